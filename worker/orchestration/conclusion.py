"""Write a study's result once its search is over: the verified best plan, its contributions, the verdict.

Nothing is written until all the runs that this takes are in, so it can be asked again and again.
"""

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from optimizer.ensemble.representatives import representatives
from optimizer.history import TrialHistory
from reservoir.reporting.analysis.near_misses import miss_warnings
from reservoir.reporting.analysis.plan_warnings import plan_warnings
from reservoir.reporting.remarks import some_of
from store import evaluations
from study.answered.status import ValuedPlan, best_of
from study.answered.verdict import verdict
from study.asked.allowance import Allowance
from study.asked.document import Study
from study.asked.risk import Sample
from study.decided.plan import Plan, contributions, without
from study.decided.plan_json import PLAN
from study.jobs.simulation import SimulationRequest
from worker.orchestration.confirmation import first_that_runs, has_room_for_a_rival, with_the_start
from worker.orchestration.failed_realisations import failure_warnings
from worker.orchestration.full_runs import FullRuns
from worker.orchestration.pruning import Pruning, idle_actions
from worker.orchestration.verification import finer_requests, for_finer_steps, how_misled, with_finer_steps

_MOST_BEFORE_RESTARTS = 20  # plans; seldom is more than the starting one run in full


def conclude(runs: FullRuns, history: TrialHistory, allowance: Allowance) -> None:
    """`runs` are on all realisations. This raises a `SimulationError` if no plan has a value on all."""
    session, row, study = runs.checks.session, runs.checks.study, runs.valuation.resolved.study
    best = ValuedPlan.model_validate(row.best) if row.best else None
    proposed = evaluations.best_as_proposed(session, row) if best and best.plan else history.best.plan
    leader = _leader(runs, history, proposed)
    is_settled = not study.has_optional_actions or (
        not idle_actions(runs.valuation, leader.valued)
        and all(leader.value_of(without(leader.plan, each)) is not None for each in leader.plan)
    )
    if best is None or (study.simulation.verify and best.plan) or not is_settled:
        row.verifying = True
        best = _verified(runs, history, leader, allowance) or _unverified(runs, leader)
    else:
        best = _as_searched(study, best, leader)
    row.plan_warnings = [*row.plan_warnings, *failure_warnings(session, row, best)]
    row.searched_plans, row.leader = evaluations.count_searched(session, row.id), None
    row.best, row.verdict = best.model_dump(mode="json"), verdict(study, best, row.searched_plans)


class _Leader(NamedTuple):
    """The search's best plan that takes an action."""

    valued: ValuedPlan
    """From the search's own runs."""
    value_of: Callable[[Plan], float | None]
    """The search's value of any part of it."""

    @property
    def plan(self) -> Plan:
        return self.valued.plan


def _leader(runs: FullRuns, history: TrialHistory, proposed: Plan) -> _Leader:
    session, row = runs.checks.session, runs.checks.study
    if not row.best or not (valued := ValuedPlan.model_validate(row.best)).plan:
        plan = runs.valuation.actions.as_reported(proposed)
        sample = history.sample if history.is_sampled else None
        valued = runs.valuation.valued(plan, evaluations.outcomes_of(session, row.id, plan), sample)
    as_proposed = dict(zip(valued.plan, proposed, strict=True))

    def value_of(plan: Plan) -> float | None:
        if not all(action in as_proposed for action in plan):
            return None
        return history.trial(tuple(as_proposed[action] for action in plan)).value

    return _Leader(valued, value_of)


def _as_searched(study: Study, best: ValuedPlan, leader: _Leader) -> ValuedPlan:
    if not study.has_optional_actions:
        return best
    return best.model_copy(update={"contributions": contributions(best.plan, leader.value_of)})


def _unverified(runs: FullRuns, leader: _Leader) -> ValuedPlan:
    row = runs.checks.study
    best = ValuedPlan.model_validate(row.best)
    row.plan_warnings = [*row.plan_warnings, _why_unverified(best, runs.errors[leader.plan])]
    return _as_searched(runs.valuation.resolved.study, best, leader)


def _verified(
    runs: FullRuns, history: TrialHistory, leader: _Leader, allowance: Allowance
) -> ValuedPlan | None:
    """The best of all the plans that have been run in full on all realisations. None if the leader cannot be."""
    row, study = runs.checks.study, runs.valuation.resolved.study
    few = runs.on(history.sample if history.is_sampled else _for_contributions(study, leader.valued))
    with_finer = for_finer_steps(leader.valued, history.sample)
    if study.simulation.verify and not study.has_optional_actions:
        runs.ask_for_misses(leader.plan)  # to share the round
    runs.run([leader.plan, ()], _sure_to_follow(few, leader.plan, with_finer, allowance))
    warnings, has_tolerance = list[str](), bool(study.constraints.target_tolerance)
    if history.is_sampled:
        proposed, warnings = first_that_runs(runs, history, allowance)
        leader = _leader(runs, history, proposed)
        if not has_tolerance:
            with_the_start(runs, history, runs.valued[leader.plan], allowance)
    elif leader.plan in runs.errors:
        return None
    if not has_tolerance:  # or else a rival would win by hitting its target
        runs.run(list(_rivals(runs, runs.valued[leader.plan])))
    pruning = Pruning(few, leader.value_of, allowance)
    few.run([runs.best(of_those_that_act=True).plan, ()])
    if study.has_contributions:
        pruning.prune()
        if has_room_for_a_rival(runs, allowance):
            runs.run([few.best(of_those_that_act=True).plan])
    best = runs.best()
    warnings += plan_warnings(runs.valuation, best.plan, runs.outcomes(best.plan))
    if study.has_contributions:
        best, doubts = _with_contributions(runs, best, pruning)
        warnings += doubts
    (as_searched := runs.on(history.sample)).run([leader.plan])
    if misled := how_misled(leader.valued, as_searched.valued[leader.plan]):
        warnings.append(misled)
    if study.simulation.verify:
        runs.ask_for_misses(best.plan)
    if allowance.finer and best.plan:
        if best.plan != leader.plan:
            with_finer = for_finer_steps(best, runs.sample)
        verification, of_steps = with_finer_steps(runs, best, with_finer)
        row.verification = verification.model_dump(mode="json")
        warnings += of_steps
    elif study.simulation.verify and best.plan:
        warnings.append(
            "the effect of finer time steps is not known: simulation.max_cpu_hours left no time for it"
        )
    if study.simulation.verify:
        misses, lacks = runs.near_misses(best.plan)
        best = best.model_copy(update={"near_misses": misses})
        warnings += [*miss_warnings(best, has_tolerance=has_tolerance), *lacks]
    row.plan_warnings = warnings
    _record(runs, best, is_misled=bool(misled))
    return best


