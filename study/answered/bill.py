"""The bill: what a study takes of the cluster."""

from collections.abc import Mapping, Sequence
from typing import Self

from study.terms.values import Frozen

Spent = Mapping[str, Sequence[float]]
"""By the kind of job: how many have been done, and their CPU seconds."""


class Runs(Frozen):
    """Runs of Flow, by kind. One that the cache answers is not made, and one that a fault repeats counts once."""

    base: int = 0
    """Without new wells, one for each realisation."""
    search: int = 0
    """Those that `max_simulations` counts."""
    restart_check: int = 0
    verification: int = 0
    """Of the best plan and its rivals, from the deck's first day and on every realisation."""
    contributions: int = 0
    """Of the best plan without some of its actions. Once made, they count as `verification`."""
    finer: int = 0
    """With finer time steps."""

    @property
    def total(self) -> int:
        return sum(count for _, count in self)


class Bill(Frozen):
    """The counts that are called `most` are limits. All else is an estimate, and is null until a base run is known."""

    most_runs: Runs
    expected_runs: Runs
    """A search usually ends before its budget does."""
    most_rounds: int
    expected_rounds: int
    """Each round of runs must wait for the one before, on a cluster of any size."""
    cpu_hours: float | None = None
    """Of the whole study, with what it has spent and the choosing of plans."""
    most_cpu_hours: float | None = None
    """The same if it makes `most_runs`."""
    wall_hours: float | None = None
    """What is left, on the slots that are now in service and if nobody else uses them. Null if there are none."""
    verification_hours: float | None = None
    """The part of that which follows the search."""
    storage_gb: float | None = None
    """Of its results. The decks are not counted."""
    spent_runs: Runs = Runs()
    spent_cpu_hours: float = 0

    def with_spent(self, spent: Spent, *, is_over: bool) -> Self:
        runs = Runs(**{kind: int(count) for kind, (count, _) in spent.items() if kind in Runs.model_fields})
        hours = sum(seconds for _, seconds in spent.values()) / 3600
        final = {"expected_runs": runs, "cpu_hours": hours, "wall_hours": 0, "verification_hours": 0}
        return self.model_copy(
            update={"spent_runs": runs, "spent_cpu_hours": hours, **(final if is_over else {})}
        )
