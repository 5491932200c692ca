"""Run on all realisations the best plan of a search that ran Flow on a sample, and at most a few rivals."""

from optimizer.history import TrialHistory
from study.answered.status import ValuedPlan
from study.asked.allowance import PLANS_TO_FALL_BACK_ON, Allowance
from study.decided.plan import Plan, merit
from study.errors import SimulationError
from worker.orchestration.full_runs import FullRuns


def first_that_runs(runs: FullRuns, history: TrialHistory, allowance: Allowance) -> tuple[Plan, list[str]]:
    """The search's best plan that runs on all, as it was proposed; and warnings of the better ones that do not.

    A plan has no value without the realisations that it fails on, since those may be its worst.
    """
    ranked = sorted(history.candidates, key=lambda trial: merit(trial.plan, trial.value or 0), reverse=True)
    for trial in ranked[: 1 + PLANS_TO_FALL_BACK_ON]:
        plan = runs.valuation.actions.as_reported(trial.plan)
        if runs.errors:
            (suspects := runs.on(runs.sample.only(set(runs.failed_on.values())))).run([plan])
            if plan in suspects.errors:
                continue
        runs.run([plan, ()])
        if plan not in runs.errors:
            lost = "a plan that the search preferred has no value, and so could not be chosen: it failed"
            return trial.plan, [f"{lost} {error}" for error in runs.errors.values()]
        if not has_room_for_a_rival(runs, allowance):
            break
    error = next(iter(runs.errors.values()))
    raise SimulationError(
        f"none of the search's best plans has run on every realisation; the best failed {error}\n"
        "Mend that realisation or take it out of `model`, and submit the study again: the cache has all that has run"
    )


def with_the_start(runs: FullRuns, history: TrialHistory, leader: ValuedPlan, allowance: Allowance) -> None:
    """Run the starting plan too if its estimate beats the leader's true value, or if it was an earlier study's best."""
    start = history.candidates[0]
    may_win = (start.value or 0) > leader.increment or runs.checks.study.continues
    if may_win and has_room_for_a_rival(runs, allowance):
        runs.run([runs.valuation.actions.as_reported(start.plan)])


def has_room_for_a_rival(runs: FullRuns, allowance: Allowance) -> bool:
    return sum(map(bool, (*runs.valued, *runs.errors))) <= allowance.rivals
