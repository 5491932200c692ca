"""The estimates behind a study's ranked list, as they are stored. They are made in steps."""

from pydantic import Field

from study.answered.opportunities import BudgetPoint
from study.decided.plan_json import StoredPlan
from study.terms.values import Frozen


class Alone(Frozen):
    """One action as a plan of its own. Both forms are empty for a new well for which no place was found."""

    proposed: StoredPlan = ()
    """As a search has it. An action of the best plan needs none."""
    reported: StoredPlan = ()
    cost: float | None = None
    estimate: float | None = None
    """Of that plan's increment."""
    contribution: float | None = None
    """An estimate, for an action of the best plan whose contribution the study has not found."""


class Ranking(Frozen):
    """What has been estimated so far."""

    basis: str
    """All that it was made from, and that can change."""
    alone: dict[str, Alone] = Field(default_factory=dict)
    """By the name of the action."""
    realisations: int = 0
    """The number of realisations behind the estimates."""
    budgets: list[BudgetPoint] | None = None
    """Without the best plan. They are made last."""

    @property
    def is_complete(self) -> bool:
        return self.budgets is not None
