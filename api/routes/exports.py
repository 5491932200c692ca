"""The downloads. Their file names are fixed, so nothing that a user wrote reaches a header."""

import tempfile
from collections.abc import Iterator
from functools import partial
from typing import IO, Any
from uuid import UUID

from fastapi import APIRouter, Response
from fastapi.responses import StreamingResponse
from sqlalchemy import select

from api.exports.report import Report
from api.exports.spreadsheet import agenda_csv, as_csv, evaluation_rows, forecast_csv, wells_csv
from api.requests.access import Caller, Service, TheService
from api.requests.problems import problems
from api.routes.models import ModelDescription
from api.routes.studies import find_study, with_models_up_to_date
from api.routes.what_ifs import what_ifs_of
from api.stored.best_gradients import marginal_values_at_hand
from api.stored.ranked_list import opportunities_at_hand
from api.stored.study_results import PlanNumber, Realisation, StudyResults
from reservoir.deck.deck import Deck
from reservoir.reporting.exports.deviation_file import deviation_file
from reservoir.reporting.exports.keywords import include_file, write_deck
from runtime.folders import scratch_folder
from store import audit, blobs, evaluations, models, realisations, studies
from store.tables import EvaluationRow, IterationRow, UserRow
from study.answered.status import Iteration
from study.decided.events import worked_over
from study.decided.plan import without_names
from study.terms.units import UNITS

router = APIRouter(
    prefix="/studies/{study_id}", tags=["exports"], responses=problems(404), default_response_class=Response
)

_PLANS_IN_A_REPORT = 8


def _gives(media_type: str, *errors: int) -> dict[int | str, dict[str, Any]]:
    return {200: {"content": {media_type: {}}}, **problems(*errors)}


def attachment(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}


@router.get("/infill.inc", responses=_gives("text/plain", 409))
def get_include(
    study_id: UUID,
    service: TheService,
    caller: Caller,
    realisation: Realisation = None,
    plan: PlanNumber = None,
) -> Response:
    """The plan's schedule keywords, with comments on where those of each day go."""
    with scratch_folder(service.settings.data_dir) as scratch, service.database.transaction() as session:
        results = StudyResults(session, find_study(session, caller, study_id), plan)
        number = results.number_of(realisation)
        model, export, deck = results.models[number], results.export(number), None
        if worked_over(export.events):
            (folder := scratch / "deck").mkdir()
            deck = Deck.of_files(*models.fetch_deck(session, model.deck, scratch), folder)
        text = include_file(export, deck)
    return Response(text, 200, attachment("infill.inc"), "text/plain")


@router.get("/wells.dev", responses=_gives("text/plain", 409))
def get_deviation_file(
    study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None
) -> Response:
    """The path of each well that the plan drills, from the surface to its toe, for ResInsight."""
    with_models_up_to_date(service, caller, study_id)
    with service.database.transaction() as session:
        results = StudyResults(session, find_study(session, caller, study_id), plan)
        bores = results.bores(without_names(results.chosen.plan, results.chosen.not_done))
        text = deviation_file(bores, UNITS[results.resolved.model.facts.units].length)
    return Response(text, 200, attachment("wells.dev"), "text/plain")


@router.get("/evaluations.csv", responses=_gives("text/csv"))
def get_spreadsheet(study_id: UUID, service: TheService, caller: Caller) -> Response:
    """A row for each simulation. NPV and increment are in the currency of the prices."""
    with service.database.transaction() as session:
        results = StudyResults(session, find_study(session, caller, study_id))
        query = select(EvaluationRow).filter_by(study_id=study_id).where(EvaluationRow.state != "pending")
        rows = session.scalars(query.order_by(EvaluationRow.number))
        sheet = as_csv(evaluation_rows(results.resolved, rows))
    return Response(sheet, 200, attachment("evaluations.csv"), "text/csv")


@router.get("/plan.csv", responses=_gives("text/csv", 409))
def get_agenda(study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None) -> Response:
    """The plan as a dated list, with what each action costs and contributes, and when the field stops."""
    with service.database.transaction() as session:
        dated = StudyResults(session, find_study(session, caller, study_id), plan).dated
    return Response(agenda_csv(dated), 200, attachment("plan.csv"), "text/csv")


