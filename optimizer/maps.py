"""Maps of the reservoir at `start`, which guide a search before any plan has been simulated."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

Cells = NDArray[np.float32]

# Typical of a waterflood. They shape only the first guesses, which simulations then correct.
_HIGHEST_RESIDUAL_OIL = 0.3
_MOBILITY_RATIO = 3.0
_NEAR_CELLS = 1.2
_FAR_OF_FIELD = 0.12


@dataclass(frozen=True, eq=False)
class Maps:
    """The rock and the oil in each cell, as arrays by [I - 1, J - 1, K - 1], with zeros in inactive cells."""

    pore_volume: Cells
    kh: Cells
    """Permeability times net thickness."""
    oil_saturation: Cells
    oil_saturation_at_end: Cells
    """Without new wells."""

    @cached_property
    def width(self) -> float:
        """The side, in cells, of a square as large as the field."""
        return float(np.sqrt(max(1, int(self.pore_volume.any(axis=2).sum()))))

    @cached_property
    def oil_cut(self) -> Cells:
        """A guess at the share of oil in what would flow from each cell and its neighbours."""
        return self._mean_around(self._oil_cut(self.oil_saturation), _NEAR_CELLS)

    @cached_property
    def oil_cut_around(self) -> Cells:
        """The same over a drainage area, which is what a well will draw on later."""
        return self._mean_around(self._oil_cut(self.oil_saturation), _FAR_OF_FIELD * self.width)

    @cached_property
    def oil_cut_at_end(self) -> Cells:
        return self._mean_around(self._oil_cut(self.oil_saturation_at_end), _NEAR_CELLS)

    @cached_property
    def oil_left_around(self) -> Cells:
        """Mobile oil within a drainage area that the existing wells would never produce."""
        mobile = self.pore_volume * np.maximum(self.oil_saturation_at_end - self._residual_oil, 0)
        return _blurred(mobile, _FAR_OF_FIELD * self.width)

    @cached_property
    def _residual_oil(self) -> float:
        in_oil = self.oil_saturation_at_end[self.oil_saturation > 0.05]
        return min(float(np.percentile(in_oil, 1)), _HIGHEST_RESIDUAL_OIL) if in_oil.size else 0

    def _oil_cut(self, saturation: Cells) -> Cells:
        span = max(float(self.oil_saturation.max()) - self._residual_oil, 0.1)
        oil = np.clip((saturation - self._residual_oil) / span, 0, 1)
        return np.asarray(oil**2 / (oil**2 + _MOBILITY_RATIO * (1 - oil) ** 2), np.float32)

    def _mean_around(self, values: Cells, radius: float) -> Cells:
        weight = _blurred(self.kh, radius)
        return np.asarray(_blurred(values * self.kh, radius) / np.maximum(weight, 1e-20) * (self.kh > 0))


def _blurred(values: Cells, radius: float) -> Cells:
    return np.asarray(gaussian_filter(values, (radius, radius, 0), mode="constant", truncate=3), np.float32)
