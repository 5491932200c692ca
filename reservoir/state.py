"""The reservoir on the day the new wells open, and the oil that would be left without them."""

import io
import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
import resfo
from numpy.typing import NDArray

from reservoir.deck.writer import CASE
from study.errors import SimulationError

Cells = NDArray[np.float32]
Arrays = dict[str, Any]

_ROCK = ("PORV", "PERMX", "PERMY", "DZ", "NTG", "DEPTH")
_FLUIDS = ("SWAT", "SGAS")


@dataclass(frozen=True, eq=False)
class ReservoirState:
    """Arrays by [I - 1, J - 1, K - 1], in the deck's units, with zeros in inactive cells."""

    pore_volume: Cells
    permeability: Cells
    """Horizontal: the geometric mean of X and Y."""
    thickness: Cells
    """Net."""
    bottom: Cells
    """The depth of the cell's lower face."""
    oil_saturation: Cells
    oil_saturation_at_end: Cells

    @classmethod
    def of_runs(cls, to_start: Path, to_end: Path, grid: tuple[int, int, int]) -> "ReservoirState":
        """From the folders of runs whose last states are at `start` and at `end`, or of one run with both."""
        try:
            rock = last_arrays(to_end / f"{CASE}.INIT", *_ROCK)
            at_end = last_arrays(to_end / f"{CASE}.UNRST", *_FLUIDS)
            _drop_last_state(to_end / f"{CASE}.UNRST")
            at_start = last_arrays(to_start / f"{CASE}.UNRST", *_FLUIDS)
            is_active = rock["PORV"] > 0
            of_active_cells = {
                "pore_volume": rock["PORV"][is_active],
                "permeability": np.sqrt(rock["PERMX"] * rock.get("PERMY", rock["PERMX"])),
                "thickness": rock["DZ"] * rock.get("NTG", 1),
                "bottom": rock["DEPTH"] + rock["DZ"] / 2,
                "oil_saturation": _oil(at_start),
                "oil_saturation_at_end": _oil(at_end),
            }
        except (OSError, LookupError, resfo.ResfoParsingError) as error:
            raise SimulationError(f"Flow did not write the reservoir's state: {error!r}") from None

        def on_grid(values: Cells) -> Cells:
            cells = np.zeros(len(is_active), np.float32)
            cells[is_active] = np.nan_to_num(values)
            return cells.reshape(grid, order="F")

        return cls(**{name: on_grid(values) for name, values in of_active_cells.items()})

    @classmethod
    def mean(cls, states: Iterable["ReservoirState"]) -> "ReservoirState":
        """Pore volume counts as 0 where a cell is inactive. Its other properties are means over where it is active."""
        sums: Arrays = {field.name: 0 for field in fields(cls)}
        count, times_active = 0, np.zeros(1, np.float32)
        for state in states:
            sums = {name: total + getattr(state, name) for name, total in sums.items()}
            count, times_active = count + 1, times_active + (state.pore_volume > 0)
        divisors = dict.fromkeys(sums, np.maximum(times_active, 1)) | {"pore_volume": count}
        return cls(**{name: total / divisors[name] for name, total in sums.items()})

    @classmethod
    def load(cls, packed: bytes) -> "ReservoirState":
        with np.load(io.BytesIO(packed)) as arrays:
            return cls(**arrays)

    def packed(self) -> bytes:
        np.savez(file := io.BytesIO(), **{field.name: getattr(self, field.name) for field in fields(self)})
        return file.getvalue()


def last_arrays(path: Path, *names: str) -> Arrays:
    """The last array of each of these names that one of Flow's binary files holds."""
    with path.open("rb") as file:
        entries = {entry.read_keyword().strip(): entry for entry in resfo.lazy_read(file)}
        return {name: entries[name].read_array() for name in names if name in entries}


def _drop_last_state(path: Path) -> None:
    """What is left is the restart file that plans start from."""
    with path.open("rb") as file:
        starts = [entry.start for entry in resfo.lazy_read(file) if entry.read_keyword().strip() == "SEQNUM"]
    os.truncate(path, starts[-1])


def _oil(fluids: Arrays) -> Any:
    return (1 - fluids["SWAT"] - fluids.get("SGAS", 0)).clip(0, 1)
