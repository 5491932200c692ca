"""Candidate plans, held as arrays so that thousands can be changed and scored at once."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from optimizer.space import Space
from optimizer.variables import Floats, Integers, Mask
from study.decided.plan import Action, Plan


class Plans(NamedTuple):
    """Many plans of one space. The variables of an action that a plan does not include are 0."""

    included: Mask
    """By [plan, action]."""
    at: Integers
    """By [plan, action, axis], from 0."""
    fractions: Floats
    """By [plan, action, layer or section]."""
    scalars: Floats
    """By [plan, action, scalar]."""

    @classmethod
    def of(cls, plans: Sequence[Plan], space: Space) -> "Plans":
        included = np.zeros((len(plans), len(space.actions)), bool)
        table = np.zeros((*included.shape, 2 + space.most_fractions + space.most_scalars))
        for row, plan in enumerate(plans):
            for action in plan:
                included[row, space.index[action.name]] = True
                table[row, space.index[action.name]] = space.numbers(action)
        at, fractions, scalars = np.split(table, [2, 2 + space.most_fractions], axis=2)
        return cls(included, (at.astype(int) - 1) * included[..., None], fractions, scalars)

    @classmethod
    def of_json(cls, lists: list[Any], space: Space) -> "Plans":
        """The inverse of `as_json`."""
        count, places, *values = lists
        plans = cls.of([()] * count, space)
        plans.included.flat[places] = True
        for array, own in zip(plans[1:], values, strict=True):
            array[plans.included] = np.reshape(own, (len(places), array.shape[2]))
        return plans

    def as_json(self) -> list[Any]:
        """It has only the actions that are taken, which may be few of very many."""
        places = np.flatnonzero(self.included).tolist()
        return [self.size, places, *(array[self.included].tolist() for array in self[1:])]

    @classmethod
    def joined(cls, *parts: "Plans") -> "Plans":
        return cls._make(map(np.concatenate, zip(*parts, strict=True)))

    @property
    def size(self) -> int:
        return len(self.included)

    def take(self, rows: Integers | Mask | slice | list[int]) -> "Plans":
        return Plans._make(array[rows] for array in self)

    def repeated(self, times: int) -> "Plans":
        """Copies of the first plan."""
        return self.take([0] * times)

    def including(self, included: Mask) -> "Plans":
        """The same plans with only these actions."""
        kept = included[..., None]
        return Plans(included, self.at * kept, self.fractions * kept, np.where(kept, self.scalars, 0))

    def without(self, index: int) -> "Plans":
        return self.including(self.included & (np.arange(self.included.shape[1]) != index))

    def copy_action(self, index: int, donor: "Plans") -> None:
        """Give each plan that action as the donor's first plan has it, in place."""
        for own, its in zip(self, donor, strict=True):
            own[:, index] = its[0, index]

    def plan(self, row: int, space: Space) -> Plan:
        return tuple(self.action(row, index, space) for index in np.flatnonzero(self.included[row]).tolist())

    def action(self, row: int, index: int, space: Space) -> Action:
        at = row, index
        numbers = (*(self.at[at] + 1).tolist(), *self.fractions[at].tolist(), *self.scalars[at].tolist())
        return space.kept_action(index, numbers)

    def keys(self, space: Space) -> list[bytes]:
        """Equal for plans that differ only in inactive cells, in which of two like actions is which, or in
        shapes that come to the same path."""
        counts = np.ones(self.fractions.shape, bool)
        is_active = space.maps.pore_volume[self.at[..., 0], self.at[..., 1]] > 0
        counts[..., : space.grid[2]] = is_active | ~space.is_vertical[:, None]
        most = max((3 * own.trajectory.size for own in space.actions if own.trajectory), default=0)
        scalars, ends = self.scalars.copy(), np.zeros((*self.included.shape, most))
        for n, own in enumerate(space.actions):
            if own.trajectory:
                rows, size, width = (
                    self.included[:, n],
                    own.shape_size - own.chooses_parent,
                    3 * own.trajectory.size,
                )
                points = own.trajectory.points(self.at[rows, n], scalars[rows, n, :size])
                ends[rows, n, :width], scalars[:, n, :size] = points.reshape(-1, width), 0
        designs = np.where(self.included, space.designs, -1)[..., None]
        table = np.concatenate([designs, self.at, self.fractions * counts, scalars, ends], axis=2)
        taken = (plan[included] for plan, included in zip(table, self.included, strict=True))
        return [b"".join(sorted(action.tobytes() for action in plan)) for plan in taken]

    def unseen(self, space: Space, seen: set[bytes]) -> "Plans":
        """One of each plan whose key is not in `seen`, to which the keys are added."""
        rows = {key: row for row, key in enumerate(self.keys(space)) if key not in seen}
        seen.update(rows)
        return self.take(list(rows.values()))
