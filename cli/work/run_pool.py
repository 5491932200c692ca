"""The pool of an `infillopt run`, which keeps it and any other run from taking each other's work."""

import hashlib
from collections.abc import Iterable, Sequence

from sqlalchemy.orm import Session

from cli.study_file import StudyFile
from store import realisations, studies
from store.tables import DeckRow, StudyRow
from study.asked.document import Study
from study.asked.offer import Offer
from study.asked.options import OptimizerOptions

_PREFIX = "run-"


def pool_for(session: Session, local: StudyFile, simulators: str) -> str:
    """The pool's name. It follows from the study, decks and simulators, so a run finds what an interrupted one left."""
    own = _fingerprint(local.study, [deck.digests() for deck in local.decks], simulators)
    # An earlier release named the pool otherwise, so its studies are known by what they hold.
    left = studies.unfinished_in_pools(session, _PREFIX)
    return next((row.pool for row in left if _fingerprint_of(session, row) == own), f"{_PREFIX}{own[:16]}")


def _fingerprint_of(session: Session, row: StudyRow) -> str:
    models = realisations.models(session, row.id, left_out_too=True)
    digests = [session.get_one(DeckRow, model.deck).files.values() for model in models]
    study = Offer.of_document(row.document).asked
    if "reduced_model" not in row.document["optimizer"]:
        # Release 0.1.0 filled in another default budget.
        given = OptimizerOptions(**study.optimizer.model_dump(exclude_defaults=True))
        study = study.model_copy(update={"optimizer": given.for_realisations(len(models))})
    return _fingerprint(study, digests, models[0].tried_on)


def _fingerprint(study: Study, digests: Sequence[Iterable[str]], simulators: str) -> str:
    text = f"{study.model_dump_json(exclude={'model'})}{list(map(sorted, digests))}{simulators}"
    return hashlib.sha256(text.encode()).hexdigest()
