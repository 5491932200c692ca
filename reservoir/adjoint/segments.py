"""Multi-segment wells, as ordinary wells with the same flows. Their friction is one number for the whole well."""

from dataclasses import replace

import numpy as np

from reservoir.equations.arrays import GAS, OIL, WATER, Floats, Integers, sums
from reservoir.equations.properties import INVERSE_VOLUME, MOBILITY, PHASE_PRESSURE, WEIGHT
from reservoir.equations.time_step import TimeStep
from reservoir.equations.wells import PRODUCER
from reservoir.output.wells import WellTables


def with_segments(
    step: TimeStep, tables: WellTables, rows: Integers, properties: Floats
) -> tuple[TimeStep, Floats]:
    """The step with the heads that give such wells Flow's rates; and by well, the part of those that is friction.

    Not every Flow writes the true pressure at their connections. `rows` are the wells' places in the `tables`.
    """
    wells, units = step.wells, step.reservoir.tables.units
    has_segments = tables.has_segments[rows]
    if not has_segments.any():
        return step, np.zeros(len(rows))
    cells, flows, owners = tables.connections()[0], tables.connection_flows()[0], rows[wells.well]
    places = (cells[owners] == wells.cell[:, None]).all(axis=2).argmax(axis=1)
    written = (flows[owners, places] / units)[:, : properties.shape[-1]] * wells.uptime[wells.well, None]

    own = properties[wells.node, 0]
    mobility, injects = own[:, MOBILITY] / own[:, INVERSE_VOLUME], wells.injects[wells.well]
    shares = np.where(
        injects[:, None] == PRODUCER, mobility, injects[:, None] == np.arange(mobility.shape[1])
    )
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-30)
    # The liquids give the rate in the reservoir, unless gas is all that flows.
    liquid = (shares * own[:, INVERSE_VOLUME])[:, [OIL, WATER]].sum(axis=1)
    of_gas = written[:, -1] / own[:, INVERSE_VOLUME, -1]
    volume = np.where(liquid > 0, written[:, :GAS].sum(axis=1) / np.maximum(liquid, 1e-30), of_gas)
    drawdown = volume / np.maximum(wells.factor * mobility.sum(axis=1), 1e-30)
    head = own[:, PHASE_PRESSURE, OIL] - drawdown - tables.bhp[owners]

    def mean(values: Floats) -> Floats:
        totals = (sums(wells.well, np.abs(volume) * each, len(rows)) for each in (values, 1))
        return np.asarray(next(totals) / np.maximum(next(totals), 1e-30))

    below_datum = step.reservoir.network.depth[wells.node] - wells.datum[wells.well]
    friction = mean(head) - mean((shares * own[:, WEIGHT]).sum(axis=1)) * mean(below_datum)
    friction = step.signs * np.maximum(step.signs * friction, 0) * has_segments
    return replace(step, head=np.where(has_segments[wells.well], head, step.head)), friction
