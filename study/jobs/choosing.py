"""The job that a worker does when it runs no simulation: a part of choosing a study's next plans."""

from study.asked.risk import Sample
from study.decided.plan_json import StoredPlan
from study.terms.values import Frozen


class FullRun(Frozen):
    """A plan that Flow has run from the deck's first day."""

    wells: StoredPlan
    """The whole plan, workovers too."""
    keys: tuple[str, ...]
    """Of its simulations, by realisation."""
    number: int | None = None
    npv: float | None = None
    """These two are set if it is an alternative that has no evaluations to give them."""


class ChoosingTask(Frozen):
    """Says only which task it is. The worker rebuilds the search from Postgres, and asks that what to do."""

    batch: int = 0
    stage: int = 0
    index: int = 0
    contributions_of: FullRun | None = None
    """Set once the search is over: the task is then to estimate what each action of this plan contributes."""
    sample: Sample | None = None
    """The realisations that Flow has run that plan on, unless it is all."""
    misses_of: StoredPlan | None = None
    """The task is to estimate what each new well of this plan is worth one cell away."""
