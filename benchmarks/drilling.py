"""Curved wells against horizontal ones, and plans that allow for misses. Values are increments in millions."""

from collections.abc import Callable
from statistics import fmean
from typing import Any

from benchmarks import fields
from benchmarks.cases import SEEDS, shortened
from benchmarks.objective import Objective
from benchmarks.report import Figures, measure, run_parts, sized
from reservoir.planning.actions.possible_action import SIDES

Field = Callable[[], dict[str, Any]]
_CELL = 50


def shape_on(field: Field, shape: str, seed: int = 0) -> None:
    """One producer of 150 to 600 m, in 30 runs."""

    def take() -> Figures:
        study = field()
        well = {**study["wells"][0], "shape": shape, "length": [150, 600]}
        course = Objective(shortened({**study, "wells": [well]}), "flow").optimise(
            max_simulations=sized(30, 1), seed=seed
        )
        [best] = course.history.best.plan
        return {
            "value": course.history.best.value / 1e6,
            "runs": course.history.spent,
            "bend": best.bend,
            "follow": best.follow,
        }

    measure(f"{field.__name__}, one {shape} producer, seed {seed}", take)


def curves() -> None:
    for field in sized((fields.dome, fields.channels, fields.folded), (fields.folded,)):
        for seed in SEEDS:
            for shape in ("horizontal", "curved"):
                shape_on(field, shape, seed)


def tolerance_on(field: Field, tolerance: float, seed: int = 0) -> None:
    """Two producers in 12 runs. Flow then runs the plan with each well in turn one cell off, to each side."""

    def take() -> Figures:
        study = field()
        study |= {"wells": study["wells"][:2], "constraints": {"target_tolerance": tolerance}}
        own = Objective(shortened(study), "flow")
        plan, actions = (
            own.optimise(max_simulations=sized(12, 1), seed=seed).history.best.plan,
            own.valuation.actions,
        )
        missed = [
            tuple(actions[well.name].missed(well, side) if each is well else each for each in plan)
            for well in plan
            for side in SIDES.values()
        ]
        on_target, *of_misses = (trial.value / 1e6 for trial in own.trials([plan, *missed]))
        return {
            "on target": on_target,
            "over its misses": fmean(of_misses),
            "worst": min(of_misses),
            "at": [well.at for well in plan],
        }

    measure(f"{field.__name__}, a tolerance of {tolerance:g}, seed {seed}", take)


def misses() -> None:
    for seed in SEEDS:
        for tolerance in sized((0, _CELL), (_CELL,)):
            tolerance_on(fields.faulted, tolerance, seed)


if __name__ == "__main__":
    run_parts(curves, misses)
