"""What the kinds of workover share: their well, their day, their rig and their cost."""

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

from infillopt.errors import InputIssue
from optimizer.variables import ActionSpace, Completion
from reservoir.model.bore_cell import BoreCell
from reservoir.planning.actions.contradictions import contradiction
from reservoir.planning.actions.operation import Operation, OperationChoices
from reservoir.planning.actions.possible_action import Depths, Payment, PossibleAction
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.asked.workover import Workover, by_name
from study.decided.workover import PlannedWorkover, WorkoverAction
from study.deck.rules import DeckRules
from study.terms.units import UNITS
from study.terms.values import Column

Issues = Iterator[tuple[str, str]]
"""Each key of a workover that is wrong, and why."""


class OldWell(NamedTuple):
    """One of the deck's wells, as its workovers need to know it."""

    workovers: dict[str, Workover]
    """All that the study has for it, by name."""
    rules: list[DeckRules]
    """By realisation. They may lack the states of other wells."""
    home: Column | None


class PossibleWorkover(PossibleAction[PlannedWorkover]):
    """One of a study's `workovers`. Each `action` has a subclass. It is paid for on its day."""

    verb: ClassVar[WorkoverAction]
    csv_fields = ("date", "completion", "controls", "connected_layers")

    def __init__(self, index: int, name: str, well: OldWell, resolved: ResolvedStudy) -> None:
        self.name, self._workover, self._resolved = name, well.workovers[name], resolved
        self._nz, self.optional = resolved.model.facts.grid[2], self._workover.optional
        self.old_well = self._well = self._workover.well_name
        self._key, self._rules, self._home = f"workovers[{index}]", well.rules, well.home
        self._others = {other: each for other, each in well.workovers.items() if other != name}
        """The study's other workovers of the same well."""

    @classmethod
    def all_in(cls, resolved: ResolvedStudy, sites: Sites) -> list[Self]:
        if not any(each.action == cls.verb for each in resolved.study.workovers):
            return []
        named, wells = by_name(resolved.study.workovers), _old_wells(resolved)
        return [
            cls(index, name, wells[each.well_name], resolved)
            for index, (name, each) in enumerate(named.items())
            if each.action == cls.verb
        ]

    def variables(self) -> ActionSpace:
        workover, calendar, start = self._workover, self._resolved.calendar, self._resolved.start
        on_a_rig = calendar.needs_a_rig(self.name)
        return ActionSpace(
            name=self.name,
            make=self._chosen,
            read=self._values,
            completion=self._completion,
            scalars=self._choices.variables,
            idle=self._choices.idle,
            rig_days=calendar.days(self.name) if on_a_rig else (),
            home=self._home,
            adjusts=self._completion is not None or (workover.retargets and workover.has_ranges),
            optional=workover.optional,
            starts_included=self.name in calendar.first_openings if on_a_rig else workover.starts_taken,
            rules_out=frozenset(
                name for name, other in self._others.items() if contradiction(workover, other, start)
            ),
        )

    def costs(self, action: PlannedWorkover, realisation: int, depths: Depths | None) -> list[Payment]:
        return [Payment(action.date, self._workover.cost, "workovers")]

    def as_a_start(self, action: PlannedWorkover) -> PlannedWorkover:
        """An earlier release may have left open a layer that the well lacks."""
        only_told = dict.fromkeys(("connected_layers", "intervals", "depth_unit"))
        return action.model_copy(
            update={"completion": self.as_reported(action).fractions or None, **only_told}
        )

    def issues(self, neighbours: Mapping[Column, str]) -> Iterator[InputIssue]:
        of_well = [issue for n in range(len(self._rules)) for issue in self._well_issues(n)]
        return (
            InputIssue(self._key + key, cause) for key, cause in dict.fromkeys(of_well or self._own_issues())
        )

    @abstractmethod
    def _own_issues(self) -> Issues:
        """What is wrong with the keys of its kind. Every deck has the well by its first day."""

    @property
    def _completion(self) -> Completion | None:
        return None

    @property
    def _window(self) -> tuple[date, date]:
        return self._resolved.calendar.window(self.name)

    @property
    def _until(self) -> date:
        """The day on which its own changes of control end."""
        return self._resolved.end

    @property
    def _depth_unit(self) -> str:
        return UNITS[self._resolved.model.facts.units].length

    @cached_property
    def _bores(self) -> list[list[BoreCell]]:
        """By realisation."""
        return [model.bore_of(self._well) for model in self._resolved.models]

    @cached_property
    def _choices(self) -> OperationChoices:
        workover, calendar, until = self._workover, self._resolved.calendar, self._until
        changes = [day for day in self._resolved.study.control_dates if day < until]
        days, first_day = calendar.days(self.name), calendar.first_day(self.name)
        # The well's type is no choice, so any stands for it.
        return OperationChoices(days, first_day, {"producer": workover}, changes, workover.guess)

    def _chosen(
        self, name: str, completion: tuple[float, ...] | None = None, **values: Any
    ) -> PlannedWorkover:
        workover, (day, _, controls) = self._workover, self._choices.chosen(values)
        return PlannedWorkover(
            name=name,
            well=self._well,
            action=self.verb,
            date=day,
            completion=completion,
            controls=controls if workover.control_keys else None,
            to="producer" if workover.to == "producer" else None,
            skin=workover.skin,
        )

    def _values(self, action: PlannedWorkover) -> dict[str, Any]:
        operation = Operation(action.date, "producer", action.periods)
        return {"completion": action.completion, **self._choices.values(operation)}

    def _well_issues(self, realisation: int) -> Issues:
        (earliest, _), states = self._window, self._rules[realisation].states_from(self._well, date.min)
        if not states:
            wells = self._resolved.models[realisation].rules.wells_on(date.max)
            yield ".well", self._unknown([state.name for state in wells])
        elif states[0].since > earliest:
            yield (
                ".date",
                f"the deck drills {self._well} only on {states[0].since}, which is after {earliest}",
            )

    def _unknown(self, names: list[str]) -> str:
        well = self._well
        if any(new.name == well for new in self._resolved.study.wells):
            return f"{well} is one of the study's new wells; a workover is of one of the deck's own"
        upper = {name.upper(): name for name in names}
        nearest = [upper[name] for name in get_close_matches(well.upper(), upper, n=8, cutoff=0)]
        hint = f"; the nearest names are {', '.join(nearest)}" if nearest else ""
        return f"the deck has no well {well}{hint}"

    def _bore_issues(self) -> Issues:
        """For a kind that needs to know the cells which the well passes."""
        if not all(model.files for model in self._resolved.models):
            yield (
                ".action",
                "needs a grid given by COORD, by GDFILE, or by DX and DY, when the deck is this large",
            )
        elif not any(self._bores):
            yield ".well", f"the deck shows no path of {self._well} through active cells"


def _old_wells(resolved: ResolvedStudy) -> dict[str, OldWell]:
    """Those that the study's workovers name."""
    homes = {well.name: well.columns[-1] for well in resolved.model.facts.wells if well.columns}
    wells: dict[str, OldWell] = {}
    for name, workover in by_name(resolved.study.workovers).items():
        if (well := workover.well_name) not in wells:
            wells[well] = OldWell({}, [model.rules_of(well) for model in resolved.models], homes.get(well))
        wells[well].workovers[name] = workover
    return wells
