"""Realisations and optional wells, on real Flow and without the reduced model. Values are increments in millions."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks import fields
from benchmarks.cases import SEEDS, example, shortened
from benchmarks.objective import Course, Objective
from benchmarks.report import Figures, measure, run_parts, sized
from tests.harness.decks import EXAMPLES

ENSEMBLES: dict[str, Callable[[], list[str]]] = {
    "five noisy variants": partial(fields.variants_of_mature, 5),
    "examples/ensemble": lambda: sorted(map(str, EXAMPLES.glob("ensemble/*.DATA"))),
}
PLANS = sized(80, 2)
WELL_COSTS = sized([6e6, 8e6, 12e6], [6e6])


def _figures(course: Course) -> Figures:
    best = course.history.best
    return {
        "value": (best.value or 0) / 1e6,
        "simulations": course.history.spent,
        "wells": len(best.plan),
        "best": [(well.at, well.completion) for well in best.plan],
    }


def _optimised(document: dict[str, Any], **options: object) -> Figures:
    return _figures(Objective(shortened(document), "flow").optimise(**options, reduced_model=False))


def _for_the_first_alone(document: dict[str, Any], seed: int) -> Figures:
    course = Objective(shortened({**document, "model": document["model"][0]}), "flow").optimise(
        max_simulations=PLANS, seed=seed, reduced_model=False
    )
    [on_all] = Objective(shortened(document), "flow").trials([course.history.best.plan])
    return {**_figures(course), "value on all": (on_all.value or 0) / 1e6}


def realisations() -> None:
    """Two producers: the plan for the first realisation, every plan on all, and screening on half the budget."""
    for name, models in ENSEMBLES.items():
        document = {**example("mature"), "model": models()}
        whole = PLANS * len(document["model"])
        for seed in SEEDS:
            run = partial(_optimised, document, seed=seed)
            measure(f"{name}, first alone, seed {seed}", partial(_for_the_first_alone, document, seed))
            measure(f"{name}, unscreened, seed {seed}", partial(run, max_simulations=whole, screening=False))
            measure(f"{name}, screened, seed {seed}", partial(run, max_simulations=whole // 2))


def optional_wells() -> None:
    """Six optional producers, against a study for each count of wells."""
    for cost in WELL_COSTS:
        for seed in SEEDS:
            for count in sized(range(1, 7), [1]):
                # A count's search does not depend on a cost that all its plans pay, so the costs share simulations.
                fixed = measure(
                    f"mature, {count} producers, seed {seed}",
                    partial(_optimised, example("mature", count), max_simulations=sized(150, 2), seed=seed),
                )
                extra = cost - float(example("mature")["economics"]["well_cost"])
                print(f"    at a well cost of {cost:g}: {fixed['value'] - count * extra / 1e6:.2f}")
            document = example("how_many_wells")
            document["economics"]["well_cost"] = cost
            measure(
                f"six optional producers at {cost:g}, seed {seed}",
                partial(_optimised, document, max_simulations=sized(450, 2), seed=seed),
            )


if __name__ == "__main__":
    run_parts(realisations, optional_wells)
