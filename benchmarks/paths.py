"""Deviated wells: how long a path takes to cut, what they gain on vertical ones, and one on Drogon."""

import io
import os
import statistics
import subprocess
import sys
import tempfile
import time
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import yaml

from benchmarks.cases import SEEDS
from benchmarks.decks import SIMULATORS
from benchmarks.methods import compare
from benchmarks.page import npv_of_summary
from benchmarks.report import IS_TOY, Figures, measure, run_parts, sized
from cli.client import CommandClient
from cli.study_file import StudyFile
from reservoir.model.intake import take_in
from reservoir.model.model import Model
from reservoir.model.open_section import OpenSection
from tests.harness import decks, grids
from tests.harness.service import Service

DROGON = decks.SHARED / "cases/drogon_after_history.yaml"
HAS_DROGON = DROGON.exists() and not IS_TOY
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1"}


def cutting() -> None:
    """From heel and toe to connection factors, for 200 paths of up to 1,000 m between active cells."""

    def take(model: Model) -> Figures:
        random, cells, seconds, counts = np.random.default_rng(0), np.argwhere(model.active), [], []
        centres = model.grid.corners(cells[random.choice(len(cells), 2000)]).mean(axis=(1, 2, 3))
        for heel in centres[:200]:
            apart = np.linalg.norm(centres - heel, axis=1)
            toe = random.choice(centres[(apart > 1) & (apart < 1000)])
            began = time.perf_counter()
            section = OpenSection(model, (heel, toe), 4, range(model.facts.grid[2]), 0.2, 0)
            seconds.append(time.perf_counter() - began)
            counts.append(len(section.factors))
        # The first also puts a box around each column, once for all.
        first, *later = 1000 * np.array(seconds)
        return {
            "median ms": statistics.median(later),
            "longest ms": max(later),
            "first ms": first,
            "median cells": statistics.median(counts),
        }

    def of_drogon() -> Figures:
        with tempfile.TemporaryDirectory() as folder:
            main = DROGON.parent / yaml.safe_load(DROGON.read_text())["model"]
            return take(
                take_in(decks.read(main.resolve(), Path(folder)), [SIMULATORS["wheel"]], Path(folder))
            )

    shape = sized((200, 200, 25), (10, 10, 3))
    warped = partial(grids.warped, np.random.default_rng(0), shape)
    measure(f"cutting {np.prod(shape):,} warped cells", lambda: take(grids.model_of(*warped())))
    if HAS_DROGON:
        measure("cutting Drogon", of_drogon)


def against_vertical() -> None:
    cases = sized(["dome", "mature, three producers", *["Egg"] * decks.SHARED.is_dir()], ["dome"])
    for case in cases:
        for shaped in (case, f"{case}, deviated"):
            compare(shaped, "guided", [12, 30], SEEDS[:1])


def against_cma_es() -> None:
    compare("dome, deviated", "CMA-ES", [30, 300], SEEDS[:1])


def drogon() -> None:
    """A horizontal well through the service, and its deck.zip on the wheel with nothing of ours around it."""

    def take() -> Figures:
        study = yaml.safe_load(DROGON.read_text())
        well = {key: value for key, value in study["wells"][0].items() if key not in ("at", "completion")}
        path = {"heel": [461643.07, 5933093.21, 1663.19], "toe": [462183.58, 5932697.75, 1693.88]}
        study |= {
            "model": str((DROGON.parent / study["model"]).resolve()),
            "wells": [{**well, **path, "shape": "horizontal", "sections": 3, "completion": [1, 0.5, 0.1]}],
            "simulation": {"verify": False},  # the starting plan runs in full anyway
        }
        with tempfile.TemporaryDirectory() as name, Service(folder := Path(name), slots=1) as service:
            local = StudyFile.read(decks.write(folder, {"study.yaml": yaml.safe_dump(study)}))
            user = service.user()
            best = user.finish(identity := CommandClient(user).submit_file(local).id, seconds=7200)["best"]
            exported = zipfile.ZipFile(io.BytesIO(user.get(f"/v1/studies/{identity}/deck.zip").content))
            exported.extractall(folder / "deck")
            [main] = (folder / "deck").glob("*.DATA")
            plain = f"from opm.simulators import BlackOilSimulator as Flow; exit(Flow({str(main)!r}).run())"
            subprocess.run(
                [sys.executable, "-c", plain], env=ONE_THREAD, check=True, stdout=subprocess.DEVNULL
            )
            off = npv_of_summary(main, local.study) / best["npv"] - 1
        return {"NPV": best["npv"], "increment": best["increment"], "NPV off by %": 100 * off}

    if HAS_DROGON:
        measure("deck.zip of a horizontal well on Drogon", take)


if __name__ == "__main__":
    run_parts(cutting, against_vertical, against_cma_es, drogon)
