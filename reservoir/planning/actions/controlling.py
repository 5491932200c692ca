"""What a new control and a conversion share: both say how one of the deck's wells is run."""

from abc import abstractmethod
from collections.abc import Mapping
from datetime import date
from functools import cached_property

from optimizer.variables import Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.actions.operation import Operation, controls_by_day
from reservoir.planning.actions.workover import Issues, PossibleWorkover
from study.decided.events import Control, WellEvent
from study.decided.workover import PlannedWorkover
from study.deck.rules import WellState, WellType


class ControllingWorkover(PossibleWorkover):
    """A workover with a rate or a pressure."""

    takes_over = True

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        operation = Operation(action.date, self._type(action, realisation), action.periods)
        return self._events(controls_by_day(operation, self._workover), realisation)

    def slopes(self, action: PlannedWorkover, gradient: Gradient, realisation: int) -> Slopes:
        operation = Operation(action.date, "producer", action.periods)
        return self._choices.slopes(operation, gradient, action.well, self._resolved.start)

    @abstractmethod
    def _state_issues(self, state: WellState, day: date, realisation: int) -> Issues:
        """Why it does not suit the well, as the deck has it on that day."""

    def _new_group(self, day: date, realisation: int) -> str | None:
        return None

    def _type(self, action: PlannedWorkover, realisation: int) -> WellType:
        before = self._rules[realisation].well_on(self._well, action.date)
        kind = self._workover.new_type or (before and before.type)
        assert kind
        return kind

    def _events(self, controls: Mapping[date, Control], realisation: int) -> list[WellEvent]:
        rules, first = self._rules[realisation], min(controls, default=date.max)
        is_plugged = any(state.layers == () for state in rules.states_from(self._well, first))
        return [
            WellEvent(
                day=day,
                well=self._well,
                control=control,
                retargets=self._workover.retargets,
                group=self._new_group(day, realisation) if day == first else None,
                only_adjusts=day > first,
                layers=rules.layers.get(self._well) if is_plugged else None,
            )
            for day, control in controls.items()
        ]

    @cached_property
    def _until(self) -> date:
        """Its last period begins before the well's next control, conversion or shutting may begin."""
        calendar, others = self._resolved.calendar, self._others.items()
        nexts = (
            calendar.window(name)[0] for name, each in others if each.control_keys or each.action == "shut"
        )
        return min((day for day in nexts if day > calendar.days(self.name)[-1]), default=self._resolved.end)

    def _own_issues(self) -> Issues:
        (earliest, latest), table = self._window, self._workover.vfp_table
        for realisation, rules in enumerate(self._rules):
            for state in (each for each in rules.states_from(self._well, earliest) if each.since <= latest):
                day, kind = max(state.since, earliest), self._workover.new_type or state.type
                if unsuited := list(self._state_issues(state, day, realisation)):
                    yield from unsuited
                    break
                if kind and table:
                    yield from ((".vfp_table", cause) for cause in rules.lift_table_issues(kind, table, day))
