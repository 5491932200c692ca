"""Workovers, rates, dates and rigs: what `guided` finds when it has them to choose, on real Flow."""

from functools import partial
from itertools import permutations

from benchmarks.cases import FREEDOMS, SEEDS, objective
from benchmarks.methods import compare
from benchmarks.report import Figures, measure, run_parts, sized


def workovers() -> None:
    compare("mature, recompletions", "guided", [30], SEEDS[:1])
    compare("mature, recompletions and producers", "guided", [30, 60], SEEDS[:1])


def freedom() -> None:
    """Each study allows all the plans of the one before it."""
    for field in sized(("channels", "faulted"), ("channels",)):
        for last in sized(FREEDOMS, FREEDOMS[-1:]):
            compare(f"{field}, free up to {last}", "guided", [60], SEEDS[:1])


def rig_order() -> None:
    """The best plan that is found, against the same wells in each of their 24 orders."""

    def take(case: str, budget: int, seed: int) -> Figures:
        own = objective(case)
        best = own.optimise(max_simulations=budget, seed=seed).history.best
        orders = [
            tuple(
                well.model_copy(update={"open": day, "controls": None})
                for well, day in zip(best.plan, days, strict=True)
            )
            for days in permutations(well.open for well in best.plan)
        ]
        values = [trial.value for trial in own.trials(sized(orders, orders[:2]))]
        return {
            "found M": best.value / 1e6,
            "best order M": max(values) / 1e6,
            "worst order M": min(values) / 1e6,
            "below the best by %": 100 * (1 - best.value / max(values)),
        }

    cases = sized([("mature, one rig, placed", 8), ("mature, one rig", 30)], [("mature, one rig, placed", 2)])
    for case, budget in cases:
        measure(f"{case}, order in {budget} runs", partial(take, case, budget, SEEDS[0]))


if __name__ == "__main__":
    run_parts(workovers, rig_order, freedom)
