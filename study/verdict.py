"""What a finished study says about whether to drill."""

from study.document import Study
from study.status import PlanValue


def verdict(study: Study, best: PlanValue) -> str | None:
    if not best.wells:
        return "Drilling nothing is best: no plan that was tried pays for its wells."
    if best.increment <= 0:
        return f"Drilling nothing is best: the best plan that was tried loses {abs(best.increment):,.0f}."
    drilled = {well.name for well in best.wells}
    if left_out := [well.name for well in study.wells if well.name not in drilled]:
        count = f"Drill {len(drilled)} of the {len(study.wells)} wells"
        return f"{count}: no plan that was tried does better with {', '.join(left_out)}."
    return None
