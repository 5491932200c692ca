"""The workover that chokes or shuts layers of one of the deck's wells."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property
from math import inf, nan

from optimizer.variables import Completion, Slopes
from reservoir.equations.gradient import LEAST_FRACTION, Gradient
from reservoir.model.bore_cell import BoreCell
from reservoir.planning.actions.completions import off_the_steps, uneven_zone, zones_within
from reservoir.planning.actions.intervals import intervals_of
from reservoir.planning.actions.perforation import perforable
from reservoir.planning.actions.workover import Issues, PossibleWorkover
from study.decided.events import WellEvent
from study.decided.workover import Interval, IntervalWork, PlannedWorkover
from study.deck.rules import DeckRules
from study.terms.layers import layers_in_words


class Recompletion(PossibleWorkover):
    """`action: recomplete`. Its completion is a multiplier on the deck's own connections in each layer."""

    verb = "recomplete"

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """One that changes no layer has none."""
        connected = self._layers_in(self._rules[realisation], action.date)
        multipliers = tuple(each if k in connected else 1 for k, each in enumerate(action.fractions, 1))
        if set(multipliers) == {1}:
            return []
        return [WellEvent(day=action.date, well=action.well, multipliers=multipliers)]

    def slopes(self, action: PlannedWorkover, gradient: Gradient, realisation: int) -> Slopes:
        by_layer: dict[int, float] = {}
        apart = {cell.cell for cell in self._perforable[realisation]}
        for cell, slope in gradient.of_cells(self._well, (action.date - self._resolved.start).days).items():
            if cell not in apart:
                by_layer[cell[2]] = by_layer.get(cell[2], 0) + slope
        fractions = enumerate(action.fractions, 1)
        return {
            "completion": tuple(by_layer.get(k, nan) / max(each, LEAST_FRACTION) for k, each in fractions)
        }

    def as_reported(self, action: PlannedWorkover) -> PlannedWorkover:
        """It says which layers the well has, if it lacks any, and between which depths it is worked on."""
        layers, told = self._layers_from(action.date), dict[str, object]()
        if len(layers) < self._nz:
            completion = tuple(each if k in layers else 0.0 for k, each in enumerate(action.fractions, 1))
            told = {"completion": completion, "connected_layers": tuple(layers)}
        intervals = self._intervals({k: action.fractions[k - 1] for k in layers}) or None
        return action.model_copy(
            update={**told, "intervals": intervals, "depth_unit": intervals and self._depth_unit}
        )

    def warnings(self) -> Iterator[str]:
        given = enumerate(self._workover.completion or (), 1)
        if lacking := [k for k, each in given if each and k not in self._layers]:
            yield (
                f"{self._key}.completion: {self._well} has no open connection in "
                f"{layers_in_words(lacking)}, and a recompletion adds none, so a multiplier there changes nothing"
            )

    def choices_in_words(self) -> Iterator[str]:
        yield f"in {layers_in_words(self._layers)}"
        if given := self._workover.completion:
            yield "starts with multipliers " + " ".join(f"{given[k - 1]:g}" for k in self._layers)

    def _intervals(self, multipliers: dict[int, float]) -> tuple[Interval, ...]:
        """There are none if it shuts the well. A plug is set only where nothing below it is, or may be, open."""
        may_be_added = [cell for own in self._perforable for cell in own]
        cells = [
            cell
            for bore in self._bores
            for cell in bore
            if cell.k in multipliers and cell.opened < self._resolved.end
        ]
        if (
            not (any(multipliers.values()) or may_be_added)
            or {cell.k for cell in cells} != multipliers.keys()
        ):
            return ()
        kept = [*(cell for cell in cells if multipliers[cell.k]), *may_be_added]
        deepest = max(cell.k for cell in kept) if len({cell[:2] for cell in (*cells, *kept)}) == 1 else inf
        works: dict[int, tuple[IntervalWork, float]] = {
            k: ("choke" if each else "plug back" if k > deepest else "shut off", each)
            for k, each in multipliers.items()
            if each < 1
        }
        return intervals_of(cells, works)

    @cached_property
    def _perforable(self) -> list[list[BoreCell]]:
        """By realisation: the cells that the study's other workovers may open. It does not act on those."""
        return [perforable(bore, self._others.values(), self._resolved.end) for bore in self._bores]

    @cached_property
    def _layers(self) -> list[int]:
        """Those, from 1, that it can change on any of its days."""
        return self._layers_from(self._window[0])

    def _layers_from(self, day: date) -> list[int]:
        """Those, from 1, that it can change on that day in some realisation."""
        return sorted({k for rules in self._rules for k in self._layers_in(rules, day) if k <= self._nz})

    def _layers_in(self, rules: DeckRules, day: date) -> set[int]:
        """The same under one deck. A well that is opened with all its connections shut gets them back."""
        well, opened = self._well, self._first_opening
        if opened and any(state.layers == () for state in rules.states_from(well, opened)):
            return set(rules.layers.get(well, ()))
        return rules.open_layers(well, day, self._resolved.end)

    @cached_property
    def _first_opening(self) -> date | None:
        """The first day on which another workover may open the well."""
        opening = (
            name for name, other in self._others.items() if other.control_keys and not other.rate_factor
        )
        return min((self._resolved.calendar.window(name)[0] for name in opening), default=None)

    @cached_property
    def _zones(self) -> list[range]:
        return zones_within((k - 1 for k in self._layers), self._resolved.study.constraints)

    @cached_property
    def _completion(self) -> Completion:
        given = self._workover.completion or (self._resolved.study.constraints.widest_fraction,) * self._nz
        start = tuple(each if any(k in zone for zone in self._zones) else 0.0 for k, each in enumerate(given))
        return Completion(self._zones, start, unchanged=1)

    def _own_issues(self) -> Issues:
        return ((".completion", cause) for cause in self._completion_issues())

    def _completion_issues(self) -> Iterator[str]:
        given, constraints = self._workover.completion, self._resolved.study.constraints
        well, (day, _) = self._well, self._window
        if not any(rules.layers.get(well) for rules in self._rules):
            yield f"the deck connects {well} to no cell that is active, so there is nothing to recomplete"
        elif not self._layers:
            yield f"the deck has all connections of {well} shut from {day} on, and a recompletion opens none"
        elif given and len(given) != self._nz:
            yield f"has {len(given)} numbers, but needs one for each of the grid's {self._nz} layers"
        elif given and any(given) and not any(given[k - 1] for k in self._layers):
            opened = layers_in_words(k for k, each in enumerate(given, 1) if each)
            yield (
                f"leaves open only {opened}, but from {day} on {well} has open connections only in "
                f"{layers_in_words(self._layers)}; to shut the well, use action: shut"
            )
        elif given and (
            cause := off_the_steps(given, [k - 1 for k in self._layers], "layer", constraints)
            or uneven_zone(given, self._zones, [k for k in range(self._nz) if k + 1 not in self._layers])
        ):
            yield cause
