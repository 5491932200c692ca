"""A new kind of action takes one file and one line in `KINDS`. This file is such a kind, and its tests."""

import csv
import io
import json
import os
import re
import zipfile
from dataclasses import replace
from datetime import date
from typing import Literal

import pytest

from optimizer.variables import ActionSpace, Category, Real
from reservoir.model.state import ReservoirState
from reservoir.planning import actions
from reservoir.planning.actions.possible_action import Payment, PossibleAction
from reservoir.planning.search_space import search_space
from study.decided.events import AddedConnections, Connection, WellEvent
from study.decided.workover import PlannedWorkover
from study.errors import SimulationError
from tests.harness import decks
from tests.harness.landscapes import bowl, optimise
from tests.harness.service import Service

NAME, DAYS, FEE = "P1 deepen", [date(2021, 1, 1), date(2022, 1, 1)], 1000


class Deepening(PlannedWorkover):
    """The toy as a plan has it."""

    well: str = "P1"
    action: Literal["deepen"] = "deepen"
    fraction: float

    @property
    def in_words(self):
        return self.action, f"into layer 2, open by {self.fraction:g}"


class PossibleDeepening(PossibleAction[Deepening]):
    """Connect the deck's producer to layer 2, which it has never had, for a fee."""

    name, old_well, csv_fields = NAME, "P1", ("date", "fraction")

    @classmethod
    def all_in(cls, resolved, sites):
        return [cls()]

    def variables(self):
        scalars = [Real("fraction", low=0.05, high=1, start=0.25), Category("date", DAYS, start=DAYS[1])]
        return ActionSpace(self.name, make=Deepening, scalars=scalars, optional=self.optional)

    def events(self, action, realisation):
        added = AddedConnections(connections=(Connection(8, 6, 2, action.fraction),), diameter=0.2)
        return [WellEvent(day=action.date, well=action.well, bore=added)]

    def costs(self, action, realisation, depths):
        return [Payment(action.date, FEE, "workovers")]


# P1 has only the top layer and is held by its BHP, so it gives more with another layer.
DECK = decks.edited(
    decks.THREE_PHASE, ("'P1' 2* 1 3 OPEN", "'P1' 2* 1 1 OPEN"), ("3* 100 1* 80", "3* 900 1* 80")
)
PRICES = {"oil_price": 400, "water_injection_cost": 5}
AS_JSON = {"name": NAME, "well": "P1", "action": "deepen", "date": "2022-01-01", "fraction": 0.25}
IN_WORDS = "into layer 2, open by 0.25"

# The line in `KINDS`, for the processes of a service. The harness's own start-up still runs.
STARTUP = f"""
import runpy, sys
runpy.run_path({str(decks.ROOT / "tests/harness/startup/sitecustomize.py")!r})
if {{"api", "orchestrator", "worker", "runtime.side_process"}} & set(sys.orig_argv):
    from {__name__} import PossibleDeepening, actions
    actions.KINDS.append(PossibleDeepening)
"""


@pytest.fixture(scope="module")
def valued(wheel, tmp_path_factory):
    """The starting plan of a study with one well and the toy, on Flow."""
    folder, study = tmp_path_factory.mktemp("toy"), decks.study(economics={**PRICES, "discount_rate": 0.25})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(actions, "KINDS", [*actions.KINDS, PossibleDeepening])
        yield decks.value(decks.write(folder, DECK), study, wheel, folder)


@pytest.fixture(scope="module")
def get(wheel, tmp_path_factory):
    """Asks a service about that study, undiscounted. Flow runs its base and its one plan."""
    folder = tmp_path_factory.mktemp("toy_service")
    (folder / "sitecustomize.py").write_text(STARTUP)
    paths = os.pathsep.join([str(folder), str(decks.ROOT), os.environ["PYTHONPATH"]])
    with Service(folder, slots=1, PYTHONPATH=paths) as service:
        user = service.user()
        study = user.submit(DECK, economics=PRICES, simulation={"verify": False})
        status = user.finish(study)
        assert status["state"] == "finished", status["error"]
        yield lambda path="": user.get(f"/v1/studies/{study}{path}").raise_for_status()


def space_of(valued):
    return search_space(valued.resolved, ReservoirState.load(valued.base.state.read_bytes()))


def on_flow(valued, plan):
    outcome = valued.simulation.run_plan(valued.valuation.actions.events(plan, 0), None)
    return valued.valuation.npv(plan, 0, outcome) - valued.base_npv


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.text)))


def test_the_old_well_is_as_before_until_its_day_and_then_draws_the_swept_layers_water(valued):
    well_alone = valued.simulation.run_plan(valued.valuation.actions.events(valued.plan[:1], 0), None)
    outcomes = well_alone, valued.outcome
    without, with_it = (own.volumes["water"] for each in outcomes for own in each.records if own.name == "P1")
    assert with_it.after(12) == pytest.approx(without.after(12), rel=1e-4)
    assert with_it.after(24) > 1.02 * without.after(24)


def test_its_cost_is_discounted_from_its_day(valued):
    without_the_fee = valued.valuation.npv(valued.plan[:1], 0, valued.outcome)
    assert without_the_fee - valued.npv == pytest.approx(FEE / 1.25)


