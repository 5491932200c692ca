"""What a finished study says about whether to act."""

from study.answered.status import PlanValue
from study.asked.document import Study

_MOST_NAMES = 8


def verdict(study: Study, best: PlanValue, searched_plans: int | None) -> str | None:
    """`searched_plans` are those that a search found and Flow valued. None if there is no final count."""
    if not best.plan or best.increment <= 0:
        return _nothing_pays(study, best, searched_plans)
    taken = {action.name for action in best.plan}
    if not (left_out := [name for name in study.actions if name not in taken]):
        return None
    counts = [f"drill {len(best.wells)} of the {len(study.wells)} wells"] * bool(study.wells)
    counts += [f"do {len(best.workovers)} of the {len(study.workovers)} workovers"] * bool(study.workovers)
    others = ", ".join(left_out) if len(left_out) <= _MOST_NAMES else f"the other {len(left_out):,}"
    within = " within constraints.max_capital" * (study.constraints.max_capital is not None)
    return f"{' and '.join(counts).capitalize()}: no plan that was tried{within} does better with {others}."


def _nothing_pays(study: Study, best: PlanValue, searched_plans: int | None) -> str:
    nothing = "Doing nothing" if study.workovers else "Drilling nothing"
    loss = f"loses {abs(best.increment):,.0f}"
    if searched_plans == 0:
        found = f", which {loss}" if best.plan else ", and each part of it that was tried"
        return f"{nothing} beats the starting plan{found}. {_why_no_search(study)}, so another plan may pay."
    if best.plan:
        found = f"the best plan that was tried {loss}"
    else:
        found = f"no plan that was tried pays for {'itself' if study.workovers else 'its wells'}"
    if searched_plans is None:
        return f"{nothing} is best: {found}."
    plans = f"{searched_plans} plan{'s' * (searched_plans > 1)}"
    return f"{nothing} is best: {found}. The search tried {plans} besides the starting one."


def _why_no_search(study: Study) -> str:
    if study.optimizer.method == "none":
        return "No search was made, since optimizer.method is none"
    return f"The search valued no other plan within max_simulations: {study.optimizer.max_simulations}"
