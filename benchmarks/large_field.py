"""A field of 250,000 cells with thin shales and faults: how the reduced model does there, and what MPI gains."""

import resource
import tempfile
import time
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from shutil import which
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.stats import spearmanr

from benchmarks.fields import ECONOMICS
from benchmarks.objective import Objective
from benchmarks.report import OUT, Figures, measure, run_parts, sized
from study.decided.new_well import Placement
from study.decided.plan import Plan
from tests.harness import decks

Grid = tuple[int, int, int]
GRID = sized((100, 100, 25), (12, 12, 10))
_OF_A_MINUTE = sized((60, 60, 25), GRID)
_WELLS_ALONG = sized(4, 2)
_SHALE_EVERY = 5


def deck(grid: Grid) -> str:
    """Five-spots in sands that are 2 m thick. Every fifth layer is 0.3 m of shale, with windows in it.

    One fault nearly seals. The other is open, and throws each sand against the shale and the sand below.
    """
    (nx, ny, nz), random, small = grid, np.random.default_rng(11), decks.OIL_WATER

    def noise(reach: float) -> np.ndarray:
        smooth = gaussian_filter(random.normal(size=grid), (reach, reach, 0.5))
        return smooth / smooth.std()

    is_thin = np.broadcast_to(np.arange(1, nz + 1) % _SHALE_EVERY == 0, grid)
    sand = np.exp(random.uniform(4, 6.2, nz) + 0.8 * noise(6))
    permeability = np.where(is_thin & (noise(8) < 1), 0.001, sand)
    thickness = np.where(is_thin, 0.3, 2)
    tops = 2000 + 5 * (np.indices((nx, ny))[1] >= 0.55 * ny)[..., None] + thickness.cumsum(axis=2) - thickness
    heads = [
        f" {'PI'[(i + j) % 2]}{i}{j} G {int(nx * (i + 0.5) / _WELLS_ALONG)} {int(ny * (j + 0.5) / _WELLS_ALONG)} 1* "
        f"{('OIL', 'WATER')[(i + j) % 2]} /\n"
        for i, j in np.ndindex(_WELLS_ALONG, _WELLS_ALONG)
    ]
    schedule = (
        f"WELSPECS\n{''.join(heads)}/\nCOMPDAT\n '*' 2* 1 {nz} OPEN 2* 0.2 /\n/\n"
        "WCONPROD\n 'P*' OPEN LRAT 3* 500 1* 100 /\n/\nWCONINJE\n 'I*' WATER OPEN RATE 560 1* 270 /\n/\n"
        "DATES\n" + "".join(f" 1 JAN {year} /\n" for year in range(2021, 2029)) + "/\n"
    )  # fmt: skip

    def listed(values: np.ndarray) -> str:
        return "\n".join(f"{each:.5g}" for each in values.ravel(order="F"))

    return str(
        decks.edited(
            small,
            (" 8 6 3 /", f" {nx} {ny} {nz} /"),
            (" 2 3 1 2 /", f" {len(heads)} {nz} 1 {len(heads)} /"),
            (small[small.index("ACTNUM") : small.index("PORO")], ""),
            ("144*50 /", f"{nx * ny * nz}*15 /"),
            ("144*5 /", f"{listed(thickness)} /"),
            ("144*", f"{nx * ny * nz}*"),
            ("48*2000", listed(tops)),
            ("48*100 48*600 48*50", listed(permeability)),
            ("PERMZ 0.01", "PERMZ 0.1"),
            ("PROPS", f"EQUALS\n MULTX 0.005 {2 * nx // 5} {2 * nx // 5} 1 {3 * ny // 4} 1 {nz} /\n/\nPROPS"),
            ("2000 200 2100", "2000 200 2200"),
            (small[small.index("WELSPECS") :], schedule),
        )
    )


