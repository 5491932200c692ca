"""The reservoir on the day the new wells open."""

from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

import numpy as np
import resfo
from numpy.typing import NDArray

from reservoir.deck.writer import CASE
from study.errors import SimulationError

Cells = NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class ReservoirState:
    """Arrays by [I - 1, J - 1, K - 1], in the deck's units, with zeros in inactive cells."""

    pore_volume: Cells
    oil_saturation: Cells

    @classmethod
    def of_base_run(cls, folder: Path, grid: tuple[int, int, int]) -> "ReservoirState":
        try:
            rock = last_arrays(folder / f"{CASE}.INIT", "PORV")
            fluids = last_arrays(folder / f"{CASE}.UNRST", "SWAT", "SGAS")
            pore_volume, oil = rock["PORV"], 1 - fluids["SWAT"] - fluids.get("SGAS", 0)
        except (OSError, KeyError, resfo.ResfoParsingError):
            raise SimulationError("Flow did not write the reservoir's state at start") from None

        def on_grid(of_active_cells: Cells) -> Cells:
            cells = np.zeros(len(pore_volume), np.float32)
            cells[pore_volume > 0] = of_active_cells
            return cells.reshape(grid, order="F")

        return cls(pore_volume=on_grid(pore_volume[pore_volume > 0]), oil_saturation=on_grid(oil.clip(0, 1)))

    @classmethod
    def load(cls, file: IO[bytes]) -> "ReservoirState":
        with np.load(file) as arrays:
            return cls(**arrays)

    def save(self, path: Path) -> None:
        with path.open("wb") as file:
            np.savez(file, **{field.name: getattr(self, field.name) for field in fields(self)})


def last_arrays(path: Path, *names: str) -> dict[str, Any]:
    """The last array of each of these names that one of Flow's binary files holds."""
    with path.open("rb") as file:
        entries = {entry.read_keyword().strip(): entry for entry in resfo.lazy_read(file)}
        return {name: entries[name].read_array() for name in names if name in entries}
