"""What the page and the report draw."""

from datetime import date

from study.model import ExistingWell
from study.plan import Column
from study.values import Frozen


class ColumnMap(Frozen):
    quantity: str
    unit: str
    values: list[list[float | None]]
    """By [I - 1][J - 1]. Null where a column has no active cell."""
    wells: tuple[ExistingWell, ...]


class Point(Frozen):
    """An evaluation in brief."""

    number: int
    npv: float | None
    columns: list[Column]
    error: str | None


class Forecast(Frozen):
    """The field in each month."""

    oil_rate: list[float]
    water_cut: list[float | None]
    cash: list[float]
    """Cumulative and discounted, so that the last is the NPV."""


class Gain(Frozen):
    """The parts of the increment, discounted."""

    oil: float
    gas: float
    water_production: float
    water_injection: float
    drilling: float


class Layer(Frozen):
    """Permeability and saturation are null in an inactive cell."""

    eta: float
    permeability: float | None
    """Horizontal, in mD."""
    oil_saturation: float | None
    """At `start`."""


class WellAnalysis(Frozen):
    """Volumes are from `start` to `end`, in the deck's units."""

    name: str
    at: Column
    oil: float
    taken_from_existing: float
    """Its share, by its own oil, of what the existing wells lose."""
    water: float
    injected: float
    layers: list[Layer]


class Analysis(Frozen):
    """Why the best plan earns what it does."""

    npv: float
    increment: float
    gain: Gain
    payback: date | None
    """The end of the month from which the plan's cumulative cash stays above that without new wells."""
    existing_wells_oil: float
    """The change in the oil of the existing wells."""
    wells: list[WellAnalysis]
    months: list[date]
    """The end of each."""
    rate_unit: str
    with_wells: Forecast
    without_wells: Forecast
