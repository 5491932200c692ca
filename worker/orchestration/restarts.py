"""Decide whether a study's plans may restart from the history, by running a real plan both ways."""

from collections.abc import Sequence
from contextlib import suppress
from math import ceil

from optimizer.history import TrialHistory
from optimizer.search import SearchDiverged
from reservoir.economics.valuation import Valuation
from reservoir.planning.requests import PlanRequests
from study.asked.allowance import RESTART_REALISATIONS
from study.asked.document import Study
from study.asked.risk import Sample
from study.decided.plan import Plan
from study.errors import SimulationError
from worker.orchestration.check_runs import TOLERANCE, CheckRuns, gap


def check_shortcuts(
    checks: CheckRuns, requests: PlanRequests, valuation: Valuation, history: TrialHistory
) -> None:
    """Hold the search's best plan so far against full runs, and decide how the next plans are run."""
    plan, study = valuation.actions.as_reported(history.best.plan), checks.study
    numbers = history.sample.numbers
    # The search's value is from this very run, unless an earlier release made it.
    with suppress(SimulationError):
        outcomes = checks.outcomes(requests.of(plan, restarted=False, numbers=numbers))
        in_full = valuation.valued(plan, outcomes, history.sample)
        if gap(list(history.increments(history.best.plan).values()), in_full.increments) > TOLERANCE:
            raise SearchDiverged
    # Every plan that `none` runs is reported, and would have to be run again in full.
    if not requests.can_restart or valuation.resolved.study.optimizer.method == "none":
        study.restarts = False
        return
    few = history.sample.only(realisations_to_check(valuation.resolved.study, numbers))
    # A plan that changes nothing proves nothing, and a later one must decide.
    if not all(each.is_base_run for each in requests.of(plan, restarted=False, numbers=few.numbers)):
        study.restarts, note = _restarts_hold(checks, requests, valuation, plan, few)
        study.notes = [*study.notes, note]


def realisations_to_check(study: Study, searched: Sequence[int]) -> Sequence[int]:
    """Those of a sample may be fewer still, since its best plan runs in full on all."""
    return searched[:RESTART_REALISATIONS] if study.searches_a_sample else searched


def _restarts_hold(
    checks: CheckRuns, requests: PlanRequests, valuation: Valuation, plan: Plan, few: Sample
) -> tuple[bool, str]:
    """The answer, and a note that explains it.

    Without new wells a restart can be exact and yet be far off with them, so the base run proves nothing.
    """
    both_ways = [requests.of(plan, restarted=restarted, numbers=few.numbers) for restarted in (True, False)]
    try:
        restarted, full = (
            valuation.valued(plan, checks.outcomes(each), few).increments for each in both_ways
        )
    except SimulationError as error:
        return False, f"Every plan is run in full, since a trial of restarting failed: {error}"
    if (off := gap(restarted, full)) > TOLERANCE:
        cause = f"restarting from the history changed one plan's increment by {off:.1%}"
        return False, f"Every plan is run in full, since {cause}."
    bound = max(ceil(1e4 * off), 1) / 1e4
    note = f"The search restarts from the history, which changed one plan's increment by at most {bound:.2%}."
    if not (valuation.resolved.study.simulation.verify or valuation.resolved.study.searches_a_sample):
        note += " The best plan is not verified in a full run."
    return True, note
