"""Which of the plant's limits the field was at, in each time step of a run."""

from collections.abc import Mapping

import numpy as np

from reservoir.simulation.summary import RunSummary
from study.asked.options import PLANT_RATES
from study.jobs.readback import PLANTS_LIMIT

_VECTORS = {"oil": "FOPR", "water": "FWPR", "gas": "FGPR", "injected": "FWIR"}
_REACHED = 0.97  # Flow meets a limit on one phase only to within some per cent


class PlantUse:
    """The field's rates as shares of the plant's limits."""

    def __init__(self, limits: Mapping[str, float], summary: RunSummary) -> None:
        self._shares = {
            key: np.sum([summary.required(_VECTORS[kind]) for kind in PLANT_RATES[key]], axis=0) / limit
            for key, limit in limits.items()
        }

    def limit_reached(self, step: int, *, injects: bool) -> str | None:
        """The one that holds back injectors, or else producers, in words. None if the plant has room."""
        shares = {
            key: own[step] for key, own in self._shares.items() if ("injected" in PLANT_RATES[key]) == injects
        }
        key = max(shares, key=shares.__getitem__, default=None)
        return f"{PLANTS_LIMIT} in forecast.{key}" if key and shares[key] > _REACHED else None
