"""Find room for all the wells that must be drilled, before anything is simulated."""

from collections.abc import Iterator, Sequence

import numpy as np

from infillopt.errors import InputError
from optimizer.layout import Layout, Place, clear_of
from optimizer.variables import ActionSpace, Integers
from reservoir.planning.actions import PossibleActions
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.terms.values import Column

# Packing is a hard problem, so the search ends after it has compared so many columns: about a second's work.
_EFFORT = 10_000_000
_EFFORT_OF_A_CALL = 500


def arrangement(resolved: ResolvedStudy, actions: PossibleActions) -> dict[str, Column]:
    """One way, with no regard for oil, to place the actions that are not optional and have no starting column."""
    sites, spaces = actions.sites, [each.variables() for each in actions]
    layout = Layout(sites.spacing if resolved.study.has_paths else None)
    for own in spaces:
        if own.given_column:
            layout.add(own, Place(own.given_column))
    beside = ", beside the wells that have a starting column" if layout.places else ""
    unplaced = [own for own in spaces if own.site and own.name not in layout.places and not own.optional]
    choices = {own.name: _free_columns(own, sites, layout) for own in unplaced if not own.way}
    names = sorted(choices, key=lambda name: len(choices[name]))
    packing = _Packing(sites)
    if (found := packing.place([choices[name] - 1 for name in names])) is not None:
        for name, column in zip(names, found, strict=True):
            layout.add(actions[name].variables(), Place(column))
        # Deviated wells and sidetracks take the first room that is left. So do optional ones with a given column.
        deviated = [own for own in spaces if own.way and own.name not in layout.places and _is_first(own)]
        if all(
            layout.add_first_fit(own, _free_columns(own, sites, layout)) or own.optional for own in deviated
        ):
            return {own.name: layout.columns[own.name] for own in unplaced}
    whom = ", ".join(own.name for own in unplaced) + beside
    is_proven = found is None and packing.effort <= _EFFORT
    there_is = "there is no room" if is_proven else "no room was found"
    constraints = resolved.study.constraints
    if constraints.min_spacing:
        within = " and ".join(key for key in sites.allowed_by if key != "constraints.min_spacing")
        cause = f"at {constraints.min_spacing:g} apart{within and f', and within {within}'}, {there_is} for {whom}"
        raise InputError.at("constraints.min_spacing", f"{cause}; lower it, or make wells optional")
    raise InputError.at(
        " and ".join(sites.allowed_by) or "wells", f"{there_is} for {whom}: too few columns are open"
    )


def _is_first(own: ActionSpace) -> bool:
    """Whether the starting plan places it before the optional wells that are free to go anywhere."""
    return not own.optional or bool(own.starts_included and own.site and own.site.start)


def _free_columns(own: ActionSpace, sites: Sites, layout: Layout) -> Integers:
    """Those that the well may have beside the layout's."""
    assert own.site
    if own.site.start:
        return np.array([own.site.start])
    columns = clear_of(own.site.columns, layout.columns.values(), sites.clash)
    return columns if own.way else columns[layout.fits(own, columns, np.empty((len(columns), 0)))]


class _Packing:
    """A search for columns that do not clash. It goes depth first and along the rows, which packs wells tightly."""

    def __init__(self, sites: Sites) -> None:
        self._sites = sites
        self.effort = 0

    def place(self, choices: Sequence[Integers]) -> list[Column] | None:
        """A column from each of the choices. It does not recurse, since there may be two thousand of them."""
        if not choices:
            return []
        tries, placed = [self._tries(choices)], list[Column]()
        while tries:
            del placed[len(tries) - 1 :]
            if (tried := next(tries[-1], None)) is None:
                tries.pop()
                continue
            column, left = tried
            placed.append(column)
            if not left:
                return placed
            tries.append(self._tries(left))
        return None

    def _tries(self, choices: Sequence[Integers]) -> Iterator[tuple[Column, list[Integers]]]:
        """Each column of the first well that leaves all the others some, with what it leaves them."""
        own, *others = choices
        # Wells with the same choice can swap, so only one order of them is tried.
        alike = [own is other or np.array_equal(own, other) for other in others]
        for index, at in enumerate(own[: max(len(own) - sum(alike), 0)]):
            if self.effort > _EFFORT:
                break
            later = self._clear_of(own[index + 1 :], at)
            left = [
                later if is_alike else self._clear_of(other, at)
                for other, is_alike in zip(others, alike, strict=True)
            ]
            if all(map(len, left)):
                yield (int(at[0]) + 1, int(at[1]) + 1), left

    def _clear_of(self, columns: Integers, at: Integers) -> Integers:
        self.effort += len(columns) + _EFFORT_OF_A_CALL
        return np.asarray(columns[~self._sites.clash(columns, at)])
