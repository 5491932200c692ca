"""The reduced model against plain Flow, on each thing that a deck may have."""

import numpy as np
import pytest

from reservoir.equations.properties import AMOUNT
from reservoir.reduced import building, newton
from reservoir.reduced.newton import TOLERANCE
from study.decided.new_well import Placement
from tests.harness import decks
from tests.harness.decks import OIL_WATER, edited, well
from tests.harness.reduced import Reduced
from tests.harness.traps import TRAPS

MONTHS = "TSTEP\n 72*30.4375 /\nEND\n"
SMALL = OIL_WATER[: OIL_WATER.index("DATES")] + MONTHS
STUDY = decks.study(start="2022-01-01", end="2025-12-01", wells=[well(liquid_rate=150, bhp=120)])
LIVE_OIL = edited(
    SMALL,
    ("WATER\nMETRIC", "WATER\nGAS\nDISGAS\nMETRIC"),
    ("PVDO\n 20 1.12 3.0\n 500 1.07 3.5 /\n", decks.LIVE_OIL),
    ("2100 0 /\n", "2100 0 1900 0 1 /\nRSVD\n 1900 90\n 2100 90 /\n"),
)
WEAK_INJECTOR = ("RATE 200", "RATE 60")
_SECOND_ROCK = (
    " 0.35 0 0.6 0\n 0.5 0.2 0.1 0\n 0.65 0.6 0 0\n 1 1 0 0 /\nREGIONS\nSATNUM\n 48*1 48*2 48*1 /\nSOLUTION"
)


def with_aquifer(keyword):
    connected = f"{keyword}\n/\nAQUANCON\n 1 1 1 1 6 1 3 I- /\n/\nSUMMARY"
    return edited(SMALL, ("METRIC", "METRIC\nAQUDIMS\n 4* 1 100 /"), ("SUMMARY", connected), WEAK_INJECTOR)


DECKS = {
    "oil and water": SMALL,
    "two rocks": edited(SMALL, ("TABDIMS\n/", "TABDIMS\n 2 /"), ("SOLUTION", _SECOND_ROCK)),
    "scaled end points": edited(
        SMALL, ("METRIC", "METRIC\nENDSCALE\n/"), ("SOLUTION", "SOWCR\n 144*0.4 /\nSOLUTION")
    ),
    "a wall that only an NNC passes": edited(
        SMALL, ("PROPS", "EQUALS\n MULTX 0 5 5 1 6 1 3 /\n/\nNNC\n 2 3 2 7 4 2 20 /\n/\nPROPS")
    ),
    "gravity": edited(SMALL, ("PERMZ 0.01", "PERMZ 1"), ("144*5 /", "144*15 /")),
    "Fetkovich": with_aquifer("AQUFETP\n 1 2010 1* 5e8 1e-4 2 1 /"),
    "Carter-Tracy": with_aquifer("AQUCT\n 1 2010 1* 20 0.2 1e-4 400 15 90 1 1 /"),
    "Carter-Tracy with its own table": edited(
        with_aquifer("AQUCT\n 1 2010 1* 20 0.2 1e-4 400 15 90 1 2 /"),
        (" 4* 1 100 /", " 2* 2 10 1 100 /"),
        ("SOLUTION", "AQUTAB\n 0.01 0.112\n 1 0.8\n 10 1.65\n 100 3.5\n 1000 21.5 /\nSOLUTION"),
    ),
    "gas out of solution": edited(LIVE_OIL, ("RATE 200", "RATE 130")),
    "a gas cap": edited(LIVE_OIL, (" 2000 200 2100 0 1900 0 1 /", " 2005 180 2100 0 2005 0 1 /")),
    "a limit on oil": edited(SMALL, ("WCONINJE", "GCONPROD\n G ORAT 30 3* RATE /\n/\nWCONINJE")),
}


OTHER_PLANS = [
    (Placement(name="N1", at=(2, 2), completion=(0, 1, 0)),),
    (Placement(name="N1", at=(7, 2), completion=(1, 0, 1)),),
]
CELLS = 139

