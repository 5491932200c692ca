"""The reduced model: what it saves a search, how well it ranks plans, and what it costs. Values are in millions."""

import resource
import statistics
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import spearmanr

from benchmarks.cases import CASES, objective, shortened
from benchmarks.decks import SIMULATORS, write_large
from benchmarks.methods import compare
from benchmarks.objective import Objective, building_timed, cpu_seconds
from benchmarks.report import Figures, measure, run_parts, sized
from optimizer.start import starting_plan
from study.decided.plan import Plan
from tests.harness import decks
from tests.harness.reduced import Reduced

# The budgets with the reduced model, and without it.
BUDGETS = {
    "mature, three producers": ([3, 8, 30], [8, 30]),
    "five-spot": ([5, 16], [25]),
    "layered": ([12], [12, 120]),
    "channels": ([12], [12, 120]),
    "faulted": ([12], [12, 120]),
    "dome": ([12], [12, 120]),
    "field limit": ([12], [12, 50]),
    "five realisations": ([15, 30], [30, 200]),
    "Egg": ([3, 5, 7], [7, 80]),
    "SPE9": ([7, 20], [7, 50]),
}
PUBLIC = ("Egg", "SPE9", "Drogon")
AT_HAND = sized([case for case in BUDGETS if case not in PUBLIC or decks.SHARED.is_dir()], ["dome"])


def _searches(label: str, which: int, cases: list[str]) -> None:
    for case in cases:
        by_seed = compare(case, label, BUDGETS[case][which], reduced_model=which == 0)
        medians = {
            key: statistics.median(each[key] for each in by_seed) for key in by_seed[0] if key != "best"
        }
        print("    median:", ", ".join(f"{key} {value:.5g}" for key, value in medians.items()))


def with_model(cases: list[str] = AT_HAND) -> None:
    _searches("guided", 0, cases)


def without_model(cases: list[str] = AT_HAND) -> None:
    _searches("guided without the reduced model", 1, cases)


def ranking(cases: list[str] = AT_HAND) -> None:
    """On 20 of the first 25 plans of a search without the model, so that it had no part in choosing them."""

    def take(case: str) -> Figures:
        own = objective(case)
        budget = sized(25, 3) * len(own.realisations)
        trials = own.optimise(reduced_model=False, screening=False, max_simulations=budget).trials
        valued = list({trial.plan: trial.value for trial in trials if trial.value is not None}.items())
        return _ranking(case, dict(valued[n] for n in np.linspace(0, len(valued) - 1, 20).astype(int)))

    for case in cases:
        measure(f"ranking on {case}", partial(take, case))


def _ranking(case: str, values: dict[Plan, float]) -> Figures:
    own, plans, best = objective(case), list(values), max(values, key=values.__getitem__)
    estimator, figures = own.estimator(), Figures()
    for name, like in (("from the start", None), ("from the best plan", best)):
        by_realisation, seconds = [], 0.0
        for number in range(len(own.realisations)):
            estimator.increments([best], number, best, best)
            began = time.process_time()
            by_realisation.append(estimator.increments(plans, number, best, like))
            seconds += time.process_time() - began
        figures[f"rank correlation, {name}"] = spearmanr(np.mean(by_realisation, axis=0), [*values.values()])[
            0
        ]
        figures[f"ms, {name}"] = 1000 * seconds / np.size(by_realisation)
    anchored = estimator.anchored(best, 0)
    anchored.slopes()
    began = time.process_time()
    anchored.slopes()
    return {
        **figures,
        "ms, gradient": 1000 * (time.process_time() - began),
        "nodes": estimator.nodes(0),
        "Flow s": statistics.median(own.run(plan, 0)[0] for plan in plans),
        "building s": own.realisations[0].building_seconds,
    }


def checks() -> None:
    """The CPU time of the runs that a study on Egg makes beside its search, with the reduced model or without."""

    def take() -> Figures:
        own = objective("Egg")
        [realisation], plan = own.realisations, starting_plan(own.space)
        events, seconds = own.valuation.actions.events(plan, 0), {}
        with tempfile.TemporaryDirectory() as folder:
            usual = realisation.simulation(Path(folder))
            steps = {"max_step_days": realisation.base.baseline.longest_step, "step_parts": 4}
            finer = replace(usual, request=usual.request.model_copy(update=steps))
            for name, simulation, wells in (
                ("full", usual, events),
                ("finer", finer, events),
                ("finer base", finer, ()),
            ):
                began = cpu_seconds()
                simulation.run_plan(wells, None)
                seconds[name] = cpu_seconds() - began
        # The starting plan and the best one both run in full.
        return {**seconds, "in all": seconds["full"] + sum(seconds.values())}

    if "Egg" in AT_HAND:
        measure("CPU s of the checks on Egg", take)


def threads() -> None:
    """A restarted plan on one thread and on two. Run this part alone."""

    def take(case: str, engine: str) -> Figures:
        own, figures, volumes = Objective(shortened(CASES[case]()), engine), Figures(), []
        [realisation], events = own.realisations, own.valuation.actions.events(starting_plan(own.space), 0)
        for count in (1, 2):
            with tempfile.TemporaryDirectory() as folder:
                began, usual = time.perf_counter(), realisation.simulation(Path(folder))
                simulation = replace(usual, flow=replace(usual.flow, threads=count))
                volumes.append(simulation.run_plan(events, realisation.history).volumes)
                figures[f"s on {count}"] = time.perf_counter() - began
        return {**figures, "same volumes": volumes[0] == volumes[1]}

    for case, engine in sized(
        [("Egg", "flow"), ("five-spot", "wheel"), ("Drogon", "wheel")], [("dome", "flow")]
    ):
        if case not in PUBLIC or decks.SHARED.is_dir():
            measure(f"threads on {case}, {engine}", partial(take, case, engine))


def large() -> None:
    """The memory is this process's peak, which has also taken in the deck. Flow's is its own. Run this part alone."""

    def take(grid: tuple[int, int, int]) -> Figures:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            write_large(folder, *grid)
            deck = (folder / "SMALL.DATA").read_text()
            deck = deck[: deck.index("DATES")] + "TSTEP\n 1 1 /\nEND\n"
            study = decks.study(start="2020-01-02", end="2020-01-03", wells=[decks.well()])
            with building_timed() as building:
                reduced = Reduced(deck, study, next(iter(SIMULATORS.values())), folder)
            plan, began = reduced.valued.plan, time.process_time()
            reduced.estimator.increments([plan], 0, (), plan)
            set_up = time.process_time()
            reduced.estimator.increments([plan] * 5, 0, (), plan)
        return {
            "nodes": len(reduced.field.start),
            "building s": building[0],
            "first s": set_up - began,
            "ms": 200 * (time.process_time() - set_up),
            "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        }

    grid = sized((200, 200, 25), (10, 10, 3))
    measure(f"the reduced model of {np.prod(grid):,} cells", partial(take, grid))


if __name__ == "__main__":
    run_parts(large, with_model, without_model, ranking, checks, threads)
