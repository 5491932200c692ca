"""Faults of every kind in turn, at random moments, on the stand-in for Flow; and ranks of MPI killed."""

import tempfile
import time
from contextlib import suppress
from pathlib import Path
from shutil import which

import psutil

from benchmarks.report import Figures, measure, run_parts, sized
from tests.harness import decks
from tests.harness.faults import FAULTS, fault_run
from tests.harness.service import OVER, Service, ranks_of


def _three_of_each() -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        lease = sized({}, {"INFILLOPT_LEASE_SECONDS": "3"})
        kinds = sized(list(FAULTS), ["worker killed"])
        report = fault_run(Path(folder), kinds, seed=2026, rounds=sized(3, 1), seconds=sized(1, 0.1), **lease)
    pairs = list(zip(report.histories, report.undisturbed, strict=True))
    return {
        "faults": len(report.recoveries),
        "kinds of fault that this machine does not allow": len(report.skipped),
        "studies": len(pairs),
        "same as undisturbed": sum(one == other for one, other in pairs),
        "results lost": report.lost_results,
        "processes left": len(report.left_running),
        "simulations started": report.started,
        "simulations stored": report.stored,
        **{f"longest s, {kind}": seconds for kind, seconds in sorted(report.recoveries)},
    }


def every_kind() -> None:
    measure("three faults of each kind", _three_of_each)


def killed_ranks() -> None:
    """On real Flow: one rank of a run on two processes is killed, again and again."""

    def history(folder: Path, kills: int) -> tuple[object, int, int]:
        killed, search = 0, {"method": "spsa", "gradients": 2, "max_simulations": sized(12, 2)}
        with Service(folder, INFILLOPT_SIMULATOR="flow") as service:
            user = service.user()
            study = user.submit(decks.OIL_WATER, optimizer=search, simulation={"processes": 2})
            while (status := user.status(study))["state"] not in OVER:
                # Each run gets through in the end, since five failures in a row would give it up.
                is_due = killed < min(kills, status["simulations"]["run"] + 1)
                # Before the study runs, the ranks are those with which the worker tries its MPI.
                if is_due and status["state"] == "running" and (ranks := ranks_of(service)):
                    with suppress(psutil.NoSuchProcess):
                        ranks[killed % len(ranks)].kill()
                        killed += 1
                time.sleep(0.05)
            return user.history(study), killed, len(ranks_of(service))

    def take() -> Figures:
        with tempfile.TemporaryDirectory() as one, tempfile.TemporaryDirectory() as other:
            (disturbed, killed, left), (undisturbed, _, _) = (
                history(Path(one), sized(6, 1)),
                history(Path(other), 0),
            )
        return {"ranks killed": killed, "same as undisturbed": disturbed == undisturbed, "ranks left": left}

    if which("flow") and which("mpirun"):
        measure("ranks of wide runs killed", take)


if __name__ == "__main__":
    run_parts(every_kind, killed_ranks)