USUAL_ERROR = 0.15
# Where the model is known to miss that, it is held to a little more than what was measured.
ERRORS_FROM_NOTHING = {"gas out of solution": 0.42}
ERRORS_FROM_A_PLAN = {"gas out of solution": 0.45}


class Trial:
    """A deck's reduced model, and Flow's increments of the study's own plan and of the others."""

    def __init__(self, name, simulator, folder):
        self.name = name
        self.reduced = Reduced(edited(DECKS[name], ("72*30.4375", "24*91.3125")), STUDY, simulator, folder)
        self.plans = [self.reduced.valued.plan, *OTHER_PLANS]
        self.of_flow = np.array([self.reduced.valued.increment, *map(self.reduced.increment, OTHER_PLANS)])

    def estimates(self, anchor):
        """Each from its own start, and from the run of the first."""
        return np.array(
            [self.reduced.estimator.increments(self.plans, 0, anchor, each) for each in (None, self.plans[0])]
        )

    def error(self, anchor):
        """The largest, bias included, as a share of the largest increment."""
        return np.abs(self.estimates(anchor) - self.of_flow).max() / np.abs(self.of_flow).max()


@pytest.fixture(scope="module", params=DECKS)
def trial(request, wheel, tmp_path_factory):
    return Trial(request.param, wheel, tmp_path_factory.mktemp("trial"))


def assert_within(measured, usual, known_miss):
    assert measured < (known_miss or usual)
    assert not known_miss or measured > usual, "this is no longer a miss: take it off the list"


def test_the_base_run_alone_gives_estimates_near_flows_increments(trial):
    assert_within(trial.error(()), USUAL_ERROR, ERRORS_FROM_NOTHING.get(trial.name))


def test_one_plan_on_flow_gives_estimates_of_other_plans_near_their_increments(trial):
    assert_within(trial.error(trial.plans[0]), USUAL_ERROR, ERRORS_FROM_A_PLAN.get(trial.name))


def test_plans_are_ranked_as_flow_ranks_them(trial):
    assert np.argsort(trial.estimates(())).tolist() == [np.argsort(trial.of_flow).tolist()] * 2


def test_what_leaves_the_field_is_what_it_has_lost(trial):
    """Of each component, to a thousandth of what was produced or injected of it."""
    estimator = trial.reduced.estimator
    reservoir, run = estimator.model(0).reservoir, estimator.run(trial.plans[0], 0)
    first, last = (
        reservoir.properties(state)[:, 0, AMOUNT].sum(axis=0)
        for state in (trial.reduced.field.start, [*run.steps.values()][-1].state)
    )
    oil, water, gas, injected, _ = run.production.volumes.sum(axis=1)
    count = len(first)
    imbalance = (first - last) * reservoir.tables.units[:count] - [oil, water - injected, gas][:count]
    assert np.abs(imbalance / [oil, max(water, injected), gas][:count]).max() < 1e-3


def test_each_step_is_solved_to_its_tolerance(trial):
    assert max(trial.reduced.run(plan).error for plan in trial.plans) <= TOLERANCE


@pytest.mark.extended
def test_an_installed_flow_gives_a_model_that_is_as_good(flow, tmp_path):
    assert_within(Trial("Fetkovich", flow, tmp_path).error(()), USUAL_ERROR, None)


def test_blocks_of_cells_give_estimates_near_flows_increments(wheel, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "MOST_NODES", 60)
    coarse = Trial("oil and water", wheel, tmp_path)
    assert len(coarse.reduced.field.start) == 36
    network = coarse.reduced.field.network
    assert (network.pore_volume + 200 * network.expansion).sum() == pytest.approx(
        CELLS * 50 * 50 * 5 * 0.2, rel=1e-3
    )
    assert_within(coarse.error(()), USUAL_ERROR, None)


