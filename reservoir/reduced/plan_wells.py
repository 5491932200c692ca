"""A plan's events, as the wells of each time step of the reduced model."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import cache, lru_cache, partial
from itertools import pairwise
from math import inf
from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import OIL, WATER
from reservoir.equations.gradient import LEAST_FRACTION, Span
from reservoir.equations.wells import LIQUID, PRODUCER, VOIDAGE, Wells
from reservoir.output.files import NAME_LENGTH
from reservoir.reduced.field import ReducedField
from reservoir.reduced.plan_bores import NO_CONNECTIONS, Bore, new_bore, old_bore, opened_by, row_of
from reservoir.reduced.target_spans import spans_under_target
from study.decided.events import Control, WellEvent, in_order, new_bores, worked_over
from study.deck.rules import DeckRules
from study.terms.units import BAR_PER, UNITS, UnitSystem

_KIND_BY_MODE = {"ORAT": OIL, "WRAT": WATER, "RATE": WATER, "LRAT": LIQUID}
_INJECTS = {"producer": PRODUCER, "injector": WATER}
_FLOWS_BHP_IN_BAR = {"producer": 1.01325, "injector": 6895}
_WELLS_KEPT = 1024


class _Running(NamedTuple):
    """How a well is run. The limits and `uptime` are means over the time, as in `Wells`."""

    injects: int
    limits: Sequence[float]
    bhp: float
    uptime: float
    group: int


class Spell(NamedTuple):
    """A part of a time step in which a well flows and nothing is done to it."""

    well: str
    span: Span
    share: float
    """Of the step."""
    running: _Running
    bore: Bore


class PlanWells:
    """Makes the wells that plans drill, and the deck's own that are `changeable`, changed or not."""

    def __init__(
        self,
        field: ReducedField,
        units: UnitSystem,
        start: date,
        changeable: Collection[str],
        rules: DeckRules,
    ) -> None:
        self._field, self._units, self._start, self._changeable = field, units, start, changeable
        self._spans: list[Span] = list(pairwise([0, *field.days.tolist()]))
        self._unchanged = [
            period.wells._replace(span=np.tile(span, (len(period.wells.name), 1))).without(changeable)
            for period, span in zip(field.periods, self._spans, strict=True)
        ]
        # The plans of a search have much in common.
        self._opened_by = lru_cache(_WELLS_KEPT)(partial(opened_by, field=field, units=units))
        self._by_step = lru_cache(_WELLS_KEPT)(self._by_step_anew)
        self._in_the_deck = cache(self._in_the_deck_anew)
        self._under_target = cache(
            lambda name, kind, day: list(spans_under_target(rules, name, kind, day, start))
        )

    def spells(self, events: Sequence[WellEvent]) -> list[list[Spell]]:
        """By time step."""
        if strangers := set(worked_over(events)) - set(self._changeable):
            raise NotImplementedError(f"the reduced model is not set up to change {sorted(strangers)}")
        by_well: dict[str, list[WellEvent]] = {name: [] for name in (*self._changeable, *new_bores(events))}
        for event in in_order(events):
            by_well[event.well].append(event)
        of_wells = [self._by_step(name, tuple(own)) for name, own in by_well.items()]
        return [[spell for own in of_wells for spell in own[step]] for step in range(len(self._spans))]

    def wells(self, step: int, spells: Sequence[Spell]) -> Wells:
        """The deck's wells that no plan changes, and then a well for each spell, with that share of its flow."""
        if not spells:
            return self._unchanged[step]
        names, spans, shares, running, bores = zip(*spells, strict=True)
        injects, limits, bhp, uptime, group = map(np.array, zip(*running, strict=True))
        _, _, datum, has_crossflow, opened = zip(*bores, strict=True)
        node, cell, factor = map(np.concatenate, zip(NO_CONNECTIONS, *opened, strict=True))
        owners = np.repeat(np.arange(len(spells)), [len(each.node) for each in opened])
        added = Wells(
            name=np.array(names),
            group=group,
            injects=injects,
            limits=limits * np.c_[list(shares)],
            bhp=bhp,
            datum=np.array(datum, float),
            uptime=uptime * shares,
            has_crossflow=np.array(has_crossflow),
            span=np.array(spans, float),
            well=owners,
            node=node,
            cell=cell,
            factor=factor * (uptime * shares)[owners],
        )
        return self._unchanged[step].followed_by(added)

    def _by_step_anew(self, name: str, events: tuple[WellEvent, ...]) -> list[Sequence[Spell]]:
        new, by_step = new_bores(events).get(name), []
        for step, period in enumerate(self._field.periods):
            bore, running = (
                (new_bore(new, self._field, period), None) if new else self._in_the_deck(name, step)
            )
            by_step.append(
                _of_one_type(list(self._spells(name, events, bore, running, step))) if bore else ()
            )
        return by_step

    def _in_the_deck_anew(self, name: str, step: int) -> tuple[Bore | None, _Running | None]:
        """The second is None if the well does not flow in this time step."""
        period = self._field.periods[step]
        bore, wells = old_bore(name, period), period.wells
        for row in np.flatnonzero(wells.name == name[:NAME_LENGTH]):
            own = (
                wells.injects[row],
                wells.limits[row].tolist(),
                wells.bhp[row],
                wells.uptime[row],
                wells.group[row],
            )
            return bore, _Running(*own)
        return bore, None

    def _spells(
        self, name: str, events: Sequence[WellEvent], bore: Bore, running: _Running | None, step: int
    ) -> Iterator[Spell]:
        period, (beginning, end) = self._field.periods[step], self._spans[step]
        days = [min(max((event.day - self._start).days, beginning), end) for event in events]
        control, since, multipliers = None, None, list[tuple[float, ...]]()
        apart = NO_CONNECTIONS
        for (begins, ends), event in zip(pairwise([beginning, *days, end]), [None, *events], strict=True):
            if event and event.shuts:
                return
            if event and event.group:
                bore = bore._replace(group=row_of(event.group, period))
            if event and event.control:
                control = event.control
                since = (since if event.only_adjusts else event.day) if event.retargets else None
            if event and event.bore and event.bore.stands_apart:
                apart = apart.beside(self._opened_by(event.bore))
            elif event and event.bore:
                added = self._opened_by(event.bore)
                for each in multipliers:
                    added = added.times(each)
                bore = bore._replace(opened=bore.opened.joined_by(added))
            if event and event.multipliers:
                multipliers.append(event.multipliers)
                bore = bore._replace(opened=bore.opened.times(event.multipliers))
            if event and event.new_skin:
                own, apart = (
                    each.stimulated(event.new_skin, self._field, self._units) for each in (bore.opened, apart)
                )
                bore = bore._replace(opened=own)
            if ends <= begins or not len(bore.opened.node) + len(apart.node):
                continue
            share = 1.0
            if control and since:
                running, share = self._retargeted(name, control, since, bore, step, (begins, ends))
            elif control:
                running = _under(control, bore, self._bhp(control, period.wells))
            if running and share and all(running.limits):
                whole = bore._replace(opened=bore.opened.beside(apart))
                yield Spell(name, (begins, ends), share * (ends - begins) / (end - beginning), running, whole)

    def _retargeted(
        self, name: str, control: Control, opened: date, bore: Bore, step: int, days: Span
    ) -> tuple[_Running | None, float]:
        """How one of the deck's wells is run under a new target, and for which share of these days.

        `opened` is the day of the workover. The deck's later shut-ins, conversions and gas cycles stay.
        """
        wells, (_, in_the_deck) = self._field.periods[step].wells, self._in_the_deck(name, step)
        if in_the_deck and in_the_deck.injects != _INJECTS[control.type]:
            return in_the_deck, 1
        spans = [
            (min(ends, days[1]) - max(begins, days[0]), state)
            for begins, ends, state in self._under_target(name, control.type, opened)
            if begins < days[1] and ends > days[0]
        ]
        if not spans or not (in_the_deck or self._would_flow(name, opened, step)):
            return None, 0
        state = spans[-1][1]
        if control.bhp or control.thp:
            bhp = self._bhp(control.model_copy(update={"thp": control.thp or state.thp}), wells)
        elif in_the_deck:
            bhp = in_the_deck.bhp
        else:
            limits = {"bhp": state.bhp, "thp": state.thp}
            bhp = self._bhp(control.model_copy(update=limits), wells, is_unknown=not state.bhp)
        return _under(control, bore, bhp), sum(length for length, _ in spans) / (days[1] - days[0])

    def _would_flow(self, name: str, opened: date, step: int) -> bool:
        """Not if Flow has stopped the well since that day by itself: an economic limit or an action would again."""
        first = np.searchsorted(self._field.days, (opened - self._start).days, side="right")
        return not any(name[:NAME_LENGTH] in each.wells.name for each in self._field.periods[first:step])

    def _bhp(self, control: Control, existing: Wells, *, is_unknown: bool = False) -> float:
        """The BHP limit. One that is unknown, or follows from a THP, is taken from the wells of that type."""
        limits = [control.bhp or _FLOWS_BHP_IN_BAR[control.type] / BAR_PER[UNITS[self._units].pressure]]
        if (control.thp or is_unknown) and len(
            alike := existing.bhp[existing.injects == _INJECTS[control.type]]
        ):
            limits.append(float(np.median(alike)))
        return max(limits) if control.type == "producer" else min(limits)


def _under(control: Control, bore: Bore, bhp: float) -> _Running:
    limits = [inf] * (VOIDAGE + 1)
    if control.rate is not None:
        limits[_KIND_BY_MODE[control.mode]] = max(control.rate, LEAST_FRACTION) * bore.uptime
    return _Running(_INJECTS[control.type], limits, bhp, bore.uptime, bore.group)


def _of_one_type(spells: Sequence[Spell]) -> Sequence[Spell]:
    """A well that did both in one step would produce its own water. So the longer of the two takes all the time."""
    shares: dict[int, float] = {}
    for spell in spells:
        shares[spell.running.injects] = shares.get(spell.running.injects, 0) + spell.share
    if len(shares) < 2:
        return spells
    longer = max(shares, key=shares.__getitem__)
    stretch = sum(shares.values()) / shares[longer]
    return [
        spell._replace(share=spell.share * stretch) for spell in spells if spell.running.injects == longer
    ]
