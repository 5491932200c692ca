"""Solve the linear system of a time step, or its transpose.

Each iteration is sequential. It solves for the pressure, with the nodes gathered into aggregates and the wells as they
are, and then sweeps through the nodes for the saturations. That is the CPR preconditioner. The iterations are
joined by the method of generalised conjugate residuals.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array, diags_array
from scipy.sparse.linalg import splu

from reservoir.equations.arrays import Floats, Integers, sums
from reservoir.equations.compiled import compiled
from reservoir.equations.jacobian import Jacobian, inverse_pivots, product, swept, weighted
from reservoir.equations.network import Network

# Nodes are paired this often, and again while there are more aggregates than SuperLU factorises quickly.
_PAIRINGS, _MOST_AGGREGATES = 4, 6000
_WEAK = 0.1  # of a node's strongest face
_DIRECTIONS_KEPT, _MOST_RESTARTS = 30, 8


class NotSolved(ArithmeticError):
    """The equations have not been solved."""


class Solver:
    """Solves the systems of one network."""

    def __init__(self, network: Network) -> None:
        self._aggregate = _in_a_good_order(_aggregates(network), network)
        self._count = int(self._aggregate.max()) + 1
        one, other = self._aggregate[network.faces]
        rows, columns = np.concatenate([[self._aggregate] * 2, [one, other], [other, one]], axis=1)
        pairs, self._slots = np.unique(columns * self._count + rows, return_inverse=True)
        self._columns, self._rows = np.divmod(pairs, self._count)
        self.iterations = 0
        """Of all the solutions so far."""

    def solve(self, matrix: Jacobian, weights: Floats, right: Floats, tolerance: float) -> Floats:
        """A solution that leaves that share of the residual, or else the best that was found.

        `weights`, by [node, component], sum a node's balances to one in which the saturations hardly appear.
        """
        precondition = self._preconditioner(matrix, weights, len(right), is_transposed=False)

        def direction(residual: Floats) -> tuple[Floats, Floats]:
            step = precondition(residual)
            return step, product(matrix, step)

        return self._iterate(direction, right, tolerance * float(np.linalg.norm(right)), restarts=1)[0]

    def solve_transposed(
        self, matrix: Jacobian, weights: Floats, right: Floats, guess: Floats, tolerance: float
    ) -> Floats:
        """Its rows have unlike units, so the tolerance is for the residual after preconditioning."""
        matrix = matrix.transposed()
        precondition = self._preconditioner(matrix, weights, len(right), is_transposed=True)
        residual = precondition(right - product(matrix, guess))
        allowed = tolerance * float(np.linalg.norm(guess + residual))
        change, left = self._iterate(
            lambda x: (x, precondition(product(matrix, x))), residual, allowed, _MOST_RESTARTS
        )
        if not left <= 10 * allowed:
            raise NotSolved("the adjoint's linear solver did not converge")
        return guess + change

    def _iterate(
        self,
        direction: Callable[[Floats], tuple[Floats, Floats]],
        right: Floats,
        allowed: float,
        restarts: int,
    ) -> tuple[Floats, float]:
        """The solution and the norm of its residual. `direction` gives a step for a residual, and its effect."""
        solution, residual, left = np.zeros(len(right)), right.copy(), float(np.linalg.norm(right))
        steps, effects = np.empty((2, _DIRECTIONS_KEPT, len(right)))
        for iteration in range(_DIRECTIONS_KEPT * restarts):
            if not left > allowed:
                break
            kept = iteration % _DIRECTIONS_KEPT
            step, effect = direction(residual)
            overlaps = effects[:kept] @ effect
            steps[kept], effects[kept] = step - overlaps @ steps[:kept], effect - overlaps @ effects[:kept]
            left = _advance(steps[kept], effects[kept], solution, residual)
            self.iterations += 1
        return solution, left

    def _preconditioner(
        self, matrix: Jacobian, weights: Floats, size: int, *, is_transposed: bool
    ) -> Callable[[Floats], Floats]:
        count = self._count + size - weights.size
        owners = np.append(np.repeat(self._aggregate, weights.shape[1]), np.arange(self._count, count))
        left, right = np.ones((2, size))
        left[: weights.size], right[: weights.size].reshape(weights.shape)[:, 1:] = weights.ravel(), 0
        if is_transposed:
            left, right = right, left
        of_nodes = weighted(matrix, left, right, self._slots, len(self._rows))
        values = np.append(of_nodes, matrix.values * left[matrix.rows] * right[matrix.columns])
        places = np.append(self._rows, owners[matrix.rows]), np.append(self._columns, owners[matrix.columns])
        try:
            pressure = splu(
                csc_array((values, places), shape=(count, count)),
                permc_spec="NATURAL",
                diag_pivot_thresh=0.01,
                relax=1,
                panel_size=1,
                options={"SymmetricMode": True},
            )
        except RuntimeError as error:
            raise NotSolved("the pressure is undetermined in a part of the field") from error
        inverses, of_wells = inverse_pivots(matrix, size)

        def precondition(residual: Floats) -> Floats:
            first = right * pressure.solve(sums(owners, left * residual, count))[owners]
            return np.asarray(first + swept(matrix, inverses, of_wells, residual - product(matrix, first)))

        return precondition


@compiled
def _advance(step: Floats, effect: Floats, solution: Floats, residual: Floats) -> float:
    """Normalise the step, take as much of it as leaves the least residual, and return that residual's norm."""
    square = overlap = left = 0.0
    for n in range(len(step)):
        square += effect[n] * effect[n]
        overlap += effect[n] * residual[n]
    scale = 1 / np.sqrt(square) if square else 0.0
    for n in range(len(step)):
        step[n] *= scale
        effect[n] *= scale
        solution[n] += scale * overlap * step[n]
        residual[n] -= scale * overlap * effect[n]
        left += residual[n] * residual[n]
    return float(np.sqrt(left))


