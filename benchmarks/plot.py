"""Draw docs/methods.png from the curves that the benchmarks have left."""

import json
from collections import defaultdict

import matplotlib.pyplot as plt
import numpy as np

from benchmarks.report import OUT, sized
from tests.harness.decks import ROOT

COLOURS = {
    "guided": "#0072b2",
    "guided without the reduced model": "#56b4e9",
    "spsa": "#d55e00",
    "CMA-ES": "#009e73",
    "GP": "#000000",
    "ropt": "#cc79a7",
}
PANELS = ("pattern, everything", "Egg, injection rates")

Curve = dict[str, list[float]]


def curves_of(case: str) -> dict[str, list[Curve]]:
    """By method, a curve for each seed at its largest budget."""
    found: dict[str, dict[int, list[Curve]]] = defaultdict(lambda: defaultdict(list))
    for path in (OUT / "curves").glob(f"{case}, *.json"):
        label, budget, _ = path.stem.removeprefix(f"{case}, ").rsplit(", ", 2)
        found[label][int(budget.removeprefix("budget "))].append(json.loads(path.read_text()))
    return {label: found[label][max(found[label])] for label in COLOURS if label in found}


def main() -> None:
    figure, panels = plt.subplots(1, len(PANELS), figsize=(10, 4.4), layout="constrained")
    lines = {}
    for case, panel in zip(PANELS, panels.flat, strict=True):
        for label, curves in curves_of(case).items():
            first = max(each["seconds"][0] for each in curves)
            last = max(each["seconds"][-1] for each in curves)
            times = np.geomspace(first, last, 300)
            table = np.array(
                [
                    np.take(each["values"], np.searchsorted(each["seconds"], times * 1.000001) - 1)
                    for each in curves
                ]
            )
            # With several seeds, the line is their median, and a band goes from the worst to the best.
            [lines[label]] = panel.plot(times, np.median(table, axis=0), color=COLOURS[label])
            panel.fill_between(
                times, table.min(axis=0), table.max(axis=0), color=COLOURS[label], alpha=0.15, lw=0
            )
        panel.set(title=case, xlabel="CPU seconds", ylabel="best increment (millions)", xlim=(0, None))
        panel.grid(alpha=0.3)
    if lines:
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=len(COLOURS), frameon=False)
    figure.savefig(sized(ROOT / "docs", OUT) / "methods.png", dpi=90)


if __name__ == "__main__":
    main()
