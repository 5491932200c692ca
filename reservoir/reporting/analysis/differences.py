"""How two plans of a study differ, and whether an engineer would call them different plans."""

from collections.abc import Callable, Iterator, Sequence
from math import dist, hypot
from statistics import fmean

import numpy as np

from reservoir.planning.actions.operation import in_force
from reservoir.planning.paths.grid_map import GridMap, point_in_words
from reservoir.planning.resolved_study import ResolvedStudy
from study.decided.plan import Action, ControlPeriod, Plan

# Two actions are alike unless they differ by at least one of these.
_SHARE_OF_THE_FIELD, _FEWEST_COLUMNS = 0.1, 2
_SHARE_OF_THE_COMPLETION = 0.5
_DAYS = 365
_SHARE_OF_THE_CONTROLS = 0.25


class Likeness:
    """Tells which of a study's plans are only small variations of each other."""

    def __init__(self, resolved: ResolvedStudy) -> None:
        self._start = resolved.start
        diagonal = hypot(*resolved.model.facts.grid[:2])
        self._far_in_columns = max(_SHARE_OF_THE_FIELD * diagonal, _FEWEST_COLUMNS)
        if resolved.study.has_deviated_wells:
            bounds = GridMap(resolved.model).outline.bounds
            self._far_on_the_map = dist(bounds[:2], bounds[2:]) * self._far_in_columns / diagonal

    def distinct(self, ranked: Sequence[Plan], most: int) -> list[int]:
        """The indices of the first plans that are each unlike all those taken before.

        Layers and rates can be changed later, and often matter little. So they count only if nothing else differs.
        """
        by_commitment = _first_unlike(ranked, most, self._is_same_commitment)
        return by_commitment if len(by_commitment) > 1 else _first_unlike(ranked, most, self._is_run_alike)

    def _is_same_commitment(self, one: Action, other: Action) -> bool:
        """Whether they are the same job, in about the same place and on about the same day."""
        days = abs((one.done_on or self._start) - (other.done_on or self._start)).days
        return one.job == other.job and days < _DAYS and self._is_near(one, other)

    def _is_run_alike(self, one: Action, other: Action) -> bool:
        return (
            self._is_same_commitment(one, other)
            and _completion_gap(one.fractions, other.fractions) < _SHARE_OF_THE_COMPLETION
            and _control_gap(one.periods, other.periods) < _SHARE_OF_THE_CONTROLS
        )

    def _is_near(self, one: Action, other: Action) -> bool:
        own, its = one.place, other.place
        far = self._far_on_the_map if len(own) > 1 else self._far_in_columns
        return len(own) == len(its) and all(gap < far for gap in map(dist, own, its))


def _first_unlike(ranked: Sequence[Plan], most: int, is_alike: Callable[[Action, Action], bool]) -> list[int]:
    taken: list[int] = []
    for index, plan in enumerate(ranked):
        if len(taken) < most and not any(_pair_off(plan, ranked[each], is_alike) for each in taken):
            taken.append(index)
    return taken


def _pair_off(one: Plan, other: Plan, is_alike: Callable[[Action, Action], bool]) -> bool:
    """Whether each action has a like one in the other plan. Two wells that have only swapped names change nothing."""
    if len(one) != len(other):
        return False
    if all(map(is_alike, one, other)):
        return True
    likeness = np.array([[is_alike(action, each) for each in other] for action in one])
    if not likeness.any(axis=1).all():
        return False
    from scipy.sparse import csgraph, csr_array  # slow to import, and seldom needed

    return bool((csgraph.maximum_bipartite_matching(csr_array(likeness)) >= 0).all())


def changes(plan: Plan, best: Plan) -> tuple[str, ...]:
    """What the plan does that the best one does not, by action."""
    of_best, own = {action.name: action for action in best}, {action.name for action in plan}
    lines = [f"without {name}" for name in of_best if name not in own]
    for action in plan:
        if action == (other := of_best.get(action.name)):
            continue
        if other:
            words = [text for key, text in _aspects(action) if dict(_aspects(other)).get(key) != text]
            targets, of_other = ([period.targets for period in each.periods] for each in (action, other))
            if not words or targets != of_other:
                words.append(_controls_in_words(action.periods, other.periods))
            lines.append(f"{action.name} {', '.join(words)}")
        else:
            told = {"place", "completion"} if set(action.fractions) - {1} else {"place"}
            words = [text for key, text in _aspects(action) if key in told]
            lines.append(f"with {action.name} {', '.join(words)}".strip())
    return tuple(lines)


def _controls_in_words(periods: Sequence[ControlPeriod], others: Sequence[ControlPeriod]) -> str:
    """The first of the periods that is not among the others."""
    own = [period for period in periods if period not in others]
    if not own or not own[0].targets:
        return "slightly changed" if periods == others else "with other rates or pressures"
    since = f" from {own[0].date}" * (len(periods) > 1)
    return f"with {own[0].in_words}{since}" + " and other rates or pressures later" * (len(own) > 1)


def _aspects(action: Action) -> Iterator[tuple[str, str]]:
    if place := action.place:
        yield "type", f"as {action.job}"
        way = f"from heel {point_in_words(place[0])} to toe {point_in_words(place[-1])}"
        way += f", through {point_in_words(place[len(place) // 2])}" * (len(place) > 2)
        yield "place", way if len(place) > 1 else f"at {place[0]}"
    yield "day", f"on {action.done_on}"
    yield "completion", action.completion_in_words


def _completion_gap(one: Sequence[float], other: Sequence[float]) -> float:
    """The mean difference in open fraction, over the layers that either opens."""
    gaps = [abs(own - its) for own, its in zip(one, other, strict=False) if own or its]
    return fmean(gaps or [0])


def _control_gap(one: Sequence[ControlPeriod], other: Sequence[ControlPeriod]) -> float:
    """The mean, over the days on which either changes, of the largest relative difference in a rate or the BHP."""
    gaps = []
    for day in {period.date for period in (*one, *other)} if one and other else ():
        own, its = in_force(one, day).targets, in_force(other, day).targets
        pairs = [(own.get(key, 0), its.get(key, 0)) for key in own | its]
        gaps.append(max((abs(a - b) / max(a, b) for a, b in pairs if a != b), default=0))
    return fmean(gaps or [0])
