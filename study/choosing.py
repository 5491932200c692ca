"""The job that a worker does when it runs no simulation: a part of choosing a study's next batch."""

from study.values import Frozen


class ChoosingTask(Frozen):
    """Says only which task it is. The worker rebuilds the search from Postgres, and asks that what to do."""

    batch: int
    stage: int
    index: int
