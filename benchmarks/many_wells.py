"""A field of 500 wells on 100,000 cells, with 1,500 workovers on offer: what it costs to check it and to begin."""

import resource
import tempfile
from pathlib import Path
from shutil import which
from time import process_time
from typing import Any

import numpy as np

from benchmarks.fields import ECONOMICS, PRODUCER
from benchmarks.objective import Objective
from benchmarks.report import OUT, Figures, measure, run_parts, sized
from reservoir.model.intake import take_in
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.reporting.advice.described_study import understood
from reservoir.reporting.advice.study_warnings import study_warnings
from reservoir.simulator.engines import installed_simulators
from study.asked.document import Study
from study.service.settings import read_settings
from study.terms.validation import validate
from tests.harness import decks

WELLS = sized((25, 20), (3, 2))
"""Along I and along J."""
_APART = (4, 5)
_LAYERS = 10


def deck(wells: tuple[int, int] = WELLS) -> str:
    """Five-spots, with five years of history and five of forecast. Each well lacks one to three of the top layers."""
    (nx, ny), random, small = np.multiply(wells, _APART), np.random.default_rng(5), decks.OIL_WATER
    cells, count = nx * ny * _LAYERS, wells[0] * wells[1]
    log_permeability = random.uniform(3.5, 6, (_LAYERS, 1)) + 0.5 * random.normal(size=(_LAYERS, nx * ny))
    heads, connections = [], []
    for number, (i, j) in enumerate(np.ndindex(wells), 1):
        name, phase = (f"I{number}", "WATER") if (i + j) % 2 else (f"P{number}", "OIL")
        heads.append(f" {name} G {_APART[0] * i + 2} {_APART[1] * j + 3} 1* {phase} /\n")
        connections.append(f" {name} 2* {random.integers(2, 5)} {_LAYERS} OPEN 2* 0.2 /\n")
    years = "".join(f" 1 JAN {year} /\n" for year in range(2021, 2031))
    schedule = (
        f"WELSPECS\n{''.join(heads)}/\nCOMPDAT\n{''.join(connections)}/\n"
        "WCONPROD\n 'P*' OPEN LRAT 3* 150 1* 100 /\n/\nWCONINJE\n 'I*' WATER OPEN RATE 160 1* 260 /\n/\n"
        f"DATES\n{years}/\n"
    )
    return str(
        decks.edited(
            small,
            (" 8 6 3 /", f" {nx} {ny} {_LAYERS} /"),
            (" 2 3 1 2 /", f" {count} {_LAYERS} 1 {count} /"),
            (small[small.index("ACTNUM") : small.index("PORO")], ""),
            ("144*", f"{cells}*"),
            ("48*2000", f"{nx * ny}*2000"),
            ("48*100 48*600 48*50", "\n".join(f"{k:.0f}" for k in np.exp(log_permeability).ravel())),
            ("2000 200 2100", "2000 200 2200"),
            (small[small.index("WELSPECS") :], schedule),
        )
    )


def study(wells: tuple[int, int] = WELLS) -> dict[str, Any]:
    """Three workovers of every well and four new producers, with capital for a few of them."""
    offered = {"well": "*", "cost": 50_000, "optional": True}
    return {
        "model": str(decks.write(OUT / "fields", {"MANY_WELLS.DATA": deck(wells)})),
        "start": "2025-01-01",
        "end": "2030-01-01",
        "economics": ECONOMICS,
        "wells": [{"name": "N", "count": 4, **PRODUCER, "optional": True}],
        "workovers": [
            {**offered, "action": "perforate"},
            {**offered, "action": "recomplete"},
            {**offered, "action": "control", "rate_factor": {"min": 0.5, "max": 1.5}},
        ],
        "constraints": {"max_capital": 4_000_000, "eta_steps": [0, 1], "min_spacing": 75},
    }


def _time_to_check() -> Figures:
    document = study()
    with tempfile.TemporaryDirectory() as folder:
        scratch, simulators = Path(folder), installed_simulators(read_settings())
        model = take_in(decks.read(Path(document["model"]), scratch), simulators, scratch)
    began = process_time()
    check(resolved := resolve(validate(Study, document), [model]))
    lines = len(understood(resolved)) + len(study_warnings(resolved))
    return {"actions": len(resolved.study.actions), "CPU s": process_time() - began, "lines": lines}


def checking() -> None:
    """All that `infillopt check` does once the deck has been taken in."""
    measure("many wells, check", _time_to_check)


def _time_to_the_first_batch() -> Figures:
    own = Objective(study(), "flow" if which("flow") else "wheel")
    course = own.optimise(max_simulations=2)
    (start, first), full_run = own.clock.values(), own.realisations[0].base_seconds
    choosing = first - start - own.flow_seconds[-1]
    return {
        "full run s": full_run,
        "choosing s": choosing,
        "full runs": choosing / full_run,
        "increments M": [round(trial.value / 1e6, 2) for trial in course.trials],
        "peak GB": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6,
    }


def first_batch() -> None:
    """The choosing that follows the starting plan's run. The memory is this process's peak."""
    measure("many wells, first batch", _time_to_the_first_batch)


if __name__ == "__main__":
    run_parts(checking, first_batch)
