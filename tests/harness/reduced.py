"""The reduced model of a deck, beside Flow's own values."""

from reservoir.economics.estimation import Estimator
from reservoir.reduced.field import ReducedField
from reservoir.reduced.model import ReducedModel
from tests.harness import decks


class Reduced:
    """Runs the deck without new wells, and then with the study's own plan."""

    def __init__(self, deck, study, simulator, folder):
        self.valued = decks.value(decks.write(folder, deck), study, simulator, folder)
        assert self.valued.base.reduced, self.valued.base.notes
        self.field = ReducedField.load(self.read(""))
        self.estimator = Estimator(self.valued.valuation, self)

    def read(self, _):
        return self.valued.base.reduced.read_bytes()

    def outcome(self, plan, _=0):
        return self.valued.simulation.run_plan(self.events(plan), None)

    def events(self, plan):
        return self.valued.valuation.actions.events(plan, 0)

    def increment(self, plan):
        """Flow's."""
        return self.valued.valuation.npv(plan, 0, self.outcome(plan)) - self.valued.base_npv

    def run(self, plan, changeable=()):
        start, model = self.valued.resolved.start, self.valued.resolved.model
        return ReducedModel(self.field, model.facts.units, start, changeable, model.rules).run(
            self.events(plan)
        )
