"""What vertical and deviated wells share as actions: their bounds, their cost, and how a driller is told of them."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import cached_property, partial
from typing import Any, Self, TypeVar

import numpy as np

from infillopt.errors import InputError, InputIssue
from optimizer.variables import (
    ActionSpace,
    Completion,
    Floats,
    Integers,
    Mask,
    Real,
    Site,
    Trajectory,
)
from reservoir.deck.wells import usual_diameter
from reservoir.equations.gradient import Gradient
from reservoir.model.model import Model
from reservoir.planning.actions.completions import off_the_steps
from reservoir.planning.actions.groups import group_issues, group_of_new_well
from reservoir.planning.actions.operation import TYPE, Operation, OperationChoices, controls_by_day
from reservoir.planning.actions.possible_action import Payment, PossibleAction
from reservoir.planning.actions.sidetracks import Parents
from reservoir.planning.entries import some_of
from reservoir.planning.paths.bore import Bore, Stretch
from reservoir.planning.paths.limits import PathLimits
from reservoir.planning.paths.origins import Origins
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.asked.well import Well
from study.decided.events import BorePath, Connection, NewBore, WellEvent
from study.decided.new_well import ChosenPath, Placement
from study.terms.units import UNITS
from study.terms.values import Column

Chosen = TypeVar("Chosen", bound=Placement | ChosenPath)
_OPERATION = ("open", "type", "controls")
_COLUMNS_TO_TRY = 300
_ONLY_ITS_START = {"name", "at", "completion", "guess"}


class DrilledWell(PossibleAction[Chosen]):
    """One of a study's `wells`. It is paid for on the day that it opens."""

    is_deviated: bool

    def __init__(self, index: int, well: Well, resolved: ResolvedStudy, sites: Sites) -> None:
        self.name, self._well, self._resolved, self._sites = well.name, well, resolved, sites
        self._nx, self._ny, self._nz = resolved.model.facts.grid
        first, last = well.layers or (1, self._nz)
        self._layers = range(first - 1, last)
        """Indices, from 0, of the layers that it may open."""
        self._origins, self.optional = Origins(well, resolved, sites), well.optional
        self._diameter = well.diameter or usual_diameter(resolved.model.facts.units)
        self._key = f"wells[{index}]"
        self.csv_fields: tuple[str, ...] = () if resolved.study.only_places_wells else _OPERATION
        self.csv_fields += ("sidetrack_of", "kick_off_depth") if well.sidetrack_of else ()
        self.csv_fields += ("via",) if well.its_shape == "curved" else ()

    @classmethod
    def all_in(cls, resolved: ResolvedStudy, sites: Sites) -> list[Self]:
        wells = enumerate(resolved.study.wells)
        return [cls(n, well, resolved, sites) for n, well in wells if well.is_deviated == cls.is_deviated]

    def issues(self, neighbours: Mapping[Column, str]) -> Iterator[InputIssue]:
        of_place = [*self._bounds_issues()] or self._place_issues(neighbours)
        found = [*(issue for model in self._resolved.models for issue in self._deck_issues(model)), *of_place]
        return (InputIssue(self._key + key, cause) for key, cause in dict.fromkeys(found))

    def bore(self, action: Chosen) -> Bore:
        points = action.points or self.as_reported(action).points
        return self._bore(action, np.array(points, float))

    def choices_in_words(self) -> Iterator[str]:
        if parents := self._origins.parents:
            yield f"a sidetrack of {'one of ' * (len(parents) > 1)}{some_of(parents)}, which is then shut"
        if depths := self._well.kick_off_depth:
            yield "kick-off at " + " to ".join(f"{each:g}" for each in dict.fromkeys(depths))

    def warnings(self) -> Iterator[str]:
        if (points := self._given_points) is not None and (self._well.is_deviated or self._well.sidetrack_of):
            yield from (f"{self._key}: it {each}" for each in self._limits_at_start.collisions(points))

    @property
    def old_wells(self) -> Sequence[str]:
        return self._origins.parents

    @property
    def starting_parent(self) -> str | None:
        return self._parents.starting

    @abstractmethod
    def as_reported(self, action: Chosen) -> Placement: ...

    @property
    @abstractmethod
    def _given_points(self) -> Floats | None:
        """Those of its bore in the starting plan, if the study says where it is."""

    @abstractmethod
    def _connections(self, action: Chosen) -> list[Connection]: ...

    @abstractmethod
    def _place_issues(self, neighbours: Mapping[Column, str]) -> Iterable[tuple[str, str]]:
        """Each key of its place and completion that is wrong, and why. Its bounds are known to be right."""

    def _space(
        self,
        make: Callable[..., Chosen],
        key: str,
        start: Column | None,
        completion: Completion,
        shape: Sequence[Real] = (),
        trajectory: Trajectory | None = None,
    ) -> ActionSpace:
        """Its variables: a site under that `key`, those of its shape, and those of its operation."""
        well, choices, calendar = self._well, self._choices, self._resolved.calendar
        keys, parents = [each.key for each in choices.variables], self._origins.parents
        make = partial(make, sidetrack_of=parents[0]) if parents else make

        def make_with_operation(**values: Any) -> Chosen:
            day, kind, controls = choices.chosen({key: values.pop(key) for key in keys})
            return make(**values, open=day, type=kind, controls=controls)

        on_a_rig = calendar.needs_a_rig(well.name)
        return ActionSpace(
            name=well.name,
            make=make_with_operation if keys else make,
            read=(lambda action: vars(action) | choices.values(self._operation(action))) if keys else vars,
            site=Site(
                key, self._open_columns, start, well.type != "injector", TYPE if TYPE in keys else None
            ),
            completion=completion,
            scalars=[*shape, *self._parents.variables(), *choices.variables],
            idle=choices.idle if keys else None,
            trajectory=trajectory,
            way=self._origins if trajectory or parents else None,
            rules_out=self._parents.rivals,
            rig_days=calendar.days(well.name) if on_a_rig else (),
            optional=well.optional,
            starts_included=well.name in calendar.first_openings if on_a_rig else well.starts_taken,
            design=well.model_dump_json(exclude=_ONLY_ITS_START),
        )

    @cached_property
    def _choices(self) -> OperationChoices:
        well, resolved, calendar = self._well, self._resolved, self._resolved.calendar
        changes = [day for day in resolved.study.control_dates if day < resolved.end]
        days, first_day = calendar.days(well.name), calendar.first_day(well.name)
        return OperationChoices(days, first_day, well.by_type, changes, well.guess)

    def _operation(self, action: Chosen) -> Operation:
        day, kind, controls = self._choices.first
        return Operation(action.open or day, action.type or kind, action.controls or controls)

    def _operated(self, action: Chosen) -> dict[str, Any]:
        """The keys of its operation in a plan, all set."""
        return dict(zip(_OPERATION, self._operation(action), strict=True))

    def _operation_slopes(self, action: Chosen, gradient: Gradient) -> dict[str, float]:
        return self._choices.slopes(self._operation(action), gradient, self.name, self._resolved.start)

    def _events(
        self, action: Chosen, model: Model, connections: Sequence[Connection], path: BorePath | None = None
    ) -> list[WellEvent]:
        """The event that opens it in these cells, those that change its rate or BHP, and the shutting of its parent."""
        shutting = [
            WellEvent(day=self._drilling_begins(action), well=parent, shuts=True)
            for parent in filter(None, [action.sidetrack_of])
        ]
        if not any(connection.fraction for connection in connections):
            return shutting  # it cannot flow, and is left out of the deck
        well, operation, economics = self._well, self._operation(action), self._resolved.study.economics
        bore = NewBore(
            group=group_of_new_well(well, operation.type, model, self._resolved.start),
            head=connections[0][:2],
            connections=tuple(connections),
            diameter=self._diameter,
            skin=well.skin,
            uptime=well.uptime or 1,
            max_water_cut=economics.max_water_cut if operation.type == "producer" else None,
            path=path,
        )
        (_, first), *later = controls_by_day(operation, well.by_type[operation.type]).items()
        changes = (WellEvent(day=day, well=well.name, control=each, only_adjusts=True) for day, each in later)
        return [*shutting, WellEvent(day=operation.day, well=well.name, control=first, bore=bore), *changes]

    def _payment(self, action: Chosen, opened: int, depth: float) -> Payment:
        """For a well that opens so many layers or sections, down to that depth. A sidetrack pays from its kick-off."""
        economics = self._resolved.study.economics
        cost = economics.well_cost if self._well.cost is None else self._well.cost
        needs_way = economics.length_cost or (economics.depth_cost and action.sidetrack_of)
        placed = self.as_reported(action) if needs_way else None
        old = (placed.kick_off_depth or 0) if placed and action.sidetrack_of else 0
        cost += economics.layer_cost * opened + economics.depth_cost * max(depth - old, 0)
        if placed and economics.length_cost:
            if (drilled := placed.measured_depth) is None:
                cause = "needs the grid's shape, which release 0.1.0 did not keep; continue the study first"
                raise InputError.at("economics.length_cost", cause)
            cost += economics.length_cost * (drilled - old)
        return Payment(self._operation(action).day, cost)

    def _placed(self, action: Chosen, bore: Bore, stretches: Iterable[Stretch], **own: Any) -> Placement:
        """`own` are its column and its completion."""
        told = bore.as_reported(stretches, is_vertical=not self.is_deviated)
        told["depth_unit"] = UNITS[self._resolved.model.facts.units].length
        told["parent_shut_on"] = self._drilling_begins(action) if action.sidetrack_of else None
        return Placement(name=self.name, shape=self._well.its_shape, **own, **told, **self._operated(action))

    def _bore(self, action: Chosen, points: Floats) -> Bore:
        """A plan that has been reported, or is given, keeps its kick-off."""
        drilling, depth = (
            self._origins.limits(action.sidetrack_of).drilling,
            getattr(action, "kick_off_depth", None),
        )
        if depth is not None and drilling.surface:
            drilling = replace(drilling, kick_off=(depth, depth))
        return Bore(points, self._connections(action), drilling)

    def _drilling_begins(self, action: Chosen) -> date:
        return self._resolved.calendar.drilling_begins(self.name, self._operation(action).day)

    @cached_property
    def _parents(self) -> Parents:
        given = self._given_points if self._well.sidetrack_of else None
        return Parents(self._well, self._resolved.study.wells, self._origins, given, self.others)

    @property
    def _limits_at_start(self) -> PathLimits:
        return self._origins.limits(self.starting_parent)

    @property
    def _stays_put(self) -> bool:
        """Whether the study says where it is, and the search will not move it."""
        optimizer, is_placed = self._resolved.study.optimizer, bool(self._well.at or self._well.heel)
        return is_placed and (optimizer.method == "none" or optimizer.strategy == "completion")

    @cached_property
    def _in_bounds(self) -> Mask:
        i_low, i_high = self._well.i_range or (1, self._nx)
        j_low, j_high = self._well.j_range or (1, self._ny)
        inside = np.zeros((self._nx, self._ny), bool)
        inside[i_low - 1 : i_high, j_low - 1 : j_high] = True
        return inside

    @cached_property
    def _has_openable_cell(self) -> Mask:
        return np.asarray(
            self._resolved.model.openable[:, :, self._layers.start : self._layers.stop].any(axis=2)
        )

    @cached_property
    def _vacant_columns(self) -> Mask:
        return self._in_bounds & self._has_openable_cell & self._sites.vacant

    @cached_property
    def _by_columns(self) -> dict[str, Mask]:
        """The columns that each constraint leaves any well, by its key. A sidetrack's spacing goes by its path."""
        passed_over = "constraints.min_spacing" if self._well.sidetrack_of else None
        return {key: own for key, own in self._sites.allowed_by.items() if key != passed_over}

    @cached_property
    def _allowed_by(self) -> dict[str, Mask]:
        """The same with the limits of this one."""
        return self._by_columns

    @cached_property
    def _open_columns(self) -> Mask:
        """The vacant columns that the constraints leave."""
        return np.asarray(np.all([self._vacant_columns, *self._allowed_by.values()], axis=0))

    def _deck_issues(self, model: Model) -> Iterator[tuple[str, str]]:
        """Each key of the well that one realisation's deck does not allow, and why."""
        well, rules, (day, _) = self._well, model.rules, self._resolved.calendar.window(self.name)
        for existing in model.facts.wells:
            if existing.name.upper()[:8] == well.name.upper():
                yield ".name", f"the deck already has a well {existing.name}; choose another name"
        for kind, controls in well.by_type.items():
            side = f".as_{kind}" if well.type == "either" else ""
            group, key = group_of_new_well(well, kind, model, self._resolved.start), f"{side}.vfp_table"
            yield from ((f"{side}.group", cause) for cause in group_issues(model, group))
            if controls.vfp_table:
                yield from ((key, cause) for cause in rules.lift_table_issues(kind, controls.vfp_table, day))
            elif kind == "producer" and group in rules.network:
                cause = f"group {group} flows into the deck's network, so {well.name} needs vfp_table"
                yield key, f"is required: {cause}, and usually thp; {rules.lift_tables_on(kind, day)[1]}"

    def _bounds_issues(self) -> Iterator[tuple[str, str]]:
        well = self._well
        spans = {".i_range": well.i_range, ".j_range": well.j_range, ".layers": well.layers}
        for (key, span), size in zip(spans.items(), self._resolved.model.facts.grid, strict=True):
            if span and span[1] > size:
                yield key, f"{list(span)} reaches outside the grid, which ends at {size}"
        yield from ((".surface", cause) for cause in self._origins.limits().surface_issues())
        yield from self._parents.issues()

    def _out_of_bounds(self, i: Sequence[int], j: Sequence[int]) -> Iterator[str]:
        for key, span, own in (("i_range", self._well.i_range, i), ("j_range", self._well.j_range, j)):
            if span and not span[0] <= min(own) <= max(own) <= span[1]:
                yield f"is outside its {key} of {span[0]} to {span[1]}"

    def _off_the_steps(self, fractions: Sequence[float], places: Iterable[int], noun: str) -> str | None:
        constraints = self._resolved.study.constraints
        return off_the_steps(fractions, places, noun, constraints) if self._well.starts_taken else None

    def _lack_of_columns(self) -> Iterator[str]:
        vacant = self._vacant_columns
        if not vacant.any():
            yield "has no column within its bounds that has an active, permeable cell and no existing well"
        elif not self._open_columns.any():
            blame = blamed({key: vacant & allowed for key, allowed in self._allowed_by.items()})
            yield f"{blame} out all {vacant.sum():,} columns that {self.name} could otherwise have"


def blamed(kept: Mapping[str, Mask]) -> str:
    """The beginning of a sentence on which of these limits leave nothing: "... rules" or "... together rule"."""
    alone = [key for key, left in kept.items() if not left.any()]
    binding = [key for key, left in kept.items() if not left.all()]
    return f"{alone[0]} rules" if alone else f"{' and '.join(binding)} together rule"


def some_columns(columns: Mask) -> Integers:
    """A sample of them, as rows of I - 1 and J - 1."""
    rows = np.argwhere(columns)
    return np.asarray(rows[np.unique(np.linspace(0, len(rows) - 1, _COLUMNS_TO_TRY).astype(int))])
