"""What differs between two studies."""

from uuid import UUID

from fastapi import APIRouter
from sqlalchemy.orm import Session

from api.requests.access import Caller, TheService
from api.requests.problems import problems
from api.routes.studies import find_study
from reservoir.reporting.analysis.differences import changes
from reservoir.reporting.analysis.study_differences import UploadedDeck, deck_differences, key_differences
from store import realisations
from store.tables import DeckRow, StudyRow
from study.answered.decision import Differences
from study.answered.status import ValuedPlan
from study.asked.offer import Offer

router = APIRouter(prefix="/studies/{study_id}", tags=["results"], responses=problems(404))


@router.get("/differences/{other_id}")
def get_differences(study_id: UUID, other_id: UUID, service: TheService, caller: Caller) -> Differences:
    """How another study differs from this one: in its decks, its keys and its best plan."""
    with service.database.reading() as session:
        one, other = (find_study(session, caller, each) for each in (study_id, other_id))
        plans = [ValuedPlan.model_validate(each.best).plan for each in (other, one) if each.best]
        return Differences(
            inputs=[
                *deck_differences(_decks(session, one), _decks(session, other)),
                *key_differences(_dated(session, one), _dated(session, other)),
            ],
            changes=changes(*plans) if len(plans) == 2 else None,
        )


def _decks(session: Session, study: StudyRow) -> list[UploadedDeck]:
    models = realisations.models(session, study.id, left_out_too=True)
    decks = [session.get_one(DeckRow, model.deck) for model in models]
    return [
        UploadedDeck(model.label or model.name, deck.main, deck.files)
        for model, deck in zip(models, decks, strict=True)
    ]


def _dated(session: Session, study: StudyRow) -> Offer:
    """The document, with the deck's last day for a `start` or an `end` that it leaves out."""
    document, last_day = study.document, realisations.models(session, study.id)[0].facts["last_day"]
    return Offer.of_document(document | {key: document.get(key) or last_day for key in ("start", "end")})
