"""`guided` against `spsa` and general-purpose optimisers, and the paper's comparisons, on real Flow."""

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
from study.options import OptimizerOptions
from tests.harness import landscapes


def curve_path(name: str) -> Path:
    return OUT / "curves" / f"{name}.json"


def compare(
    case: str, label: str, budgets: Sequence[int], seeds: Sequence[int] = SEEDS, **options: object
) -> None:
    """The best increment in millions after each budget; on the five-spot, the NPV, as in the paper."""
    budgets = sized(budgets, [3])

    def take(name: str, seed: int) -> Figures:
        figures: Figures = {}
        if label in ("CMA-ES", "TPE", "GP"):
            from benchmarks import rivals

            rival = rivals.cma_es if label == "CMA-ES" else partial(rivals.optuna_sampler, label)
            trials = rival(objective(case), max(budgets), seed)
        else:
            course = objective(case).optimise(**options, max_simulations=max(budgets), seed=seed)
            trials = course.trials
            figures = {"batches": len(course.batches), "iterations": course.iterations}
        offset = objective(case).base_npv if case == "five-spot" else 0
        values = [-np.inf if trial.value is None else (trial.value + offset) / 1e6 for trial in trials]
        curve = np.maximum.accumulate(values)
        curve_path(name).parent.mkdir(exist_ok=True)
        curve_path(name).write_text(json.dumps(curve.tolist()))
        best = [(well.at, well.completion) for well in trials[int(np.argmax(values))].plan]
        return {
            **{f"at {n}": curve[:n][-1] for n in budgets},
            "simulations": len(trials),
            **figures,
            "best": best,
        }

    for seed in seeds:
        name = f"{case}, {label}, budget {max(budgets)}, seed {seed}"
        measure(name, partial(take, name, seed))


def guided() -> None:
    compare("mature, one producer", "guided", [25], strategy="location")
    compare("mature, three producers", "guided", [80, 300])
    compare("five-spot", "guided", [77])


def other_fields() -> None:
    for case in ("layered", "channels", "faulted"):
        compare(case, "guided", [40])
        compare(case, "spsa", [40, 160], method="spsa", strategy="simultaneous")


def rivals() -> None:
    for label in ("CMA-ES", "TPE"):
        compare("mature, three producers", label, [80, 300])
    # This one thinks for longer than Flow runs. It needs torch, and so has no toy size.
    for budgets in sized([[80], [80, 300]], []):
        compare("mature, three producers", "GP", budgets)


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
        pairs = request.requests()
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        return {"plans": len(pairs), "s": time.perf_counter() - began, "peak GB": peak}

    measure("choosing a batch", take)


if __name__ == "__main__":
    run_parts(choosing, guided, spsa, other_fields, rivals, paper_strategies, paper_gradients)
