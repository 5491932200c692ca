"""Print a benchmark's figures, and keep them so that a benchmark that is run again skips what it has."""

import json
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

TOY_FOLDER = "BENCHMARK_TOY_FOLDER"
"""If this variable is set, benchmarks run at a toy size and keep their files in the folder that it names."""
IS_TOY = TOY_FOLDER in os.environ
OUT = Path(os.environ.get(TOY_FOLDER, Path(__file__).parent / "out"))

Figures = dict[str, object]
Size = TypeVar("Size")


def sized(full: Size, toy: Size) -> Size:
    return toy if IS_TOY else full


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
