"""The workover: recomplete, convert, control or shut one of the deck's own wells."""

from collections.abc import Iterator, Mapping
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from typing import Any, Self

from infillopt.errors import InputIssue
from optimizer.variables import ActionSpace, Completion, Slopes
from reservoir.equations.gradient import Gradient
from reservoir.planning.actions.completions import off_the_steps, uneven_zone, zones_within
from reservoir.planning.actions.groups import group_after_conversion, group_in_words, group_issues
from reservoir.planning.actions.operation import Operation, OperationChoices, controls_by_day
from reservoir.planning.actions.possible_action import Depths, Payment, PossibleAction
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.planning.sites import Sites
from study.asked.controls import window_of
from study.asked.workover import Workover, by_name
from study.decided.events import WellEvent
from study.decided.workover import PlannedWorkover
from study.deck.rules import DeckRules, WellState
from study.terms.layers import layers_in_words
from study.terms.values import Column


class PossibleWorkover(PossibleAction[PlannedWorkover]):
    """One of a study's `workovers`. It is paid for on its day."""

    csv_fields = ("date", "completion", "controls", "connected_layers")

    def __init__(self, index: int, name: str, workover: Workover, resolved: ResolvedStudy) -> None:
        self.name, self._workover, self._resolved = name, workover, resolved
        self._nz, self.optional = resolved.model.facts.grid[2], workover.optional
        self.old_well, self._key = workover.well, f"workovers[{index}]"

    @classmethod
    def all_in(cls, resolved: ResolvedStudy, sites: Sites) -> list[Self]:
        return [cls(n, *each, resolved) for n, each in enumerate(by_name(resolved.study.workovers).items())]

    def variables(self) -> ActionSpace:
        workover, is_recompletion = self._workover, self._workover.action == "recomplete"
        [columns] = (well.columns for well in self._resolved.model.facts.wells if well.name == workover.well)
        return ActionSpace(
            name=self.name,
            make=self._chosen,
            read=self._values,
            completion=Completion(self._zones, self._first_completion) if is_recompletion else None,
            scalars=self._choices.variables,
            idle=self._choices.idle,
            home=columns[-1] if columns else None,
            optional=workover.optional,
            starts_included=workover.starts_taken,
            rules_out=frozenset(
                name
                for name, other in self._others.items()
                if contradiction(workover, other, self._resolved.start)
            ),
        )

    def events(self, action: PlannedWorkover, realisation: int) -> list[WellEvent]:
        """A recompletion that changes no layer has none."""
        if action.action == "shut":
            return [WellEvent(day=action.date, well=action.well, shuts=True)]
        rules = self._resolved.models[realisation].rules
        if action.completion:
            connected = self._layers_in(rules, action.date)
            multipliers = tuple(each if k in connected else 1 for k, each in enumerate(action.completion, 1))
            event = WellEvent(day=action.date, well=action.well, multipliers=multipliers)
            return [event] if set(multipliers) != {1} else []
        before = rules.well_on(action.well, action.date)
        assert before
        kind = self._workover.new_type or before.type
        assert kind
        controls = controls_by_day(Operation(action.date, kind, action.periods), self._workover)
        is_plugged = any(state.layers == () for state in rules.states_from(action.well, action.date))
        return [
            WellEvent(
                day=day,
                well=action.well,
                control=control,
                retargets=self._workover.retargets,
                group=self._move(rules, day) if day == action.date else None,
                only_adjusts=day > action.date,
                layers=rules.layers.get(action.well) if is_plugged else None,
            )
            for day, control in controls.items()
        ]

    def costs(self, action: PlannedWorkover, realisation: int, depths: Depths | None) -> list[Payment]:
        return [Payment(action.date, self._workover.cost, "workovers")]

    def slopes(self, action: PlannedWorkover, gradient: Gradient, realisation: int) -> Slopes:
        start = self._resolved.start
        if action.completion:
            return {
                "completion": gradient.of_fractions(
                    action.well, action.completion, (action.date - start).days
                )
            }
        operation = Operation(action.date, "producer", action.periods)
        return self._choices.slopes(operation, gradient, action.well, start, self._until)

    def as_reported(self, action: PlannedWorkover) -> PlannedWorkover:
        """A recompletion says which layers the well has, if it lacks any."""
        if not action.completion or len(layers := self._layers_from(action.date)) == self._nz:
            return action
        completion = tuple(each if k in layers else 0.0 for k, each in enumerate(action.completion, 1))
        return action.model_copy(update={"completion": completion, "connected_layers": tuple(layers)})

    def as_a_start(self, action: PlannedWorkover) -> PlannedWorkover:
        """An earlier release may have left open a layer that the well lacks."""
        return self.as_reported(action).model_copy(update={"connected_layers": None})

    def issues(self, neighbours: Mapping[Column, str]) -> Iterator[InputIssue]:
        found = [issue for model in self._resolved.models for issue in self._well_issues(model.rules)]
        if not found and self._workover.action == "recomplete":
            found = [(".completion", cause) for cause in self._completion_issues()]
        if group := self._workover.group:
            found += [
                (".group", cause) for model in self._resolved.models for cause in group_issues(model, group)
            ]
        return (InputIssue(self._key + key, cause) for key, cause in dict.fromkeys(found))

    def warnings(self) -> Iterator[str]:
        workover, given = self._workover, enumerate(self._workover.completion or (), 1)
        if lacking := [k for k, each in given if each and k not in self._layers]:
            yield (
                f"{self._key}.completion: {workover.well} has no open connection in "
                f"{layers_in_words(lacking)}, and a recompletion adds none, so a multiplier there changes nothing"
            )

    def choices_in_words(self) -> Iterator[str]:
        workover, resolved = self._workover, self._resolved
        if workover.action == "convert":
            rules, (day, _) = resolved.models[0].rules, resolved.calendar.window(self.name)
            own = rules.states_from(workover.well, day)[0].group
            yield group_in_words(rules, group_after_conversion(workover, rules, resolved.start) or own)
        if workover.action == "recomplete":
            yield f"in {layers_in_words(self._layers)}"
            if given := workover.completion:
                yield "starts with multipliers " + " ".join(f"{given[k - 1]:g}" for k in self._layers)

    @cached_property
    def _others(self) -> dict[str, Workover]:
        """The study's other workovers of the same well."""
        workovers = by_name(self._resolved.study.workovers).items()
        return {
            name: each for name, each in workovers if name != self.name and each.well == self._workover.well
        }

    @cached_property
    def _until(self) -> date:
        """A control's own changes end where the well's next control, conversion or shutting may begin."""
        calendar = self._resolved.calendar
        nexts = (
            calendar.window(name)[0] for name, each in self._others.items() if each.action != "recomplete"
        )
        return min((day for day in nexts if day > calendar.days(self.name)[-1]), default=self._resolved.end)

    @cached_property
    def _choices(self) -> OperationChoices:
        workover, calendar = self._workover, self._resolved.calendar
        days = calendar.days(self.name)
        changes = [day for day in self._resolved.study.control_dates if day < self._until]
        # The well's type is no choice, so any stands for it.
        return OperationChoices(
            days, calendar.first_day(self.name), {"producer": workover}, changes, workover.guess
        )

    def _chosen(
        self, name: str, completion: tuple[float, ...] | None = None, **values: Any
    ) -> PlannedWorkover:
        workover, (day, _, controls) = self._workover, self._choices.chosen(values)
        return PlannedWorkover(
            name=name,
            well=workover.well,
            action=workover.action,
            date=day,
            completion=completion,
            controls=controls if workover.control_keys else None,
        )

    def _values(self, action: PlannedWorkover) -> dict[str, Any]:
        operation = Operation(action.date, "producer", action.periods)
        return {"completion": action.completion, **self._choices.values(operation)}

    def _move(self, rules: DeckRules, day: date) -> str | None:
        """The group that a conversion on that day moves the well to, unless the deck has it there from then on."""
        if self._workover.action != "convert":
            return None
        group = group_after_conversion(self._workover, rules, self._resolved.start)
        stays = all(state.group == group for state in rules.states_from(self._workover.well, day))
        return None if stays else group

    @cached_property
    def _layers(self) -> list[int]:
        """Those, from 1, that a recompletion on any of its days can change."""
        return self._layers_from(self._resolved.calendar.window(self.name)[0])

    def _layers_from(self, day: date) -> list[int]:
        """Those, from 1, that a recompletion on that day can change in some realisation."""
        by_model = (self._layers_in(model.rules, day) for model in self._resolved.models)
        return sorted({k for layers in by_model for k in layers if k <= self._nz})

    def _layers_in(self, rules: DeckRules, day: date) -> set[int]:
        """The same under one deck. A well that is opened with all its connections shut gets them back."""
        well, calendar = self._workover.well, self._resolved.calendar
        openings = [calendar.window(name)[0] for name, other in self._others.items() if other.control_keys]
        if openings and any(state.layers == () for state in rules.states_from(well, min(openings))):
            return set(rules.layers.get(well, ()))
        return rules.open_layers(well, day, self._resolved.end)

    @property
    def _zones(self) -> list[range]:
        return zones_within((k - 1 for k in self._layers), self._resolved.study.constraints)

    @property
    def _first_completion(self) -> tuple[float, ...]:
        widest = self._resolved.study.constraints.widest_fraction
        given, zones = self._workover.completion or (widest,) * self._nz, self._zones
        return tuple(each if any(k in zone for zone in zones) else 0.0 for k, each in enumerate(given))

    def _completion_issues(self) -> Iterator[str]:
        given, constraints = self._workover.completion, self._resolved.study.constraints
        well, (day, _) = self._workover.well, self._resolved.calendar.window(self.name)
        if not any(model.rules.layers.get(well) for model in self._resolved.models):
            yield f"the deck connects {well} to no cell that is active, so there is nothing to recomplete"
        elif not self._layers:
            yield f"the deck has all connections of {well} shut from {day} on, and a recompletion opens none"
        elif given and len(given) != self._nz:
            yield f"has {len(given)} numbers, but needs one for each of the grid's {self._nz} layers"
        elif given and any(given) and not any(given[k - 1] for k in self._layers):
            opened = layers_in_words(k for k, each in enumerate(given, 1) if each)
            yield (
                f"leaves open only {opened}, but from {day} on {well} has open connections only in "
                f"{layers_in_words(self._layers)}; to shut the well, use action: shut"
            )
        elif given and (
            cause := off_the_steps(given, [k - 1 for k in self._layers], "layer", constraints)
            or uneven_zone(given, self._zones, [k for k in range(self._nz) if k + 1 not in self._layers])
        ):
            yield cause

    def _well_issues(self, rules: DeckRules) -> Iterator[tuple[str, str]]:
        workover, (earliest, latest) = self._workover, self._resolved.calendar.window(self.name)
        states = [state for state in rules.wells if state.name == workover.well]
        if not states:
            yield ".well", self._unknown([state.name for state in rules.wells_on(date.max)])
        elif (first := rules.well_on(workover.well, earliest)) is None:
            yield (
                ".date",
                f"the deck drills {workover.well} only on {states[0].since}, which is after {earliest}",
            )
        elif workover.control_keys:
            for state in [first, *(state for state in states if earliest < state.since <= latest)]:
                yield from self._control_issues(rules, state, max(state.since, earliest))

    def _unknown(self, names: list[str]) -> str:
        well = self._workover.well
        if any(new.name == well for new in self._resolved.study.wells):
            return f"{well} is one of the study's new wells; a workover is of one of the deck's own"
        upper = {name.upper(): name for name in names}
        nearest = [upper[name] for name in get_close_matches(well.upper(), upper, n=8, cutoff=0)]
        hint = f"; the nearest names are {', '.join(nearest)}" if nearest else ""
        return f"the deck has no well {well}{hint}"

    def _control_issues(self, rules: DeckRules, state: WellState, day: date) -> Iterator[tuple[str, str]]:
        workover, it_is = self._workover, f"on {day} {state.name} is"
        kind = workover.new_type or state.type
        if workover.action == "convert" and state.injects == "WATER":
            yield ".action", f"{it_is} a water injector already; action: control gives it a new rate"
        elif kind is None:
            yield (
                ".action",
                f"{it_is} neither a producer nor an injector, since the deck has given it no control",
            )
        elif workover.action == "control" and state.injects not in (None, "WATER"):
            yield ".action", f"{it_is} an injector of {state.injects}; only action: convert can change that"
        elif kind == "injector" and (key := next(iter(workover.rates.keys() - {"water_rate"}), None)):
            yield f".{key}", f"{it_is} an injector, which takes water_rate"
        elif workover.vfp_table:
            yield from (
                (".vfp_table", cause) for cause in rules.lift_table_issues(kind, workover.vfp_table, day)
            )


def contradiction(one: Workover, other: Workover, start: date) -> str | None:
    """Why no plan can have both, if that is so."""
    if one.well != other.well:
        return None
    for this, that in ((one, other), (other, one)):
        (this_first, this_last), (that_first, that_last) = (window_of(x.date or start) for x in (this, that))
        if this.action == that.action and this.action in ("convert", "shut"):
            return f"both {this.action} {this.well}"
        if this.action == that.action and this_first <= that_last and that_first <= this_last:
            return f"both {this.action} {this.well}, and may fall on the same day"
        if this.action == "shut" and that_last >= this_first:
            return f"{this.well} may be shut for good on {this_first}, and can have no workover from then on"
        if (this.action, that.action) == ("convert", "control") and that_last >= this_first:
            return (
                f"{this.well} may be converted on {this_first}, and has that workover's control from then on"
            )
    return None
