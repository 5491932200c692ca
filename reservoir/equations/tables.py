"""The deck's fluid and saturation tables, listed at even steps so that a look-up needs no search."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reservoir.deck.deck import Deck
from reservoir.equations.arrays import GAS, OIL, WATER, Floats, Integers, Names, Phases
from reservoir.output.files import Arrays
from reservoir.output.tables import InitTables
from study.terms.units import GRAVITY, SM3_PER, UNITS, UnitSystem

# The columns of a phase in `Tables.by_pressure`. Shrinkage is 1 / B, fluidity is 1 / (B mu), and the ratio is Rs or
# Rv. They are for the saturated phase. The slopes are by the pressure for oil, and by the ratio for gas.
SHRINKAGE, FLUIDITY, RATIO, SHRINKAGE_SLOPE, FLUIDITY_SLOPE = range(5)
KRW, KROW, PCOW, KRG, KROG, PCGO = range(6)

SATURATION_STEPS = 1000
_PRESSURE_STEPS, _HIGHEST_PRESSURE = 1000, 3  # times the usual one; the tables go on straight from there


class StoredTables(NamedTuple):
    """The tables as Flow and the deck give them."""

    dims: Integers
    values: Floats
    """These two are TABDIMS and TAB of Flow's INIT file."""
    features: Names
    """Those of `gas`, `live oil`, `wet gas` and `no re-solution` that the deck has."""

    @classmethod
    def of(cls, deck: Deck, init: Arrays) -> "StoredTables":
        """`deck` is the user's own, without the gas that is added for the wheel."""
        limit, has_gas = deck.find("SCHEDULE", "DRSDT"), "gas" in deck.phases
        features = {
            "gas": has_gas,
            "live oil": has_gas and deck.find("RUNSPEC", "DISGAS"),
            "wet gas": has_gas and deck.find("RUNSPEC", "VAPOIL"),
            "no re-solution": limit and limit.number(limit.first_record(), 0, 1) == 0,
        }
        names = np.array([name for name, is_there in features.items() if is_there], str)
        return cls(init["TABDIMS"].astype(np.int64), np.asarray(init["TAB"], float), names)

    @property
    def init(self) -> InitTables:
        return InitTables(self.dims, self.values)

    def curves(self, region: int) -> list[tuple[Floats, Floats]]:
        """By curve: the saturations of its phase, and its values at those."""
        water, oil = self.init.water_curves(region), self.init.oil_curves(region)
        curves = [(water[0], water[1]), (oil[0], oil[1]), (water[0], water[2])]
        if "gas" not in self.features:
            return curves
        gas = self.init.gas_curves(region)
        return [*curves, (gas[0], gas[1]), (oil[0], oil[2]), (gas[0], gas[2])]


class Tables(NamedTuple):
    """The tables as the equations read them. Regions count from 0."""

    by_pressure: Floats
    """By [region, step, phase, column]."""
    by_saturation: Floats
    """By [region, curve, step]."""
    weights: Floats
    """By [region, phase]: the pressure gradient if a unit of reservoir volume holds a unit of that component."""
    units: Floats
    """By component: the surface volume that counts as one unit. For gas it is large, so that the three balances
    are of a like size."""
    usual_pressure: float
    pressure_step: float
    is_live: bool
    is_wet: bool
    """Whether the oil may hold gas, and the gas oil."""
    phases: Phases

    @classmethod
    def of(cls, stored: StoredTables, system: UnitSystem, usual_pressure: float) -> "Tables":
        init = stored.init
        (has_gas, is_live, is_wet) = np.isin(["gas", "live oil", "wet gas"], stored.features)
        pressures = np.linspace(0, _HIGHEST_PRESSURE * usual_pressure, _PRESSURE_STEPS + 1)
        table = np.zeros((init.pvt_regions, 3, 5, len(pressures)))
        for region, phases in enumerate(table):
            phases[WATER, :RATIO] = _slightly_compressible(pressures, *init.water(region))
            if is_live:
                phases[OIL] = _live_oil(pressures, init.live_oil(region))
            else:
                phases[OIL, :RATIO] = _dead_oil(pressures, init.dead_oil(region))
            if has_gas:
                phases[GAS] = _gas(pressures, init.gas(region))

        gas_unit = np.interp(usual_pressure, pressures, table[0, GAS, SHRINKAGE]) or 1
        table[:, GAS, :RATIO] /= gas_unit
        table[:, GAS, SHRINKAGE_SLOPE:] /= gas_unit**2
        table[:, GAS, RATIO] *= gas_unit * is_wet
        table[:, OIL, RATIO] /= gas_unit
        # FIELD units count gas in Mscf and liquids in barrels.
        masses = 1, 1, gas_unit * SM3_PER[UNITS[system].gas] / SM3_PER[UNITS[system].liquid]
        saturations = np.linspace(0, 1, SATURATION_STEPS + 1)
        curves = map(stored.curves, range(init.saturation_regions))
        return cls(
            by_pressure=np.ascontiguousarray(np.moveaxis(table, 3, 1)),
            by_saturation=np.array([[np.interp(saturations, *curve) for curve in own] for own in curves]),
            weights=GRAVITY[system] * np.array([init.densities(n) * masses for n in range(len(table))]),
            units=np.array([1, 1, gas_unit], float),
            usual_pressure=float(usual_pressure),
            pressure_step=float(pressures[1]),
            is_live=bool(is_live),
            is_wet=bool(is_wet),
            phases=(OIL, WATER, GAS) if has_gas else (OIL, WATER),
        )

    def at(self, regions: Integers, pressures: Floats, phase: int, column: int) -> Floats:
        steps = pressures / self.pressure_step
        below = steps.astype(int).clip(0, _PRESSURE_STEPS - 1)
        low, high = (self.by_pressure[regions, step, phase, column] for step in (below, below + 1))
        return np.asarray(low + (steps - below) * (high - low))

    def bubble_points(self, regions: Integers, ratios: Floats) -> Floats:
        """Of live oil with these gas-oil ratios, which are in `units`."""
        found, pressures = np.zeros(len(regions)), self.pressure_step * np.arange(_PRESSURE_STEPS + 1)
        for region, table in enumerate(self.by_pressure):
            found[regions == region] = np.interp(ratios[regions == region], table[:, OIL, RATIO], pressures)
        return found


