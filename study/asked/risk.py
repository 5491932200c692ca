"""One value from the increments of equally likely realisations, and how they are spread."""

from collections.abc import Iterable, Sequence
from datetime import date
from math import isnan, nan
from statistics import fmean, pstdev, quantiles
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, Tag, model_validator

from study.terms.values import AnyCase, AsFraction, AsNumber, Frozen, by_shape

_CHOICES = "must be one of mean, {mean_minus_std: k} and {cvar: fraction}"


class RiskMeasure(Frozen):
    """A risk measure, which counts a poor realisation for more than a good one."""

    # The name that the OpenAPI schema was released with.
    __qualname__ = "Caution"
    model_config = ConfigDict(title="Caution")

    mean_minus_std: Annotated[float, Field(ge=0, le=100), AsNumber] | None = None
    """k: the mean less k standard deviations. The deviation is of the realisations themselves (divided by n)."""
    cvar: Annotated[float, Field(gt=0, le=1), AsFraction] | None = None
    """A fraction: the mean of that share of the realisations, from the worst up. One on the edge counts in part."""

    @model_validator(mode="after")
    def _is_one_measure(self) -> Self:
        if (self.mean_minus_std is None) == (self.cvar is None):
            raise ValueError(_CHOICES)
        return self


def _only_the_mean(risk: object) -> object:
    if risk != "mean":
        raise ValueError(f"{_CHOICES}, not {risk!r:.60}")
    return risk


Risk = Annotated[
    Annotated[Literal["mean"], BeforeValidator(_only_the_mean), AnyCase, Tag("<one>")]
    | Annotated[RiskMeasure, Tag("<mapping>")],
    by_shape("<mapping>"),
]


class RealisationValue(Frozen):
    """A plan's value in one realisation, against that realisation's own base."""

    name: str
    base_npv: float
    npv: float
    increment: float
    base_abandoned_on: date | None = None
    abandoned_on: date | None = None
    not_done: tuple[str, ...] = ()
    """The wells and workovers that are dated after the field stops in this realisation."""


class Spread(Frozen):
    """A plan's increments over the realisations. Percentiles are interpolated linearly between them."""

    mean: float
    std: float
    p90_low: float
    """The low case: nine realisations in ten give more."""
    p50: float
    p10_high: float
    """The high case: one realisation in ten gives more."""
    chance_of_loss: float
    """The share of the realisations with an increment below zero."""
    realisations: tuple[RealisationValue, ...]

    @classmethod
    def of(cls, values: Sequence[RealisationValue]) -> Self:
        increments = [value.increment for value in values]
        deciles = quantiles(increments, n=10, method="inclusive")
        return cls(
            mean=fmean(increments),
            std=pstdev(increments),
            p90_low=deciles[0],
            p50=deciles[4],
            p10_high=deciles[8],
            chance_of_loss=fmean(increment < 0 for increment in increments),
            realisations=tuple(values),
        )


def measure(risk: Risk, increments: Sequence[float]) -> float:
    if risk == "mean":
        return fmean(increments)
    if risk.cvar is None:
        return fmean(increments) - (risk.mean_minus_std or 0) * pstdev(increments)
    tail = risk.cvar * len(increments)
    return fmean(sorted(increments), [min(max(tail - rank, 0), 1) for rank in range(len(increments))])


def weights(risk: Risk, increments: Sequence[float]) -> list[float]:
    """By realisation: the derivative of the measure by its increment."""
    count = len(increments)
    if risk == "mean" or risk.cvar is None:
        k, mean, spread = (
            0 if risk == "mean" else risk.mean_minus_std or 0,
            fmean(increments),
            pstdev(increments),
        )
        return [(1 - (k * (each - mean) / spread if spread else 0)) / count for each in increments]
    tail, worst_first = risk.cvar * count, sorted(range(count), key=increments.__getitem__)
    return [min(max(tail - worst_first.index(n), 0), 1) / tail for n in range(count)]


def in_words(risk: Risk) -> str:
    if risk == "mean":
        return "the mean"
    if risk.cvar is None:
        return f"the mean less {risk.mean_minus_std:g} times the standard deviation"
    return f"the mean of the worst {100 * risk.cvar:g} %"


def measures(risk: Risk, by_plan: Iterable[Sequence[float]]) -> list[float]:
    """The measure of each plan's estimated increments, or NaN if one of those is."""
    return [nan if any(map(isnan, increments)) else measure(risk, increments) for increments in by_plan]
