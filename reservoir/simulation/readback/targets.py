"""Whether an open well ran at the plan's rate or pressure, and which limit held it if not."""

from collections.abc import Iterator

import numpy as np

from reservoir.output.summary import Series
from reservoir.simulation.readback.causes import BHP, TARGETS, THP
from reservoir.simulation.readback.planned_well import PlannedWell
from reservoir.simulation.readback.series import Mask, WellSeries, beginnings
from reservoir.simulation.readback.status import runs_as
from study.decided.events import Control, WellEvent
from study.jobs.readback import GROUPS_LIMIT, PLANTS_LIMIT, UNKNOWN, Departure, held_in_words

_TOLERANCE = 0.01  # Flow meets a target much more closely than this
_NOTABLE_SHARE_OF_TIME = 0.01
_GROUP = -1
CODES = {"ORAT": 1, "WRAT": 2, "RATE": 2, "LRAT": 4, "THP": THP, "BHP": BHP}  # as in WMCTL
_VECTORS = {
    "ORAT": ["WOPR"],
    "WRAT": ["WWPR"],
    "LRAT": ["WOPR", "WWPR"],
    "RATE": ["WWIR"],
    "BHP": ["WBHP"],
    "THP": ["WTHP"],
}
_QUANTITIES = {
    1: "oil rate",
    2: "water rate",
    3: "gas rate",
    4: "liquid rate",
    5: "reservoir rate",
    THP: "THP",
    BHP: "BHP",
}


def target_departures(well: PlannedWell) -> Iterator[Departure]:
    modes = np.maximum(well.series["WMCTL"], _GROUP)
    is_held = np.zeros_like(well.is_shut)
    for event, control, steps in well.periods():
        if control.rate == 0:
            continue
        running = steps & runs_as(well.series, control.type)
        falls_short = _excess(well.series, control, control.mode) < -_TOLERANCE
        is_held |= (held := running & falls_short & (modes != CODES[control.mode]))
        yield from _other_targets(well, event, control, running & ~held, control.mode)
        for limit in ("BHP", "THP"):
            if limit != control.mode and _asked(control, limit):
                # A limit is a target only while it holds the well. At other times it must not be passed.
                is_passed = _excess(well.series, control, limit) > _TOLERANCE
                binds = (modes == CODES[limit]) | is_passed
                yield from _other_targets(well, event, control, running & binds, limit)
    yield from _held_by_groups(well, is_held & (modes == _GROUP))
    for mode in np.unique(modes[is_held & (modes != _GROUP)]):
        yield _held_by_its_own(well, int(mode), is_held & (modes == mode))
    yield from _other_uptimes(well)


def _asked(control: Control, quantity: str) -> float | None:
    return {"BHP": control.bhp, "THP": control.thp}.get(quantity, control.rate)


def measured_in(series: WellSeries, quantity: str) -> Series:
    return np.asarray(sum(series[vector] for vector in _VECTORS[quantity]))


def _excess(series: WellSeries, control: Control, quantity: str) -> Series:
    """By what fraction the well is run harder than the plan asks. A producer is, at a lower pressure."""
    measured = measured_in(series, quantity)
    if not (asked := _asked(control, quantity)):
        return np.zeros_like(measured)
    return (measured / asked - 1) * (-1 if quantity in ("BHP", "THP") and control.type == "producer" else 1)


def _other_targets(
    well: PlannedWell, event: WellEvent, control: Control, steps: Mask, quantity: str
) -> Iterator[Departure]:
    excess = _excess(well.series, control, quantity)
    is_telling = is_off = steps & (np.abs(excess) > _TOLERANCE)
    if quantity in ("BHP", "THP"):
        # A well that cannot flow shows the reservoir's pressure. Beyond the plan's limit, that explains itself.
        is_telling, is_off = is_off & well.series.flows, is_off & (well.series.flows | (excess < 0))
    for step in beginnings(is_off):
        if well.is_decks_shut_in(step):
            continue
        cause = well.causes.keyword(TARGETS, well.steps.day(step), event.day)
        # Flow may end a single time step a little beyond a limit, while it switches between controls.
        if cause or _share(well, is_telling) >= _NOTABLE_SHARE_OF_TIME:
            measured, asked = measured_in(well.series, quantity)[step], _asked(control, quantity)
            what = (
                f"ran at a {_QUANTITIES[CODES[quantity]]} of {measured:,.5g} from {{day}}, when the plan has "
                f"{asked:,.5g}: it was changed by {{cause}}"
            )
            yield well.departure("target", step, cause or UNKNOWN, what.replace("a oil", "an oil"))


def _share(well: PlannedWell, steps: Mask) -> float:
    return float(well.steps.lengths[steps].sum() / well.steps.lengths[well.is_controlled].sum())


def _held_by_groups(well: PlannedWell, steps: Mask) -> Iterator[Departure]:
    by_the_plant = np.zeros_like(steps)
    by_the_plant[steps] = [bool(well.causes.plant_limit(int(step))) for step in np.flatnonzero(steps)]
    for limit, own in ((PLANTS_LIMIT, steps & by_the_plant), (GROUPS_LIMIT, steps & ~by_the_plant)):
        if own.any():
            yield _held(well, own, limit, well.causes.of_holding_back(int(np.argmax(own))))


def _held_by_its_own(well: PlannedWell, mode: int, steps: Mask) -> Departure:
    step, limit = int(np.argmax(steps)), f"its {_QUANTITIES.get(mode, 'rate')} limit"
    control = next(control for _, control, own in well.periods() if own[step])
    is_the_plans = mode in (BHP, THP) and _asked(control, _QUANTITIES[mode])
    keyword = None if is_the_plans else well.causes.keyword(TARGETS, well.steps.day(step))
    return _held(well, steps, limit, f"{limit} in {keyword}" if keyword else limit)


def _held(well: PlannedWell, steps: Mask, limit: str, cause: str) -> Departure:
    step, share = int(np.argmax(steps)), _share(well, steps)
    what = f"was {held_in_words(limit, f'{share:.0%}', well.steps.day(step), cause)}"
    return well.departure("held", step, cause, what, limit=limit, share=share)


def _other_uptimes(well: PlannedWell) -> Iterator[Departure]:
    if not well.bore:
        return
    uptimes = well.series["WEFF"]
    is_other = well.series.flows & (uptimes > 0) & ~np.isclose(uptimes, well.bore.uptime, rtol=1e-4)
    for step in beginnings(is_other):
        what = (
            f"had an uptime of {uptimes[step]:.3g} from {{day}}, when the plan has {well.bore.uptime:.3g}: "
            "it was changed by {cause}"
        )
        cause = well.causes.keyword(["WEFAC"], well.steps.day(step)) or UNKNOWN
        yield well.departure("uptime", step, cause, what)
