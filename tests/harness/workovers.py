"""A small field with workovers on offer, to hold each against its keywords written out by hand."""

import tempfile
from dataclasses import replace
from pathlib import Path

import pytest

from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.model.intake import take_in
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.planning.requests import base_request
from reservoir.simulation.base_run import run_base
from reservoir.simulation.simulation import Simulation
from reservoir.simulator.flow import Flow
from study.asked.document import Study
from study.terms.validation import validate
from tests.harness import decks
from tests.harness.decks import THREE_PHASE, edited
from worker.execution.runner import output_of

START, LATER, LAST = "2021-01-01", "2021-07-01", "2022-01-01"
_ENDS = {START: " 1 JAN 2021 /\n", LATER: " 1 JUL 2021 /\n", LAST: " 1 JAN 2022 /\n"}
_DATES = ("1 JUL 2020", "1 JAN 2021", "1 JUL 2021", "1 JAN 2022", "1 JUL 2022", "1 JAN 2023")
FIELD_UNITS = (
    ("METRIC", "FIELD"),
    ("144*50 /", "144*160 /"),
    ("144*5 /", "144*16 /"),
    (" 200 1.01 4e-5", " 3000 1.01 3e-6"),
    (" 200 5e-5", " 3000 3e-6"),
    (" 850 1010 1 /", " 53 63 0.06 /"),
    (" 20 1.12 3.0\n 500 1.07", " 300 1.12 3.0\n 7500 1.07"),
    (" 1 1 0.01\n 600 0.002", " 15 180 0.01\n 9000 0.4"),
    (" 2000 200 2100", " 2000 3000 2300"),
)


def deck_with(schedule):
    """The small waterflood with these wells, and room for more."""
    dates = "".join(f"DATES\n {day} /\n/\n" for day in _DATES)
    room = (" 2 3 1 2 /", " 9 9 4 9 /\nWSEGDIMS\n 1 5 1 /\nACTDIMS\n 4 /")
    return edited(THREE_PHASE[: THREE_PHASE.index("WELSPECS")], room) + schedule + dates


def on(day, keywords):
    """The edit that puts keywords last on that day."""
    following = _DATES[_DATES.index(_ENDS[day].strip(" /\n")) + 1]
    return f"DATES\n {following} /", f"{keywords}DATES\n {following} /"


def read(deck, folder):
    own = Path(tempfile.mkdtemp(dir=folder))
    return decks.read(decks.write(own, deck), own)


def checked(models, workovers, **changes):
    names = [f"R{n}" for n in range(len(models))]
    study = validate(Study, decks.study(**{"wells": [], "workovers": workovers, **changes}))
    resolved = resolve(study.of_models(names, names), models)
    check(resolved)
    return resolved


def chosen(actions, name, **values):
    """An action with its starting values, but for these."""
    space = actions[name].variables()
    return space.changed(space.at_start(None), values)


class Field:
    """One deck, run once without a plan."""

    def __init__(self, deck, workovers, simulator, folder, **changes):
        self.deck, self._folder, own = deck, folder, read(deck, folder)
        self.model = take_in(own, [simulator], folder)
        self.resolved = checked([self.model], workovers, **changes)
        request = base_request(self.resolved, "", simulator.id)
        self.simulation = Simulation(request, own, Flow(simulator, request.time_limit), folder)
        self.base = run_base(self.simulation)
        self._output = output_of(self.base)
        self.valuation = Valuation(self.resolved, [self._output.outcome], self.read)
        self.actions, self.estimator = self.valuation.actions, Estimator(self.valuation, self)
        self._outcomes = {}

    def read(self, digest):
        return self._output.files[digest].read_bytes()

    def plan(self, *names):
        return tuple(chosen(self.actions, name) for name in names)

    def outcome(self, plan, _=0, *, restarted=False):
        if (plan, restarted) not in self._outcomes:
            history = self.base.history if restarted else None
            self._outcomes[plan, restarted] = self.simulation.run_plan(self.actions.events(plan, 0), history)
        return self._outcomes[plan, restarted]

    def increment(self, plan):
        return self.valuation.npv(plan, 0, self.outcome(plan)) - self.valuation.base_npv

    def estimate(self, plan):
        return self.estimator.increments([plan], 0, ())[0]

    def slopes(self, plan):
        """The reduced model's."""
        model = self.estimator.anchored((), 0)
        model.move_to(plan)
        return model.slopes()[0]

    def assert_is_as_by_hand(self, plan, *edits, restarted=False):
        """The plan adds to the NPV what these edits of the deck do, within 1 %, and Flow's output bears it out."""
        by_hand = replace(self.simulation, deck=read(edited(self.deck, *edits), self._folder))
        outcomes = self.outcome(plan, restarted=restarted), by_hand.run_plan((), None)
        own, expected = (self.valuation.npv((), 0, each) - self.valuation.base_npv for each in outcomes)
        assert abs(expected) > 0.002 * abs(self.valuation.base_npv)
        assert own == pytest.approx(expected, rel=0.01)
        assert [each.text for each in outcomes[0].departures if each.kind != "held"] == []
