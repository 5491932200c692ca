"""The kinds of action, and the actions of one study."""

from collections.abc import Iterator, Sequence
from typing import Any

from optimizer.variables import Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.actions.conversion import Conversion
from reservoir.planning.actions.deviated_well import DeviatedWell
from reservoir.planning.actions.new_control import NewControl
from reservoir.planning.actions.perforation import Perforating
from reservoir.planning.actions.possible_action import PossibleAction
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
        self.sites, self._baselines = Sites(resolved), baselines
        places = {name: place for place, name in enumerate(resolved.study.actions)}
        actions = [each for kind in KINDS for each in kind.all_in(resolved, self.sites)]
        actions.sort(key=lambda each: places.get(each.name, len(places)))
        self._by_name = {each.name: each for each in actions}
        for each in actions:
            each.baselines = baselines

    def __iter__(self) -> Iterator[PossibleAction[Any]]:
        return iter(self._by_name.values())

    def __getitem__(self, name: str) -> PossibleAction[Any]:
        return self._by_name[name]

    def events(self, plan: Plan, realisation: int) -> tuple[WellEvent, ...]:
        events = tuple(event for action in plan for event in self[action.name].events(action, realisation))
        baseline = self._baselines[realisation] if self._baselines else None
        return baseline.with_indexings(events) if baseline and baseline.indexed else events

    def events_for_estimates(self, plan: Plan, realisation: int) -> tuple[WellEvent, ...]:
        """Those for the reduced model."""
        return tuple(
            event for each in plan for event in self[each.name].events_for_estimates(each, realisation)
        )

    def slopes(self, plan: Plan, gradient: Gradient, realisation: int) -> dict[str, Slopes]:
        """By the name of the action, from the gradient of that plan's run."""
        return {action.name: self[action.name].slopes(action, gradient, realisation) for action in plan}

    def bores(self, plan: Plan) -> dict[str, Bore]:
        """By the name of each action that drills."""
        return {action.name: bore for action in plan if (bore := self[action.name].bore(action))}

    def as_reported(self, plan: Plan) -> Plan:
        return tuple(self[action.name].as_reported(action) for action in plan)

    def as_a_start(self, plan: Plan) -> Plan:
        return tuple(self[action.name].as_a_start(action) for action in plan)
