"""The whole field within a budget: what `guided` chooses of many offers, and at what cost. Values are in millions."""

import statistics
from functools import partial
from itertools import combinations

import numpy as np
from scipy.stats import spearmanr

from benchmarks.cases import HAS_PUBLIC_DECKS, SEEDS, objective
from benchmarks.methods import compare
from benchmarks.report import Figures, measure, run_parts, sized
from optimizer.capital import is_affordable
from optimizer.methods.guided.alone import best_alone


def pattern() -> None:
    for case, budget in (("pattern, 1 M", 12), ("pattern, 4 M", 16)) if HAS_PUBLIC_DECKS else ():
        seconds = [each[f"CPU s at {budget}"] for each in compare(case, "guided", [2, budget])]
        full_runs = statistics.median(seconds) / objective(case).realisations[0].base_seconds
        print(f"    median: {full_runs:.1f} full runs")


def subsets() -> None:
    """Against Flow's value of every subset that can be paid for."""
    case = "mature, ten actions"

    def take() -> Figures:
        space = objective(case).space
        actions = [own.at_start(own.site and own.site.start) for own in space.actions]
        plans = [plan for count in range(1, sized(10, 1) + 1) for plan in combinations(actions, count)]
        trials = objective(case).trials([plan for plan in plans if is_affordable(plan, space.capital)])
        best, second, *_ = sorted(trials, key=lambda trial: -trial.value)
        names = [action.name for action in best.plan]
        return {"subsets": len(trials), "best": best.value / 1e6, "second": second.value / 1e6, "of": names}

    measure(f"{case}, every subset", take)
    compare(case, "guided", [2, 12])


def alone() -> None:
    """The ranked list's estimates against Flow, for 20 actions that are drawn at random."""

    def take(case: str, seed: int) -> Figures:
        own = objective(case)
        found = list(best_alone(own.with_estimator(), "mean", own.resolved.study.ensemble).values())
        drawn = [found[n] for n in np.random.default_rng(seed).permutation(len(found))[: sized(20, 3)]]
        of_flow = [trial.value for trial in own.trials([(action,) for action, _ in drawn])]
        estimates = [estimate for _, estimate in drawn]
        error = np.abs(np.subtract(estimates, of_flow)).sum() / np.abs(of_flow).sum()
        return {"rank correlation": spearmanr(estimates, of_flow)[0], "error %": 100 * error}

    case = "pattern, 1 M" if HAS_PUBLIC_DECKS else "mature, ten actions"
    for seed in SEEDS:
        measure(f"{case}, values alone, seed {seed}", partial(take, case, seed))


if __name__ == "__main__":
    run_parts(pattern, subsets, alone)
