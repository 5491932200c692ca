"""The reservoir at the study's start, and the oil that would be left if nothing were done."""

import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservoir.output.files import DAMAGED, Arrays, last_arrays
from study.errors import SimulationError

Cells = NDArray[np.float32]

_ROCK = ("PORV", "PERMX", "PERMY", "DZ", "NTG", "DEPTH")


@dataclass(frozen=True, eq=False)
class ReservoirState:
    """The rock and the oil in each cell.

    Arrays by [I - 1, J - 1, K - 1], in the deck's units, with zeros in inactive cells.
    """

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
    def of_run(
        cls, init: Path, oil: Cells, oil_at_end: Cells, grid: tuple[int, int, int]
    ) -> "ReservoirState":
        """The state from Flow's file of the rock, and the oil saturations of the active cells."""
        with _as_flows_fault():
            rock = last_arrays(init, *_ROCK)
            is_active = rock["PORV"] > 0
            of_active_cells = {
                "pore_volume": rock["PORV"][is_active],
                "permeability": np.sqrt(rock["PERMX"] * rock.get("PERMY", rock["PERMX"])),
                "thickness": rock["DZ"] * rock.get("NTG", 1),
                "bottom": rock["DEPTH"] + rock["DZ"] / 2,
                "oil_saturation": oil,
                "oil_saturation_at_end": oil_at_end,
            }

        def on_grid(values: Cells) -> Cells:
            cells = np.zeros(len(is_active), np.float32)
            cells[is_active] = np.nan_to_num(values)
            return cells.reshape(grid, order="F")

        return cls(**{name: on_grid(values) for name, values in of_active_cells.items()})

    @classmethod
    def mean(cls, states: Iterable["ReservoirState"], weights: Sequence[float]) -> "ReservoirState":
        """The mean of several realisations.

        Pore volume counts as 0 where a cell is inactive. Its other properties are means over where it is active.
        """
        sums: Arrays = {field.name: 0 for field in fields(cls)}
        where_active: NDArray[Any] = np.zeros(1, np.float32)
        for state, weight in zip(states, weights, strict=True):
            sums = {name: total + weight * getattr(state, name) for name, total in sums.items()}
            where_active = where_active + np.float32(weight) * (state.pore_volume > 0)
        divisors = dict.fromkeys(sums, np.where(where_active > 0, where_active, 1)) | {
            "pore_volume": sum(weights)
        }
        return cls(**{name: total / divisors[name] for name, total in sums.items()})

    @classmethod
    def load(cls, packed: bytes) -> "ReservoirState":
        with np.load(io.BytesIO(packed)) as arrays:
            return cls(**arrays)

    def packed(self) -> bytes:
        np.savez(file := io.BytesIO(), **{field.name: getattr(self, field.name) for field in fields(self)})
        return file.getvalue()


def oil_saturation(restart_file: Path) -> Cells:
    """The oil saturation of the active cells, in the last state that the file holds."""
    with _as_flows_fault():
        fluids = last_arrays(restart_file, "SWAT", "SGAS")
        return np.asarray(1 - fluids["SWAT"] - fluids.get("SGAS", 0)).clip(0, 1)


@contextmanager
def _as_flows_fault() -> Iterator[None]:
    try:
        yield
    except (OSError, *DAMAGED) as error:
        raise SimulationError(f"Flow did not write the reservoir's state: {error!r}") from None
