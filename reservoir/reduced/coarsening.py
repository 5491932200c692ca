"""Gather the cells of Flow's grid into the reduced model's nodes, if there are too many to have a node each."""

from collections.abc import Iterator
from itertools import count

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from reservoir.equations.arrays import GAS, OIL, Floats, Integers, Mask
from reservoir.equations.network import Network, Rock
from reservoir.equations.state import state_of
from reservoir.equations.tables import RATIO, SHRINKAGE, Tables
from reservoir.output.files import Arrays
from reservoir.reduced.field import Cells
from study.terms.units import DARCY

_FEWEST_LAYERS = 10
_BARRIER = 0.01  # a face that lets less than this share pass of what the better of its cells could
_SLIVER = 0.05  # of a block's pore volume


class CoarseGrid:
    """A node is the cells of one block that no barrier parts."""

    def __init__(self, rock: Rock, most_nodes: int) -> None:
        self._rock, (faces, _, _) = rock, rock.faces
        self._is_vertical = (rock.ijk[:2, faces[0]] == rock.ijk[:2, faces[1]]).all(axis=0)
        is_open = self._is_no_barrier()
        for self._block in _block_sizes(rock.deck.grid):
            self._node = self._gathered(is_open)
            if self._node.max() < most_nodes:
                break
        else:
            raise ValueError(f"its grid falls into more than {most_nodes:,} separate parts")

    @property
    def block_width(self) -> int:
        """The cells along I, and along J, in one node."""
        return self._block[0]

    def network(self) -> Network:
        # The middles of two blocks are further apart than those of their cells.
        distances = np.where(self._is_vertical, self._block[2], self._block[0])
        return self._rock.network(self._node, self._rock.faces[1] / distances)

    def state(self, arrays: Arrays, regions: Integers, tables: Tables) -> Floats:
        """From the arrays of a restart file. `regions` are the nodes' PVT regions."""
        mean: Arrays = {
            name: self._mean(arrays[name]) for name in ("PRESSURE", "SWAT", "SGAS") if name in arrays
        }
        if tables.is_wet:
            mean["RV"] = self._mean(arrays["RV"], arrays["SGAS"])
        if tables.is_live:
            mean["RS"] = self._mean(arrays["RS"], 1 - arrays["SWAT"] - arrays["SGAS"])
        if (
            tables.is_live
            and len(regions) < len(self._node)
            and "no re-solution" not in self._rock.tables.features
        ):
            # A node that has gas in one cell and undersaturated oil in another must be one or the other.
            most, of_oil, of_gas = (
                tables.at(regions, mean["PRESSURE"], phase, column)
                for phase, column in ((OIL, RATIO), (OIL, SHRINKAGE), (GAS, SHRINKAGE))
            )
            to_ratio = (
                tables.units[GAS] * of_gas / (of_oil * np.maximum(1 - mean["SWAT"] - mean["SGAS"], 1e-6))
            )
            dissolving = np.minimum(
                mean["SGAS"], np.maximum(most * tables.units[GAS] - mean["RS"], 0) / to_ratio
            )
            mean |= {"SGAS": mean["SGAS"] - dissolving, "RS": mean["RS"] + dissolving * to_ratio}
        return state_of(mean, regions, tables)

    def cells(self) -> Cells:
        rock, shape = self._rock.arrays, self._rock.deck.grid
        along_x, along_y, _ = self._permeabilities()
        ratio = np.sqrt(along_y / along_x)
        radius = (
            0.28 * np.sqrt(ratio * rock["DX"] ** 2 + rock["DY"] ** 2 / ratio) / (ratio**0.5 + ratio**-0.5)
        )
        kh = np.sqrt(along_x * along_y) * rock["DZ"] * rock.get("NTG", 1)
        cells = Cells(np.full(shape, -1, np.int32), *np.zeros((3, *shape), np.float32))
        for array, values in zip(
            cells, (self._node, kh, radius * self.block_width, rock["DEPTH"]), strict=True
        ):
            array[tuple(self._rock.ijk)] = values
        return cells

    def _mean(self, of_cells: Floats, saturation: Floats | float = 1) -> Floats:
        """By node, weighted by the pore volume that has that saturation."""
        weights = self._rock.pore_volume * np.maximum(saturation, 1e-9)
        return np.bincount(self._node, of_cells * weights) / np.bincount(self._node, weights)

    def _permeabilities(self) -> Floats:
        rock = self._rock.arrays
        return np.array([rock.get(f"PERM{axis}", rock["PERMX"]) for axis in "XYZ"], float).clip(1e-12)

    def _is_no_barrier(self) -> Mask:
        """By face. A barrier may be a multiplier, or a cell of shale."""
        rock, (faces, transmissibility, thresholds) = self._rock, self._rock.faces
        sizes = np.array([rock.arrays[f"D{axis}"] for axis in "XYZ"], float).clip(1e-6)
        own = DARCY[rock.deck.units] * self._permeabilities() * sizes.prod(axis=0) / sizes**2
        own[:2] *= rock.arrays.get("NTG", 1)
        axis = np.where(self._is_vertical, 2, rock.ijk[0, faces[0]] == rock.ijk[0, faces[1]])
        return np.asarray((transmissibility > _BARRIER * own[axis, faces].max(axis=0)) & (thresholds == 0))

    def _gathered(self, is_open: Mask) -> Integers:
        """The node of each cell.

        A sliver is not worth a node, and joins the one neighbour that it is best connected to. So it bridges nothing.
        """
        rock, (faces, transmissibility, _) = self._rock, self._rock.faces
        blocks = np.ravel_multi_index(tuple(rock.ijk // np.c_[list(self._block)]), rock.deck.grid)
        is_inside = blocks[faces[0]] == blocks[faces[1]]
        parts = _connected(faces[:, is_inside & is_open], len(blocks))
        is_sliver = (
            np.bincount(parts, rock.pore_volume)[parts]
            < _SLIVER * np.bincount(blocks, rock.pore_volume)[blocks]
        )
        leaving = np.flatnonzero(is_inside & (is_sliver[faces[0]] != is_sliver[faces[1]]))
        leaving = leaving[np.argsort(-transmissibility[leaving], kind="stable")]
        slivers = parts[np.where(is_sliver[faces[0, leaving]], *faces[:, leaving])]
        best = leaving[np.unique(slivers, return_index=True)[1]]
        return np.asarray(_connected(parts[faces[:, best]], parts.max() + 1)[parts])


def _connected(pairs: Integers, size: int) -> Integers:
    graph = coo_array((np.ones(pairs.shape[1], bool), tuple(pairs)), shape=(size, size))
    return np.asarray(connected_components(graph, directed=False)[1], np.int64)


def _block_sizes(shape: tuple[int, int, int]) -> Iterator[tuple[int, int, int]]:
    """Ever larger blocks. Layers are joined first, since the search is above all for columns."""
    thickest = max(shape[2] // _FEWEST_LAYERS, 1)
    yield from ((1, 1, layers) for layers in range(1, min(thickest, 3) + 1))
    for width in count(2):
        yield width, width, min(thickest, 2 * width)
        if width >= max(shape):
            return
