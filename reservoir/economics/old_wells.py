"""The months in which the deck's own wells flow, from the records of a run."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from infillopt.errors import InputError
from reservoir.economics.cash_table import Months
from study.jobs.readback import WellRecord
from study.jobs.simulation import Outcome

_LIQUID, _GAS = ("oil", "water", "injected"), ("gas", "gas_injected")


def old_wells_flowing(outcome: Outcome, start: date) -> Months:
    """How many of them flow in each month, for any part of it."""
    if not outcome.has_records:
        raise InputError.at(
            "economics.monthly_existing_well_cost",
            "the release that ran this study did not record when each well flows, so it takes a new study",
        )
    new, volumes = {well.name for well in outcome.wells}, outcome.volumes
    beginnings, counts = np.array([0, *volumes.days[:-1]]), np.zeros(len(volumes.days))
    for record in outcome.records:
        if record.flowed and record.name not in new:
            stops = (record.stop.day - start).days if record.stop else volumes.ends_after or np.inf
            counts += _flows(record, len(counts)) & (beginnings < stops)
    return counts


def _flows(record: WellRecord, months: int) -> NDArray[np.bool_]:
    """False for the months before the well opens, and for those of a pause. Its last stop is in the record."""
    flows = np.zeros(months, bool)
    for phases in (_LIQUID, _GAS):
        if own := [record.volumes[phase] for phase in phases if phase in record.volumes]:
            by_month = sum(each.part * np.array(each.parts_by_month) for each in own)
            # Rounding can put one part of each phase in the month after a well has stopped.
            flows |= by_month > 1.5 * sum(each.part for each in own)
    # A well that declines for long may end with months that are smaller than that.
    flows[max(np.flatnonzero(flows), default=months) :] = True
    return flows
