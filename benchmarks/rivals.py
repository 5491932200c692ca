"""General-purpose optimisers on a study's objective, given its starting plan. They need the `rivals` extra."""

import warnings

import numpy as np
import optuna
from cmaes import CMA
from ropt.simple import EvaluationFunctionContext, optimize

from benchmarks.objective import Objective
from optimizer.methods.scaling import Scaling
from optimizer.protocol import EvaluationRequest, Trial
from optimizer.start import starting_plan
from reservoir.planning.search_space import empty_history
from study.decided.new_well import Placement


def cma_es(objective: Objective, budget: int, seed: int) -> list[Trial]:
    """On SPSA's scaled variables, from a spread of a fifth of each one's range."""
    start = starting_plan(objective.space)
    scaling = Scaling(objective.space, start, locations=True, completions=True)
    strategy = CMA(scaling.point(start), sigma=0.4, seed=seed)
    trials = {trial.plan: trial for trial in objective.trials([start])}
    while len(trials) < budget:
        points = [strategy.ask() for _ in range(strategy.population_size)]
        tried = objective.trials([scaling.plan(point) for point in points])
        trials.update((trial.plan, trial) for trial in tried)
        strategy.tell([(point, -(trial.value or -1e12)) for point, trial in zip(points, tried, strict=True)])
    return list(trials.values())[:budget]


def ropt(
    objective: Objective, budget: int, seed: int, perturbations: int = 10, size: float = 0.2
) -> list[Trial]:
    """Everest's optimiser, on SPSA's scaled variables: SLSQP with ensemble gradients. It begins again when it stops."""
    start = starting_plan(objective.space)
    scaling = Scaling(objective.space, start, locations=True, completions=True)
    trials = {trial.plan: trial for trial in objective.trials([start])}
    unit = 0.1 * max(abs(objective.base_npv), abs(trials[start].value or 0))

    def cost(point: np.ndarray, _: object) -> float:
        if len(trials) >= budget:
            return 0.0
        [trial] = objective.trials([scaling.plan(point)])
        trials[trial.plan] = trial
        return np.nan if trial.value is None else -trial.value / unit

    for attempt in range(budget):
        first = scaling.point(max(trials.values(), key=lambda trial: trial.value or -np.inf).plan)
        variables = {"variable_count": len(first), "lower_bounds": -1, "upper_bounds": 1}
        config = {
            "variables": {**variables, "perturbation_magnitudes": size, "seed": (seed, attempt)},
            "gradient": {"number_of_perturbations": perturbations},
        }
        optimize(config, first, cost, report=lambda _: len(trials) >= budget)
        if len(trials) >= budget:
            break
    return list(trials.values())


def ropt_on_an_ensemble(
    objective: Objective, budget: int, seed: int, perturbations: int = 1, size: float = 0.2
) -> list[Trial]:
    """As Everest runs it: each realisation has perturbations of its own, and their gradients are merged.

    There is a trial for each simulation. Only a plan that has run on all realisations has a value.
    """
    start, history = starting_plan(objective.space), empty_history(objective.resolved.study)
    scaling = Scaling(objective.space, start, locations=True, completions=True)
    plans, unit = [], 0.1 * abs(objective.base_npv)

    def cost(point: np.ndarray, context: EvaluationFunctionContext) -> float:
        request = EvaluationRequest(scaling.plan(point), context.realization)
        if request in history.missing(request.plan) and len(plans) < budget:
            history.enter(objective.evaluate([request]))
            plans.append(request.plan)
        return -history.increments(request.plan).get(request.realisation, 0) / unit

    for attempt in range(budget):
        first = scaling.point(history.best.plan or start)
        variables = {"variable_count": len(first), "lower_bounds": -1, "upper_bounds": 1}
        config = {
            "variables": {**variables, "perturbation_magnitudes": size, "seed": (seed, attempt)},
            "realizations": {"weights": [1] * history.realisations},
            "gradient": {"number_of_perturbations": perturbations, "merge_realizations": True},
        }
        optimize(config, first, cost, report=lambda _: len(plans) >= budget)
        if len(plans) >= budget:
            break
    return list(map(history.trial, plans))


def optuna_gp(objective: Objective, budget: int, seed: int) -> list[Trial]:
    """With its default settings, one trial at a time. A repeated plan costs no budget."""
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    warnings.simplefilter("ignore", optuna.exceptions.ExperimentalWarning)
    space, start = objective.space, starting_plan(objective.space)
    scaling = Scaling(space, start, locations=True, completions=True)
    sampler = optuna.samplers.GPSampler(seed=seed)
    study = optuna.create_study(direction="maximize", sampler=sampler)
    given = ((well.name, n, value) for well in start for n, value in enumerate((*well.at, *well.completion)))
    study.enqueue_trial({f"{well} {n}": value for well, n, value in given})
    trials: dict[object, Trial] = {}
    while len(trials) < budget and len(study.trials) < 2 * budget:
        asked = study.ask()
        wanted = tuple(
            Placement(
                name=well.name,
                at=[asked.suggest_int(f"{well.name} {n}", 1, space.grid[n]) for n in (0, 1)],
                completion=[asked.suggest_float(f"{well.name} {2 + k}", 0, 1) for k in range(space.grid[2])],
            )
            for well in space.actions
        )
        [trial] = objective.trials([scaling.plan(np.asarray(scaling.point(wanted)))])
        trials[trial.plan] = trial
        study.tell(asked, trial.value, optuna.trial.TrialState.FAIL if trial.value is None else None)
    return list(trials.values())
