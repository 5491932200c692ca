"""The workover that opens one of the deck's wells in cells that it passes, and has never had open."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import cached_property
from math import nan
from statistics import median_low

from optimizer.variables import Completion, Slopes
from reservoir.equations.gradient import LEAST_FRACTION, Gradient
from reservoir.model.bore_cell import BoreCell
from reservoir.planning.actions.completions import off_the_steps, uneven_zone, zones_within
from reservoir.planning.actions.intervals import intervals_of
from reservoir.planning.actions.workover import Issues, PossibleWorkover
from study.asked.workover import Workover
from study.decided.events import AddedConnections, BorePath, Connection, WellEvent
from study.decided.workover import PlannedWorkover
from study.terms.layers import layers_in_words


class Perforating(PossibleWorkover):
    """`action: perforate`. Its completion is the open fraction of the new connections in each layer."""

    verb = "perforate"

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """One that opens no cell has none."""
        cells = [cell for cell in self._cells[realisation] if action.fractions[cell.k - 1]]
        return self._events(action, cells, realisation)

    def events_for_estimates(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """The reduced model leaves a shut cell ajar, and so has its slope."""
        return self._events(action, self._cells[realisation], realisation)

    def slopes(self, action: PlannedWorkover, gradient: Gradient, realisation: int) -> Slopes:
        by_cell = gradient.of_cells(self._well, (action.date - self._resolved.start).days)
        by_layer: dict[int, float] = {}
        for cell in (cell for cell in self._cells[realisation] if cell.cell in by_cell):
            by_layer[cell.k] = by_layer.get(cell.k, 0) + by_cell[cell.cell]
        fractions = enumerate(action.fractions, 1)
        return {
            "completion": tuple(by_layer.get(k, nan) / max(each, LEAST_FRACTION) for k, each in fractions)
        }

    def as_reported(self, action: PlannedWorkover) -> PlannedWorkover:
        completion = tuple(each if k in self._layers else 0.0 for k, each in enumerate(action.fractions, 1))
        cells = (cell for own in self._cells for cell in own)
        told = {
            "completion": completion,
            "connected_layers": tuple(self._layers) if len(self._layers) < self._nz else None,
            "intervals": intervals_of(cells, {k: ("perforate", x) for k, x in enumerate(completion, 1) if x}),
            "depth_unit": self._depth_unit,
        }
        return action.model_copy(update=told)

    def warnings(self) -> Iterator[str]:
        given = enumerate(self._workover.completion or (), 1)
        if others := [k for k, each in given if each and k not in self._layers]:
            cause = f"{self._well} has nothing to perforate in {layers_in_words(others)}"
            yield f"{self._key}.completion: {cause}, so a fraction there changes nothing"

    def choices_in_words(self) -> Iterator[str]:
        yield f"in {layers_in_words(self._layers)}"
        if given := self._workover.completion:
            yield "starts with open fractions " + " ".join(f"{given[k - 1]:g}" for k in self._layers)

    @cached_property
    def _cells(self) -> list[list[BoreCell]]:
        """By realisation: those that it may open."""
        return [perforable(bore, [self._workover], self._resolved.end) for bore in self._bores]

    @cached_property
    def _layers(self) -> list[int]:
        """Those, from 1, that it may open in some realisation."""
        return sorted({cell.k for own in self._cells for cell in own})

    @cached_property
    def _completion(self) -> Completion:
        constraints = self._resolved.study.constraints
        given = self._workover.completion or (constraints.widest_fraction,) * self._nz
        zones = zones_within((k - 1 for k in self._layers), constraints)
        # A zone moves as one, with any layers in it that the well has already.
        start = [0.0] * self._nz
        for zone in zones:
            start[zone.start : zone.stop] = [given[zone.start]] * len(zone)
        return Completion(zones, tuple(start), unchanged=0)

    def _events(
        self, action: PlannedWorkover, cells: Sequence[BoreCell], realisation: int
    ) -> list[WellEvent]:
        if not cells:
            return []
        heel, path = self._bores[realisation][0], None
        if not all(cell.is_plain for cell in cells):
            # To six figures, so that machines that round differently still share the cache.
            factors, kh = ([float(f"{getattr(cell, key):.6g}") for cell in cells] for key in ("factor", "kh"))
            path = BorePath(factors=factors, kh=kh, sections=[cell.k for cell in cells])
        added = AddedConnections(
            connections=tuple(Connection(*cell.cell, action.fractions[cell.k - 1]) for cell in cells),
            diameter=median_low(cell.diameter for cell in cells),
            skin=median_low(cell.skin for cell in cells),
            path=path,
            stands_apart=True,
            datum=round((heel.top + heel.bottom) / 2, 3) if heel.since < date.max else None,
        )
        return [WellEvent(day=action.date, well=self._well, bore=added)]

    def _own_issues(self) -> Issues:
        well, span = self._well, self._workover.layers
        if span and span[1] > self._nz:
            yield ".layers", f"{list(span)} reaches outside the grid, which ends at {self._nz}"
        elif any(well in rules.segmented for rules in self._rules):
            yield (
                ".well",
                f"{well} is a multi-segment well, and only the deck can give new connections their segments",
            )
        elif any(well in rules.traced for rules in self._rules):
            yield ".well", f"{well} is connected by COMPTRAJ, and only the deck can add to that"
        elif unknown := list(self._bore_issues()):
            yield from unknown
        elif not self._layers:
            within = f" in {layers_in_words(range(span[0], span[1] + 1))}" if span else ""
            yield (
                ".well",
                f"{well} has nothing to perforate{within}: the deck opens every active cell that it passes",
            )
        elif given := self._workover.completion:
            yield from ((".completion", cause) for cause in self._completion_issues(given))

    def _completion_issues(self, given: Sequence[float]) -> Iterator[str]:
        constraints, own = self._resolved.study.constraints, [k - 1 for k in self._layers]
        if len(given) != self._nz:
            yield f"has {len(given)} numbers, but needs one for each of the grid's {self._nz} layers"
        elif any(given) and not any(given[k] for k in own):
            opened = layers_in_words(k for k, each in enumerate(given, 1) if each)
            yield f"opens only {opened}, but {self._well} can be perforated only in {layers_in_words(self._layers)}"
        elif cause := off_the_steps(given, own, "layer", constraints) or uneven_zone(
            given, self._completion.zones, set(range(self._nz)) - set(own)
        ):
            yield cause


def perforable(bore: Iterable[BoreCell], workovers: Iterable[Workover], end: date) -> list[BoreCell]:
    """The cells of a bore that some of these workovers may perforate: the deck does not open them before `end`."""
    spans = [each.layers for each in workovers if each.action == "perforate"]
    cells: dict[tuple[int, int, int], BoreCell] = {}
    for cell in bore:
        if cell.opened >= end and cell.factor > 0 and any(not s or s[0] <= cell.k <= s[1] for s in spans):
            cells.setdefault(cell.cell, cell)
    return sorted(cells.values(), key=lambda cell: cell.k)
