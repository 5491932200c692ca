"""The wells and groups of one state in a restart file. Positions count from 0, as in OPM's VectorItems headers."""

from typing import Any

import numpy as np

from reservoir.output.files import Arrays, words

_WELLS, _CONNECTIONS, _GROUP_SIZE = 16, 17, 19  # in INTEHEAD
_WIDTHS = {"IWEL": 24, "SWEL": 25, "XWEL": 26, "ZWEL": 27, "ICON": 32, "SCON": 33}  # in INTEHEAD
_WIDTHS |= {"XCON": 34, "IGRP": 36, "SGRP": 37, "ZGRP": 39}
_ANY_WIDTH = 1000  # for an array that the state lacks

WELL_ARRAYS = tuple(_WIDTHS)
UNSET = 1e19
"""A limit or a depth that is not set is larger than this."""


class WellTables:
    """The arrays of one state as named columns, each with a row for every well, or for every group."""

    def __init__(self, state: Arrays) -> None:
        self._head = head = state["INTEHEAD"]
        self._rows = rows = {
            name: np.reshape(state.get(name, ()), (-1, head[item] or _ANY_WIDTH))
            for name, item in _WIDTHS.items()
        }
        zwel, iwel, swel, xwel = (rows[name][: head[_WELLS]] for name in ("ZWEL", "IWEL", "SWEL", "XWEL"))
        igrp, sgrp = rows["IGRP"][:, head[_GROUP_SIZE] :], rows["SGRP"]
        self.wells, self.groups = words(zwel[:, 0]), words(rows["ZGRP"][:, 0])
        """FIELD is the last group. A row that is not in use has no name."""
        self.group, self.parent = self._group_rows(iwel[:, 5]), self._group_rows(igrp[:, 28])
        self.column, self.datum, self.uptime = iwel[:, :2], swel[:, 9], swel[:, 24]
        self.is_open, self.allows_crossflow = iwel[:, 10] > 0, iwel[:, 22] != 0
        self.is_on_history, self.has_segments = iwel[:, 49] > 0, iwel[:, 70] > 0
        self.type, self.active_mode, self.asked_mode = iwel[:, 6], iwel[:, 7], iwel[:, 15]
        """A type of 1 produces; 2, 3 and 4 inject oil, water and gas. The modes are as in WMCTL."""
        self.rate_limits, self.thp_limit, self.bhp_limit = swel[:, :5], swel[:, 5], swel[:, 6]
        """The rates are of oil, water, gas, liquid and reservoir volume."""
        self.lift_table, self.lift = iwel[:, 11], swel[:, 10]
        self.rates, self.bhp, self.totals = xwel[:, :3], xwel[:, 6], xwel[:, [18, 19, 20, 23, 24]]
        """The totals are of oil, water and gas produced, and of water and gas injected."""
        self.limits_production, self.limits_injection = igrp[:, 10] > 0, igrp[:, [16, 21]].max(axis=1) > 0
        self.production_limits, self.injection_limits = (
            sgrp[:, 6:10],
            sgrp[:, [15, 17, 18, 16, 20, 22, 23, 21]],
        )
        """By group: rates of oil, water, gas and liquid; and for water and then gas a rate, a share reinjected, a
        share of voidage and a reservoir rate."""
        self.group_uptime, self.thp = sgrp[:, 92], xwel[:, 5]
        self.guide_rate, self.guide_phase = swel[:, 17], iwel[:, 32]
        """As WGRUPCON sets them. The phase is numbered as the modes are."""
        self.group_of = dict(zip(self.wells, map(self.group_name, self.group), strict=True))

    def group_name(self, row: int) -> str:
        return self.groups[row] if 0 <= row < len(self.groups) - 1 else "FIELD"

    def connections(self) -> tuple[Any, Any]:
        """By [well, connection]: I, J and K from 1, which are 0 in a row that is not in use; and whether it is open."""
        icon = self._by_connection("ICON")
        return icon[..., 1:4], icon[..., 5] > 0

    def connection_factors(self) -> Any:
        """By [well, connection]: the factor and Kh."""
        return self._by_connection("SCON")[..., [0, 3]]

    def connection_bores(self) -> tuple[Any, Any, Any]:
        """By [well, connection]: the diameter, the skin, and the direction, which is 1, 2 or 3 for I, J or K."""
        scon = self._by_connection("SCON")
        return scon[..., 2], scon[..., 4], self._by_connection("ICON")[..., 13]

    def connection_flows(self) -> tuple[Any, Any]:
        """By [well, connection]: the rates of oil, water and gas; and the pressure in the bore."""
        xcon = self._by_connection("XCON")
        return xcon[..., :3], xcon[..., 34]

    def _by_connection(self, name: str) -> Any:
        count, rows = self._head[_CONNECTIONS], self._rows[name]
        return rows[: len(self.wells) * count].reshape(len(self.wells), count, rows.shape[1])

    def _group_rows(self, numbers: Any) -> Any:
        """The rows of the groups with these numbers. Any number but a group's stands for FIELD."""
        rows = {row + 1: row for row, name in enumerate(self.groups) if name}
        return np.array([rows.get(number, len(self.groups) - 1) for number in numbers], np.int64)


def guide_rate_formula(state: Arrays) -> tuple[int, Any]:
    """The phase of GUIDERAT, numbered as the modes are or 0 if there is none; and its six coefficients."""
    return abs(int(state["INTEHEAD"][58])), state["DOUBHEAD"][87:93]
