"""Whether a new or worked-over well had the plan's layers open, at the plan's connection factors."""

from collections.abc import Iterator
from itertools import compress, pairwise

import numpy as np

from reservoir.deck.deck import Deck
from reservoir.output.summary import Series
from reservoir.simulation.readback.causes import opens_connections
from reservoir.simulation.readback.planned_well import PlannedWell
from reservoir.simulation.readback.series import Mask, beginnings
from study.jobs.readback import UNKNOWN, Departure

_TOLERANCE = 0.01
_SETTING = ("COMPDAT", "COMPTRAJ", "CSKIN")
_SCALING = (*_SETTING, "WELPI", "WPIMULT")
# With these, the factors that Flow reports move by themselves, with the pressure or the rate.
_DRIFT = {"RUNSPEC": ["ROCKCOMP"], "SCHEDULE": ["WDFAC", "WDFACCOR", "WINJDAM", "WINJMULT"]}


def factors_drift(deck: Deck) -> bool:
    return any(deck.find(section, name) for section, names in _DRIFT.items() for name in names)


def connection_departures(well: PlannedWell, *, drifts: bool) -> Iterator[Departure]:
    days = [event.day for event in well.events if event.changes_connections]
    if not days or not well.series.cells:
        return
    is_planned = well.steps.since(days[0])
    factors, is_open = well.series.by_cell("CTFAC"), well.series.by_cell("CPR") > 0
    # Flow says nothing of the connections of a well that is shut.
    seen = [int(step) for step in np.flatnonzero(well.series.is_open & is_open.any(axis=1))]
    fractions, given, added_by = _as_planned(well)
    yield from _missing_connections(well, is_open, seen)
    yield from _opened_layers(well, is_open & (fractions == 0) & (is_planned & well.series.is_open)[:, None])
    for earlier, step in pairwise([None, *seen]):
        if step is None or not is_planned[step]:
            continue
        is_wanted = fractions[step] > 0
        # A plan that only adds connections leaves the others to the deck.
        is_kept = is_wanted & ((added_by[step] > 0) | any(event.multipliers for event in well.events))
        if earlier is not None and (closed := is_open[earlier] & ~is_open[step] & is_kept).any():
            what = f"had {_layers(well, closed)} shut on {{day}} by {{cause}}"
            yield well.departure("layers", step, well.causes.of_closed_connection(earlier, step), what)
        # What the factors would be without the plan's multipliers.
        full = np.divide(factors[step], fractions[step], out=np.zeros(len(is_wanted)), where=is_wanted)
        before = given[step]
        if earlier is not None:
            is_same = added_by[earlier] == added_by[step]
            before = np.where(is_same, factors[earlier] / np.maximum(fractions[earlier], 1e-30), before)
        is_added = (added_by[step] > 0) & (not well.bore)
        yield from _other_factors(well, earlier, step, before, full, is_added, drifts=drifts)


def _as_planned(well: PlannedWell) -> tuple[Series, Series, Series]:
    """By [step, cell]: the open fraction, the full factor if the plan states one, and the event that connected it.

    Events are counted from 1. A cell that the plan has not connected is the deck's, unless the well is new.
    """
    planned = np.zeros((3, *well.multipliers.shape))
    planned[0] = not well.bore
    for number, event in enumerate(well.events, 1):
        for place, (i, j, k, fraction) in enumerate(event.bore.connections if event.bore else ()):
            if fraction and event.bore and (i, j, k) in well.series.cells:
                factor = event.bore.path.factors[place] if event.bore.path else 0
                column = well.series.cells.index((i, j, k))
                planned[:, well.steps.since(event.day), column] = np.c_[[fraction, factor, number]]
    return planned[0] * well.multipliers, planned[1], planned[2]


def _missing_connections(well: PlannedWell, is_open: Mask, seen: list[int]) -> Iterator[Departure]:
    """Those added to one of the deck's wells that are not open when it next flows."""
    for event in well.events:
        first = int(np.count_nonzero(~well.steps.since(event.day)))
        step = next((step for step in seen if step >= first), None)
        if event.bore and not event.drills and step is not None:
            made = set(compress(well.series.cells, is_open[step] | (well.multipliers[step] == 0)))
            for cell in (each[:3] for each in event.bore.open_connections if each[:3] not in made):
                cause = "Flow, which connects no inactive cell"
                if cell in well.series.cells:
                    cause = well.causes.of_closed_connection(first - 1, step)
                what = f"had its added connection in cell {cell} shut on {{day}} by {{cause}}"
                yield well.departure("layers", step, cause, what)


def _layers(well: PlannedWell, cells: Mask) -> str:
    layers = sorted({k for (*_, k), is_meant in zip(well.series.cells, cells, strict=True) if is_meant})
    return f"layer{'s' * (len(layers) > 1)} {', '.join(map(str, layers))}"


def _opened_layers(well: PlannedWell, is_wrong: Mask) -> Iterator[Departure]:
    for step in sorted({step for cell in is_wrong.T for step in beginnings(cell)}):
        day = well.steps.day(step)
        cause = well.causes.keyword(("WELOPEN", "COMPDAT", "COMPTRAJ"), day, fits=opens_connections)
        what = f"had {_layers(well, is_wrong[step])} open from {{day}}, against the plan, by {{cause}}"
        yield well.departure("layers", step, cause or UNKNOWN, what)


def _other_factors(
    well: PlannedWell,
    earlier: int | None,
    step: int,
    before: Series,
    full: Series,
    is_added: Mask,
    *,
    drifts: bool,
) -> Iterator[Departure]:
    """Both sets of factors are without the plan's multipliers, and so should be the same."""
    is_known = (before > 0) & (full > 0)
    changed = is_known & ~np.isclose(full, before, rtol=_TOLERANCE, atol=0)
    if is_known.any() and not changed.any():
        return
    day, days = well.steps.day(step), [event.day for event in well.events if event.changes_connections]
    since = days[0] if earlier is None else well.causes.day_after(earlier)
    indexing = well.causes.keyword(["WELPI"], day, since)
    cause = indexing or well.causes.keyword(_SETTING, day, since) or well.causes.keyword(_SCALING, day, since)
    if not indexing and (not changed.any() or (drifts and not cause)):
        return
    # The plan's multipliers are on top of the deck's own, and of all that the deck sets before them.
    if cause and not indexing and not well.bore and (cause.keyword.name == "WPIMULT" or cause.day <= days[0]):
        return
    size = ""
    if changed.any():
        ratios = full[changed] / before[changed]
        span = " and ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (ratios.min(), ratios.max())))
        size = f" in {_layers(well, changed)} to {'between ' * (' ' in span)}{span} times the plan's"
    # These are held against the base run's, which lacks the added connections.
    listed = zip(well.series.cells, full * (changed | ~is_added), strict=True)
    factors = tuple((*cell, factor) for cell, factor in listed if factor)
    what = f"had its connection factors changed{size} on {{day}} by {{cause}}"
    yield well.departure("factors", step, cause or UNKNOWN, what, factors=factors)
