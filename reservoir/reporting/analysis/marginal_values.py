"""A plan's marginal values, from the gradients of its runs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from reservoir.equations.arrays import GAS, OIL, WATER
from reservoir.equations.gradient import Gradient, Span
from reservoir.equations.wells import LIQUID, VOIDAGE
from reservoir.output.files import NAME_LENGTH
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.remarks import some_of
from study.answered.marginal_values import LayerValue, MarginalValues, RateValue
from study.decided.events import WellEvent, new_bores
from study.terms.units import UNITS

_TARGETS = {OIL: "oil", WATER: "water", GAS: "gas", LIQUID: "liquid", VOIDAGE: "reservoir volume"}
_KINDS_OF_MODE = {"ORAT": OIL, "WRAT": WATER, "LRAT": LIQUID}
_ESTIMATES = "These are estimates, from the adjoint of Flow's run. They hold for small changes."


class WeightedGradient(NamedTuple):
    """The gradient in one realisation, and the derivative of the study's risk measure by that one's increment."""

    weight: float
    gradient: Gradient


def marginal_values(
    resolved: ResolvedStudy, events: Sequence[WellEvent], runs: Sequence[WeightedGradient]
) -> MarginalValues:
    """`events` are the plan's."""
    of_decks = (well.name for model in resolved.models for well in model.facts.wells)
    names = dict.fromkeys([*of_decks, *new_bores(events)])
    counts = Counter(name[:NAME_LENGTH] for name in names)
    wells, note = [name for name in names if counts[name[:NAME_LENGTH]] == 1], _ESTIMATES
    if alike := [name for name in names if name not in wells]:
        note += (
            f" {some_of(alike)} are left out, since Flow's files have only {NAME_LENGTH} letters of a name."
        )
    return MarginalValues(
        rates=tuple(row for well in wells for row in _rates(resolved, well, events, runs)),
        layers=tuple(row for well in wells for row in _layers(well, runs)),
        note=note,
    )


def _rates(
    resolved: ResolvedStudy, well: str, events: Sequence[WellEvent], runs: Sequence[WeightedGradient]
) -> Iterator[RateValue]:
    start, end, units = resolved.start, resolved.end, UNITS[resolved.model.facts.units]
    modes = {event.day: event.control.mode for event in events if event.well == well and event.control}
    days = {day for day in (*resolved.study.control_dates, *modes) if start < day < end}
    for begins, until in pairwise([start, *sorted(days), end]):
        span = (begins - start).days, (until - start).days
        # Where the plan sets a producer's target, the deck's other limits on the well are not what is asked about.
        of_plan = _KINDS_OF_MODE.get(
            modes.get(max((day for day in modes if day <= begins), default=date.min), "")
        )
        holding = {kind for run in runs for kind in _modes(run.gradient, well, span)}
        kinds = [kind for kind in _TARGETS if kind in holding and of_plan in (None, kind)]
        slopes = [run.weight * run.gradient.of_target(well, span, of_plan) for run in runs]
        volumes = dict.fromkeys(
            {GAS: units.gas, VOIDAGE: units.reservoir}.get(kind, units.liquid) for kind in kinds
        )
        yield RateValue.model_validate(
            {
                "well": well,
                "from": begins,
                "value": float(np.nansum(slopes)) if kinds else 0.0,
                "until": until,
                "target": " or ".join(_TARGETS[kind] for kind in kinds) or None,
                "unit": " or ".join(f"{volume}/{units.time}" for volume in volumes) or None,
            }
        )


def _modes(gradient: Gradient, well: str, span: Span) -> list[int]:
    """Those that hold the well at some time in the span."""
    begins, ends = gradient.span.T
    rows = (gradient.well == well[:NAME_LENGTH]) & (begins < span[1]) & (ends > span[0])
    return list(gradient.mode[rows].tolist())


def _layers(well: str, runs: Sequence[WeightedGradient]) -> list[LayerValue]:
    values: dict[int, float] = {}
    for weight, gradient in runs:
        for layer, slope in gradient.of_layers(well).items():
            values[layer] = values.get(layer, 0) + weight * slope
    return [LayerValue(well=well, layer=layer, value=values[layer]) for layer in sorted(values)]
