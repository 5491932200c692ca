"""Count what a study's jobs have taken, keep its bill up to date, and keep it within `max_cpu_hours`."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy.orm import Session

from optimizer.protocol import Choice
from optimizer.replay import Replay
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.billing import cpu_cap
from reservoir.reporting.advice.billing.bill import bill_of
from reservoir.reporting.advice.billing.outlook import Outlook
from store import nodes
from store.queue import Done
from store.tables import StudyRow
from study.answered.status import Role, StopReason
from study.asked.allowance import Allowance
from study.jobs.simulation import BaseCost
from worker.orchestration.choices import next_batch


def enter_costs(study: StudyRow, done: Sequence[Done]) -> None:
    spent = dict(study.spent)
    for job in (job for job in done if not job.cached):
        count, seconds = spent.get(job.kind, (0, 0))
        spent[job.kind] = [count + 1, seconds + job.cpu_seconds]
        if job.is_ahead and job.kind == "search" and not job.error:
            study.run_ahead = [*study.run_ahead, job.key]
    study.spent = spent


def is_over_the_cap(study: StudyRow, resolved: ResolvedStudy) -> bool:
    return cpu_cap.seconds_left(Outlook(resolved, spent=study.spent)) < 0


@dataclass(frozen=True)
class Spending:
    """Of a study that has its base runs."""

    session: Session
    study: StudyRow
    resolved: ResolvedStudy
    base: BaseCost | None

    def enter_bill(self) -> None:
        study, processes = self.study, self.resolved.study.simulation.processes
        at_once = nodes.runs_at_once(self.session, study.pool, processes, study.owner.max_slots)
        study.bill = bill_of(self._outlook, at_once).model_dump(mode="json")

    def why_too_little(self) -> str | None:
        return cpu_cap.why_too_little(self._outlook)

    def has_time_for(self, runs: int = 0, batches: int = 0) -> bool:
        return not self._has_cap or cpu_cap.has_time_for(self._outlook, runs, batches)

    def next_batch(self, replay: Replay) -> tuple[Role, Choice] | StopReason | None:
        """The search's own, if there is time for it. Until a plan has a value there is always time."""
        study, history = self.study, replay.history
        if study.allowance and study.allowance["has_ended_search"]:
            return StopReason.MAX_CPU_HOURS
        has_value = history.best.value is not None
        is_about_to_choose = not (replay.is_over or study.choosing or study.allowance)
        if has_value and is_about_to_choose and not self.has_time_for(history.realisations, batches=1):
            return self._end_the_search()
        upcoming = next_batch(self.session, study, replay)
        if has_value and isinstance(upcoming, tuple) and not self.has_time_for(len(upcoming[1].requests)):
            return self._end_the_search()
        return upcoming

    def allowance(self) -> Allowance:
        """Under a cap it is settled once, since what is left falls as verification goes on."""
        if self._has_cap and not self.study.allowance:
            self.study.allowance = cpu_cap.allowance_within(self._outlook).model_dump()
        return (
            Allowance(**self.study.allowance) if self.study.allowance else Allowance.of(self.resolved.study)
        )

    def _end_the_search(self) -> StopReason:
        self.study.allowance = self.allowance().model_dump() | {"has_ended_search": True}
        return StopReason.MAX_CPU_HOURS

    @property
    def _has_cap(self) -> bool:
        return self.resolved.study.simulation.max_cpu_hours is not None

    @property
    def _outlook(self) -> Outlook:
        study = self.study
        return Outlook(
            self.resolved,
            self.base,
            bases_left=0,
            evaluations=study.run + study.cached + study.failed,
            restarts=study.restarts,
            spent=study.spent,
            is_verifying=study.verifying,
        )
