"""The workover that gives one of the deck's wells a new rate or pressure, or a multiple of its own rate."""

from collections.abc import Sequence
from datetime import date, timedelta
from itertools import pairwise
from math import isnan, nan

from optimizer.variables import Slopes
from reservoir.equations.gradient import Gradient, Span
from reservoir.planning.actions.controlling import ControllingWorkover
from reservoir.planning.actions.operation import Operation, controls_by_day, in_force
from reservoir.planning.actions.workover import Issues
from reservoir.reduced.field import STEP_ENDS
from study.decided.events import WellEvent
from study.decided.workover import PlannedWorkover
from study.deck.rules import WellState
from study.jobs.own_rates import OwnRates

_Spans = Sequence[tuple[date, date, float]]


class NewControl(ControllingWorkover):
    """`action: control`. It replaces the well's target, and leaves all else to the deck."""

    verb = "control"

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        if not self._workover.rate_factor:
            return super().events(action, realisation)
        own = self._own_rates(action, realisation)
        return self._multiples(action, realisation, own) if own else []

    def events_for_estimates(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """Each change of rate costs the reduced model as much as another well. So it gets few."""
        own = self._own_rates(action, realisation) if self._workover.rate_factor else None
        if own is None or len(own.spans) <= len(STEP_ENDS):
            return self.events(action, realisation)
        start, days = self._resolved.start, (self._resolved.end - self._resolved.start).days
        ends = [start + timedelta(round(share * days)) for share in (0, *STEP_ENDS)]
        return self._multiples(action, realisation, own.model_copy(update={"spans": _means(own.spans, ends)}))

    def slopes(self, action: PlannedWorkover, gradient: Gradient, realisation: int) -> Slopes:
        if not self._workover.rate_factor:
            return super().slopes(action, gradient, realisation)
        own, start, well = self._own_rates(action, realisation), self._resolved.start, self._well

        def by_factor(period: Span) -> float:
            slopes = []
            for begins, ends, rate in own.spans if own else ():
                span = max((begins - start).days, period[0]), min((ends - start).days, period[1])
                if span[0] < span[1]:
                    slopes.append(
                        rate * (gradient.of_target(well, span) or gradient.towards_binding(well, span))
                    )
            known = [slope for slope in slopes if not isnan(slope)]
            return sum(known) if known else nan

        operation = Operation(action.date, "producer", action.periods)
        return self._choices.slopes(operation, gradient, well, start, by_factor)

    def _own_rates(self, action: PlannedWorkover, realisation: int) -> OwnRates | None:
        """None if Flow does not run the well as that type without a plan."""
        baseline, kind = self.baselines[realisation], self._type(action, realisation)
        assert baseline, "a rate_factor needs the run without a plan"
        return next(
            (each for each in baseline.own_rates if each.well == self._well and each.type == kind), None
        )

    def _multiples(self, action: PlannedWorkover, realisation: int, own: OwnRates) -> list[WellEvent]:
        """The well is left to the deck until its factor is other than 1. It is never opened, since it is given a
        target only on days on which it flows without a plan."""
        given = controls_by_day(Operation(action.date, own.type, action.periods), self._workover)
        # An earlier control of the well may have to be undone.
        is_always_set = len(self._workover.control_keys) > 1 or any(
            each.retargets for each in self._others.values()
        )
        controls, last = {}, None
        for begins, ends, rate in own.spans:
            first = max(begins, action.date)
            for day in (first, *(day for day in given if day > first)):
                period = in_force(action.periods, day)
                if day < ends and (last or is_always_set or period.rate_factor != 1):
                    target = {"mode": own.mode, "rate": float(f"{(period.rate_factor or 0) * rate:.6g}")}
                    control = given[max(period.date, action.date)].model_copy(update=target)
                    if control != last:
                        controls[day] = last = control
        return self._events(controls, realisation)

    def _own_issues(self) -> Issues:
        unsuited, (day, _), end = list(super()._own_issues()), self._window, self._resolved.end
        states = (state for rules in self._rules for state in rules.states_from(self._well, day))
        if unsuited:
            yield from unsuited
        elif self._workover.rate_factor and not any(state.flows and state.since < end for state in states):
            yield (
                ".rate_factor",
                f"the deck has {self._well} shut from {day} on, so it has no rate of its own",
            )

    def _state_issues(self, state: WellState, day: date, realisation: int) -> Issues:
        it_is = f"on {day} {state.name} is"
        if state.type is None:
            yield (
                ".action",
                f"{it_is} neither a producer nor an injector, since the deck has given it no control",
            )
        elif state.injects not in (None, "WATER"):
            yield ".action", f"{it_is} an injector of {state.injects}; only action: convert can change that"
        elif state.injects and (key := next(iter(self._workover.rates.keys() - {"water_rate"}), None)):
            yield f".{key}", f"{it_is} an injector, which takes water_rate"


def _means(spans: _Spans, borders: Sequence[date]) -> _Spans:
    """One span for each interval between these days in which the well flows, with its mean rate while it does."""
    means = []
    for first, last in pairwise(borders):
        parts = [(max(a, first), min(b, last), rate) for a, b, rate in spans if max(a, first) < min(b, last)]
        if days := sum((b - a).days for a, b, _ in parts):
            means.append((parts[0][0], parts[-1][1], sum((b - a).days * rate for a, b, rate in parts) / days))
    return tuple(means)
