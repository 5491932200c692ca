"""Rounds of jobs, and what they add up to: runs, CPU time and time on the clock."""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from study.answered.bill import Runs

CHOOSING = "choosing"


class Jobs(NamedTuple):
    """Runs of one kind, or batches to choose."""

    kind: str
    number: float
    seconds: float
    """Of each, on the clock."""


class Rounds(NamedTuple):
    """Jobs that are spread evenly over so many rounds, each of which waits for the one before."""

    times: int
    jobs: Sequence[Jobs]


def at_once(*jobs: Jobs) -> Rounds:
    return Rounds(1, jobs)


def count_runs(rounds: Sequence[Rounds]) -> Runs:
    jobs = [each for own in rounds for each in own.jobs]
    return Runs(
        **{kind: round(sum(each.number for each in jobs if each.kind == kind)) for kind in Runs.model_fields}
    )


def count_rounds(rounds: Sequence[Rounds]) -> int:
    return sum(times for times, jobs in rounds if any(each.number for each in jobs))


def cpu_seconds(rounds: Sequence[Rounds], processes: int) -> float:
    return sum(
        number * seconds * (1 if kind == CHOOSING else processes)
        for each in rounds
        for kind, number, seconds in each.jobs
    )


def wall_seconds(rounds: Sequence[Rounds], runs_at_once: int) -> float:
    """A batch is chosen before it runs, and mostly on one slot."""
    total = 0.0
    for times, jobs in (each for each in rounds if each.times):
        runs = [each for each in jobs if each.kind != CHOOSING]
        longest = max(times * each.seconds * ceil(each.number / times / runs_at_once) for each in runs)
        shared = sum(each.number * each.seconds for each in runs) / runs_at_once
        total += max(longest, shared) + sum(n * seconds for kind, n, seconds in jobs if kind == CHOOSING)
    return total