@pytest.mark.parametrize(
    "shale",
    ["EQUALS\n MULTX 1e-9 3 3 1 6 1 3 /\n/\n", "EQUALS\n PERMX 1e-7 4 4 1 6 1 3 /\n/\n"],
    ids=["a multiplier", "cells"],
)
def test_a_shale_inside_a_block_still_parts_the_injector_from_the_producer(
    shale, wheel, tmp_path, monkeypatch
):
    monkeypatch.setattr(building, "MOST_NODES", 60)
    deck = edited(SMALL, ("72*30.4375", "6*365.25"), ("PROPS", f"{shale}PROPS"))
    reduced = Reduced(deck, STUDY, wheel, tmp_path)
    nodes = reduced.field.cells.node
    assert nodes[0, 3, 0] == nodes[1, 3, 0]
    assert not set(nodes[2].flat) & set(nodes[3].flat) - {-1}
    injected = reduced.run(()).production.volumes[3].sum()
    assert injected < 1000


def test_gas_that_a_plan_no_longer_injects_is_in_its_estimate(wheel, tmp_path):
    deck = edited(LIVE_OIL, ("72*30.4375", "24*91.3125"), ("WATER OPEN RATE 200", "GAS OPEN RATE 20000"))
    shut = {"wells": [], "workovers": [{"well": "I1", "action": "shut"}]}
    reduced = Reduced(
        deck, STUDY | shut | {"economics": {"oil_price": 0.01, "gas_price": 1}}, wheel, tmp_path
    )
    [estimate] = reduced.estimator.increments([reduced.valued.plan], 0, ())
    assert estimate == pytest.approx(reduced.valued.increment, rel=USUAL_ERROR)


def test_a_plan_that_cannot_be_solved_has_no_estimate_and_the_log_says_why(trial, monkeypatch, caplog):
    model = trial.reduced.estimator.anchored((), 0)
    model.move_to(())
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 0)
    assert np.isnan(model.increment(trial.plans[0]))
    assert "did not converge" in caplog.records[-1].error


IN_OTHER_UNITS = {
    "FIELD": [("72*30.4375", "24*91.3125")],
    # Tighter rock and g/cc, or else a step would pass 10,000 pore volumes through this core.
    "LAB": [
        ("72*30.4375", "24*2191.5"),
        ("48*100 48*600 48*50", "48*0.003 48*0.018 48*0.0015"),
        (" 850 1010 1 /", " 0.85 1.01 0.001 /"),
    ],
}


@pytest.mark.parametrize("units", IN_OTHER_UNITS)
def test_a_well_on_its_pressure_limit_gives_flows_volumes_in_other_units(units, wheel, tmp_path):
    """The same numbers mean a very different field there, in which Darcy's constant alone sets the rates."""
    deck = edited(SMALL, ("METRIC", units), ("RATE 200", "RATE 1e9"), *IN_OTHER_UNITS[units])
    study = {**STUDY, "wells": [well(liquid_rate=None, bhp=150, diameter=0.3)]}
    reduced = Reduced(deck, study, wheel, tmp_path)
    oil, water = reduced.run(reduced.valued.plan).production.volumes[:2].sum(axis=1)
    volumes = reduced.valued.outcome.volumes
    assert oil + water == pytest.approx(sum(volumes.oil) + sum(volumes.water), rel=0.1)


@pytest.mark.parametrize("name", ["field_limit", "injection_limit", "platform", "history_deck", "abandon"])
def test_the_estimate_of_a_trap_is_near_plain_flows_increment(name, wheel, tmp_path):
    reduced = Reduced(TRAPS[name].deck, decks.study(**TRAPS[name].study), wheel, tmp_path)
    [estimate] = reduced.estimator.increments([reduced.valued.plan], 0, ())
    assert estimate == pytest.approx(reduced.valued.increment, rel=0.3)


def test_a_deck_whose_model_cannot_be_built_is_still_valued_and_says_so(wheel, tmp_path, monkeypatch):
    monkeypatch.setattr(building, "MOST_NODES", 1)
    walled = edited(SMALL, ("72*30.4375", "6*365.25"), ("PROPS", "MULTZ\n 144*0 /\nPROPS"))
    valued = decks.value(decks.write(tmp_path, walled), STUDY, wheel, tmp_path)
    assert valued.base.reduced is None
    assert valued.increment > 0
    assert "There is no reduced model" in "".join(valued.base.notes)
