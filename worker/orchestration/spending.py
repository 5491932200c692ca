"""Count what a study's jobs have taken, and keep its bill up to date."""

from collections.abc import Sequence

from sqlalchemy.orm import Session

from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.bill import Billing
from store import nodes
from store.queue import Done
from store.tables import StudyRow
from study.jobs.simulation import BaseCost


def enter_costs(study: StudyRow, done: Sequence[Done]) -> None:
    spent = dict(study.spent)
    for job in (job for job in done if not job.cached):
        count, seconds = spent.get(job.kind, (0, 0))
        spent[job.kind] = [count + 1, seconds + job.cpu_seconds]
        if job.is_ahead and job.kind == "search" and not job.error:
            study.run_ahead = [*study.run_ahead, job.key]
    study.spent = spent


def billing_of(session: Session, study: StudyRow, resolved: ResolvedStudy, base: BaseCost | None) -> Billing:
    """Of a study that has its base runs."""
    processes = resolved.study.simulation.processes
    return Billing(
        resolved,
        base,
        nodes.runs_at_once(session, study.pool, processes, study.owner.max_slots),
        bases_left=0,
        evaluations=study.run + study.cached + study.failed,
        restarts=study.restarts,
        spent=study.spent,
        is_verifying=study.verifying,
    )
