"""Synthetic waterfloods for comparing methods, each with ten years of history and eight of forecast."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter

from benchmarks.report import OUT
from study.terms.values import Column
from tests.harness import decks, grids

ECONOMICS = {"oil_price": 440, "water_production_cost": 20, "water_injection_cost": 20, "well_cost": 800_000}
PRODUCER = {"type": "producer", "liquid_rate": 70, "bhp": 100}
INJECTOR = {"type": "injector", "water_rate": 140, "bhp": 280}

_CONTACTS_AND_AQUIFER = """\
EQUIL
 2012 200 2070 0 2012 0 /
AQUFETP
 1 2070 1* 2e8 1e-4 20 1 /
/
AQUANCON
 1 1 1 1 {ny} 1 {nz} I- /
/
"""


def layered() -> dict[str, Any]:
    """Fifteen layers, three of them thieves, under a five-spot. Two new producers."""
    random = np.random.default_rng(1)
    by_layer = random.uniform(3.5, 5.2, 15)
    by_layer[[3, 4, 10]] = 7
    log_permeability = by_layer + 0.7 * _noise(random, (13, 13, 15), 2)
    producers = [(2, 2), (12, 2), (2, 12), (12, 12)]
    return _study("LAYERED", log_permeability, 1.2, producers, [(7, 7)], [PRODUCER, PRODUCER])


def channels() -> dict[str, Any]:
    """Winding channels under a line drive. Two new producers and an injector."""
    random = np.random.default_rng(2)
    i, j = np.indices((24, 20))
    layers = []
    for _ in range(3):
        middles = [
            row + 3 * np.sin(i / random.uniform(3, 5) + random.uniform(0, 6))
            for row in random.uniform(2, 18, 2)
        ]
        layers.append(4 + 2.8 * np.max([np.exp(-(((j - middle) / 1.8) ** 2)) for middle in middles], axis=0))
    log_permeability = np.stack(layers, axis=2) + 0.4 * _noise(random, (24, 20, 3), 2)
    return _study(
        "CHANNELS",
        log_permeability,
        4,
        [(23, 4), (23, 11), (23, 17)],
        [(2, 6), (2, 15)],
        [PRODUCER, PRODUCER, INJECTOR],
    )


def faulted() -> dict[str, Any]:
    """Two nearly sealing faults and a thief layer, under a peripheral flood. Two producers and an injector."""
    random = np.random.default_rng(3)
    log_permeability = np.array([4.6, 5.2, 6.6, 4.2]) + 0.9 * _noise(random, (20, 20, 4), 2.5)
    faults = "EQUALS\n MULTX 0.01 7 7 1 14 1 4 /\n MULTY 0.01 11 20 12 12 1 4 /\n/\n"
    wells = [PRODUCER, PRODUCER, INJECTOR]
    return _study(
        "FAULTED", log_permeability, 3.5, [(10, 9), (13, 6), (9, 16)], [(1, 20), (20, 1)], wells, faults
    )


def dome() -> dict[str, Any]:
    """A faulted dome with a gas cap, live oil, bottom water and an aquifer on its west side. Two new producers."""
    random, (nx, ny, nz) = np.random.default_rng(4), (17, 15, 6)
    log_permeability = np.array([5.2, 4.6, 5.6, 4.4, 5.4, 5]) + 0.7 * _noise(random, (nx, ny, nz), 2)
    fault = f"EQUALS\n MULTX 0.02 11 11 1 11 1 {nz} /\n/\n"
    producers, injectors = [(5, 5), (6, 11), (13, 12)], [(17, 15)]
    study = _study("DOME", log_permeability, 5, producers, injectors, [PRODUCER, PRODUCER], fault)
    i, j = np.indices((nx, ny))
    tops = 2000 + 55 * (np.square((i - 8) / 8) + np.square((j - 7) / 7))
    path = Path(study["model"])
    deck = decks.edited(
        path.read_text(),
        ("WATER\nMETRIC", "WATER\nGAS\nDISGAS\nAQUDIMS\n 4* 1 200 /\nMETRIC"),
        (f"{nx * ny * nz}*50 /", f"{nx * ny * nz}*70 /"),
        (f"{nx * ny}*2000", "\n".join(f"{top:.1f}" for top in tops.ravel(order="F"))),
        ("PERMZ 0.01", "PERMZ 0.1"),
        ("PVDO\n 20 1.12 3.0\n 500 1.07 3.5 /\n", decks.LIVE_OIL),
        ("EQUIL\n 2000 200 2100 0 /\n", _CONTACTS_AND_AQUIFER.format(ny=ny, nz=nz)),
        (f" '*' 2* 1 {nz} OPEN", f" 'P*' 2* 1 4 OPEN 2* 0.2 /\n 'I*' 2* 1 {nz} OPEN"),
        ("RATE 320.0", "RATE 150"),
    )
    path.write_text(deck)
    return {**study, "wells": [{**well, "liquid_rate": 120} for well in study["wells"]]}


def folded() -> dict[str, Any]:
    """A sand of 6 m over a fold of 25 m, flooded from both flanks. It is tight, so that contact with it pays."""
    random, (nx, ny, nz) = np.random.default_rng(5), (21, 13, 3)
    log_permeability = 2.5 + 0.5 * _noise(random, (nx, ny, nz), 2)
    study = _study("FOLDED", log_permeability, 2, [(11, 1), (11, 13)], [(1, 7), (21, 7)], [PRODUCER])
    pillars, depths = grids.boxes((nx, ny, nz))
    along_i = (np.arange(nx)[:, None] + [0, 1])[:, None, None, :, None, None]
    depths = 2000 + (depths - depths.min()) * 2 / 5 + 25 * (1 - np.exp(-(((along_i - nx / 2) / 4.5) ** 2)))
    shape = "".join(
        f"{name}\n" + "\n".join(f"{each:.2f}" for each in np.ravel(values)) + " /\n"
        for name, values in grids.arrays_of(pillars, depths).items()
    )
    path = Path(study["model"])
    deck = path.read_text()
    path.write_text(deck[: deck.index("DX\n")] + shape + deck[deck.index("PORO\n") :])
    return {**study, "wells": [{**well, "liquid_rate": 300} for well in study["wells"]]}


def variants_of_mature(count: int) -> list[str]:
    """The mature field, with each realisation's permeability times its own smooth noise of a factor of e."""
    shared = {
        name: (decks.EXAMPLES / "mature" / name).read_text()
        for name in ("FIELD.DATA", "include/grid.inc", "include/schedule.inc")
    }
    rock, _, values = shared["include/grid.inc"].partition("PERMX")
    permeability = np.array(values.strip(" \n/").split(), float)
    paths = []
    for number in range(count):
        factor = np.exp(_noise(np.random.default_rng([7, number]), (30, 20, 4), 3)).ravel(order="F")
        grid = rock + "PERMX\n" + "\n".join(f"{k:.1f}" for k in permeability * factor) + " /\n"
        paths.append(
            str(decks.write(OUT / "fields" / f"variant-{number}", shared | {"include/grid.inc": grid}))
        )
    return paths


