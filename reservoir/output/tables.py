"""The fluid and saturation tables in an INIT file, which has one form for all the ways a deck may give them."""

from typing import Any, NamedTuple

import numpy as np

# Positions in TABDIMS, from 0, as in OPM's VectorItems headers: where a table starts in TAB, and its sizes.
_PVTO, _PVTO_RS, _PVTO_SIZES = 6, 7, (10, 8, 9)
_PVTG, _PVTG_PRESSURES, _PVTG_SIZES = 13, 14, (17, 16, 15)
_PVTW, _PVTW_SIZES, _DENSITY, _DENSITY_SIZES = 11, (12,), 18, (19,)
_SWFN, _SWFN_SIZES, _SGFN, _SGFN_SIZES, _SOFN, _SOFN_SIZES = 20, (22, 21), 23, (25, 24), 26, (29, 28)
_UNUSED = 1e19


class InitTables(NamedTuple):
    """The arrays TABDIMS and TAB. Regions count from 0, and each table is by [column, row]."""

    dims: Any
    values: Any

    @property
    def pvt_regions(self) -> int:
        return int(self.dims[_PVTW_SIZES[0]])

    @property
    def saturation_regions(self) -> int:
        return int(self.dims[_SWFN_SIZES[0]])

    def water_curves(self, region: int) -> Any:
        """The water's saturation, relative permeability and capillary pressure."""
        return _used(self._table(_SWFN, _SWFN_SIZES, 3)[:, region])

    def gas_curves(self, region: int) -> Any:
        """The same for gas."""
        return _used(self._table(_SGFN, _SGFN_SIZES, 3)[:, region])

    def oil_curves(self, region: int) -> Any:
        """The oil's saturation, and its relative permeability against water and, if there is any, against gas."""
        return _used(self._table(_SOFN, _SOFN_SIZES, 3)[:, region])

    def densities(self, region: int) -> Any:
        """Of oil, water and gas at the surface."""
        return self._table(_DENSITY, _DENSITY_SIZES, 3)[:, region]

    def water(self, region: int) -> Any:
        """A pressure; 1 / B there and its relative slope; and the same two for 1 / (B mu)."""
        return self._table(_PVTW, _PVTW_SIZES, 5)[:, region]

    def dead_oil(self, region: int) -> Any:
        """The pressure, 1 / B and 1 / (B mu). A single row is PVCDO's five items instead."""
        return _used(self._table(_PVTO, _PVTO_SIZES, 5)[:, region, 0])

    def live_oil(self, region: int) -> list[tuple[float, Any]]:
        """Each gas-oil ratio, with its table of the pressure, 1 / B and 1 / (B mu) from the bubble point up."""
        ratios = self._table(_PVTO_RS, _PVTO_SIZES[:2], 1)[0, region]
        return _branches(ratios, self._table(_PVTO, _PVTO_SIZES, 3)[:, region])

    def gas(self, region: int) -> list[tuple[float, Any]]:
        """Each pressure, with its table of the oil-gas ratio, 1 / B and 1 / (B mu) from the dew point down."""
        table = self._table(_PVTG, _PVTG_SIZES, 3)[:, region]
        if table.shape[2] > 1:
            return _branches(self._table(_PVTG_PRESSURES, _PVTG_SIZES[:2], 1)[0, region], table)
        # The first column of a dry gas is its pressure.
        return _branches(table[0, :, 0], table * [[[0]], [[1]], [[1]]])

    def _table(self, start: int, sizes: tuple[int, ...], columns: int) -> Any:
        """The first columns of a table, by [column, region, ...]."""
        shape, first = (columns, *self.dims[list(sizes)]), self.dims[start] - 1
        return self.values[first : first + np.prod(shape)].reshape(shape)


def _used(table: Any) -> Any:
    """Without the rows that only fill the table up."""
    return table[:, np.abs(table[0]) < _UNUSED]


def _branches(keys: Any, table: Any) -> list[tuple[float, Any]]:
    return [(float(key), _used(table[:, n])) for n, key in enumerate(keys) if abs(key) < _UNUSED]
