"""Gradients: what `guided` finds with them, what its settings are worth, and what one costs. Values are in millions."""

import os
import resource
import statistics
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np

from benchmarks.cases import HAS_PUBLIC_DECKS, SEEDS, objective
from benchmarks.decks import SIMULATORS, write_large
from benchmarks.methods import compare
from benchmarks.report import IS_TOY, Figures, measure, run_parts, sized
from optimizer.methods.guided.settings import SETTINGS
from optimizer.start import starting_plan
from reservoir.adjoint import flow_run
from reservoir.equations.gradient import Gradient
from tests.harness import decks
from tests.harness.gradients import gradient_of, nudged, terms

# A search that has nothing discrete to choose draws no random number, so one seed stands for all.
TARGETS = {
    "pattern, everything": ([2, 5, 12], SEEDS[:1]),
    "Egg, injection rates": ([6, 15], SEEDS[:1]),
    "pattern, four producers": ([3, 8], SEEDS),
    "SPE9": ([7, 20], SEEDS),
    "Drogon": ([3, 12], SEEDS),
}
OTHER_SETTINGS = {"first_step": 0.05, "iterations": 8, "reach": 1.0, "fading": 1.0, "gradients": 1}
OTHER_SWEEPS = {"places": 4, "second_looks": 1}


def targets() -> None:
    for case, (budgets, seeds) in TARGETS.items() if HAS_PUBLIC_DECKS else ():
        by_seed = compare(case, "guided", budgets, seeds)
        seconds = statistics.median(each[f"CPU s at {budgets[-1]}"] for each in by_seed)
        print(f"    median: {seconds / objective(case).realisations[0].base_seconds:.1f} full runs")


def rivals() -> None:
    if HAS_PUBLIC_DECKS:
        compare("pattern, four producers", "spsa", [30, 300], SEEDS[:1], method="spsa")
        for case in ("pattern, everything", "Egg, injection rates"):
            compare(case, "spsa", [30, 50], SEEDS[:1], method="spsa")
            compare(case, "ropt", [30, 50], SEEDS[:1])


def settings() -> None:
    """Each setting changed by itself, and the search without Flow's gradients."""
    for case, others in (("mature, layers and rates", OTHER_SETTINGS), ("faulted", OTHER_SWEEPS)):
        compare(case, "guided", [3, 8], SEEDS[:1])
        compare(case, "guided without Flow's gradients", [3, 8], SEEDS[:1], adjoint=False)
        for name, value in sized(others.items(), ()):
            with patch.object(SETTINGS, name, value):
                compare(case, f"guided with {name} {value}", [3, 8], SEEDS[:1])
        if IS_TOY:
            break


def timed_gradient(simulation, valuation, plan, history) -> tuple[Gradient, Figures]:
    figures, original = Figures(), flow_run.gradient_of_run

    def timed(*arguments):
        began = time.process_time()
        gradient = original(*arguments)
        figures["gradient s"] = time.process_time() - began
        run = flow_run.FlowRun(*arguments[:3])
        figures["steps"], figures["residual %"] = sum(1 for _ in run.backwards()), 100 * run.residual
        return gradient

    children = sum(os.times()[2:4])
    with patch.object(flow_run, "gradient_of_run", timed):
        _, gradient = gradient_of(simulation, valuation, plan, history)
    figures["Flow s"] = sum(os.times()[2:4]) - children
    return gradient, {**figures, "share of the run": figures["gradient s"] / figures["Flow s"]}


def accuracy(cases: Sequence[str] = ()) -> None:
    """Along two random steps of 2 % in each open fraction and rate. Errors are as in the tests, in per cent.

    On so short a step the NPV should be straight. How far it bends is taken as Flow's noise, on the same scale.
    """

    def take(case: str) -> Figures:
        own = objective(case)
        [realisation], plan = own.realisations, starting_plan(own.space)
        own.estimator().anchored((), 0).slopes()  # loads the kernels
        with tempfile.TemporaryDirectory() as folder:
            simulation = realisation.simulation(Path(folder))
            gradient, figures = timed_gradient(simulation, own.valuation, plan, realisation.history)
        for seed in range(sized(2, 1)):
            up, down = nudged(plan, np.random.default_rng(seed), 0.02)
            expected = terms(gradient, own.resolved.start, down, up)
            higher, middle, lower = (trial.value for trial in own.trials([up, plan, down]))
            scale = np.linalg.norm(expected) / 100
            figures[f"error {seed}"] = abs(expected.sum() - higher + lower) / scale
            figures[f"noise {seed}"] = abs(higher - 2 * middle + lower) / scale
        return figures

    public = ["pattern, everything", "Egg, injection rates", "SPE9", "Drogon"] * HAS_PUBLIC_DECKS
    for case in cases or sized(["mature, layers and rates", "dome", *public], ["mature, layers and rates"]):
        measure(f"one gradient on {case}", partial(take, case))


def large() -> None:
    """The memory is this process's peak, which has also taken in the deck. Run this part alone."""

    def take(grid: tuple[int, int, int]) -> Figures:
        with tempfile.TemporaryDirectory() as name:
            write_large(folder := Path(name), *grid)
            text = (main := folder / "SMALL.DATA").read_text()
            main.write_text(text[: text.index("DATES")] + "TSTEP\n 1 10 20 /\nEND\n")
            study = decks.study(start="2020-01-02", end="2020-02-01", wells=[decks.well()])
            simulator = SIMULATORS.get("flow") or SIMULATORS["wheel"]
            valued = decks.value(main, study, simulator, folder, restarted=True)
            _, figures = timed_gradient(valued.simulation, valued.valuation, valued.plan, valued.base.history)
        return {**figures, "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6}

    grid = sized((100, 100, 25), (10, 10, 3))
    measure(f"one gradient on {np.prod(grid):,} cells", partial(take, grid))


if __name__ == "__main__":
    run_parts(large, accuracy, targets, settings, rivals)