def test_an_event_off_the_report_dates_is_refused_since_a_new_date_would_move_the_npv(valued):
    with pytest.raises(SimulationError, match="event on 2021-02-03, but no report step begins"):
        on_flow(valued, (Deepening(name=NAME, fraction=1, date=date(2021, 2, 3)),))


@pytest.mark.parametrize("method", ["guided", "spsa"])
@pytest.mark.parametrize("strategy", ["sequential", "simultaneous"])
def test_each_method_finds_its_best_values_beside_those_of_a_well(valued, method, strategy):
    def objective(plan):
        _, toy = plan
        return bowl(plan[:1], centre=(5, 3)) - (20 * (toy.fraction - 0.7)) ** 2 - 20 * (toy.date != DAYS[0])

    best = optimise(space_of(valued), objective, method=method, strategy=strategy, max_simulations=400).best
    well, toy = best.plan
    assert toy.date == DAYS[0]
    assert toy.fraction == pytest.approx(0.7, abs=0.05)
    assert well.at == pytest.approx((5, 3), abs=1)


@pytest.mark.parametrize("method", ["guided", "spsa"])
@pytest.mark.parametrize(("worth", "taken"), [(-50, ["N1"]), (50, ["N1", NAME])])
def test_each_method_takes_it_only_if_it_pays(valued, monkeypatch, method, worth, taken):
    def objective(plan):
        return sum(worth - abs(each.fraction - 0.7) if each.name == NAME else bowl([each]) for each in plan)

    monkeypatch.setattr(PossibleDeepening, "optional", True)
    course = optimise(space_of(valued), objective, method=method, max_simulations=80)
    with_the_well = [trial for trial in course.trials if trial.plan[0].name == "N1"]
    assert [each.name for each in max(with_the_well, key=lambda trial: trial.value).plan] == taken


@pytest.mark.parametrize("method", ["guided", "spsa"])
def test_each_method_optimises_it_alone(valued, method):
    alone = space_of(valued).only({NAME})
    best = optimise(alone, lambda plan: plan[0].fraction, method=method, gradients=1, max_simulations=12).best
    assert best.value > 0.9


def test_the_status_has_it_with_its_own_variables_and_its_cost(get):
    best = get().json()["best"]
    assert best["workovers"] == [AS_JSON]
    assert best["costs"][NAME] == FEE


def test_flows_output_bears_it_out(get):
    assert [warning for warning in get().json()["warnings"] if "P1" in warning] == []


@pytest.mark.parametrize("listing", ["/evaluations", "/iterations", "/alternatives"])
def test_it_is_read_back_from_postgres(get, listing):
    assert [item["workovers"] for item in get(listing).json()["items"]] == [[AS_JSON]]


def test_the_analysis_has_its_day_its_cost_and_its_wells_rates(get):
    analysis = get("/analysis").json()
    assert {"date": "2022-01-01", "action": "deepen", "details": IN_WORDS}.items() <= analysis["agenda"][
        1
    ].items()
    assert analysis["gain"]["workovers"] == pytest.approx(-FEE)
    assert [well["name"] for well in analysis["well_rates"]] == ["N1", "P1"]


def test_the_spreadsheets_have_it(get):
    [evaluation], (_, item) = rows_of(get("/evaluations.csv")), rows_of(get("/plan.csv"))
    assert evaluation["P1_deepen_date"] == "2022-01-01"
    assert evaluation["P1_deepen_fraction"] == "0.25"
    assert item["details"] == IN_WORDS
    assert [row["well"] for row in rows_of(get("/wells.csv")) if row["in_plan"] == "True"] == ["N1", "P1"]


def test_the_forecast_pays_for_it(get):
    cash_flows = [float(row["plan_cash"]) for row in rows_of(get("/forecast.csv"))]
    assert sum(cash_flows) == pytest.approx(get().json()["best"]["npv"], abs=FEE / 100)


def test_the_report_has_it(get):
    data = json.loads(re.search(r'id="study">(.*?)</script>', get("/report.html").text)[1])
    assert data["status"]["best"]["workovers"] == [AS_JSON]
    assert data["analysis"]["agenda"][1]["details"] == IN_WORDS


def test_the_include_file_connects_the_old_well_on_its_day(get):
    first, on_its_day = get("/infill.inc").text.split("Part 2 of 2 goes at 1 JAN 2022")
    assert f"2022-01-01: deepen P1: {IN_WORDS}. It costs 1,000." in first
    assert re.search(r"COMPDAT\s+'P1' 8 6 2 2 ", on_its_day)


def test_the_exported_deck_gives_the_plans_oil_with_no_events_added(get, valued, tmp_path):
    zipfile.ZipFile(io.BytesIO(get("/deck.zip").content)).extractall(tmp_path)
    exported = replace(valued.simulation, deck=decks.read(tmp_path / "SMALL.DATA", tmp_path))
    reported = get("/evaluations/1/volumes").json()["volumes"]["oil"]
    assert exported.run_plan((), None).volumes.oil == pytest.approx(reported, rel=1e-5)
