"""What explains a study's result: maps, forecasts, the parts of the increment, and the value at other prices."""

from datetime import date
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from study.answered.agenda import AgendaItem
from study.answered.status import ValuedPlan
from study.asked.coordinates import SpacePoint
from study.asked.document import MAX_WELLS, MAX_WORKOVERS
from study.asked.economics import Economics
from study.decided.plan import ControlPeriod, Position
from study.decided.workover import WorkoverAction
from study.deck.model import ExistingWell
from study.deck.rules import WellType
from study.terms.values import Column, Day, Frozen


class MapFrame(Frozen):
    """Where the columns and the deck's wells lie on the map."""

    unit: str
    corners: list[list[tuple[float, float]]]
    """By [I][J], from 0: x and y of the corner between columns I and I + 1, and J and J + 1."""
    paths: dict[str, list[tuple[Position, Position]]]
    """By existing well: the ends of each straight piece of it in the reservoir."""


class ColumnMap(Frozen):
    """A value for each column of the grid, with the deck's wells."""

    quantity: str
    unit: str
    values: list[list[float | None]]
    """By [I - 1][J - 1]. Null where a column has no active cell, and on a value map where the well cannot stand."""
    wells: tuple[ExistingWell, ...]
    allowed: list[list[bool]] | None = None
    """By [I - 1][J - 1]: whether the study's constraints allow a well there, if it has any."""
    frame: MapFrame | None = None
    """Null if the grid's shape is not known, as for a model that only release 0.1.0 has taken in."""
    not_done: list[list[bool]] | None = None
    """Of a value map, if there are any: the columns in which the field is estimated to stop before the well's day,
    so that it is neither drilled nor paid for."""


class SectionCell(Frozen):
    """An active cell, where a section cuts it."""

    layer: int
    top: float
    bottom: float
    oil_saturation: float
    """At `start`."""


class WellSection(Frozen):
    """A vertical section through the reservoir along a new well, or along I if the well is vertical."""

    name: str
    azimuth: float
    strip_width: float
    strips: list[list[SectionCell]]
    """The cells at the middle of each strip. The first strip begins at distance 0."""
    heel: tuple[float, float]
    toe: tuple[float, float]
    """These two are a distance along the section, and a depth."""
    via: tuple[tuple[float, float], ...] = ()
    """The same for the points between them."""


class Point(Frozen):
    """An evaluation in brief."""

    number: int
    realisation: int
    npv: float | None
    """Of its plan, if this is the plan's last evaluation and the plan could be the study's best."""
    estimate: float | None = None
    """In place of `npv`, if the search runs Flow on only some realisations."""
    columns: list[Column]
    error: str | None


class Forecast(Frozen):
    """The field's rates and cash in each month."""

    oil_rate: list[float]
    water_cut: list[float | None]
    injection_rate: list[float]
    cash: list[float]
    """Cumulative and discounted, so that the last is the NPV."""


class WellRates(Frozen):
    """The mean rates, in each month, of a well that the plan drills or works over."""

    name: str
    oil: list[float]
    water: list[float]
    injected: list[float]


class Gain(Frozen):
    """The parts of the increment, discounted."""

    oil: float
    gas: float
    water_production: float
    water_injection: float
    drilling: float
    workovers: float
    monthly_cost: float
    field_cost: float
    royalty: float = 0
    oil_cost: float = 0
    existing_well_cost: float = 0
    abandonment_cost: float = 0
    tax: float = 0
    risk: float
    """What the study's `risk` measure takes off the mean."""


class BreakEven(Frozen):
    """The oil price, the same in every year, at which a plan's increment is zero."""

    oil_price: float
    pays_above: bool
    """False for a plan that loses oil, and so pays only below that price."""


class Layer(Frozen):
    """One cell of a new well. Permeability and saturation are null in an inactive cell."""

    cell: tuple[int, int, int]
    eta: float
    """The open fraction."""
    permeability: float | None
    """Horizontal, in mD."""
    oil_saturation: float | None
    """At `start`."""


