"""Write a study's result once its search is over: the verified best plan, its wells' contributions, the verdict."""

from optimizer.history import TrialHistory
from store import evaluations
from study.plan import Plan, as_stored, contributions, without
from study.status import ValuedPlan
from study.verdict import verdict
from worker.orchestration.verification import Verified, Verifier


def conclude(verifier: Verifier, history: TrialHistory) -> None:
    row, resolved = verifier.checks.study, verifier.valuation.resolved
    best = ValuedPlan.model_validate(row.best)
    proposed = evaluations.best_as_proposed(verifier.checks.session, row)
    increments: dict[Plan, float] = {(): 0, best.wells: best.increment}
    for action, reported in (
        zip(proposed, best.wells, strict=False) if resolved.study.has_optional_wells else ()
    ):
        if (rest := history.trial(without(proposed, action)).value) is not None:
            increments[without(best.wells, reported)] = rest

    if resolved.study.simulation.verify and best.wells:
        row.verifying = True
        verified = verifier.verify(best, _rivals(verifier), list(increments))
        _record(verifier, verified)
        if verified.in_full:
            best = verified.best
            increments = {plan: valued.increment for plan, valued in verified.in_full.items()}

    if resolved.study.has_optional_wells:
        shares = contributions(best.wells, increments.get)
        best = best.model_copy(update={"contributions": shares})
        cause = "the run without it failed, or the budget was spent"
        unknown = [f"whether {name} pays is not known: {cause}" for name in shares if shares[name] is None]
        row.plan_warnings = [*row.plan_warnings, *unknown]
    row.best, row.verdict = best.model_dump(mode="json"), verdict(resolved.study, best)


def _rivals(verifier: Verifier) -> list[ValuedPlan]:
    """The plans that the status shows beside the best, and that it must not be worse than."""
    initial, valuation = verifier.checks.study.initial, verifier.valuation
    shown = [valuation.no_drilling, *([ValuedPlan.model_validate(initial)] if initial else [])]
    return [plan for plan in shown if valuation.resolved.study.could_drill(plan.wells)]


def _record(verifier: Verifier, verified: Verified) -> None:
    session, row = verifier.checks.session, verifier.checks.study
    if not verified.in_full:
        row.plan_warnings = [*row.plan_warnings, *verified.warnings]
        return
    row.plan_warnings = verified.warnings
    row.verification = verified.verification.model_dump(mode="json") if verified.verification else None
    row.full_runs = [
        {
            "wells": as_stored(plan),
            "keys": [request.key for request in verifier.requests.of(plan, restarted=False)],
        }
        for plan in verified.in_full
    ]
    if row.initial and (initial := verified.in_full.get(ValuedPlan.model_validate(row.initial).wells)):
        row.initial = initial.model_dump(mode="json")
    row.best_number = evaluations.last_of(session, row.id, verified.best.wells)
    if verified.search_was_misled:
        row.superseded, _ = evaluations.last_numbers(session, row.id)
