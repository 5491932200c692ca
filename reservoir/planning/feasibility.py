"""Find room for all the wells that must be drilled, before anything is simulated."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from reservoir.planning.actions import PossibleActions
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.errors import InputError
from study.plan import Column

Columns = NDArray[np.int64]

# Packing is a hard problem, so the search ends after it has compared so many columns: about a second's work.
_EFFORT = 10_000_000
_EFFORT_OF_A_CALL = 500


def arrangement(resolved: ResolvedStudy, actions: PossibleActions) -> dict[str, Column]:
    """One way, with no regard for oil, to place the actions that are not optional and have no starting column."""
    sites = actions.sites
    given = dict.fromkeys((cell.i, cell.j) for each in actions for cell in each.starting_footprint())
    choices = {
        own.name: sites.clear_of(own.site.columns - 1, given)
        for own in (each.variables() for each in actions)
        if own.site and not own.site.start and not own.optional
    }
    names = sorted(choices, key=lambda name: len(choices[name]))
    packing = _Packing(sites)
    if (found := packing.place([choices[name] for name in names])) is not None:
        return dict(zip(names, found, strict=True))
    whom = ", ".join(choices) + (", beside the wells that have a starting column" if given else "")
    there_is = "there is no room" if packing.effort <= _EFFORT else "no room was found"
    constraints = resolved.study.constraints
    if constraints.min_spacing:
        within = " and ".join(key for key in sites.allowed_by if key != "constraints.min_spacing")
        cause = f"at {constraints.min_spacing:g} apart{within and f', and within {within}'}, {there_is} for {whom}"
        raise InputError.at("constraints.min_spacing", f"{cause}; lower it, or make wells optional")
    raise InputError.at(
        " and ".join(sites.allowed_by) or "wells", f"{there_is} for {whom}: too few columns are open"
    )


class _Packing:
    """A search for columns that do not clash. It goes depth first and along the rows, which packs wells tightly."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self.effort = 0

    def place(self, choices: Sequence[Columns]) -> list[Column] | None:
        if not choices:
            return []
        own, *others = choices
        # Wells with the same choice can swap, so only one order of them is tried.
        alike = [np.array_equal(own, other) for other in others]
        for index, at in enumerate(own[: max(len(own) - sum(alike), 0)]):
            if self.effort > _EFFORT:
                break
            later = self._clear_of(own[index + 1 :], at)
            left = [
                later if is_alike else self._clear_of(other, at)
                for other, is_alike in zip(others, alike, strict=True)
            ]
            if all(map(len, left)) and (rest := self.place(left)) is not None:
                return [(int(at[0]) + 1, int(at[1]) + 1), *rest]
        return None

    def _clear_of(self, columns: Columns, at: Columns) -> Columns:
        self.effort += len(columns) + _EFFORT_OF_A_CALL
        return np.asarray(columns[~self._sites.clash(columns, at)])
