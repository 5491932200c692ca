"""Write a study's result once its search is over: the verified best plan, its contributions, the verdict."""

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
    increments: dict[Plan, float] = {(): 0, best.plan: best.increment}
    for action, reported in (
        zip(proposed, best.plan, strict=False) if resolved.study.has_optional_actions else ()
    ):
        if (rest := history.trial(without(proposed, action)).value) is not None:
            increments[without(best.plan, reported)] = rest
    # The search has run the plans without each action only if it had to decide on optional ones.
    has_shares = resolved.study.has_optional_actions
    if resolved.study.simulation.verify and best.plan:
        row.verifying = True
        rests = [] if resolved.study.only_places_wells else [without(best.plan, each) for each in best.plan]
        verified = verifier.verify(best, _rivals(verifier), list(dict.fromkeys([*increments, *rests])))
        has_shares |= bool(rests)
        _record(verifier, verified)
        if verified.in_full:
            best = verified.best
            increments = {plan: valued.increment for plan, valued in verified.in_full.items()}

    if has_shares:
        shares = contributions(best.plan, increments.get)
        best = best.model_copy(update={"contributions": shares})
        cause = "the run without it failed, or the budget was spent"
        unknown = [f"whether {name} pays is not known: {cause}" for name in shares if shares[name] is None]
        row.plan_warnings = [*row.plan_warnings, *unknown]
    row.best, row.verdict = best.model_dump(mode="json"), verdict(resolved.study, best)


def _rivals(verifier: Verifier) -> list[ValuedPlan]:
    """The plans that the status shows beside the best, and that it must not be worse than."""
    initial, valuation = verifier.checks.study.initial, verifier.valuation
    shown = [valuation.doing_nothing, *([ValuedPlan.model_validate(initial)] if initial else [])]
    return [each for each in shown if valuation.resolved.study.allows(each.plan)]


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
    if row.initial and (initial := verified.in_full.get(ValuedPlan.model_validate(row.initial).plan)):
        row.initial = initial.model_dump(mode="json")
    row.best_number = evaluations.last_of(session, row.id, verified.best.plan)
    if verified.search_was_misled:
        row.superseded, _ = evaluations.last_numbers(session, row.id)
