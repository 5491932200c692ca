"""A study's capital: what its actions cost, held against `constraints.max_capital`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache

import numpy as np

from infillopt.errors import InputIssue
from optimizer.capital import ALL, cut_to_fit
from optimizer.variables import ActionSpace, Floats
from reservoir.planning.actions import PossibleActions
from reservoir.planning.actions.possible_action import Depths
from reservoir.planning.resolved_study import ResolvedStudy
from study.decided.plan import Action, Plan
from study.terms.values import Column

KEY = "constraints.max_capital"
_ACTIONS_KEPT = 8192


class Capital:
    """The limits of a study that has `max_capital`: one in all, or one for each calendar year."""

    def __init__(self, resolved: ResolvedStudy, actions: PossibleActions, depths: Sequence[Depths]) -> None:
        """`depths` are by realisation, as for `PossibleAction.costs`. Without them, a vertical well's depth is free."""
        given, self._actions = resolved.study.constraints.max_capital, actions
        assert given is not None
        self._depths: Sequence[Depths | None] = depths or [None] * len(resolved.models)
        self._years = range(resolved.start.year, resolved.end.year + 1) if isinstance(given, dict) else None
        self._limits = np.array(
            [given[max(each for each in given if each <= year)] for year in self._years or ()]
            if isinstance(given, dict)
            else [given]
        )
        self.costs = lru_cache(_ACTIONS_KEPT)(self._costs)

    def shares(self, action: Action) -> Floats:
        """As `optimizer.capital.Shares`."""
        return np.asarray(self.costs(action) / np.maximum(self._limits, 1e-9))

    def breaches(self, plan: Plan) -> Iterator[str]:
        """Each limit that the plan passes, in words."""
        spent = sum(map(self.costs, plan), np.zeros(len(self._limits)))
        for place in np.flatnonzero(spent > ALL * self._limits).tolist():
            when = f" in {self._years[place]}" if self._years else ""
            yield f"costs {spent[place]:,.0f}{when}, and {KEY} is {self._limits[place]:,.0f}"

    def _costs(self, action: Action) -> Floats:
        """By limit: what it costs in the realisation where that is most."""
        costs = np.zeros((len(self._depths), len(self._limits)))
        for realisation, depths in enumerate(self._depths):
            for day, amount, _ in self._actions[action.name].costs(action, realisation, depths):
                costs[realisation, day.year - self._years.start if self._years else 0] += amount
        return np.asarray(costs.max(axis=0))


def capital_issues(resolved: ResolvedStudy, columns: Mapping[str, Column]) -> Iterator[InputIssue]:
    """Why the capital buys no plan. `columns` are those of the wells that must be drilled and have none.

    Depth and length count only once the wells are placed, after the base run. Here they are free.
    """
    study, start = resolved.study, resolved.start
    if (given := study.constraints.max_capital) is None:
        return
    if isinstance(given, dict) and min(given) > start.year:
        cause = f"begins in {min(given)}, but needs an amount for {start.year}, when the study starts; it may be 0"
        yield InputIssue(KEY, cause)
        return
    economics = study.economics.model_copy(update={"depth_cost": 0, "length_cost": 0})
    at_least = ResolvedStudy(study.model_copy(update={"economics": economics}), resolved.models)
    actions = PossibleActions(at_least)
    capital, spaces = Capital(at_least, actions, ()), [each.variables() for each in actions]
    required = [own for own in spaces if not own.optional]
    plan = tuple(own.at_start(columns.get(own.name) or _some_column(own)) for own in required or spaces)
    if cut_to_fit(plan, required or spaces, capital.shares):
        return
    if required:
        cause = f"the plan of only those actions that are not optional {next(capital.breaches(plan))}"
        yield InputIssue(KEY, f"{cause}; raise it, or make some of them optional")
    else:
        cheapest = min(plan, key=lambda action: capital.costs(action).sum())
        cause = f"the cheapest action, {cheapest.name}, {next(capital.breaches((cheapest,)))}"
        yield InputIssue(KEY, f"buys nothing: {cause}")


def _some_column(own: ActionSpace) -> Column | None:
    if own.site is None or own.site.start:
        return own.site.start if own.site else None
    i, j = own.site.columns[len(own.site.columns) // 2].tolist()
    return i, j