def _for_contributions(study: Study, valued: ValuedPlan) -> Sample:
    """The realisations that stand for all, by the increments of a plan that has run on all."""
    if study.sample_size == len(study.models):
        return study.ensemble
    return representatives(np.c_[valued.increments], study.weights, study.sample_size, study.risk)


def _sure_to_follow(
    few: FullRuns, plan: Plan, with_finer: Sample, allowance: Allowance
) -> list[SimulationRequest]:
    """The runs that can share a round with the leader's. With optional actions, the best plan may yet change."""
    study = few.valuation.resolved.study
    if study.has_optional_actions:
        return []
    rests = [without(plan, action) for action in plan] if allowance.most_parts(study) else []
    finer = finer_requests(few, plan, with_finer) if allowance.finer else []
    return [*finer, *(request for rest in rests for request in few.requests_of(rest))]


def _why_unverified(best: ValuedPlan, error: str) -> str:
    if best.plan:
        return f"the best plan is not verified, and its value may be wrong: its full run failed: {error}"
    return f"a part of a plan may pay: its full run failed: {error}"


def _rivals(runs: FullRuns, leader: ValuedPlan) -> Iterator[Plan]:
    """The plans that the search ran in full, where its values cannot be compared with the leader's."""
    row = runs.checks.study
    if row.initial and best_of([leader, initial := ValuedPlan.model_validate(row.initial)]) is initial:
        yield initial.plan
    first = evaluations.first_plans(runs.checks.session, row, _MOST_BEFORE_RESTARTS) if row.restarts else ()
    for each in first:
        plan = PLAN.validate_python(each.wells)
        if each.key != runs.requests.one(plan, each.realisation, restarted=False).key:
            break
        yield plan


def _with_contributions(runs: FullRuns, best: ValuedPlan, pruning: Pruning) -> tuple[ValuedPlan, list[str]]:
    """The plan with its contributions, and warnings of those that Flow has not given."""
    actions = runs.valuation.actions
    shares = contributions(
        best.plan, lambda plan: runs.valued[plan].increment if plan in runs.valued else None
    )
    errors = {each.name: pruning.runs.errors.get(without(best.plan, each)) for each in best.plan}
    estimates, cause = pruning.estimates(
        best.plan, [name for name in shares if shares[name] is None and not errors[name]]
    )
    warnings = [
        f"whether {name} pays is not known: the run without it failed: {error}"
        for name, error in errors.items()
        if error
    ]
    no_run = "the budget did not allow a run without each action"
    if unknown := [
        name for name in shares if shares[name] is None and name not in estimates and not errors[name]
    ]:
        warnings.append(f"whether {some_of(unknown)} would pay is not known: {no_run}, and {cause}")
    if losing := [name for name, estimate in estimates.items() if estimate <= 0 and actions[name].optional]:
        advice = f"{no_run}. Continue the study with a larger budget"
        if not pruning.runs.are_of_all:
            advice = "it is from only some realisations. A what-if run gives Flow's value on all"
        warnings.append(f"{some_of(losing)} may not pay, by an estimate: {advice}")
    return best.model_copy(update={"contributions": shares, "estimated_contributions": estimates}), warnings


def _record(runs: FullRuns, best: ValuedPlan, *, is_misled: bool) -> None:
    """Store the full runs. A plan that the search has not valued gets a number, and so becomes an alternative."""
    session, row, study = runs.checks.session, runs.checks.study, runs.valuation.resolved.study
    last_evaluation, last_plan = evaluations.last_numbers(session, row.id)
    numbers, records = count(last_plan + 1), []
    for plan, valued in runs.valued.items():
        record = runs.record(plan)
        if plan and study.allows(plan) and not evaluations.has_value(session, row.id, plan):
            record = record.model_copy(update={"number": next(numbers), "npv": valued.npv})
        records.append(record.model_dump(mode="json", exclude_none=True))
    row.full_runs = records
    start = (
        ValuedPlan.model_validate(row.initial).plan
        if row.initial
        else evaluations.starting_plan(session, row)
    )
    if start and (initial := runs.valued.get(start)):
        row.initial = initial.model_dump(mode="json")
    row.best_number = evaluations.last_of(session, row.id, best.plan)
    if is_misled:
        row.superseded = last_evaluation
