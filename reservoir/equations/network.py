"""The rock as a network: nodes that hold fluid, and the faces that it flows through."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from infillopt._deck.keyword import text_of
from reservoir.deck.deck import Deck
from reservoir.equations.arrays import Floats, Integers
from reservoir.equations.end_points import END_POINTS, stretches, table_end_points
from reservoir.equations.tables import StoredTables
from reservoir.output.files import Arrays, last_arrays

_ROCK_ARRAYS = (
    *("PORV", "DEPTH", "DX", "DY", "DZ", "NTG", "PERMX", "PERMY", "PERMZ", "SATNUM", "PVTNUM", "EQLNUM"),
    *("TRANX", "TRANY", "TRANZ", "TRANNNC", "TABDIMS", "TAB", *END_POINTS),
)
ROCK_ARRAYS_OF_A_STATE = ("THRESHPR", "PPCW")


class Network(NamedTuple):
    """A node is a cell, a block of cells, or an aquifer. The aquifers come last."""

    pore_volume: Floats
    """At a pressure of 0."""
    expansion: Floats
    """The pore volume that a unit of pressure adds."""
    depth: Floats
    saturation_region: Integers
    pvt_region: Integers
    connate_water: Floats
    flooded_water: Floats
    """The water saturation at which the oil stops flowing."""
    critical_gas: Floats
    stretches: Floats
    """As `end_points.stretches` gives them."""
    faces: Integers
    """By [side, face]: the node. The first side has the lower number, and the faces are in its order."""
    transmissibility: Floats
    threshold: Floats
    """By face: the difference in pressure below which nothing flows."""
    aquifers: int = 0


@dataclass(frozen=True, eq=False)
class Rock:
    """The active cells of Flow's grid, in its order."""

    deck: Deck
    arrays: Arrays

    @classmethod
    def of_run(cls, deck: Deck, run: Path, state: Arrays) -> "Rock":
        """`run` is the path of the run's files, less their suffix. `state` has the `ROCK_ARRAYS_OF_A_STATE`."""
        arrays = last_arrays(run.with_suffix(".INIT"), *_ROCK_ARRAYS)
        arrays |= last_arrays(run.with_suffix(".EGRID"), "NNC1", "NNC2")
        # SWATINIT leaves the highest capillary pressure of each cell in the restart file.
        renamed = {"THRESHPR": "THRESHPR", "PPCW": "PCW"}
        return cls(deck, arrays | {name: state[own] for own, name in renamed.items() if own in state})

    @cached_property
    def tables(self) -> StoredTables:
        return StoredTables.of(self.deck, self.arrays)

    @cached_property
    def active(self) -> Integers:
        """Their numbers among all cells."""
        return np.flatnonzero(self.arrays["PORV"] > 0)

    @cached_property
    def pore_volume(self) -> Floats:
        return np.asarray(self.arrays["PORV"][self.active], float)

    @cached_property
    def ijk(self) -> Integers:
        """By [axis, cell], from 0."""
        return np.array(np.unravel_index(self.active, self.deck.grid, order="F"))

    @cached_property
    def numbers(self) -> Integers:
        """By [I - 1, J - 1, K - 1]: the cell's place among the active ones, or -1."""
        numbers = np.full(len(self.arrays["PORV"]), -1)
        numbers[self.active] = np.arange(len(self.active))
        return numbers.reshape(self.deck.grid, order="F")

    def regions(self, name: str) -> Integers:
        return np.maximum(np.asarray(self.arrays.get(name, np.ones(len(self.active))), np.int64), 1) - 1

    @cached_property
    def faces(self) -> tuple[Integers, Floats, Floats]:
        """The pairs of cells that fluid passes between, neighbours or not; their transmissibilities and thresholds."""
        arrays, shape, numbers = self.arrays, self.deck.grid, self.numbers.ravel(order="F")
        pairs, values = [], []
        for axis, name in enumerate(("TRANX", "TRANY", "TRANZ")):
            inner = np.flatnonzero(self.ijk[axis] < shape[axis] - 1)
            pairs.append([inner, numbers[self.active[inner] + int(np.prod(shape[:axis]))]])
            values.append(arrays[name][inner])
        if len(arrays.get("TRANNNC", ())):
            pairs.append([numbers[arrays["NNC1"] - 1], numbers[arrays["NNC2"] - 1]])
            values.append(arrays["TRANNNC"])
        faces, transmissibility = np.concatenate(pairs, axis=1), np.concatenate(values).astype(float)
        is_open = (faces >= 0).all(axis=0) & (transmissibility > 0)
        faces, thresholds = faces[:, is_open], np.zeros(is_open.sum())
        if len(by_regions := arrays.get("THRESHPR", ())) > 1:
            one, other = self.regions("EQLNUM")[faces]
            thresholds += by_regions[one * round(len(by_regions) ** 0.5) + other]
        return faces, transmissibility[is_open], thresholds

    def network(self, nodes: Integers, transmissibility: Floats) -> Network:
        """The network in which each cell belongs to that node, and each of `faces` has that transmissibility."""
        count, pore_volume = nodes.max() + 1, np.bincount(nodes, self.pore_volume)

        def mean(of_cells: Floats) -> Floats:
            return np.bincount(nodes, of_cells * self.pore_volume) / pore_volume

        ends = np.sort(nodes[self.faces[0]], axis=0)
        is_between = ends[0] != ends[1]
        pairs, members = np.unique((ends[0] * count + ends[1])[is_between], return_inverse=True)
        summed = np.bincount(members, transmissibility[is_between], len(pairs))
        thresholds = np.bincount(members, (transmissibility * self.faces[2])[is_between], len(pairs)) / summed

        # A node has the regions of its largest cell.
        largest = np.lexsort((self.pore_volume, nodes))[np.cumsum(np.bincount(nodes)) - 1]
        regions, usual = self.regions("SATNUM"), table_end_points(self.tables)
        given = {name: mean(each) for name, each in self._end_points(usual, regions).items()}
        scalecrs = self.deck.find("PROPS", "SCALECRS")
        three_points = bool(scalecrs and (text_of(scalecrs.first_record(), 0) or "").upper().startswith("Y"))
        reference, compressibility = self._compressibility()
        return Network(
            pore_volume=pore_volume * mean(1 - compressibility * reference),
            expansion=pore_volume * mean(compressibility),
            depth=mean(self.arrays["DEPTH"]),
            saturation_region=regions[largest],
            pvt_region=self.regions("PVTNUM")[largest],
            connate_water=given.get("SWL", usual["SWL"][regions[largest]]),
            flooded_water=1 - given.get("SOWCR", usual["SOWCR"][regions[largest]]),
            critical_gas=given.get("SGCR", usual["SGCR"][regions[largest]]),
            stretches=stretches(self.tables, regions[largest], given, three_points=three_points),
            faces=np.array(np.divmod(pairs, count)),
            transmissibility=np.asarray(summed, float),
            threshold=thresholds,
        )

    def _end_points(self, usual: dict[str, Floats], regions: Integers) -> dict[str, Floats]:
        """By cell. Flow writes a large negative number for an end point that a cell takes from its table."""
        return {
            name: np.where(own > -1e19, own, usual[name][regions] if name in usual else np.nan)
            for name in END_POINTS
            if (own := self.arrays.get(name)) is not None
        }

    def _compressibility(self) -> Floats:
        """By cell: the pressure that the pore volume is given at, and its compressibility. INIT lacks them."""
        rock = self.deck.find("PROPS", "ROCK")
        rows = (
            [(rock.number(each, 0, 0), rock.number(each, 1, 0)) for each in rock.records() if each]
            if rock
            else []
        )
        return np.array(rows or [(0, 0)], float).take(self.regions("PVTNUM"), axis=0, mode="clip").T
