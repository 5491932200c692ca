"""Draw docs/methods.png from the curves that benchmarks.methods has left."""

import json
from collections import defaultdict

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.report import OUT, sized
from tests.harness.decks import ROOT

COLOURS = {"guided": "#0072b2", "spsa": "#d55e00", "CMA-ES": "#009e73", "TPE": "#cc79a7", "GP": "#000000"}
PANELS = ("five-spot", "mature, three producers", "layered", "channels", "faulted")


def curves_of(case: str) -> dict[str, list[list[float]]]:
    """By method, a curve for each seed at its largest budget. Of SPSA, only `simultaneous` with Ng = 5."""
    found: dict[str, dict[int, list[list[float]]]] = defaultdict(lambda: defaultdict(list))
    for path in (OUT / "curves").glob(f"{case}, *.json"):
        label, budget, _ = path.stem.removeprefix(f"{case}, ").rsplit(", ", 2)
        label = "spsa" if label in ("spsa with Ng = 5", "spsa, simultaneous") else label
        found[label][int(budget.removeprefix("budget "))].append(json.loads(path.read_text()))
    return {label: found[label][max(found[label])] for label in COLOURS if label in found}


def main() -> None:
    figure, panels = plt.subplots(2, 3, figsize=(13, 7), layout="constrained")
    for case, panel in zip(PANELS, panels.flat, strict=False):
        for label, curves in curves_of(case).items():
            length = max(map(len, curves))
            table = np.array([np.pad(curve, (0, length - len(curve)), "edge") for curve in curves])
            counts = np.arange(1, length + 1)
            name = f"{label} ({len(curves)} seed{'s' * (len(curves) > 1)})"
            panel.plot(counts, np.median(table, axis=0), color=COLOURS[label], label=name)
            panel.fill_between(
                counts, table.min(axis=0), table.max(axis=0), color=COLOURS[label], alpha=0.15, lw=0
            )
        value = "NPV" if case == "five-spot" else "increment"
        panel.set(title=case, xlabel="simulations", ylabel=f"best {value} (millions)")
        panel.legend(loc="lower right", frameon=False)
        panel.grid(alpha=0.3)
    panels.flat[-1].axis("off")
    panels.flat[-1].text(0.1, 0.5, "Lines: the median of the seeds.\nBands: from the worst seed to the best.")
    figure.savefig(sized(ROOT / "docs", OUT) / "methods.png", dpi=90)


if __name__ == "__main__":
    main()
