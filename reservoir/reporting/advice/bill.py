"""Work out a study's bill: the rounds of runs that it has left, and what each takes."""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, inf
from typing import NamedTuple

from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.pace import Pace, pace_of
from study.answered.bill import Bill, Runs, Spent
from study.asked.allowance import FINER_REALISATIONS, PLANS_TO_FALL_BACK_ON, RESTART_REALISATIONS, Allowance
from study.jobs.simulation import BaseCost

# A search on the reduced model mostly ends after so many plans, and so many more for each well that it places.
_USUAL_PLANS, _PLANS_FOR_A_WELL, _PLANS_TO_SEE_THE_END = 6, 3, 2
_USUAL_WIDTH_WITHOUT_A_MODEL = 6
_CAUTION = 1.15  # on the estimate of what must still fit under `max_cpu_hours`
_CHOOSING = "choosing"


class Jobs(NamedTuple):
    """Runs of one kind, or batches to choose."""

    kind: str
    number: float
    seconds: float
    """Of each, on the clock."""


class Rounds(NamedTuple):
    """Jobs that run side by side, so many times in a row."""

    times: int
    jobs: list[Jobs]


@dataclass(frozen=True)
class Billing:
    """A study as far as it has come."""

    resolved: ResolvedStudy
    base: BaseCost | None = None
    runs_at_once: int = 0
    bases_left: int | None = None
    """Default: all."""
    evaluations: int = 0
    restarts: bool | None = None
    """Whether its plans restart, once that is decided."""
    spent: Spent = field(default_factory=dict)
    is_verifying: bool = False

    def bill(self) -> Bill:
        whole, left = Billing(self.resolved, self.base), self._left(most=False)
        so_far = Bill(most_runs=Runs(), expected_runs=Runs(), most_rounds=0, expected_rounds=0)
        so_far = so_far.with_spent(self.spent, is_over=False)
        expected = Runs(**{kind: count + getattr(so_far.spent_runs, kind) for kind, count in _runs(left)})
        counts = {
            "most_runs": _runs(Billing(self.resolved)._left(most=True)),
            "expected_runs": expected,
            "most_rounds": sum(each.times for each in Billing(self.resolved)._left(most=True)),
            "expected_rounds": sum(each.times for each in whole._left(most=False)),
        }
        if self.base is None:
            return so_far.model_copy(update=counts)
        stored = expected.base * self.base.file_bytes + expected.total * self.base.outcome_bytes
        estimates = {
            "cpu_hours": (self._spent_seconds + self._cpu_seconds(left)) / 3600,
            "most_cpu_hours": (self._spent_seconds + self._cpu_seconds(self._left(most=True))) / 3600,
            "wall_hours": self._hours(left),
            "verification_hours": self._hours(self._after_the_search(most=False)),
            "storage_gb": stored / 1e9,
        }
        for key in ("cpu_hours", "most_cpu_hours"):
            estimates[key] = min(estimates[key] or 0, self._cap / 3600)
        return so_far.model_copy(update=counts | estimates)

    @property
    def is_over_the_cap(self) -> bool:
        return self._spent_seconds > self._cap

    def has_time_for(self, runs: int, *, chooses: bool) -> bool:
        """Whether so many more runs of the search leave enough of `max_cpu_hours` for all that follows it."""
        jobs = [Jobs("search", runs, self._search_seconds), Jobs(_CHOOSING, chooses, self._pace.choosing)]
        later = [*self._restart_check(), *self._after_the_search(most=False)]
        return self._fits([Rounds(1, jobs), *later])

    @property
    def least_hours(self) -> float:
        """The CPU hours in which it could have a result: its starting plan, run on every realisation."""
        least = Rounds(1, [Jobs("search", len(self.resolved.models), self._pace.full)])
        return (self._spent_seconds + self._cpu_seconds([*self._bases(), least])) / 3600

    def allowance(self) -> Allowance:
        """As much of the usual one as the rest of `max_cpu_hours` pays for, once the best plan has run in full."""
        study, pace, usual = self.resolved.study, self._pace, Allowance.of(self.resolved.study)
        spare = (self._cap - self._spent_seconds) / _CAUTION / study.simulation.processes
        spare -= self._to_confirm(most=False) * pace.full

        def bought(most: int, seconds: float) -> int:
            nonlocal spare
            count = int(min(most, max(spare, 0) // max(seconds, 1e-9)))
            spare -= count * seconds
            return count

        has_finer = bool(bought(usual.finer, 2 * min(len(study.models), FINER_REALISATIONS) * pace.finer))
        is_sampled = study.sample_size < len(study.models)
        parts = bought(usual.most_parts(study), study.sample_size * pace.full)
        to_drop_losers = min(usual.to_drop_losers, parts // 2) * study.has_optional_actions
        contributions = min(usual.contributions, parts - to_drop_losers)
        return Allowance(
            finer=has_finer,
            contributions=contributions,
            doubts=min(usual.doubts, contributions),
            to_drop_losers=to_drop_losers,
            rivals=bought(usual.rivals * is_sampled, len(study.models) * pace.full),
        )

    def _left(self, *, most: bool) -> list[Rounds]:
        search = [] if self.is_verifying else self._search(most=most)
        rounds = [*self._bases(), *search, *self._after_the_search(most=most)]
        return [each for each in rounds if each.times and any(jobs.number for jobs in each.jobs)]

    def _bases(self) -> list[Rounds]:
        count = len(self.resolved.models) if self.bases_left is None else self.bases_left
        return [Rounds(1, [Jobs("base", count, self._pace.base)])]

    def _search(self, *, most: bool) -> list[Rounds]:
        study, count = self.resolved.study, self.resolved.study.searched_realisations
        options, first = study.optimizer, [Jobs("search", count * (not self.evaluations), self._pace.full)]
        done = max(self.evaluations, count)
        runs = study.budget - done
        has_model = options.method == "guided" and options.reduced_model
        width = {
            "guided": options.batch or (2 if has_model else _USUAL_WIDTH_WITHOUT_A_MODEL),
            "spsa": options.gradients,
        }
        plans_in_a_round = width.get(options.method, len(study.actions))
        if has_model and not most:
            usual = (_USUAL_PLANS + _PLANS_FOR_A_WELL * len(study.wells)) * max(
                plans_in_a_round / 2, 1
            ) ** 0.5
            runs = min(runs, int(max(usual * count - done, _PLANS_TO_SEE_THE_END * count)))
        if options.method == "none" and not most:
            runs = min(runs, max(count * (len(study.actions) + 1) - done, 0))
        # Screening may run a plan on one realisation at a time.
        times = (
            (runs if options.method == "guided" else runs // count)
            if most
            else ceil(runs / count / plans_in_a_round)
        )
        choices = min(times, runs // count) * (options.method == "guided") + (
            study.searches_a_sample and not self.evaluations
        )
        jobs = [Jobs("search", runs / max(times, 1), self._search_seconds)]
        jobs.append(Jobs(_CHOOSING, choices / max(times, 1), self._pace.choosing))
        return [Rounds(1, first), *self._restart_check(), Rounds(times, jobs)]

    def _restart_check(self) -> list[Rounds]:
        study = self.resolved.study
        count = min(study.sample_size, RESTART_REALISATIONS) if study.searches_a_sample else len(study.models)
        is_due = self.restarts is None and self._may_restart and not self._done("restart_check")
        return [Rounds(1, [Jobs("restart_check", count * is_due, self._pace.restarted)])]

    def _after_the_search(self, *, most: bool) -> list[Rounds]:
        study, pace, allowance = self.resolved.study, self._pace, Allowance.of(self.resolved.study)
        count, parts = len(study.models), allowance.most_parts(study)
        few = min(count, FINER_REALISATIONS) * allowance.finer
        # If a rival wins, it needs finer runs of its own, and perhaps on other realisations.
        finer = few * (2 if not most else 3 if count == few else 4) - self._done("finer")
        if not most:
            parts = min(
                parts,
                len(study.actions) if len(study.actions) <= allowance.contributions else allowance.doubts,
            )
            parts *= bool(self._may_restart or not study.has_optional_actions)
        best = max(self._to_confirm(most=False) - self._done("verification"), 0)
        rivals = self._to_confirm(most=True) - self._to_confirm(most=False) if most else 0
        of_parts = min(
            parts * study.sample_size,
            max(self._to_confirm(most=False) + parts * study.sample_size - self._done("verification"), 0),
        )
        times = parts if most and study.has_optional_actions else 1
        first, finer_runs = (
            [Jobs("verification", best, pace.full)],
            [Jobs("finer", max(finer, 0), pace.finer)],
        )
        of_contributions = [Jobs("contributions", of_parts / max(times, 1), pace.full)]
        if not (most or study.has_optional_actions):
            return [Rounds(1, [*first, *finer_runs, *of_contributions])]
        tries = allowance.rivals + PLANS_TO_FALL_BACK_ON * study.searches_a_sample
        of_rivals = Rounds(tries, [Jobs("verification", rivals / tries, pace.full)])
        return [
            Rounds(1, first),
            Rounds(times, of_contributions),
            of_rivals,
            Rounds(1 + most, [Jobs("finer", max(finer, 0) / (1 + most), pace.finer)]),
        ]

    def _to_confirm(self, *, most: bool) -> int:
        """The full runs of the best plan, and at the most of its rivals, that the search has not made."""
        study, rivals = self.resolved.study, Allowance.of(self.resolved.study).rivals * most
        count = len(study.models)
        if study.searches_a_sample:
            known = 0 if self._may_restart else study.sample_size
            return count - known + rivals * (count + PLANS_TO_FALL_BACK_ON)
        is_rerun = self._may_restart and (study.simulation.verify or study.has_optional_actions)
        return count * (is_rerun + bool(rivals and study.sample_size < count and study.has_optional_actions))

    @cached_property
    def _may_restart(self) -> bool:
        resolved, study = self.resolved, self.resolved.study
        if self.restarts is not None:
            return self.restarts
        has_history = resolved.start > resolved.models[0].facts.first_day
        is_possible = self.base.can_restart if self.base else has_history
        return is_possible and study.simulation.restart and study.optimizer.method != "none"

    @cached_property
    def _pace(self) -> Pace:
        return pace_of(self.resolved, self.base, self.spent, self.evaluations)

    @property
    def _search_seconds(self) -> float:
        return self._pace.searched or (self._pace.restarted if self._may_restart else self._pace.full)

    @property
    def _cap(self) -> float:
        return 3600 * (self.resolved.study.simulation.max_cpu_hours or inf)

    @property
    def _spent_seconds(self) -> float:
        return sum(seconds for _, seconds in self.spent.values())

    def _done(self, kind: str) -> int:
        return int(self.spent.get(kind, (0, 0))[0])

    def _fits(self, rounds: list[Rounds]) -> bool:
        return self._spent_seconds + _CAUTION * self._cpu_seconds(rounds) <= self._cap

    def _cpu_seconds(self, rounds: list[Rounds]) -> float:
        processes = self.resolved.study.simulation.processes
        return sum(
            each.times * number * seconds * (1 if kind == _CHOOSING else processes)
            for each in rounds
            for kind, number, seconds in each.jobs
        )

    def _hours(self, rounds: list[Rounds]) -> float | None:
        """A batch is chosen before it runs, and mostly on one slot."""
        if not self.runs_at_once:
            return None
        total = 0.0
        for times, jobs in rounds:
            runs = [each for each in jobs if each.kind != _CHOOSING and each.number]
            longest = max((each.seconds * ceil(each.number / self.runs_at_once) for each in runs), default=0)
            shared = sum(each.number * each.seconds for each in runs) / self.runs_at_once
            total += times * (
                max(longest, shared) + sum(n * own for kind, n, own in jobs if kind == _CHOOSING)
            )
        return total / 3600


def _runs(rounds: list[Rounds]) -> Runs:
    jobs = [(kind, times * number) for times, own in rounds for kind, number, _ in own]
    return Runs(**{kind: round(sum(n for its, n in jobs if its == kind)) for kind in Runs.model_fields})
