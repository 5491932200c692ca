"""The rates at which the deck's wells flow in the run without a plan."""

from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise

import numpy as np

from reservoir.simulation.readback.series import Mask, Steps, WellSeries
from reservoir.simulation.readback.status import runs_as
from reservoir.simulation.readback.targets import CODES, measured_in
from study.deck.rules import WellType
from study.jobs.own_rates import OwnRates, RateMode

_SAME_RATE = 0.01  # report steps whose rates are as near as this share one target
_OF_ONE_PHASE: tuple[RateMode, ...] = ("ORAT", "WRAT")
_TYPES: tuple[WellType, ...] = ("producer", "injector")


def own_rates(series: WellSeries, steps: Steps, days: Sequence[date]) -> Iterator[OwnRates]:
    """`days` are those on which the forecast's report steps begin, and then its end."""
    periods = np.sum([steps.since(day) for day in days[:-1]], axis=0) - 1
    for kind in _TYPES:
        flows = series.flows & runs_as(series, kind) & (periods >= 0)
        if not flows.any():
            continue
        mode = _mode(series, steps, flows) if kind == "producer" else "RATE"
        times, volumes = (
            np.bincount(periods[flows], (steps.lengths * each)[flows], len(days) - 1).tolist()
            for each in (1, measured_in(series, mode))
        )
        if spans := tuple(_spans(days, times, volumes)):
            yield OwnRates(well=series.name, type=kind, mode=mode, spans=spans)


def _mode(series: WellSeries, steps: Steps, flows: Mask) -> RateMode:
    """Liquid, unless a target for oil or for water holds the producer for most of the time."""
    lengths, modes = steps.lengths[flows], series["WMCTL"][flows]
    held = (mode for mode in _OF_ONE_PHASE if 2 * lengths[modes == CODES[mode]].sum() > lengths.sum())
    return next(held, "LRAT")


def _spans(
    days: Sequence[date], times: Sequence[float], volumes: Sequence[float]
) -> Iterator[tuple[date, date, float]]:
    runs: list[list[int]] = []
    rates = {
        n: volume / time for n, (time, volume) in enumerate(zip(times, volumes, strict=True)) if volume > 0
    }
    for before, n in pairwise([-2, *rates]):
        if n == before + 1 and abs(rates[n] / rates[runs[-1][0]] - 1) < _SAME_RATE:
            runs[-1].append(n)
        else:
            runs.append([n])
    for run in runs:
        mean = sum(volumes[n] for n in run) / sum(times[n] for n in run)
        yield days[run[0]], days[run[-1] + 1], float(f"{mean:.5g}")
