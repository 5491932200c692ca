"""Both adjoints against central differences, on each piece of physics and each kind of control.

An error is taken as a share of the root of the summed squares of the step's terms. Those have random signs, so their
sum may be near 0 by chance.
"""

import shutil
from itertools import chain

import numpy as np
import pytest

from reservoir.equations import adjoint
from reservoir.reduced import model, newton
from reservoir.simulation import simulation
from study.errors import NoGradient
from tests.harness import decks
from tests.harness.decks import edited
from tests.harness.gradients import gradient_of, nudged, terms
from tests.harness.reduced import Reduced
from tests.reservoir.adjoint.cases import CASES, FLOOD, runspec, schedule, study

pytestmark = pytest.mark.slow

STEP = 0.02
# Flow's usual tolerances move the NPV by more than such a step does.
STRICTLY = ["--tolerance-cnv=1e-4", "--tolerance-mb=1e-8", "--tolerance-wells=1e-6"]
USUAL_ERROR = 0.1
# These are held to a little more than what was measured. The equations have no memory of earlier saturations, nor of
# the most gas that the oil has held; and gas moves too far between two report steps. With voidage
# replacement, five steps were off by 5 to 18 %.
KNOWN_MISSES = {
    "hysteresis": 0.15,
    "no re-solution": 0.25,
    "gas injection": 0.25,
    "voidage replacement": 0.25,
}


@pytest.fixture(scope="module", autouse=True)
def _with_strict_tolerances():
    usual = simulation.options_for
    with pytest.MonkeyPatch.context() as patched:
        patched.setattr(simulation, "options_for", lambda *given: [*usual(*given), *STRICTLY])
        yield


@pytest.fixture(scope="module")
def quickest(request):
    """An installed `flow` starts in a fifth of the wheel's time."""
    return request.getfixturevalue("flow" if shutil.which("flow") else "wheel")


@pytest.fixture(scope="module", params=CASES)
def case(request, quickest, tmp_path_factory):
    return request.param, Reduced(*CASES[request.param], quickest, tmp_path_factory.mktemp("case"))


def error_of_flows(reduced):
    valued = reduced.valued
    _, gradient = gradient_of(valued.simulation, valued.valuation, valued.plan)
    up, down = nudged(valued.plan, np.random.default_rng(0), STEP)
    expected = terms(gradient, valued.resolved.start, down, up)
    return abs(expected.sum() - reduced.increment(up) + reduced.increment(down)) / np.linalg.norm(expected)


def test_the_gradient_of_a_flow_run_is_flows_own(case):
    name, reduced = case
    assert error_of_flows(reduced) < KNOWN_MISSES.get(name, USUAL_ERROR)


def test_the_gradient_of_the_reduced_model_is_its_own(case, monkeypatch):
    monkeypatch.setattr(model, "TOLERANCE", 1e-9)
    monkeypatch.setattr(newton, "ROUGH_TOLERANCE", 1e-6)
    monkeypatch.setattr(newton, "_MOST_ITERATIONS", 40)
    monkeypatch.setattr(adjoint, "_TOLERANCE", 1e-7)
    _, reduced = case
    plan, estimator = reduced.valued.plan, reduced.estimator
    steps = [
        nudged(plan, np.random.default_rng(0), 1e-3, layers=layers, targets=not layers)
        for layers in (True, False)
    ]
    anchored = estimator.anchored((), 0)
    for each in (plan, *chain(*steps), plan):  # a time step that is cut for one of them stays cut for all
        anchored.move_to(each)
    run = anchored._standing
    prices = estimator.valuation.cash_flow.volume_prices * anchored.cash(plan, run.production).is_run
    gradient = estimator.model(0).sensitivity(run, anchored._shares @ prices.T).gradient
    for up, down in steps:
        expected = terms(gradient, reduced.valued.resolved.start, down, up)
        found = anchored.increment(up) - anchored.increment(down)
        assert abs(expected.sum() - found) <= 0.03 * np.linalg.norm(expected) + 1


@pytest.mark.parametrize("name", ["oil and water", "gas out of solution", "segments", "a group's liquid"])
def test_the_wheels_files_give_as_good_a_gradient(name, wheel, tmp_path):
    assert error_of_flows(Reduced(*CASES[name], wheel, tmp_path)) < USUAL_ERROR


def test_a_restarted_run_has_the_gradient_of_a_full_one_and_the_same_outcome_as_without(quickest, tmp_path):
    valued = decks.value(decks.write(tmp_path, FLOOD), study(), quickest, tmp_path, restarted=True)
    (outcome, restarted), (_, full) = (
        gradient_of(valued.simulation, valued.valuation, valued.plan, each)
        for each in (valued.base.history, None)
    )
    assert outcome == valued.outcome
    assert restarted.of_layers("P1") == pytest.approx(full.of_layers("P1"), rel=0.02)


def test_physics_that_the_equations_lack_is_noticed_and_the_run_is_still_valued(quickest, tmp_path):
    rocktab = "ROCKTAB\n 50 0.99 0.1\n 180 1 0.2\n 400 1.01 0.6 /\n"
    deck = edited(FLOOD, runspec("ROCKCOMP\n REVERS 1 /"), ("ROCK\n 200 5e-5 /\n", rocktab))
    valued = decks.value(decks.write(tmp_path, deck), study(), quickest, tmp_path)
    with pytest.raises(NoGradient, match=r"miss Flow's states by \d+% of the flow"):
        gradient_of(valued.simulation, valued.valuation, valued.plan)


def test_a_run_in_which_no_well_flows_has_no_slopes(quickest, tmp_path):
    deck = edited(FLOOD, schedule("WELOPEN\n '*' SHUT /\n/\n"))
    valued = decks.value(decks.write(tmp_path, deck), decks.study(), quickest, tmp_path)
    _, gradient = gradient_of(valued.simulation, valued.valuation, ())
    assert gradient.of_layers("P1") == {}


def test_the_slopes_by_a_paths_shape_and_sections_are_the_reduced_models_own(quickest, tmp_path, monkeypatch):
    monkeypatch.setattr(model, "TOLERANCE", 1e-7)
    path = {"shape": "deviated", "heel": [70, 120, 2001], "toe": [215, 170, 2013], "sections": 2}
    well = decks.well(at=None, liquid_rate=None, bhp=190, completion=[0.3, 0.1], **path)
    reduced = Reduced(FLOOD, decks.study(wells=[well]), quickest, tmp_path)
    own, anchored = reduced.valued.valuation.actions["N1"].variables(), reduced.estimator.anchored((), 0)
    values = {each.key: each.start for each in own.scalars} | {"middle": (3, 4), "completion": (0.3, 0.1)}
    values["extent"] -= 10  # clear of its greatest length

    def increment(**changes):
        return anchored.move_to((own.make(name="N1", **values | changes),))

    increment()
    slopes = anchored.slopes()[0]["N1"]
    by_fraction = (increment(completion=(0.3, 0.11)) - increment(completion=(0.3, 0.09))) / 0.02
    by_extent = (increment(extent=values["extent"] + 2) - increment(extent=values["extent"] - 2)) / 4
    assert slopes["completion"][1] == pytest.approx(by_fraction, rel=0.05)
    assert slopes["extent"] == pytest.approx(by_extent, rel=0.2)