def _aggregates(network: Network) -> Integers:
    """By node. Each round pairs what the strongest faces join. An aquifer stays by itself."""
    aggregate = np.arange(len(network.depth))
    is_inner = network.faces[1] < len(network.depth) - network.aquifers
    faces, strengths = network.faces[:, is_inner], network.transmissibility[is_inner]
    for pairing in range(4 * _PAIRINGS):
        count = aggregate.max() + 1
        if pairing >= _PAIRINGS and count <= _MOST_AGGREGATES:
            break
        joined = _paired(np.ascontiguousarray(faces), strengths, np.argsort(-strengths, kind="stable"), count)
        aggregate, (one, other) = joined[aggregate], np.sort(joined[faces], axis=0)
        pairs, members = np.unique((one * count + other)[one != other], return_inverse=True)
        faces = np.array(np.divmod(pairs, count))
        strengths = sums(members, strengths[one != other], len(pairs))
    return aggregate


def _in_a_good_order(aggregate: Integers, network: Network) -> Integers:
    """The aggregates, numbered so that their matrix fills in little. Finding that order is slow, so it is kept."""
    count, (one, other) = aggregate.max() + 1, aggregate[network.faces]
    links = csc_array((np.ones(len(one)), (one, other)), shape=(count, count))
    dominant = csc_array(links + links.T + diags_array(np.full(count, 2.0 * len(one) + 1)))
    order = splu(
        dominant, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True}
    ).perm_c
    return np.asarray(order[aggregate], np.int64)


@compiled
def _paired(faces: Integers, strengths: Floats, order: Integers, count: int) -> Integers:
    """By node: the number of its pair, or a number of its own if it has found no partner."""
    numbers, strongest, pairs = np.full(count, -1), np.zeros(count), 0
    for face in order:
        one, other, strength = faces[0, face], faces[1, face], strengths[face]
        strongest[one], strongest[other] = max(strongest[one], strength), max(strongest[other], strength)
        if (
            numbers[one] < 0
            and numbers[other] < 0
            and strength > _WEAK * min(strongest[one], strongest[other])
        ):
            numbers[one] = numbers[other] = pairs
            pairs += 1
    for node in range(count):
        if numbers[node] < 0:
            numbers[node] = pairs
            pairs += 1
    return numbers
