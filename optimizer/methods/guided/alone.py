"""What each of a study's actions would be worth with no other, by the reduced model."""

import numpy as np

from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.exploration import Exploration
from optimizer.methods.guided.flow_slopes import FlowSlopes
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.offers import Offers
from optimizer.space import Space
from optimizer.start import spread_out, starting_columns
from study.asked.risk import Risk, Sample
from study.decided.plan import Action


def best_alone(space: Space, risk: Risk, sample: Sample) -> dict[str, tuple[Action, float]]:
    """By name: the action in the best form that is found for it, whatever it costs, and its estimate.

    One that finds no room, or that the model fails on, is left out. If it fails on the base, `NoEstimate` is raised.
    """
    assert space.estimator
    homes = Plans.of([spread_out(space, starting_columns(space)) or ()], space)
    moves = Moves(space, np.random.default_rng(0), homes, locations=True, completions=True)
    models = [space.estimator.anchored((), n) for n in sample.numbers]
    search = Exploration(
        models, risk, moves, Continuous(moves), FlowSlopes(Plans.of([()], space), [], []), sample.weights
    )
    offers, found = Offers(search, np.ones(len(space.actions), bool)), {}
    search.come_back()
    for index, own in enumerate(space.actions):
        plan = offers.best(index)
        if plan.size and np.isfinite(estimate := search.estimate(plan)):
            found[own.name] = plan.plan(0, space)[0], float(estimate)
    return found
