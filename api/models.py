"""Upload, list and delete models."""

import io
import shutil
from datetime import datetime
from pathlib import Path
from typing import Self
from uuid import UUID

from fastapi import APIRouter, HTTPException, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session
from starlette.datastructures import UploadFile

from api.access import Caller, Service, TheService, not_found
from api.bodies import limited
from api.paging import Page, Paging
from api.problems import problems
from reservoir.deck import limits
from reservoir.deck.archive import open_upload
from reservoir.deck.deck import Deck
from reservoir.deck.reader import Reader
from reservoir.deck.sources import Upload
from reservoir.model.intake import take_in
from reservoir.model.model import Model
from runtime.folders import scratch_folder
from store import blobs, models
from store.tables import ModelRow, UserRow
from study.digest import digest_of
from study.errors import InputError
from study.model import ModelFacts
from study.units import UNITS

router = APIRouter(prefix="/models", tags=["models"])

_FORM = {
    "type": "object",
    "required": ["file"],
    "properties": {
        "file": {"type": "string", "format": "binary", "description": "A zip, a tar.gz or a lone deck."},
        "deck": {
            "type": "string",
            "description": "The main file's path in the archive, if it holds several.",
        },
    },
}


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


@router.post(
    "",
    status_code=201,
    responses=problems(400, 413),
    openapi_extra={"requestBody": {"required": True, "content": {"multipart/form-data": {"schema": _FORM}}}},
)
async def upload_model(request: Request, service: TheService, caller: Caller) -> ModelDescription:
    """Take in a deck, and see that Flow accepts it. The same files again give the same id."""
    async with limited(request, limits.UPLOAD_BYTES).form(max_files=1, max_fields=10) as form:
        file, main = form.get("file"), form.get("deck")
        if not isinstance(file, UploadFile):
            raise InputError.at("file", "is required, as a file in a multipart form: curl -F file=@FIELD.zip")
        model = await run_in_threadpool(
            _receive, service, caller, file, main if isinstance(main, str) else None
        )
    return ModelDescription.of(model)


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
        if not models.remove(session, find_model(session, caller, model_id)):
            raise HTTPException(409, "studies use this model; delete them first")


def find_model(session: Session, caller: UserRow, model_id: UUID) -> ModelRow:
    model = models.get(session, caller, model_id)
    if model is None:
        raise not_found("model")
    return model


def _receive(service: Service, caller: UserRow, file: UploadFile, main: str | None) -> ModelRow:
    with service.intake, scratch_folder(service.settings.data_dir) as scratch:
        with (scratch / "upload").open("wb") as copy:
            shutil.copyfileobj(file.file, copy)
        with open_upload(scratch / "upload", file.filename or "", main, scratch) as upload:
            return _take_in(service, caller, upload, scratch)


def _take_in(service: Service, caller: UserRow, upload: Upload, scratch: Path) -> ModelRow:
    folder = scratch / "deck"
    folder.mkdir()
    reader = Reader(upload, folder)
    deck = Deck.read(reader, folder)
    digests = {name: digest_of(upload.file(name).open) for name in reader.files}
    stored = models.describe_deck(upload.main, digests)
    tried_on = " ".join(str(simulator.id) for simulator in service.simulators)
    with service.database.transaction() as session:
        if known := models.find(session, caller, stored, tried_on):
            return known
    model = take_in(deck, service.simulators, scratch)
    with service.database.transaction() as session:
        models.add_deck(session, stored, lambda name: upload.file(name).open())
        store_files(session, stored.digest, model)
        return models.add(session, caller, stored, tried_on, model.packed())


def store_files(session: Session, deck: str, model: Model) -> None:
    for file in model.files:
        blobs.put(session, deck, file.digest, io.BytesIO(file.read(file.digest)))
