"""One well as the plan's events have it in each time step, beside what Flow did with it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np

from reservoir.output.summary import Series
from reservoir.simulation.readback.causes import Causes
from reservoir.simulation.readback.series import Mask, Steps, WellSeries
from study.decided.events import Control, NewBore, WellEvent
from study.jobs.readback import THE_PLAN, Departure, DepartureKind


@dataclass(frozen=True, eq=False)
class PlannedWell:
    """A well, and the plan's events for it in order. Most of the deck's wells have none."""

    events: Sequence[WellEvent]
    series: WellSeries
    steps: Steps
    causes: Causes
    forecast_water_cut: float | None

    @property
    def bore(self) -> NewBore | None:
        return next((event.drills for event in self.events if event.drills), None)

    @cached_property
    def is_shut(self) -> Mask:
        """The steps in which the plan has shut it, or all its layers."""
        shut = self._any(self.steps.since(event.day) for event in self.events if event.shuts)
        if self.series.cells:
            shut |= ~self.multipliers.any(axis=1)
        return shut

    @cached_property
    def is_paused(self) -> Mask:
        return self._any(steps for _, control, steps in self.periods() if control.rate == 0)

    @cached_property
    def is_controlled(self) -> Mask:
        """The steps in which the plan gives it a control, if only a pause."""
        return self._any(steps for _, _, steps in self.periods())

    @cached_property
    def follows_the_deck(self) -> Mask:
        """The steps in which the plan sets only its target. The deck's shut-ins and conversions are then as asked."""
        return self._any(steps for _, _, steps in takewhile(lambda each: each[0].retargets, self.periods()))

    @cached_property
    def first_steps(self) -> list[int]:
        """The step that begins on each event's day."""
        return [
            int(np.argmax(since)) for event in self.events if (since := self.steps.since(event.day)).any()
        ]

    def is_decks_shut_in(self, step: int) -> bool:
        """Whether a shut-in begins in that step which the plan leaves to the deck, and which delays no action."""
        return bool(
            self.follows_the_deck[step]
            and step not in self.first_steps
            and self.causes.is_scheduled_stop(step)
        )

    @cached_property
    def multipliers(self) -> Series:
        """By [step, cell]: the product of the multipliers of the recompletions so far, and of a new skin's ratio.

        A perforation that stands apart has 0 until its day.
        """
        product = np.ones((len(self.series.status), len(self.series.cells)))
        cells, apart = self.series.cells, {cell for event in self.events for cell in event.cells_apart}
        apart_so_far: set[tuple[int, int, int]] = set()
        for event in (event for event in self.events if event.changes_connections):
            since, perforated = self.steps.since(event.day), set(event.cells_apart)
            apart_so_far |= perforated
            product[:, [cell in perforated for cell in cells]] = since[:, None]
            if event.multipliers:
                product[since] *= [1 if cell in apart else event.multipliers[cell[2] - 1] for cell in cells]
            if event.new_skin:
                ratios = event.new_skin.reaching(apart_so_far).ratios()
                product[since] *= [ratios.get(cell, 1) for cell in cells]
        return product

    def periods(self) -> Iterator[tuple[WellEvent, Control, Mask]]:
        """Each control, with its event and the steps in which it holds."""
        own = [(event, event.control, self.steps.since(event.day)) for event in self.events if event.control]
        for n, (event, control, since) in enumerate(own):
            is_over = self._any(later for _, _, later in own[n + 1 : n + 2])
            yield event, control, since & ~is_over & ~self.is_shut

    def why_stopped(self, step: int) -> str:
        if self.is_shut[step] or self.is_paused[step]:
            return THE_PLAN
        return self.causes.of_stop(step, self.bore.max_water_cut if self.bore else self.forecast_water_cut)

    def departure(self, kind: DepartureKind, step: int, cause: object, what: str, **more: Any) -> Departure:
        """`what` follows the well's name, and may hold {day} and {cause}."""
        name, day = self.series.name, self.steps.day(step)
        text = f"{name} {what.replace('{day}', str(day)).replace('{cause}', str(cause))}"
        return Departure(well=name, kind=kind, day=day, cause=str(cause), text=text, **more)

    def _any(self, masks: Iterable[Mask]) -> Mask:
        return np.asarray(np.any([np.zeros(len(self.series.status), bool), *masks], axis=0))
