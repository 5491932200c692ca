"""The ranked list: every action that a study offered, and what other budgets would buy."""

import datetime
from typing import Literal
from uuid import UUID

from study.answered.status import State
from study.decided.plan_json import Wells, Workovers
from study.terms.values import Frozen

Source = Literal["flow", "estimate"]
"""`flow` is a run of that very plan from the deck's first day. A run from a restart counts as an estimate."""


class PlanOfOne(Frozen):
    """A plan with one action, as /simulate and /estimate take it."""

    wells: Wells = ()
    workovers: Workovers = ()


class RunAlone(Frozen):
    """The what-if run of a plan with one action."""

    id: UUID
    state: State
    error: str | None


class Opportunity(Frozen):
    """An action that the study offered. It is as the best plan has it, or else in the best form found for it alone."""

    name: str
    """The name that plans know it by."""
    well: str
    action: str
    """`drill`, or the workover's action."""
    date: datetime.date | None
    details: str
    cost: float | None
    """Not discounted. Null for a new well for which no place was found."""
    value_alone: float | None
    """The increment of the plan that has only this action, after its cost. Null if that is not known."""
    value_per_cost: float | None
    """`value_alone` for each unit of `cost`. Null if it costs nothing."""
    source: Source | None
    """Of `value_alone`."""
    chosen: bool
    """Whether the best plan has it."""
    contribution: float | None
    """What the best plan loses without it. Null if it is not chosen, or if that is not known."""
    contribution_source: Source | None
    plan: PlanOfOne | None
    """Post it to /simulate to have Flow value it. The list then has that value."""
    what_if: RunAlone | None
    """The latest such run that you may read."""


class BudgetPoint(Frozen):
    """A whole plan that takes less or more capital than the best one, or that plan itself."""

    capital: float
    """What its actions cost, not discounted."""
    increment: float
    source: Source
    dropped: tuple[str, ...] = ()
    added: tuple[str, ...] = ()
    """These two name the actions in which it differs from the best plan."""


class Opportunities(Frozen):
    """A finished study's actions, and its increment against capital."""

    items: list[Opportunity]
    """Those that pay alone come first, by `value_per_cost`. The others follow by `value_alone`."""
    offered: int
    """The number of the study's actions."""
    is_complete: bool
    """False only with `start=false`, while estimates are lacking. `items` may then lack actions too."""
    budgets: list[BudgetPoint]
    """By capital. A search with such a budget may find a better plan."""
    max_capital: float | None
    """The study's, if it is one amount in all."""
    notes: list[str]
    """Why values are lacking, and what the estimates rest on."""
