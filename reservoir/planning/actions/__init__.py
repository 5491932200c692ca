"""The kinds of action, and the actions of one study."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import Any

from optimizer.variables import Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.actions.conversion import Conversion
from reservoir.planning.actions.deviated_well import DeviatedWell
from reservoir.planning.actions.new_control import NewControl
from reservoir.planning.actions.perforation import Perforating
from reservoir.planning.actions.possible_action import SIDES, PossibleAction
from reservoir.planning.actions.recompletion import Recompletion
from reservoir.planning.actions.shutting import Shutting
from reservoir.planning.actions.stimulation import Stimulation
from reservoir.planning.actions.vertical_well import VerticalWell
from reservoir.planning.paths.bore import Bore
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.decided.events import WellEvent
from study.decided.plan import Plan
from study.jobs.simulation import Baseline

KINDS: list[type[PossibleAction[Any]]] = [
    *(VerticalWell, DeviatedWell),
    *(Recompletion, Perforating, Stimulation, Conversion, NewControl, Shutting),
]


class PossibleActions:
    """All the actions that a study may take, in the order that its plans list them."""

    def __init__(self, resolved: ResolvedStudy, baselines: Sequence[Baseline | None] = ()) -> None:
        """With the base runs' `baselines`, its events hold against the deck's later WELPIs. A `rate_factor` needs
        them."""
        self.sites, self._baselines, self._start = Sites(resolved), baselines, resolved.start
        places = {name: place for place, name in enumerate(resolved.study.actions)}
        actions = [each for kind in KINDS for each in kind.all_in(resolved, self.sites)]
        actions.sort(key=lambda each: places.get(each.name, len(places)))
        self._by_name = {each.name: each for each in actions}
        for each in actions:
            each.baselines, each.others = baselines, self._by_name

    def __iter__(self) -> Iterator[PossibleAction[Any]]:
        return iter(self._by_name.values())

    def __getitem__(self, name: str) -> PossibleAction[Any]:
        return self._by_name[name]

    def events(self, plan: Plan, realisation: int) -> tuple[WellEvent, ...]:
        events = self.joined(plan, [self[action.name].events(action, realisation) for action in plan])
        baseline = self._baselines[realisation] if self._baselines else None
        return baseline.with_indexings(events) if baseline and baseline.indexed else events

    def joined(self, plan: Plan, by_action: Sequence[Sequence[WellEvent]]) -> tuple[WellEvent, ...]:
        """The events of a plan's actions together. Each action has made its own, and knows nothing of the others."""
        ends = self._ends(plan)
        events = [
            event
            for action, events in zip(plan, by_action, strict=True)
            for event in events
            if event.day < ends.get(action.name, date.max)
        ]
        # A sidetrack may shut its parent before a workover of that well is due.
        shuttings = {
            each.well: each for each in sorted(events, key=lambda each: each.day, reverse=True) if each.shuts
        }
        return tuple(
            each for each in events if each is (last := shuttings.get(each.well, each)) or each.day < last.day
        )

    def misses(self, plan: Plan, distance: float) -> list[Plan]:
        """Four plans, in which each new well has missed its target by that much to each side in turn."""
        sides, wells = list(SIDES.values()), [action.name for action in plan if action.drills]
        return [
            tuple(
                self[each.name].missed(each, sides[(turn + wells.index(each.name)) % len(sides)], distance)
                if each.drills
                else each
                for each in plan
            )
            for turn in range(len(sides) * bool(wells))
        ]

    def slopes(self, plan: Plan, gradient: Gradient, realisation: int) -> dict[str, Slopes]:
        """By the name of the action, from the gradient of that plan's run."""
        own = {name: gradient.before((day - self._start).days) for name, day in self._ends(plan).items()}
        return {
            each.name: self[each.name].slopes(each, own.get(each.name, gradient), realisation)
            for each in plan
        }

    def bores(self, plan: Plan) -> dict[str, Bore]:
        """By the name of each action that drills."""
        return {action.name: bore for action in plan if (bore := self[action.name].bore(action))}

    def as_reported(self, plan: Plan) -> Plan:
        return tuple(self[action.name].as_reported(action) for action in plan)

    def as_a_start(self, plan: Plan) -> Plan:
        return tuple(self[action.name].as_a_start(action) for action in plan)

    def _ends(self, plan: Plan) -> dict[str, date]:
        """By the name of an action that runs one of the deck's wells: the day on which a later one takes it over."""
        by_well: dict[str | None, list[tuple[date, str]]] = {}
        for action in plan:
            if (own := self[action.name]).takes_over:
                by_well.setdefault(own.old_well, []).append((action.done_on or self._start, action.name))
        turns = (pair for own in by_well.values() for pair in pairwise(sorted(own)))
        return {name: later for (day, name), (later, _) in turns if later > day}
