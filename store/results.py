"""A study's stored results, for long work that should hold no connection in between."""

from dataclasses import dataclass
from uuid import UUID

from sqlalchemy import select

from store import blobs, evaluations
from store.database import Database
from store.tables import EvaluationRow
from study.plan import Plan, as_stored
from study.simulation import Outcome


@dataclass(frozen=True)
class StoredResults:
    """Reads files and outcomes, each in a short session of its own."""

    database: Database
    study_id: UUID

    def read(self, digest: str) -> bytes:
        return blobs.read_apart(self.database, digest)

    def outcome(self, plan: Plan, realisation: int) -> Outcome:
        """Of a plan that the study has valued, as its search proposed it or as it is reported."""
        query = select(EvaluationRow.key).filter_by(study_id=self.study_id, realisation=realisation)
        is_the_plan = (EvaluationRow.wells == as_stored(plan)) | (EvaluationRow.proposed == as_stored(plan))
        query = query.where(is_the_plan, EvaluationRow.npv.is_not(None))
        with self.database.reading() as session:
            key = session.scalars(query.order_by(EvaluationRow.number.desc()).limit(1)).one()
            return evaluations.outcomes(session, [key])[0]
