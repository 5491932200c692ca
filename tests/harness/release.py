"""Record what a release offers and stores, in tests/releases/NAME. `make fixtures NAME=...` runs this."""

import gzip
import hashlib
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

import yaml
from sqlalchemy import text
from typer.main import get_command

import infillopt
from cli.client import CommandClient
from cli.main import app
from cli.study_file import StudyFile
from study.service.settings import Settings
from tests.harness import decks
from tests.harness.decks import well
from tests.harness.service import OVER, Service, postgres_program, until

RELEASES = decks.ROOT / "tests/releases"

DECKS = {"A.DATA": decks.THREE_PHASE, "B.DATA": decks.edited(decks.THREE_PHASE, ("144*0.2", "144*0.15"))}
_EVERY_KEY = {
    "name": "every key",
    "model": "*.DATA",
    "realisation_names": ["high", "low"],
    "economics": {
        "oil_price": {2021: 70, 2022: 60},
        "water_production_cost": [3, 4],
        "water_injection_cost": 2,
        "gas_price": 1,
        "well_cost": 1e6,
        "depth_cost": 100,
        "layer_cost": 1e4,
        "monthly_well_cost": 2000,
        "max_water_cut": 0.95,
        "discount_rate": "8 %",
        "volume_unit": "stb",
    },
    "wells": [
        well(at=[5, 4], completion=[1, 1, 0.5], i_range=[2, 7], j_range=[2, 6], diameter=0.3, group="NEW"),
        well(name="N2", at=None, liquid_rate=None, oil_rate=2, optional=True, cost=5e6, layers=[1, 2]),
        well(name="N3", at=[2, 5], type="Injector", liquid_rate=None, water_rate=50, bhp=300, optional=True),
    ],
    "constraints": {
        "min_spacing": 90,
        "inside": [[[1, 1], [8, 1], [8, 6], [1, 6]]],
        "outside": [[3, 1], [5, 1], [4, 2.5]],
        "eta_steps": [0, 0.5, 1],
        "zones": [[1, 2]],
    },
    "risk": {"cvar": 0.75},
    "optimizer": {"strategy": "simultaneous", "batch": 3, "max_simulations": 30, "max_blocked": 5, "seed": 3},
    "simulation": {"lenient": False, "restart": True, "time_limit": 900},
}
_MIXED = {
    "model": "A.DATA",
    "economics": {"oil_price": 400, "length_cost": 100, "monthly_field_cost": 20_000, "abandon": True},
    "drilling": {"rigs": 1, "days_per_well": 45, "unavailable": [["2021-03-01", "2021-03-15"]]},
    "control_dates": ["2022-01-01"],
    "wells": [
        {
            "name": "E1",
            "type": "either",
            "as_producer": {"liquid_rate": {"min": 20, "max": 60}, "bhp": 100},
            "as_injector": {"water_rate": 60, "bhp": 280},
            "open": ["2021-02-15", "2021-09-01"],
            "uptime": 0.9,
        },
        well(name="H1", at=None, shape="horizontal", length=[60, 120], sections=2, skin=1, drilling_days=30),
    ],
    "workovers": [
        {"well": "P1", "action": "recomplete", "date": "2021-07-01", "cost": 20_000, "optional": True},
        {"well": "I1", "action": "control", "water_rate": {"min": 50, "max": 200}},
    ],
    "forecast": {"max_water_cut": 0.98},
    "constraints": {
        "coordinates": "map",
        "inside": [[0, 0], [400, 0], [400, 300], [0, 300]],
        "max_dogleg": 8,
    },
    "optimizer": {"max_simulations": 6},
    "simulation": {"calendar_months": 6, "max_step_days": 200, "report_dates": ["2022-03-01"]},
}
_WHOLE_FIELD = {
    "model": "A.DATA",
    "economics": {
        "oil_price": 400,
        "well_cost": 1e5,
        "royalty": 0.1,
        "tax_rate": 0.3,
        "depreciation_years": 2,
    },
    "wells": [well(name="N", at=None, count=2, optional=True)],
    "workovers": [
        {"well": "*", "action": "recomplete", "cost": 20_000, "optional": True},
        {"well": ["P1"], "action": "stimulate", "skin": -1, "cost": 30_000, "optional": True},
        {"well": "I*", "action": "control", "rate_factor": {"min": 0.5, "max": 1.5}, "optional": True},
    ],
    "forecast": {"max_liquid_production": 170},
    "constraints": {"max_capital": 3.5e5, "eta_steps": [0, 1]},
    "optimizer": {"max_simulations": 3},
}
_SAMPLED_SIDETRACK = {
    "model": ["A.DATA", "B.DATA"],
    "realisation_weights": [2, 1],
    "wells": [well(at=None, shape="curved", length=[80, 200], sidetrack_of="P*", kick_off_depth=[800, 1900])],
    "constraints": {"target_tolerance": 30},
    "optimizer": {"realisations": 1, "max_simulations": 2},
    "simulation": {"min_realisations": 1, "max_cpu_hours": 5},
}
_STUDIES = {
    "fixed_plan": decks.study(model="A.DATA", start="1 JAN 2021"),
    "spsa": decks.study(
        model=["A.DATA", "B.DATA"],
        risk={"mean_minus_std": 0.5},
        optimizer={
            "method": "spsa",
            "gradients": 1,
            "max_iterations": 4,
            "max_simulations": 10,
            "screening": False,
        },
    ),
    "every_key": decks.study(**_EVERY_KEY),
    "mixed": decks.study(**_MIXED),
    "whole_field": decks.study(**_WHOLE_FIELD),
    "sampled_sidetrack": decks.study(**_SAMPLED_SIDETRACK),
    "out_of_time": decks.study(model="A.DATA", end="2022-05-05", simulation={"time_limit": 0.01}),
}
_OF_A_STUDY = [
    "",
    "/document",
    "/model",
    "/iterations",
    "/evaluations",
    "/evaluations?limit=2&after=1",
    "/points",
]
_OF_A_RESULT = [
    "/map",
    "/analysis",
    "/evaluations/1/volumes",
    "/evaluations.csv",
    "/infill.inc",
    "/deck.zip",
    "/report.html",
    *("/sections", "/wells.dev", "/plan.csv", "/forecast.csv", "/sensitivity", "/shares"),
    *(
        "/wells",
        "/wells.csv",
        "/alternatives",
        "/alternatives/1",
        "/analysis?plan=1",
        "/infill.inc?plan=1",
        "/what-ifs",
    ),
]


