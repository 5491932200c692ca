"""Fifty faults at random moments, on the stand-in for Flow and with the default lease."""

import tempfile
from pathlib import Path

from benchmarks.report import Figures, measure
from tests.harness.faults import FAULTS, fault_run


def fifty_faults() -> Figures:
    with tempfile.TemporaryDirectory() as folder:
        report = fault_run(Path(folder), faults=50, seed=2026, seconds=1)
    pairs = list(zip(report.histories, report.undisturbed, strict=True))
    return {
        "studies": len(pairs),
        "same as undisturbed": sum(one == other for one, other in pairs),
        "results lost": report.lost_results,
        "processes left": len(report.left_running),
        "simulations started": report.started,
        "simulations stored": report.stored,
        **{
            f"longest s, {kind}": max(s for fault, s in report.recoveries if fault == kind) for kind in FAULTS
        },
    }


if __name__ == "__main__":
    measure("fifty faults", fifty_faults)
