"""The rounds that a study has left: those that are likely, and the most that it may have."""

from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, sqrt

from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.billing.pace import Pace, pace_of
from reservoir.reporting.advice.billing.rounds import CHOOSING, Jobs, Rounds, at_once
from study.answered.bill import Spent
from study.asked.allowance import FINER_REALISATIONS, PLANS_TO_FALL_BACK_ON, RESTART_REALISATIONS, Allowance
from study.asked.document import Study
from study.jobs.simulation import BaseCost

# A search on the reduced model mostly ends after so many plans, and so many more for each well that it places.
_USUAL_PLANS, _PLANS_FOR_A_WELL, _PLANS_TO_SEE_THE_END = 6, 3, 2
_USUAL_WIDTH, _USUAL_WIDTH_WITHOUT_A_MODEL = 2, 6


@dataclass(frozen=True)
class Outlook:
    """A study as far as it has come."""

    resolved: ResolvedStudy
    base: BaseCost | None = None
    bases_left: int | None = None
    """Default: all."""
    evaluations: int = 0
    restarts: bool | None = None
    """Whether its plans restart, once that is decided."""
    spent: Spent = field(default_factory=dict)
    is_verifying: bool = False

    @property
    def study(self) -> Study:
        return self.resolved.study

    @cached_property
    def pace(self) -> Pace:
        return pace_of(self.resolved, self.base, self.spent, self.evaluations)

    def likely(self) -> list[Rounds]:
        runs = self._likely_search_runs()
        times = ceil(runs / self.study.searched_realisations / self._plans_in_a_round)
        return [self.bases(), *self._search(runs, times), *self.likely_verification()]

    def most(self) -> list[Rounds]:
        runs, is_guided = self._budget_left, self.study.optimizer.method == "guided"
        # Screening may run a plan on one realisation at a time.
        times = runs if is_guided else runs // self.study.searched_realisations
        return [self.bases(), *self._search(runs, times), *self._most_verification()]

    def bases(self) -> Rounds:
        count = len(self.study.models) if self.bases_left is None else self.bases_left
        return at_once(Jobs("base", count, self.pace.base))

    def searching(self, runs: int, batches: int) -> list[Jobs]:
        seconds = self.pace.searched or (self.pace.restarted if self._may_restart else self.pace.full)
        return [Jobs("search", runs, seconds), Jobs(CHOOSING, batches, self.pace.choosing)]

    def restart_check(self) -> Rounds:
        study = self.study
        count = min(study.sample_size, RESTART_REALISATIONS) if study.searches_a_sample else len(study.models)
        is_due = self.restarts is None and self._may_restart and not self._done("restart_check")
        return at_once(Jobs("restart_check", count * is_due, self.pace.restarted))

    def likely_verification(self) -> list[Rounds]:
        """No rival runs. Without optional actions the best plan cannot change, so all is one round."""
        study, allowance, actions = self.study, self._allowance, len(self.study.actions)
        parts = min(
            allowance.most_parts(study), actions if actions <= allowance.contributions else allowance.doubts
        )
        if study.has_optional_actions and not self._may_restart:
            parts = 0  # the search has run them in full
        jobs = [self._of_the_best(), self._of_parts(parts), self._finer(2)]
        return list(map(at_once, jobs)) if study.has_optional_actions else [at_once(*jobs)]

    @property
    def runs_to_confirm(self) -> int:
        """The full runs of the best plan that the search has not made."""
        study = self.study
        if study.searches_a_sample:
            return len(study.models) - (0 if self._may_restart else study.sample_size)
        is_rerun = self._may_restart and (study.simulation.verify or study.has_optional_actions)
        return len(study.models) * is_rerun

    def _search(self, runs: int, times: int) -> list[Rounds]:
        """The starting plan, the check of restarts, and so many more runs in so many rounds."""
        if self.is_verifying:
            return []
        study, is_new = self.study, not self.evaluations
        count = study.searched_realisations
        batches = min(times, runs // count) if study.optimizer.method == "guided" else 0
        chooses_a_sample = study.searches_a_sample and is_new
        return [
            at_once(Jobs("search", count * is_new, self.pace.full)),
            self.restart_check(),
            Rounds(times, self.searching(runs, batches + chooses_a_sample)),
        ]

    def _likely_search_runs(self) -> int:
        study, count = self.study, self.study.searched_realisations
        done = study.budget - self._budget_left
        if self._has_reduced_model:
            plans = _USUAL_PLANS + _PLANS_FOR_A_WELL * len(study.wells)
            wider = sqrt(max(self._plans_in_a_round / _USUAL_WIDTH, 1))
            runs = int(max(wider * plans * count - done, _PLANS_TO_SEE_THE_END * count))
        elif study.optimizer.method == "none":
            runs = max(count * (len(study.actions) + 1) - done, 0)
        else:
            runs = self._budget_left
        return min(runs, self._budget_left)

    def _most_verification(self) -> list[Rounds]:
        study, rivals, count = self.study, self._allowance.rivals, len(self.study.models)
        parts = self._allowance.most_parts(study)
        if study.searches_a_sample:
            tries, of_rivals = rivals + PLANS_TO_FALL_BACK_ON, rivals * (count + PLANS_TO_FALL_BACK_ON)
        else:
            tries, of_rivals = rivals, count * (study.sample_size < count and study.has_optional_actions)
        # If a rival wins, it needs finer runs of its own, and perhaps so does the base on other realisations.
        finer = self._finer(3 if count <= FINER_REALISATIONS else 4)
        return [
            at_once(self._of_the_best()),
            Rounds(parts if study.has_optional_actions else 1, [self._of_parts(parts)]),
            Rounds(tries, [Jobs("verification", of_rivals, self.pace.full)]),
            Rounds(2, [finer]),
        ]

    def _of_the_best(self) -> Jobs:
        return Jobs("verification", max(self.runs_to_confirm - self._done("verification"), 0), self.pace.full)

    def _of_parts(self, parts: int) -> Jobs:
        done = max(self._done("verification") - self.runs_to_confirm, 0)
        return Jobs("contributions", max(parts * self.study.sample_size - done, 0), self.pace.full)

    def _finer(self, plans: int) -> Jobs:
        runs = plans * min(len(self.study.models), FINER_REALISATIONS) * self._allowance.finer
        return Jobs("finer", max(runs - self._done("finer"), 0), self.pace.finer)

    def _done(self, kind: str) -> int:
        return int(self.spent.get(kind, (0, 0))[0])

    @property
    def _budget_left(self) -> int:
        """Once the starting plan has run."""
        return max(self.study.budget - max(self.evaluations, self.study.searched_realisations), 0)

    @property
    def _plans_in_a_round(self) -> int:
        options = self.study.optimizer
        if options.method == "guided":
            return options.batch or (_USUAL_WIDTH if options.reduced_model else _USUAL_WIDTH_WITHOUT_A_MODEL)
        return options.gradients if options.method == "spsa" else len(self.study.actions)

    @property
    def _has_reduced_model(self) -> bool:
        return self.study.optimizer.method == "guided" and self.study.optimizer.reduced_model

    @cached_property
    def _allowance(self) -> Allowance:
        return Allowance.of(self.study)

    @cached_property
    def _may_restart(self) -> bool:
        if self.restarts is not None:
            return self.restarts
        has_history = self.resolved.start > self.resolved.model.facts.first_day
        is_possible = self.base.can_restart if self.base else has_history
        return is_possible and self.study.simulation.restart and self.study.optimizer.method != "none"