def interface(client):
    """A line for each route, parameter, key of a body, command, flag and setting, and for each name of the client."""
    api = client.get("/openapi.json").json()
    lines = [f"INFILLOPT_{name.upper()}" for name in Settings.model_fields]
    for path, methods in api["paths"].items():
        for method, route in methods.items():
            lines += [
                f"{method} {path} {each['name']}".strip()
                for each in [{"name": ""}, *route.get("parameters", ())]
            ]
    for name in (
        "Study",
        "Economics",
        "Well",
        "Constraints",
        "Caution",
        "OptimizerOptions",
        "SimulationOptions",
        *("ForecastOptions", "Workover", "Rigs", "OfOneType", "Guess", "Range"),
    ):
        lines += [f"study key {key}" for key in api["components"]["schemas"][name]["properties"]]
    return sorted({*lines, *_commands(get_command(app), "infillopt"), *_of_the_client()})


def migrations():
    paths = sorted(decks.ROOT.glob("migrations/versions/v*.py"))
    return {path.name: hashlib.sha256(path.read_text().encode()).hexdigest() for path in paths}


def _of_the_client():
    for name in infillopt.__all__:
        kind = getattr(infillopt, name)
        yield from (
            f"infillopt.{name} is {base.__name__}"
            for base in kind.__mro__
            if base.__name__ in infillopt.__all__
        )
        yield from (f"infillopt.{name}.{key}" for key in getattr(kind, "model_fields", ()))
        for key, method in vars(kind).items():
            if inspect.isfunction(method) and (key[0] != "_" or (name, key) == ("Client", "__init__")):
                for place, each in enumerate(inspect.signature(method).parameters.values()):
                    position = "by name" if each.kind >= each.KEYWORD_ONLY else place
                    default = "" if each.default is each.empty else f" = {each.default!r}"
                    yield f"infillopt.{name}.{key}({position}: {each.name}{default})"


def _commands(command, words):
    yield from (f"{words} {flag}".strip() for each in command.params for flag in ["", *each.opts])
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{words} {name}")


def exchange(client, folder, request):
    """Send a request as it is recorded, and give the answer as it is recorded."""
    if "waits_for" in request:
        until(lambda: client.status(request["waits_for"])["state"] in OVER)
    files = (
        {"file": (request["upload"], (folder / request["upload"]).read_bytes())}
        if "upload" in request
        else None
    )
    answer = client.request(
        request["method"],
        request["path"],
        json=request.get("json"),
        files=files,
        headers=request.get("headers"),
    )
    kind = answer.headers.get("content-type", "").partition(";")[0]
    body = (
        answer.json()
        if kind.endswith("json") and answer.content
        else answer.text
        if kind in ("text/csv", "text/plain")
        else None
    )
    return {"status": answer.status_code, "type": kind, "body": body}


class _Recorder:
    def __init__(self, client, folder):
        self._client, self._folder, self.exchanges = client, folder, []

    def __call__(self, method, path, **more):
        request = {"method": method, "path": path, **more}
        self.exchanges.append({"request": request, "answer": exchange(self._client, self._folder, request)})
        return self.exchanges[-1]["answer"]["body"]


