"""The FastAPI application."""

import sys
import tempfile
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from importlib.metadata import version
from inspect import iscoroutinefunction
from threading import Thread
from typing import Any

from fastapi import Depends, FastAPI, Request
from pydantic.json_schema import models_json_schema
from starlette.requests import ClientDisconnect

from api.requests.access import Caller, Service, TheService
from api.requests.bodies import DESCRIBED
from api.requests.problems import Problem, answer_errors_with_problems, problems
from api.routes import (
    comparison,
    decisions,
    estimates,
    exports,
    history,
    marginal_values,
    models,
    operation,
    opportunities,
    results,
    sessions,
    shares,
    studies,
    submission,
    uploads,
    users,
    what_ifs,
)
from api.routes.page import serve_page
from api.routes.single_sign_on import offer_single_sign_on
from api.stored.outdated_models import bring_those_in_use_up_to_date
from runtime.folders import private_folder
from store.database import Database
from study.service.settings import Settings

_SWITCH_SECONDS = 0.0005
_COMPUTING = (submission, results, decisions, marginal_values, exports)
"""The routes whose work grows with the study."""


class _App(FastAPI):
    def openapi(self) -> dict[str, Any]:
        """The schema, with what FastAPI does not see: the bodies that `api.requests.bodies` reads, and the problems."""
        description = super().openapi()
        unseen = [(kind, "validation") for kind in (*DESCRIBED, Problem)]
        schemas = models_json_schema(unseen, ref_template="#/components/schemas/{model}")[1]  # type: ignore[arg-type]
        description["components"]["schemas"].update(schemas["$defs"])
        return description


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    # Uploads are spooled to temporary files, and the system's own folder for those is often small.
    tempfile.tempdir = str(private_folder(app.state.service.settings.data_dir / "spool"))
    Thread(target=bring_those_in_use_up_to_date, args=(app.state.service,), daemon=True).start()
    # A quick request lets go of the interpreter at each query, and waits so long for a thread that computes.
    sys.setswitchinterval(_SWITCH_SECONDS)
    yield
    await app.state.service.value_maps.close()
    await app.state.service.estimates.close()
    await app.state.service.rankings.close()


async def _in_the_callers_turn(request: Request, service: TheService, caller: Caller) -> AsyncIterator[None]:
    """Keep one user from taking all the threads and connections. An `async` route takes turns by itself."""
    if iscoroutinefunction(request.scope["endpoint"]):
        yield
        return
    async with service.computing.of(caller.id):
        # To ask this of a request with a body would use the body up.
        if request.method == "GET" and await request.is_disconnected():
            raise ClientDisconnect
        yield


def make_app(settings: Settings) -> FastAPI:
    app = _App(
        title="infillopt",
        summary="How to redevelop a mature waterflood: new wells, workovers, dates and rates.",
        version=version("infillopt"),
        lifespan=_lifespan,
        docs_url=None,
        redoc_url=None,
        separate_input_output_schemas=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.service = Service(
        settings, Database(str(settings.database_url), connections=12, data_dir=settings.data_dir)
    )
    answer_errors_with_problems(app)
    for routes in (
        submission,
        studies,
        shares,
        history,
        results,
        decisions,
        marginal_values,
        opportunities,
        what_ifs,
        comparison,
        estimates,
        exports,
        uploads,
        models,
        users,
        sessions,
        operation,
    ):
        turns = [Depends(_in_the_callers_turn, scope="function")] if routes in _COMPUTING else []
        app.include_router(routes.router, prefix="/v1", responses=problems(401, 422, 503), dependencies=turns)
    app.include_router(operation.probes)
    offer_single_sign_on(app, settings)
    serve_page(app)
    return app
