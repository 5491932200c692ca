"""Print a benchmark's figures, and keep them so that a benchmark that is run again skips what it has."""

import json
import sys
from collections.abc import Callable
from pathlib import Path

OUT = Path(__file__).parent / "out"

Figures = dict[str, object]


def measure(name: str, take: Callable[[], Figures]) -> Figures:
    """Delete the measurement's file in benchmarks/out/figures to take it again."""
    path = OUT / "figures" / f"{name.replace('/', '-')}.json"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(take()))
    figures: Figures = json.loads(path.read_text())
    shown = (
        f"{key} {value:.6g}" if isinstance(value, float) else f"{key} {value}"
        for key, value in figures.items()
    )
    print(f"{name}: {', '.join(shown)}", flush=True)
    return figures


def run_parts(*parts: Callable[[], None]) -> None:
    """Run those that the command line names, or all."""
    by_name = {part.__name__: part for part in parts}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"no part is named {', '.join(unknown)}; there are {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()
