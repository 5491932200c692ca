"""A study's plans at other prices, from their stored volumes."""

from collections.abc import Iterable, Sequence

from reservoir.setting import Setting
from reservoir.valuation import Valuation
from study.analysis import NewPrices, Revaluation
from study.document import Study
from study.errors import Fault, InputError
from study.plan import Plan, contributions, merit
from study.simulation import Outcome
from study.status import ValuedPlan
from study.validation import validate
from study.verdict import verdict


def with_prices(setting: Setting, change: NewPrices) -> Study:
    document = setting.study.model_dump(mode="json")
    study = validate(Study, {**document, "economics": document["economics"] | change.economics})
    faults = list(study.economics.faults(setting.start))
    if study.economics.max_water_cut != setting.study.economics.max_water_cut:
        faults.append(Fault("economics.max_water_cut", "changes the volumes, so it takes a new study"))
    if faults:
        raise InputError(*faults)
    return study


def revalue(
    valuation: Valuation, best: ValuedPlan, simulated: Iterable[tuple[Plan, Sequence[Outcome]]]
) -> Revaluation:
    """`simulated` has each plan that ran on every realisation, with its outcomes."""
    study = valuation.setting.study
    values: dict[Plan, ValuedPlan] = {(): valuation.no_drilling}
    break_even = None
    for plan, outcomes in simulated:
        values[plan] = valuation.valued(plan, valuation.npvs(plan, outcomes))
        if plan == best.wells:
            break_even = valuation.break_even(plan, outcomes)
    own = values[best.wells]
    candidates = (valued for valued in (own, *values.values()) if study.could_drill(valued.wells))
    top = max(candidates, key=lambda valued: merit(valued.wells, valued.increment))
    shares = contributions(best.wells, lambda plan: values[plan].increment if plan in values else None)
    return Revaluation(
        economics=study.economics,
        base_npv=valuation.base_npv,
        best=own if best.contributions is None else own.model_copy(update={"contributions": shares}),
        break_even=break_even,
        better=None if top is own else top,
        verdict=verdict(study, top),
    )