def _slightly_compressible(
    pressures: Floats,
    reference: float,
    shrinkage: float,
    slope: float,
    fluidity: float,
    fluidity_slope: float,
) -> Floats:
    rise = pressures - reference
    return np.array([shrinkage * np.exp(slope * rise), fluidity * np.exp(fluidity_slope * rise)])


def _dead_oil(pressures: Floats, rows: Floats) -> Floats:
    if rows.shape[1] > 1:
        return _extended(pressures, rows[0], rows[1:3])
    reference, volume, compressibility, viscosity, viscosibility = rows[:, 0]
    fluidity = 1 / (volume * viscosity), compressibility - viscosibility
    return _slightly_compressible(pressures, reference, 1 / volume, compressibility, *fluidity)


def _live_oil(pressures: Floats, branches: Sequence[tuple[float, Floats]]) -> Floats:
    saturated = np.array([[*rows[:, 0], ratio] for ratio, rows in branches]).T
    columns = _extended(pressures, saturated[0], saturated[1:])
    # Below the table the ratio must go on falling, or a gas-oil ratio would have no one bubble point.
    columns[RATIO] = np.maximum(columns[RATIO], 0) + 1e-9 * saturated[3].max() * pressures / pressures[-1]
    return _with_slopes(pressures, columns, [(rows[0, 0], rows) for _, rows in branches])


def _gas(pressures: Floats, branches: Sequence[tuple[float, Floats]]) -> Floats:
    saturated = np.array([[pressure, *rows[1:, 0], rows[0, 0]] for pressure, rows in branches]).T
    columns = _extended(pressures, saturated[0], saturated[1:])
    columns[RATIO] = np.maximum(columns[RATIO], 0)
    return _with_slopes(pressures, columns, branches)


def _with_slopes(pressures: Floats, columns: Floats, branches: Sequence[tuple[float, Floats]]) -> Floats:
    """The saturated columns, and their slopes. Only some pressures have a branch that leaves the saturated curve."""
    known = [
        (pressure, *((rows[1:, 1] / rows[1:, 0] - 1) / (rows[0, 1] - rows[0, 0])))
        for pressure, rows in branches
        if rows.shape[1] > 1 and rows[0, 1] != rows[0, 0]
    ]
    at, *relative = np.transpose(known or [(0, 0, 0)])
    return np.vstack([columns, columns[:RATIO] * [np.interp(pressures, at, each) for each in relative]])


def _extended(pressures: Floats, at: Floats, columns: Floats) -> Floats:
    """The columns at these pressures, straight between and beyond their rows. The first two stay above 0."""
    row = (np.searchsorted(at, pressures) - 1).clip(0, len(at) - 2)
    values = columns[:, row] + (pressures - at[row]) * (np.diff(columns) / np.diff(at))[:, row]
    values[:RATIO] = np.maximum(values[:RATIO], 0.01 * columns[:RATIO].min(axis=1, keepdims=True))
    return np.asarray(values)
