"""`spsa`, general-purpose optimisers and the paper's comparisons, on real Flow. For `guided`, see reduced.py."""

import json
import resource
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.cases import SEEDS, objective
from benchmarks.report import OUT, Figures, measure, run_parts, sized
from optimizer.history import TrialHistory
from optimizer.methods.guided.candidates import Plans
from optimizer.protocol import Step
from optimizer.search import search
from optimizer.start import starting_plan
from study.asked.options import OptimizerOptions
from study.decided.plan_json import as_stored
from tests.harness import landscapes
from tests.harness.choosing import chosen

RIVALS = {"CMA-ES": "cma_es", "GP": "optuna_gp", "ropt": "ropt", "ropt on all": "ropt_on_an_ensemble"}


def curve_path(name: str) -> Path:
    return OUT / "curves" / f"{name}.json"


def compare(
    case: str, label: str, budgets: Sequence[int], seeds: Sequence[int] = SEEDS, **options: object
) -> list[Figures]:
    """The best increment in millions after each budget; on the five-spot, the NPV, as in the paper."""
    budgets = sized(budgets, [2 * len(objective(case).realisations)])

    def take(name: str, seed: int) -> Figures:
        own, figures = objective(case), Figures()
        own.start_clock()
        if name_of_rival := RIVALS.get(label.split(",")[0]):
            from benchmarks import rivals

            trials = getattr(rivals, name_of_rival)(own, max(budgets), seed, **options)
        else:
            course = own.optimise(**options, max_simulations=max(budgets), seed=seed)
            trials = course.trials
            figures = {"batches": len(course.batches), "iterations": course.iterations}
        # A plan has its value only with its last simulation.
        last = {trial.plan: number for number, trial in enumerate(trials)}
        offset = own.base_npv if case == "five-spot" else 0
        values = [
            (trial.value + offset) / 1e6
            if trial.value is not None and last[trial.plan] == number
            else -np.inf
            for number, trial in enumerate(trials)
        ]
        curve, seconds = np.maximum.accumulate(values), list(own.clock.values())[: len(trials)]
        curve_path(name).parent.mkdir(exist_ok=True)
        curve_path(name).write_text(json.dumps({"values": curve.tolist(), "seconds": seconds}))
        return {
            **{f"at {n}": curve[:n][-1] for n in budgets},
            **{f"CPU s at {n}": seconds[:n][-1] for n in budgets},
            "simulations": len(trials),
            **figures,
            "best": as_stored(trials[int(np.argmax(values))].plan),
        }

    names = {seed: f"{case}, {label}, budget {max(budgets)}, seed {seed}" for seed in seeds}
    return [measure(name, partial(take, name, seed)) for seed, name in names.items()]


def rivals() -> None:
    case, budgets = "mature, three producers", [30, 100]
    compare(case, "spsa", budgets, method="spsa", strategy="simultaneous")
    # Optuna's GP needs torch, and so has no toy size.
    for label in sized(("CMA-ES", "GP"), ("CMA-ES",)):
        compare(case, label, budgets)
    # ropt's two settings are tuned on this very case, with a seed of their own.
    tried = [{"perturbations": count, "size": size} for count in (4, 10) for size in (0.1, 0.3)][
        : sized(4, 1)
    ]

    def found(settings: dict[str, float]) -> float:
        [figures] = compare(
            case, "ropt, {perturbations} of {size}".format(**settings), budgets, [9], **settings
        )
        return figures[f"at {sized(100, 2)}"]

    best = max(tried, key=found)
    compare(case, "ropt", budgets, **best)


def spsa() -> None:
    """How soon it takes the five-spot past 45 M. The budget grows only as far as is needed, up to 200."""

    def take(seed: int) -> Figures:
        five_spot = objective("five-spot")
        for budget in sized(range(20, 201, 20), [3]):
            course = five_spot.optimise(
                method="spsa", strategy="simultaneous", max_simulations=budget, seed=seed
            )
            values = [(trial.value or -np.inf) + five_spot.base_npv for trial in course.trials]
            if max(values) >= 45e6:
                return {"simulations to 45 M": int(np.argmax(np.array(values) >= 45e6)) + 1}
        return {"best NPV in 200": max(values)}

    for seed in SEEDS:
        measure(f"five-spot, spsa to 45 M, seed {seed}", partial(take, seed))


def paper_strategies(budget: int = 300) -> None:
    for strategy in ("completion", "simultaneous", "sequential"):
        options = {"method": "spsa", "strategy": strategy}
        compare("mature, three producers", f"spsa, {strategy}", [80, budget], [0], **options)


def paper_gradients(budget: int = 200) -> None:
    for ng in (5, 1, 3, 10):
        options = {"method": "spsa", "strategy": "simultaneous", "gradients": ng}
        compare("five-spot", f"spsa with Ng = {ng}", [77, budget], [0], **options)


def choosing() -> None:
    """The time and memory for one batch: 200 x 200 x 20 cells, 10 wells, 1,000 plans known."""

    def take() -> Figures:
        random, grid = np.random.default_rng(0), sized((200, 200, 20), (20, 20, 3))
        space = landscapes.space(
            *[None] * 10, grid=grid, oil=random.uniform(0.2, 0.8, grid).astype(np.float32)
        )
        method = search(
            space, OptimizerOptions(strategy="simultaneous", max_simulations=2000), TrialHistory()
        )
        next(method)
        shape = (sized(999, 20), 10)
        at, fractions = random.integers(grid[0], size=(*shape, 2)), random.random((*shape, grid[2])).round(2)
        known = Plans(np.ones(shape, bool), at, fractions, np.empty((*shape, 0)))
        plans = [starting_plan(space), *(known.plan(row, space) for row in range(known.size))]
        trials = landscapes.evaluated(plans, list(map(landscapes.bowl, plans)))
        method.send(trials[:1])
        request = method.send(trials[1:])
        request = method.send(()) if isinstance(request, Step) else request
        assert not isinstance(request, Step)
        began = time.perf_counter()
        pairs = chosen(request)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        return {"plans": len(pairs), "s": time.perf_counter() - began, "peak GB": peak}

    measure("choosing a batch", take)


if __name__ == "__main__":
    run_parts(choosing, spsa, rivals, paper_strategies, paper_gradients)
