"""The Jacobian of one time step, and the kernels that the linear solver is made of."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reservoir.equations.arrays import Floats, Integers, Phases
from reservoir.equations.compiled import compiled

Indices = NDArray[np.uint32]
"""Unsigned, which spares Numba a test for negative ones."""


class Jacobian(NamedTuple):
    """A block for each node and two for each face, as in `Balances`; and the single entries that wells add."""

    starts: Indices
    """By node, and one more: the first of the faces that have it on their first side."""
    others: Indices
    """By face: the node on its second side."""
    diagonal: Floats
    upper: Floats
    lower: Floats
    rows: Integers
    columns: Integers
    values: Floats
    phases: Phases

    def transposed(self) -> "Jacobian":
        blocks = (
            np.ascontiguousarray(each.swapaxes(1, 2)) for each in (self.diagonal, self.lower, self.upper)
        )
        return Jacobian._make(
            [self.starts, self.others, *blocks, self.columns, self.rows, self.values, self.phases]
        )


@compiled
def product(matrix: Jacobian, x: Floats) -> Floats:
    result, phases = np.zeros(len(x)), matrix.phases
    for node in range(len(matrix.diagonal)):
        _add(result, node, 1, matrix.diagonal, node, x, node, phases)
        for face in range(matrix.starts[node], matrix.starts[node + 1]):
            _add(result, node, 1, matrix.upper, face, x, matrix.others[face], phases)
            _add(result, matrix.others[face], 1, matrix.lower, face, x, node, phases)
    for entry in range(len(matrix.values)):
        result[matrix.rows[entry]] += matrix.values[entry] * x[matrix.columns[entry]]
    return result


@compiled
def inverse_pivots(matrix: Jacobian, size: int) -> tuple[Floats, Floats]:
    """Those of the incomplete LU factors that change only the diagonal: a block for a node, a number for the rest."""
    count, nodes = len(matrix.phases), len(matrix.diagonal)
    pivots = matrix.diagonal.copy()
    inverses = np.empty((nodes, count, count))
    of_wells = np.zeros(size - count * nodes)
    for node in range(nodes):
        _invert(pivots, inverses, node, matrix.phases)
        for face in range(matrix.starts[node], matrix.starts[node + 1]):
            for row in range(count):
                for middle in range(count):
                    factor = 0.0
                    for inner in range(count):
                        factor += matrix.lower[face, row, inner] * inverses[node, inner, middle]
                    for column in range(count):
                        pivots[matrix.others[face], row, column] -= (
                            factor * matrix.upper[face, middle, column]
                        )
    for entry in range(len(matrix.values)):
        if matrix.rows[entry] == matrix.columns[entry] >= count * nodes:
            of_wells[matrix.rows[entry] - count * nodes] += matrix.values[entry]
    for well in range(len(of_wells)):
        of_wells[well] = 1 / of_wells[well] if of_wells[well] else 0.0
    return inverses, of_wells


@compiled
def swept(matrix: Jacobian, inverses: Floats, of_wells: Floats, residual: Floats) -> Floats:
    """An approximate solution: a sweep through the nodes and back, and then each well by itself."""
    rest, x, phases, nodes = residual.copy(), np.zeros(len(residual)), matrix.phases, len(inverses)
    for node in range(nodes):
        _add(x, node, 1, inverses, node, rest, node, phases)
        for face in range(matrix.starts[node], matrix.starts[node + 1]):
            _add(rest, matrix.others[face], -1, matrix.lower, face, x, node, phases)
    for back in range(nodes):
        node = max(nodes - 1 - back, 0)  # which tells Numba that it is not negative
        for unknown in range(len(phases)):
            rest[len(phases) * node + unknown] = 0
        for face in range(matrix.starts[node], matrix.starts[node + 1]):
            _add(rest, node, 1, matrix.upper, face, x, matrix.others[face], phases)
        _add(x, node, -1, inverses, node, rest, node, phases)
    first_well = len(phases) * nodes
    for entry in range(len(matrix.values)):
        rest[matrix.rows[entry]] -= matrix.values[entry] * x[matrix.columns[entry]]
    for well in range(len(of_wells)):
        x[first_well + well] = of_wells[well] * rest[first_well + well]
    return x


@compiled
def weighted(matrix: Jacobian, left: Floats, right: Floats, slots: Integers, size: int) -> Floats:
    """Each block between the two vectors, summed by slot. `slots` are for the diagonal, upper and lower blocks."""
    totals, phases, nodes, faces = np.zeros(size), matrix.phases, len(matrix.diagonal), len(matrix.others)
    for node in range(nodes):
        totals[slots[node]] += _between(left, node, matrix.diagonal, node, right, node, phases)
        for face in range(matrix.starts[node], matrix.starts[node + 1]):
            other = matrix.others[face]
            totals[slots[nodes + face]] += _between(left, node, matrix.upper, face, right, other, phases)
            totals[slots[nodes + faces + face]] += _between(
                left, other, matrix.lower, face, right, node, phases
            )
    return totals


@compiled
def _add(
    target: Floats, row: int, sign: int, blocks: Floats, block: int, x: Floats, column: int, phases: Phases
) -> None:
    """Add a block times one node's part of x to another's part of the target."""
    count = len(phases)
    first, second, third = x[count * column], x[count * column + 1], x[count * column + count - 1]
    for component in range(count):
        total = blocks[block, component, 0] * first + blocks[block, component, 1] * second
        if count == 3:
            total += blocks[block, component, 2] * third
        target[count * row + component] += sign * total


@compiled
def _between(
    left: Floats, row: int, blocks: Floats, block: int, right: Floats, column: int, phases: Phases
) -> float:
    count, total = len(phases), 0.0
    for component in range(count):
        for unknown in range(count):
            total += (
                left[count * row + component]
                * blocks[block, component, unknown]
                * right[count * column + unknown]
            )
    return total


@compiled
def _invert(blocks: Floats, inverses: Floats, node: int, phases: Phases) -> None:
    """By cofactors."""
    count, determinant = len(phases), 0.0
    for row in range(count):
        for column in range(count):
            if count == 2:
                inverses[node, column, row] = blocks[node, 1 - row, 1 - column] * (1 if row == column else -1)
            else:
                down = (row + 1) % 3
                twice_down = (row + 2) % 3
                right = (column + 1) % 3
                twice_right = (column + 2) % 3
                inverses[node, column, row] = (
                    blocks[node, down, right] * blocks[node, twice_down, twice_right]
                    - blocks[node, down, twice_right] * blocks[node, twice_down, right]
                )
    for column in range(count):
        determinant += blocks[node, 0, column] * inverses[node, column, 0]
    scale = 1 / determinant if determinant else 0.0
    for row in range(count):
        for column in range(count):
            inverses[node, row, column] *= scale
