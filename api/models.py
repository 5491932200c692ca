"""List and delete models."""

import io
from datetime import datetime
from typing import Self
from uuid import UUID

from fastapi import APIRouter, HTTPException
from sqlalchemy.orm import Session

from api.access import Caller, TheService, not_found
from api.paging import Page, Paging
from api.problems import problems
from reservoir.model.model import Model
from store import blobs, models
from store.tables import ModelRow, UserRow
from study.model import ModelFacts
from study.units import UNITS

router = APIRouter(prefix="/models", tags=["models"])


class ModelDescription(ModelFacts):
    """An uploaded model, and what was understood of its deck."""

    id: UUID
    name: str
    created_at: datetime
    unit_names: dict[str, str]

    @classmethod
    def of(cls, model: ModelRow) -> Self:
        units = UNITS[model.facts["units"]]._asdict()
        return cls(id=model.id, name=model.name, created_at=model.created_at, unit_names=units, **model.facts)


@router.get("")
def list_models(service: TheService, caller: Caller, paging: Paging) -> Page[ModelDescription]:
    """Your models, newest first. An admin sees everyone's."""
    with service.database.transaction() as session:
        rows, after = paging.read(session, models.visible_to(caller), ModelRow.number, newest_first=True)
        return Page(items=list(map(ModelDescription.of, rows)), next=after)


@router.get("/{model_id}", responses=problems(404))
def get_model(model_id: UUID, service: TheService, caller: Caller) -> ModelDescription:
    """What was understood of the deck."""
    with service.database.transaction() as session:
        return ModelDescription.of(find_model(session, caller, model_id))


@router.delete("/{model_id}", status_code=204, responses=problems(404, 409))
def delete_model(model_id: UUID, service: TheService, caller: Caller) -> None:
    """Its files and cached simulations go too, unless another model has the same deck."""
    with service.database.transaction() as session:
        if not models.remove(session, find_model(session, caller, model_id), by=caller.name):
            raise HTTPException(409, "studies use this model; delete them first")


def find_model(session: Session, caller: UserRow, model_id: UUID) -> ModelRow:
    model = models.get(session, caller, model_id)
    if model is None:
        raise not_found("model")
    return model


def store_files(session: Session, deck: str, model: Model) -> None:
    for file in model.files:
        blobs.put(session, deck, file.digest, io.BytesIO(file.read(file.digest)))