@router.get("/forecast.csv", responses=_gives("text/csv", 409))
def get_forecast(study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None) -> Response:
    """A row for each month, with the volumes and the cash of the plan and of doing nothing."""
    with service.database.transaction() as session:
        columns = StudyResults(session, find_study(session, caller, study_id), plan).monthly()
    return Response(forecast_csv(columns), 200, attachment("forecast.csv"), "text/csv")


@router.get("/wells.csv", responses=_gives("text/csv", 409))
def get_well_table(study_id: UUID, service: TheService, caller: Caller, plan: PlanNumber = None) -> Response:
    """A row for every well, old and new: its volumes with and without the plan, and when and why it stops in each."""
    with service.database.transaction() as session:
        results = StudyResults(session, find_study(session, caller, study_id), plan)
        sheet = wells_csv(results.well_table(), UNITS[results.resolved.model.facts.units])
    return Response(sheet, 200, attachment("wells.csv"), "text/csv")


@router.get("/report.html", responses=_gives("text/html"))
def get_report(study_id: UUID, service: TheService, caller: Caller) -> Response:
    """One file that opens offline, with the pictures, the inputs, the simulator's version and the seed."""
    with service.database.transaction() as session:
        study = find_study(session, caller, study_id)
        results = StudyResults(session, study)
        iterations = session.scalars(
            select(IterationRow).filter_by(study_id=study_id).order_by(IterationRow.number)
        )
        data = {
            "status": studies.status(session, study),
            "document": results.resolved.offer.asked,
            "model": ModelDescription.of(results.models[0]),
            "iterations": [evaluations.as_shown(Iteration, row) for row in iterations],
            "points": evaluations.points(session, study_id, realisations.indices(study), 0, None),
            "map": results.map() if study.reservoir else None,
            "layers": results.some_layers() if study.reservoir else {},
            "sections": results.sections() if study.best and results.resolved.model.files else [],
            "analysis": results.analysis() if study.best else None,
            "wells": results.well_table() if study.best else None,
            "sensitivity": results.sensitivity() if study.best else None,
            "marginal_values": marginal_values_at_hand(results),
            "opportunities": opportunities_at_hand(results, caller),
            "what_ifs": what_ifs_of(session, caller, study),
            "alternatives": results.alternatives.page(0, _PLANS_IN_A_REPORT) if study.best else None,
        }
    report = Report.of(data)
    headers = {**attachment("report.html"), "Content-Security-Policy": report.policy}
    return Response(report.html, 200, headers, "text/html")


@router.get("/deck.zip", responses=_gives("application/zip", 409, 429))
async def get_deck(
    study_id: UUID,
    service: TheService,
    caller: Caller,
    realisation: Realisation = None,
    plan: PlanNumber = None,
) -> Response:
    """The deck with the plan in it, ready for Flow or ResInsight."""
    with service.downloads.place_for(caller.id):
        archive = await service.downloads.run(
            partial(_packed_deck, service, caller, study_id, realisation, plan)
        )
    return StreamingResponse(_sent(archive), 200, attachment("deck.zip"), "application/zip")


def _packed_deck(
    service: Service, caller: UserRow, study_id: UUID, realisation: int | None, plan: int | None
) -> IO[bytes]:
    with scratch_folder(service.settings.data_dir) as scratch:
        with service.database.transaction() as session:
            read = partial(blobs.read_apart, service.database)
            results = StudyResults(session, find_study(session, caller, study_id), plan, read)
            number = results.number_of(realisation)
            model, export = results.models[number], results.export(number)
            main, files = models.fetch_deck(session, model.deck, scratch)
            audit.record(
                session,
                caller.name,
                "deck_downloaded",
                study_id,
                f"{model.name} of {results.study.owner.name}",
            )
        (folder := scratch / "deck").mkdir()
        # It has no name, and so outlasts the folder for as long as it is being sent.
        archive = tempfile.TemporaryFile(dir=scratch)  # noqa: SIM115
        deck = Deck.of_files(main, files, folder)
        write_deck(export, deck, model.name, archive)
    return archive


def _sent(file: IO[bytes]) -> Iterator[bytes]:
    with file:
        file.seek(0)
        yield from iter(lambda: file.read(1 << 20), b"")
