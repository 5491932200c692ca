"""Prices and costs."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal, TypeVar

from pydantic import Field, Tag, ValidationInfo, field_validator

from infillopt.errors import InputIssue
from study.terms.values import AnyCase, AsAmount, AsCost, AsFraction, AsNumber, Frozen, WaterCut, by_shape

Price = Annotated[float, Field(ge=0, le=1e15), AsAmount]
Cost = Annotated[float, Field(ge=0, le=1e15), AsCost]
Year = Annotated[int, Field(ge=1800, le=9999), AsNumber]
Rate = Annotated[float, Field(ge=0), AsFraction]
Amount = TypeVar("Amount")
ByYear = Annotated[
    Annotated[Amount, Tag("<one>")]
    | Annotated[tuple[Amount, ...], Field(min_length=1, max_length=1000), Tag("<list>")]
    | Annotated[dict[Year, Amount], Field(min_length=1), Tag("<mapping>")],
    by_shape("<list>", "<mapping>"),
]
Yearly = float | tuple[float, ...] | dict[int, float]


class Economics(Frozen):
    """Prices and costs, all in one currency."""

    oil_price: ByYear[Price]
    """Income for each unit of oil. It may be by year."""
    water_production_cost: ByYear[Price] = 0
    """Cost of each unit of water produced. It may be by year."""
    water_injection_cost: ByYear[Price] = 0
    """Cost of each unit of water injected. It may be by year."""
    gas_price: ByYear[Price] = 0
    """Income for the gas produced less that injected: for each Mscf if the volume unit is stb, or else for each
    volume unit. It may be by year."""
    royalty: Rate = 0
    """The fraction of the income from oil and gas that is paid as royalty."""
    oil_cost: ByYear[Price] = 0
    """Cost of each unit of oil produced. It may be by year."""
    well_cost: Cost = 0
    """Cost of each new well, paid on the day that it opens."""
    depth_cost: Price = 0
    """Added to that for each of the deck's units of depth, down to the bottom of the well's deepest open cell.
    A well with none pays for the depth of the model's deepest cell, and a deviated one for its deeper end."""
    length_cost: Price = 0
    """Added to that for each of the deck's units of length that is drilled, from the surface to the toe."""
    layer_cost: Cost = 0
    """Added to that for each layer that the well opens, however little; or for each section, if it is deviated."""
    monthly_well_cost: ByYear[Cost] = 0
    """Cost of each new well in each month from its opening to the last in which it flows. It may be by year."""
    monthly_existing_well_cost: ByYear[Cost] = 0
    """Cost of each of the deck's wells, in each month in which it flows. It may be by year."""
    monthly_field_cost: ByYear[Cost] = 0
    """Cost of running the field in each month, with or without new wells, until it is abandoned or production
    ends. It may be by year."""
    abandonment_cost: Cost = 0
    """Cost of each new well, paid when the field stops, or at `end`. It gives no relief from tax."""
    tax_rate: Rate = 0
    """The fraction that is paid, each month, of income less royalty, running costs and depreciation. A loss gives
    relief at once, as in a company with other income."""
    depreciation_years: Annotated[float, Field(ge=0, le=100), AsNumber] = 0
    """For tax, an action's cost is written off evenly over these years, from its day, and the rest when the field
    stops or at `end`. 0 is at once."""
    abandon: bool = False
    """Abandon the field when it stops paying. Each plan and the base, in each realisation, then stops at `start`
    or at the month's end that gives it the highest NPV. An action that is dated later is not paid for."""
    max_water_cut: WaterCut | None = None
    """The economic limit, as a fraction. A new producer is shut for good after the time step in which it
    passes this."""
    discount_rate: Rate = 0
    """Yearly rate as a fraction: 0.1 is 10 %."""
    volume_unit: Annotated[Literal["stb", "sm3"], AnyCase] | None = None
    """The unit that the prices are for, `stb` or `sm3`. Default: the deck's."""

    @field_validator("discount_rate", "royalty", "tax_rate")
    @classmethod
    def _is_a_fraction(cls, rate: float, info: ValidationInfo) -> float:
        if rate >= 1:
            period = " a year" if info.field_name == "discount_rate" else ""
            raise ValueError(
                f"{rate:g} would be {100 * rate:g} %{period}; the rate is a fraction, so for {rate:g} % "
                f"write {rate / 100:g}"
            )
        return rate

    def issues(self, start: date) -> Iterator[InputIssue]:
        for key, value in self:
            if isinstance(value, dict) and min(value) > start.year:
                cause = f"begins in {min(value)}, but needs a value for {start.year}, when the study starts"
                yield InputIssue(f"economics.{key}", cause)


def amounts(yearly: Yearly) -> list[float]:
    """Every amount that it has in some year."""
    if isinstance(yearly, dict):
        return list(yearly.values())
    return list(yearly) if isinstance(yearly, tuple) else [yearly]


def scaled(yearly: Yearly, factor: float) -> Yearly:
    if isinstance(yearly, dict):
        return {year: factor * amount for year, amount in yearly.items()}
    return tuple(factor * amount for amount in yearly) if isinstance(yearly, tuple) else factor * yearly
