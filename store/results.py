"""A study's stored results, for long work that should hold no connection in between."""

from dataclasses import dataclass
from uuid import UUID

from sqlalchemy.orm import Session

from store import blobs, evaluations
from store.database import Database
from store.tables import StudyRow
from study.decided.plan import Plan
from study.jobs.choosing import FullRun
from study.jobs.simulation import Outcome


@dataclass(frozen=True)
class StoredResults:
    """Reads files and outcomes, each in a short session of its own."""

    database: Database
    study_id: UUID
    full_run: FullRun | None = None
    """One that the study has made, but not yet recorded."""

    def read(self, digest: str) -> bytes:
        return blobs.read_apart(self.database, digest)

    def outcome(self, plan: Plan, realisation: int) -> Outcome:
        """Of a plan that the study has valued, as its search proposed it or as it is reported."""
        with self.database.reading() as session:
            return evaluations.outcomes(session, [self._key(session, plan, realisation)])[0]

    def _key(self, session: Session, plan: Plan, realisation: int) -> str:
        if self.full_run and self.full_run.wells == plan:
            return self.full_run.keys[realisation]
        if key := evaluations.key_of(session, self.study_id, plan, realisation):
            return key
        return evaluations.full_runs(session.get_one(StudyRow, self.study_id))[plan].keys[realisation]
