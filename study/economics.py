"""Prices and costs."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Literal

from pydantic import Field, Tag, field_validator

from study.errors import Fault
from study.values import AnyCase, AsFraction, AsNumber, Frozen, by_shape

Money = Annotated[float, Field(ge=0, le=1e15), AsNumber]
Year = Annotated[int, Field(ge=1800, le=9999), AsNumber]
Yearly = Annotated[
    Annotated[Money, Tag("<one>")]
    | Annotated[tuple[Money, ...], Field(min_length=1, max_length=1000), Tag("<list>")]
    | Annotated[dict[Year, Money], Field(min_length=1), Tag("<mapping>")],
    by_shape("<list>", "<mapping>"),
]


class Economics(Frozen):
    """Prices and costs, all in one currency."""

    oil_price: Yearly
    """Income for each unit of oil. It may be by year."""
    water_production_cost: Yearly = 0
    """Cost of each unit of water produced. It may be by year."""
    water_injection_cost: Yearly = 0
    """Cost of each unit of water injected. It may be by year."""
    gas_price: Yearly = 0
    """Income for each Mscf of gas if the volume unit is stb, or else for each volume unit. It may be by year."""
    well_cost: Money = 0
    """Cost of each new well, paid at `start`."""
    depth_cost: Money = 0
    """Added to that for each of the deck's units of length, down to the bottom of the well's deepest open cell.
    A well with none pays for the depth of the model's deepest cell."""
    layer_cost: Money = 0
    """Added to that for each active layer that the well opens, however little."""
    monthly_well_cost: Yearly = 0
    """Cost of each new well in each month, up to the last in which it flows. It may be by year."""
    max_water_cut: Annotated[float, Field(gt=0, lt=1), AsFraction] | None = None
    """The economic limit, as a fraction. A new producer is shut for good after the time step in which it
    passes this."""
    discount_rate: Annotated[float, Field(ge=0), AsFraction] = 0
    """Yearly rate as a fraction: 0.1 is 10 %."""
    volume_unit: Annotated[Literal["stb", "sm3"], AnyCase] | None = None
    """The unit that the prices are for, `stb` or `sm3`. Default: the deck's."""

    @field_validator("discount_rate")
    @classmethod
    def _is_a_fraction(cls, rate: float) -> float:
        if rate >= 1:
            raise ValueError(
                f"{rate:g} would be {100 * rate:g} % a year; the rate is a fraction, so for {rate:g} % "
                f"write {rate / 100:g}"
            )
        return rate

    def faults(self, start: date) -> Iterator[Fault]:
        for key, value in self:
            if isinstance(value, dict) and min(value) > start.year:
                cause = f"begins in {min(value)}, but needs a value for {start.year}, when the wells open"
                yield Fault(f"economics.{key}", cause)


def amounts(yearly: Yearly) -> list[float]:
    """Every amount that it has in some year."""
    if isinstance(yearly, dict):
        return list(yearly.values())
    return list(yearly) if isinstance(yearly, tuple) else [yearly]
