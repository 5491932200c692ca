"""What a finished study says about whether to act."""

from study.document import Study
from study.status import PlanValue


def verdict(study: Study, best: PlanValue) -> str | None:
    nothing = f"{'Doing' if study.workovers else 'Drilling'} nothing is best"
    if not best.plan:
        return f"{nothing}: no plan that was tried pays for {'itself' if study.workovers else 'its wells'}."
    if best.increment <= 0:
        return f"{nothing}: the best plan that was tried loses {abs(best.increment):,.0f}."
    taken = {action.name for action in best.plan}
    if not (left_out := [name for name in study.actions if name not in taken]):
        return None
    counts = [f"drill {len(best.wells)} of the {len(study.wells)} wells"] * bool(study.wells)
    counts += [f"do {len(best.workovers)} of the {len(study.workovers)} workovers"] * bool(study.workovers)
    return (
        f"{' and '.join(counts).capitalize()}: no plan that was tried does better with {', '.join(left_out)}."
    )
