"""Marginal values: what a small change to each well's rate, or to each of its layers, would add to a plan's NPV."""

from datetime import date

from pydantic import Field

from study.terms.values import Frozen


class RateValue(Frozen):
    """The marginal value of one well's rate in one period."""

    well: str
    begins: date = Field(alias="from")
    value: float
    """The NPV that one more unit of its daily target adds, from that day to the next control date. It is 0 if no
    target of its own holds the well: if it is on a pressure limit or under group control, or does not flow."""
    until: date
    """The `from` of the well's next row, or the study's `end`."""
    target: str | None
    """The rate that holds it: `oil`, `water`, `gas`, `liquid` or `reservoir volume`. If several do in turn, they are
    joined by "or", and the value is that of raising each. Null if none does."""
    unit: str | None
    """That of the target, such as `sm3/day`."""


class LayerValue(Frozen):
    """The marginal value of one well's open connections in one layer."""

    well: str
    layer: int
    """Of the grid, from 1."""
    value: float
    """The derivative of the NPV by the logarithm of their connection factor: 1 % more adds a hundredth of it."""


class MarginalValues(Frozen):
    """Estimates, for the best plan and all wells of the field. Money is in the currency of the prices."""

    rates: tuple[RateValue, ...]
    layers: tuple[LayerValue, ...]
    note: str
    """That they are estimates, and which wells are left out, if any are."""


class MarginalValuesPending(Frozen):
    """Workers have yet to make the runs that the marginal values need."""

    runs_left: int
    waiting: str | None
    """Why no worker is at it, if none can be."""
