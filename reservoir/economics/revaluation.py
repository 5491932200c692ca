"""A study's plans at other prices, from their stored volumes."""

from collections.abc import Iterable, Mapping, Sequence

from infillopt.errors import InputError, InputIssue
from reservoir.economics.cash_flow import priced_units
from reservoir.economics.valuation import Valuation
from reservoir.planning.resolved_study import ResolvedStudy
from study.answered.analysis import NewPrices, Revaluation
from study.answered.status import ValuedPlan, best_of
from study.answered.verdict import verdict
from study.asked.document import Study
from study.asked.economics import Economics, Yearly, scaled
from study.decided.plan import Plan, contributions
from study.jobs.simulation import Outcome
from study.terms.units import SM3_PER, UnitSystem
from study.terms.validation import validate


def with_prices(resolved: ResolvedStudy, change: NewPrices) -> Study:
    document = resolved.study.model_dump(mode="json")
    study = validate(Study, {**document, "economics": document["economics"] | change.economics})
    kept = _in_units_of(study.economics, resolved.study.economics, resolved.model.facts.units)
    kept = {key: price for key, price in kept.items() if key not in change.economics}
    study = study.model_copy(update={"economics": study.economics.model_copy(update=kept)})
    issues = list(study.economics.issues(resolved.start))
    if study.economics.max_water_cut != resolved.study.economics.max_water_cut:
        issues.append(InputIssue("economics.max_water_cut", "changes the volumes, so it takes a new study"))
    if issues:
        raise InputError(*issues)
    return study


def _in_units_of(new: Economics, old: Economics, deck: UnitSystem) -> dict[str, Yearly]:
    """The old prices of volumes, as prices for the new units."""
    liquid, gas = (
        SM3_PER[to] / SM3_PER[of]
        for to, of in zip(priced_units(new, deck), priced_units(old, deck), strict=True)
    )
    factors = dict.fromkeys(
        ("oil_price", "water_production_cost", "water_injection_cost", "oil_cost"), liquid
    )
    return {key: scaled(getattr(old, key), factor) for key, factor in (factors | {"gas_price": gas}).items()}


def revalue(
    valuation: Valuation,
    best: ValuedPlan,
    searched: Iterable[tuple[Plan, Sequence[Outcome]]],
    reported: Mapping[Plan, Sequence[Outcome]],
    searched_plans: int | None,
) -> Revaluation:
    """`searched` has the search's outcomes of each plan that ran on every realisation, and `reported` those behind
    the status. Plans are ranked by the first, like with like, and valued by the second where it has them.
    `searched_plans` is for the verdict."""
    study = valuation.resolved.study
    by_search = {plan: valuation.valued(plan, outcomes) for plan, outcomes in searched}
    by_status = {plan: valuation.valued(plan, outcomes) for plan, outcomes in reported.items()}
    ranked, values = by_status | by_search, by_search | by_status
    own = values[best.plan]
    leader = best_of([ranked[best.plan], *(each for each in ranked.values() if study.allows(each.plan))])
    top = best_of(
        [own, values[leader.plan], *(each for each in by_status.values() if study.allows(each.plan))]
    )
    shares = None
    if best.contributions is not None:
        shares = contributions(best.plan, lambda plan: values[plan].increment if plan in values else None)
        # One that had to be estimated has no full run behind it at any price.
        shares = {name: None if best.contributions[name] is None else shares[name] for name in shares}
    return Revaluation(
        economics=study.economics,
        base_npv=valuation.base_npv,
        base_abandoned_on=valuation.base_abandoned_on,
        best=own.model_copy(update={"contributions": shares}),
        break_even=valuation.break_even(best.plan, reported[best.plan]),
        better=None if top is own else top,
        verdict=verdict(study, top, searched_plans),
    )
