"""A study's stored results, for long work that should hold no connection in between."""

from dataclasses import dataclass
from uuid import UUID

from sqlalchemy import select

from store import blobs, evaluations
from store.database import Database
from store.tables import EvaluationRow
from study.plan import PLAN, Plan
from study.simulation import Outcome


@dataclass(frozen=True)
class StoredResults:
    """Reads files and outcomes, each in a short session of its own."""

    database: Database
    study_id: UUID

    def read(self, digest: str) -> bytes:
        with self.database.reading() as session:
            return blobs.read(session, digest)

    def outcome(self, plan: Plan, realisation: int) -> Outcome:
        """Of a plan that the study has valued."""
        query = select(EvaluationRow.key).filter_by(study_id=self.study_id, realisation=realisation)
        query = query.where(
            EvaluationRow.wells == PLAN.dump_python(plan, mode="json"), EvaluationRow.npv.is_not(None)
        )
        with self.database.reading() as session:
            key = session.scalars(query.order_by(EvaluationRow.number.desc()).limit(1)).one()
            return evaluations.outcomes(session, [key])[0]
