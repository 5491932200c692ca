"""A few good plans, each from a short search on one realisation of the reduced model."""

import numpy as np

from optimizer.choosing import answers_to
from optimizer.methods.guided.ascent import Continuous
from optimizer.methods.guided.candidates import Plans
from optimizer.methods.guided.exploration import Exploration
from optimizer.methods.guided.flow_slopes import FlowSlopes
from optimizer.methods.guided.moves import Moves
from optimizer.methods.guided.settings import SETTINGS
from optimizer.protocol import Answer, Staged
from optimizer.space import Space
from study.asked.options import OptimizerOptions
from study.decided.plan import Plan

_PROBES = 3


def probes(space: Space, options: OptimizerOptions, realisations: int, start: Plan) -> Staged[list[Plan]]:
    def work(number: int) -> Answer:
        assert space.estimator
        random, first = np.random.default_rng([options.seed, 0, number]), Plans.of([start], space)
        moves = Moves(space, random, first, options.strategy != "completion", options.strategy != "location")
        models = [space.estimator.anchored((), number * realisations // _PROBES)]
        search = Exploration(models, "mean", moves, Continuous(moves), FlowSlopes(first, [], []))
        search.sweep(SETTINGS.places // 2, only_sites=True)
        search.ascend(1, SETTINGS.iterations)
        return {"plan": search.here.as_json()}

    answers = yield from answers_to(_PROBES, work)
    return [Plans.of_json(answer["plan"], space).plan(0, space) for answer in answers]