class WellAnalysis(Frozen):
    """What one new well does and costs. Volumes are from `start` to `end` or to abandonment, in the deck's units."""

    name: str
    at: Column
    oil: float
    taken_from_existing: float
    """Its share, by its own oil, of what the existing wells lose."""
    water: float
    injected: float
    cost: float
    """Of drilling and completing it. Nothing is paid where the field stops before its day."""
    last_flow: date | None
    """The latest in any realisation. Null if it never flows."""
    layers: list[Layer]


class Analysis(Frozen):
    """Why the best plan earns what it does. Volumes and cash are the means of the realisations."""

    npv: float
    increment: float
    gain: Gain
    payback: date | None
    """The end of the month from which the plan's cumulative cash stays above that without new wells."""
    break_even: BreakEven | None
    """Null if the increment has one sign at every price."""
    existing_wells_oil: float
    """The change in the oil of the existing wells."""
    wells: list[WellAnalysis]
    agenda: list[AgendaItem]
    """The plan as a dated list."""
    well_rates: list[WellRates]
    report_dates: list[date]
    """Those that the study adds to the deck's own. They move the NPV, with and without the plan."""
    months: list[date]
    """The end of each."""
    rate_unit: str
    with_wells: Forecast
    without_wells: Forecast


_Completion = tuple[Annotated[float, Field(ge=0, le=1)], ...]
_Controls = Annotated[tuple[ControlPeriod, ...], Field(min_length=1, max_length=1000)]


class WellToEstimate(Frozen):
    """One of the study's wells, as a plan has it."""

    model_config = ConfigDict(extra="ignore")  # so that a well of `best` can be sent as it is

    name: str
    at: tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]] | None = None
    """Of a vertical well."""
    heel: SpacePoint | None = None
    toe: SpacePoint | None = None
    """These two are of a deviated well."""
    via: Annotated[tuple[SpacePoint, ...], Field(max_length=100)] | None = None
    """Of a curved well."""
    sidetrack_of: str | None = None
    """Of a sidetrack: one of the parents that the study allows. Default: the one with the shortest way."""
    kick_off_depth: Annotated[float, Field(ge=0, le=1e7)] | None = None
    """Of a sidetrack, or a well with a `surface`. Default: as in the study."""
    completion: _Completion
    type: WellType | None = None
    open: Day | None = None
    controls: _Controls | None = None
    """These three default to those that the study starts with."""


class WorkoverToEstimate(Frozen):
    """One of the study's workovers, as a plan has it. What is left out is as the study starts with it."""

    model_config = ConfigDict(extra="ignore")

    well: str
    action: WorkoverAction
    name: str | None = None
    """Needed only if the study has that action for that well twice."""
    date: Day | None = None
    completion: _Completion | None = None
    controls: _Controls | None = None


class PlanToEstimate(Frozen):
    """A plan of the study's wells and workovers. Those that it leaves out are not drilled or done."""

    wells: Annotated[tuple[WellToEstimate, ...], Field(max_length=MAX_WELLS)] = ()
    workovers: Annotated[tuple[WorkoverToEstimate, ...], Field(max_length=MAX_WORKOVERS)] = ()


class Estimate(Frozen):
    """What the reduced flow model makes of a plan. Flow has not run it."""

    estimate: float
    """Of the plan's increment."""
    not_done: tuple[str, ...] = ()
    """The wells and workovers that are dated after the field is estimated to stop. They are not paid for."""


class NewPrices(Frozen):
    """The prices to value a study at."""

    economics: dict[str, Any] = Field(default_factory=dict)
    """The keys of the study's `economics` to change. All others keep their meaning: with a new `volume_unit`,
    prices that are not given are converted to it."""


class Revaluation(Frozen):
    """A study's stored volumes at other prices. Nothing is simulated, and the study stays as it is."""

    economics: Economics
    base_npv: float
    base_abandoned_on: date | None = None
    best: ValuedPlan
    """The study's own best plan."""
    break_even: BreakEven | None
    better: ValuedPlan | None
    """The best of the study's other plans, if that is now worth more."""
    better_number: int | None = None
    """Its `number` among the alternatives. Null if it is to do nothing."""
    better_changes: tuple[str, ...] = ()
    """How it differs from `best`, in words."""
    verdict: str | None
    """On the better of the two."""
    correction: str | None = None
    """As in the study's status."""
