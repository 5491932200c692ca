"""One value from the increments of realisations, and how they are spread."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date
from itertools import accumulate, pairwise
from math import isnan, nan, sqrt
from statistics import fmean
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


Weights = Sequence[float] | None
"""By realisation. Only their ratios count, and None stands for equal ones."""


class Sample(Frozen):
    """Some of a study's realisations, or all. Each has the weight of those that it stands for."""

    numbers: tuple[int, ...]
    weights: tuple[float, ...]

    @classmethod
    def of_all(cls, weights: Sequence[float]) -> Self:
        return cls(numbers=tuple(range(len(weights))), weights=tuple(weights))

    def __len__(self) -> int:
        return len(self.numbers)

    def only(self, numbers: Collection[int]) -> Self:
        kept = [each for each in zip(self.numbers, self.weights, strict=True) if each[0] in numbers]
        return type(self)(numbers=tuple(n for n, _ in kept), weights=tuple(weight for _, weight in kept))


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
    weight: float = 1
    """As in `realisation_weights`."""
    is_unseen: bool = False
    """The search ran Flow on other realisations, and only its result on this one."""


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
    seen: float | None = None
    """If the search ran Flow on only some realisations: the study's `risk` measure over those."""
    unseen: float | None = None
    """The same over the others. What `seen` has above it is luck, or is fitted to those few."""

    @classmethod
    def of(cls, values: Sequence[RealisationValue], risk: Risk = "mean") -> Self:
        increments, weights = [value.increment for value in values], [value.weight for value in values]

        def of_those(*, unseen: bool) -> float | None:
            if not any(value.is_unseen for value in values):
                return None
            own = [value for value in values if value.is_unseen == unseen]
            return measure(risk, [value.increment for value in own], [value.weight for value in own])

        return cls(
            mean=fmean(increments, weights),
            std=_deviation(increments, weights),
            p90_low=_quantile(0.1, increments, weights),
            p50=_quantile(0.5, increments, weights),
            p10_high=_quantile(0.9, increments, weights),
            chance_of_loss=fmean([increment < 0 for increment in increments], weights),
            realisations=tuple(values),
            seen=of_those(unseen=False),
            unseen=of_those(unseen=True),
        )


def measure(risk: Risk, increments: Sequence[float], weights: Weights = None) -> float:
    if risk == "mean":
        return fmean(increments, weights)
    if risk.cvar is None:
        return fmean(increments, weights) - (risk.mean_minus_std or 0) * _deviation(increments, weights)
    return fmean(increments, influences(risk, increments, weights))


def influences(risk: Risk, increments: Sequence[float], weights: Weights = None) -> list[float]:
    """By realisation: the derivative of the measure by its increment."""
    weights = weights or [1.0] * len(increments)
    total = sum(weights)
    if risk == "mean" or risk.cvar is None:
        k = 0 if risk == "mean" else risk.mean_minus_std or 0
        mean, spread = fmean(increments, weights), _deviation(increments, weights)
        return [
            weight * (1 - (k * (each - mean) / spread if spread else 0)) / total
            for each, weight in zip(increments, weights, strict=True)
        ]
    tail = left = risk.cvar * total
    shares = [0.0] * len(increments)
    for n in sorted(range(len(increments)), key=increments.__getitem__):
        shares[n] = min(max(left, 0), weights[n]) / tail
        left -= weights[n]
    return shares


def _deviation(increments: Sequence[float], weights: Weights) -> float:
    mean = fmean(increments, weights)
    return sqrt(fmean([(each - mean) ** 2 for each in increments], weights))


def _quantile(share: float, increments: Sequence[float], weights: Sequence[float]) -> float:
    """Each increment stands at the middle of its weight. The lowest is at a share of 0, and the highest at 1."""
    ranked = sorted(zip(increments, weights, strict=True))
    places = [0, *accumulate((one + other) / 2 for (_, one), (_, other) in pairwise(ranked))]
    wanted = share * places[-1]
    above = next(n for n, place in enumerate(places) if place > wanted)
    (low, _), (high, _) = ranked[above - 1 : above + 1]
    return low + (high - low) * (wanted - places[above - 1]) / (places[above] - places[above - 1])


def in_words(risk: Risk) -> str:
    if risk == "mean":
        return "the mean"
    if risk.cvar is None:
        return f"the mean less {risk.mean_minus_std:g} times the standard deviation"
    return f"the mean of the worst {100 * risk.cvar:g} %"


def measures(risk: Risk, by_plan: Iterable[Sequence[float]], weights: Weights = None) -> list[float]:
    """The measure of each plan's estimated increments, or NaN if one of those is."""
    return [
        nan if any(map(isnan, increments)) else measure(risk, increments, weights) for increments in by_plan
    ]