def small_ensemble(count: int) -> dict[str, Any]:
    """A five-spot with a thief layer, whose realisations share only part of their permeability. Two new producers."""
    grid, wells = (18, 14, 3), ([(2, 2), (17, 2), (2, 13), (17, 13)], [(9, 7)], [PRODUCER, PRODUCER])
    shared = np.array([4.6, 6.2, 5]) + 0.7 * _noise(np.random.default_rng(8), grid, 2.5)
    own = (shared + _noise(np.random.default_rng([8, number]), grid, 2.5) for number in range(count))
    studies = [_study(f"MEMBER{number}", each, 5, *wells) for number, each in enumerate(own)]
    return {**studies[0], "model": [study["model"] for study in studies]}


def _noise(random: np.random.Generator, grid: tuple[int, int, int], reach: float) -> NDArray[np.float64]:
    noise = gaussian_filter(random.normal(size=grid), (reach, reach, 0))
    return np.asarray(noise / noise.std())


def _study(
    name: str,
    log_permeability: NDArray[np.float64],
    thickness: float,
    producers: Sequence[Column],
    injectors: Sequence[Column],
    new_wells: Sequence[dict[str, Any]],
    edits: str = "",
) -> dict[str, Any]:
    (nx, ny, nz), cells, small = log_permeability.shape, log_permeability.size, decks.OIL_WATER
    permeability = "\n".join(f"{k:.0f}" for k in np.exp(log_permeability).ravel(order="F"))
    heads = [(f"P{n}", at, "OIL") for n, at in enumerate(producers)] + [
        (f"I{n}", at, "WATER") for n, at in enumerate(injectors)
    ]
    schedule = (
        "WELSPECS\n" + "".join(f" {well} G {i} {j} 1* {phase} /\n" for well, (i, j), phase in heads) + "/\n"
        f"COMPDAT\n '*' 2* 1 {nz} OPEN 2* 0.2 /\n/\nWCONPROD\n 'P*' OPEN LRAT 3* {240 / len(producers)} 1* 100 /\n/\n"
        f"WCONINJE\n 'I*' WATER OPEN RATE {320 / len(injectors)} 1* 250 /\n/\n"
        "DATES\n" + "".join(f" 1 JAN {year} /\n" for year in range(2021, 2039)) + "/\n"
    )  # fmt: skip
    deck = decks.edited(
        small,
        (" 8 6 3 /", f" {nx} {ny} {nz} /"),
        (" 2 3 1 2 /", f" 9 {nz} 1 9 /"),
        (small[small.index("ACTNUM") : small.index("PORO")], ""),
        ("144*5 /", f"{cells}*{thickness} /"),
        ("144*", f"{cells}*"),
        ("48*2000", f"{nx * ny}*2000"),
        ("48*100 48*600 48*50", permeability),
        ("PROPS", f"{edits}PROPS"),
        (small[small.index("WELSPECS") :], schedule),
    )
    return {
        "model": str(decks.write(OUT / "fields", {f"{name}.DATA": deck})),
        "start": "2030-01-01",
        "end": "2038-01-01",
        "economics": ECONOMICS,
        "wells": [{"name": f"N{n}", **well} for n, well in enumerate(new_wells, 1)],
    }
