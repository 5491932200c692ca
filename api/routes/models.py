"""List, label and delete models."""

from datetime import datetime
from typing import Annotated, Self
from uuid import UUID

from fastapi import APIRouter, Depends, HTTPException, Query
from sqlalchemy.orm import Session

from api.requests.access import Caller, TheService, not_found
from api.requests.bodies import described, json_body
from api.requests.paging import Page, Paging
from api.requests.problems import problems
from store import models, studies
from store.tables import ModelRow, UserRow
from study.deck.model import ModelFacts
from study.service.requests import NewLabel
from study.terms.units import UNITS

router = APIRouter(prefix="/models", tags=["models"])

_MOST_NAMED = 3


class ModelDescription(ModelFacts):
    """An uploaded model, and what was understood of its deck."""

    id: UUID
    name: str
    """That of its main file."""
    label: str
    """What its owner calls it. At first it is the same as `name`."""
    created_at: datetime
    unit_names: dict[str, str]

    @classmethod
    def of(cls, model: ModelRow) -> Self:
        units = UNITS[model.facts["units"]]._asdict()
        return cls(
            id=model.id,
            name=model.name,
            label=model.label or model.name,
            created_at=model.created_at,
            unit_names=units,
            **model.facts,
        )


@router.get("")
def list_models(
    service: TheService,
    caller: Caller,
    paging: Paging,
    own: Annotated[bool, Query(description="For an admin: only your own.")] = False,
) -> Page[ModelDescription]:
    """Your models, newest first. An admin sees everyone's."""
    with service.database.transaction() as session:
        query = models.owned_by(caller) if own else models.visible_to(caller)
        rows, after = paging.read(session, query, ModelRow.number, newest_first=True)
        return Page(items=list(map(ModelDescription.of, rows)), next=after)


@router.get("/{model_id}", responses=problems(404))
def get_model(model_id: UUID, service: TheService, caller: Caller) -> ModelDescription:
    """What was understood of the deck."""
    with service.database.transaction() as session:
        return ModelDescription.of(find_model(session, caller, model_id))


@router.patch(
    "/{model_id}",
    responses=problems(404, 413),
    openapi_extra=described(NewLabel, {"label": "history match of May"}),
)
def label_model(
    model_id: UUID,
    change: Annotated[NewLabel, Depends(json_body(NewLabel))],
    service: TheService,
    caller: Caller,
) -> ModelDescription:
    """Give the model another label. Another user's model of the same files keeps its own."""
    with service.database.transaction() as session:
        model = find_model(session, caller, model_id)
        model.label = change.label
        return ModelDescription.of(model)


@router.delete("/{model_id}", status_code=204, responses=problems(404, 409))
def delete_model(model_id: UUID, service: TheService, caller: Caller) -> None:
    """It is refused while a study uses the model. Its files and cached simulations go too, unless another model,
    such as another user's, has the same deck."""
    with service.database.transaction() as session:
        if not models.remove(session, find_model(session, caller, model_id), by=caller.name):
            using = studies.of_models(studies.visible_to(caller), [model_id]).limit(_MOST_NAMED)
            names = ", ".join(study.name for study in session.scalars(using)) or "an admin's"
            raise HTTPException(409, f"studies use this model, such as {names}; delete them first")


def find_model(session: Session, caller: UserRow, model_id: UUID) -> ModelRow:
    model = models.get(session, caller, model_id)
    if model is None:
        raise not_found("model")
    return model