def _read_everything(send):
    for path in ("me", "users", "users/subsurface/tokens"):
        send("GET", f"/v1/{path}")
    for model in send("GET", "/v1/models")["items"]:
        send("GET", f"/v1/models/{model['id']}")
    for status in send("GET", "/v1/studies")["items"]:
        for part in [*_OF_A_STUDY, *(_OF_A_RESULT if status["best"] else ["/log"])]:
            send("GET", f"/v1/studies/{status['id']}{part}")
        send(
            "POST",
            f"/v1/studies/{status['id']}/revalue",
            json={"economics": {"oil_price": 55, "depth_cost": 7}},
        )


def _act_as_a_program(send):
    models = [send("POST", "/v1/models", upload=name)["id"] for name in DECKS]
    document, key = decks.study(model=models, wells=[well(at=[6, 3])]), {"Idempotency-Key": "once"}
    study, _ = (send("POST", "/v1/studies", json=document, headers=key)["id"] for _ in range(2))
    send("GET", f"/v1/studies/{study}", waits_for=study)
    send("POST", f"/v1/studies/{study}/pause")
    send("POST", "/v1/studies/check", json=document)
    send("PATCH", f"/v1/studies/{study}", json={"name": "renamed"})
    plan = {"wells": [{"name": "N1", "at": [5, 3], "completion": [1, 0, 1]}]}
    tried = send("POST", f"/v1/studies/{study}/simulate", json=plan)["id"]
    send("GET", f"/v1/studies/{tried}", waits_for=tried)
    send("POST", "/v1/studies", json=decks.study(model=models[0], wells=[well(at=[9, 9])]))
    send("DELETE", f"/v1/models/{models[0]}")
    send("PATCH", "/v1/users/subsurface", json={"max_slots": 0})
    again = send("POST", f"/v1/studies/{study}/continue", json={"optimizer": {"method": "spsa"}})["id"]
    for action in ("pause", "resume", "cancel"):
        send("POST", f"/v1/studies/{again}/{action}")
    send("PATCH", "/v1/users/subsurface", json={"max_slots": None})
    send("DELETE", f"/v1/studies/{again}")
    send("GET", f"/v1/studies/{again}")
    send("POST", "/v1/users", json={"name": "geology"})
    send("POST", "/v1/users/geology/tokens?replace=true")


def _fill(user, folder):
    """Run each study file, and leave one more study paused half way."""
    for name in _STUDIES:
        user.finish(CommandClient(user).submit_file(StudyFile.read(folder / f"{name}.yaml")).id)
    user.post("/v1/users", json={"name": "drilling"}).raise_for_status()
    user.post(
        f"/v1/studies/{user.items('/v1/studies')[0]['id']}/shares", json={"user": "drilling"}
    ).raise_for_status()
    models = [user.upload(deck) for deck in DECKS.values()]
    wells = [well(name=name, at=None, optional=True) for name in ("M1", "M2")]
    study = user.submit(name="half way", model=models, wells=wells, optimizer={"max_simulations": 24})
    until(lambda: user.status(study)["simulations"]["run"] >= 7)
    user.post(f"/v1/studies/{study}/pause").raise_for_status()


def record(folder):
    folder.mkdir(parents=True)
    decks.write(
        folder,
        DECKS | {f"{name}.yaml": yaml.safe_dump(study, sort_keys=False) for name, study in _STUDIES.items()},
    )
    with tempfile.TemporaryDirectory() as scratch, Service(Path(scratch)) as service:
        user = service.user("subsurface", admin=True)
        _fill(user, folder)
        until(lambda: not _has_work_under_way(service))
        options = ["--no-owner", "--exclude-table-data=nodes", service.layout.database_url]
        dump = subprocess.run([postgres_program("pg_dump"), *options], check=True, capture_output=True).stdout
        reading, acting = _Recorder(user, folder), _Recorder(user, folder)
        _read_everything(reading)
        _act_as_a_program(acting)
        understood = {
            name: StudyFile.read(folder / f"{name}.yaml").study.model_dump(mode="json") for name in _STUDIES
        }
        offered = {
            "token": user.token,
            "migrations": migrations(),
            "interface": interface(user),
            "studies": understood,
        }
    (folder / "database.sql.gz").write_bytes(gzip.compress(dump, mtime=0))
    (folder / "offered.json").write_text(json.dumps(offered, indent=1) + "\n")
    for name, recorder in (("reading", reading), ("acting", acting)):
        (folder / f"{name}.jsonl").write_text("".join(f"{json.dumps(each)}\n" for each in recorder.exchanges))


def _has_work_under_way(service):
    with service.database.reading() as session:
        return session.scalar(text("SELECT count(*) FROM jobs WHERE state <> 'pending'"))


if __name__ == "__main__":
    record(RELEASES / sys.argv[1])