def study(grid: Grid) -> dict[str, Any]:
    return {
        "model": str(decks.write(OUT / "fields" / f"large-{grid[0]}", {"LARGE.DATA": deck(grid)})),
        "start": "2024-01-01",
        "end": sized("2028-01-01", "2024-02-01"),
        "economics": ECONOMICS,
        "wells": [{"name": "N", "count": 2, "type": "producer", "liquid_rate": 300, "bhp": 100}],
    }


@cache
def _objective(grid: Grid) -> Objective:
    return Objective(study(grid), "flow")


def _random_plan(seed: int, grid: Grid = GRID) -> Plan:
    """Two wells anywhere, each open in a run of at least one sand."""
    random, nz, wells = np.random.default_rng(seed), grid[2], []
    for own in _objective(grid).space.actions:
        top = random.integers(nz - _SHALE_EVERY)
        bottom = random.integers(top + _SHALE_EVERY, nz + 1)
        completion = [float(top <= layer < bottom) for layer in range(nz)]
        wells.append(
            Placement(name=own.name, at=random.choice(own.site.columns).tolist(), completion=completion)
        )
    return tuple(wells)


def ranking() -> None:
    """Ten random plans, each estimated from the run without new wells alone."""

    def take() -> Figures:
        own, plans = _objective(GRID), [_random_plan(seed) for seed in range(sized(10, 3))]
        values = np.array([trial.value for trial in own.trials(plans)])
        estimator, began = own.estimator(), time.process_time()
        estimates = estimator.increments(plans, 0, ())
        return {
            "rank correlation": spearmanr(estimates, values)[0],
            "median error %": 100 * np.median(np.abs(estimates / values - 1)),
            "nodes": estimator.nodes(0),
            "estimate s": (time.process_time() - began) / len(plans),
            "restarted run s": np.median([own.run(plan, 0)[0] for plan in plans]),
            "Flow M": (values / 1e6).round(2).tolist(),
            "estimates M": (estimates / 1e6).round(2).tolist(),
        }

    measure("large field, ranking", take)


def choosing() -> None:
    """A search of five runs, which all restart and give gradients. The memory is this process's peak."""

    def take() -> Figures:
        own = _objective(GRID)
        own.start_clock()
        course, base = own.optimise(max_simulations=sized(5, 2)), own.realisations[0].base_seconds
        return {
            "base run s": base,
            "runs s": sum(own.flow_seconds),
            "choosing s": max(own.clock.values()) - base - sum(own.flow_seconds),
            "increments M": [round(trial.value / 1e6, 2) for trial in course.trials],
            "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
        }

    measure("large field, choosing", take)


def _in_full(processes: int, **steps: float) -> Figures:
    """One plan and the base on 90,000 cells, from the deck's first day. The seconds are the plan's, on the clock."""
    own, plan, npvs = _objective(_OF_A_MINUTE), _random_plan(0, _OF_A_MINUTE), []
    [realisation] = own.realisations
    for each in ((), plan):
        with tempfile.TemporaryDirectory() as folder:
            usual, began = realisation.simulation(Path(folder)), time.perf_counter()
            request, flow = usual.request.model_copy(update=steps), replace(usual.flow, processes=processes)
            outcome = realisation.base
            if each or steps or processes > 1:
                outcome = replace(usual, request=request, flow=flow).run_plan(
                    own.valuation.actions.events(each, 0), None
                )
        npvs.append(own.valuation.npv(each, 0, outcome))
    return {"s": time.perf_counter() - began, "increment": npvs[1] - npvs[0]}


def processes() -> None:
    """Run this part alone."""
    for count in (1, 2) if which("mpirun") else ():
        measure(f"a run of a minute, on {count} processes", partial(_in_full, count))


def finer_steps() -> None:
    """The noise, against which the increments of `processes` are held."""
    longest = _objective(_OF_A_MINUTE).realisations[0].base.baseline.longest_step
    measure("a run of a minute, with finer steps", partial(_in_full, 1, max_step_days=longest, step_parts=4))


if __name__ == "__main__":
    run_parts(ranking, choosing, processes, finer_steps)
