"""Find the deck's wells that each pattern and list in a study's `workovers` stands for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from infillopt.errors import InputError, InputIssue
from reservoir.model.model import Model
from reservoir.planning.actions import PossibleActions
from reservoir.planning.calendar_checks import contradiction, dates_outside
from reservoir.planning.checks import check_models, date_issues, refuse
from reservoir.planning.entries import of_any_well, some_of
from reservoir.planning.resolved_study import ResolvedStudy
from study.asked.document import Study
from study.asked.offer import Offer, PassedOver
from study.asked.well import MAX_ACTIONS
from study.asked.workover import Workover, by_name

_REASONS_IN_AN_ERROR = 3


@dataclass
class Selection:
    """The wells that one pattern or list stands for, and those that it passes over."""

    wells: list[str] = field(default_factory=list)
    passed_over: dict[str, InputIssue] = field(default_factory=dict)
    """By well: the key of the entry that does not suit it, such as `.skin`, and the cause."""

    @property
    def reasons(self) -> list[PassedOver]:
        """Each reason to pass over wells, with those wells. The commonest comes first."""
        alike: dict[str, list[str]] = {}
        for well, issue in self.passed_over.items():
            alike.setdefault(of_any_well(issue.cause, well), []).append(well)
        return [
            PassedOver(wells, reason if len(wells) > 1 else self.passed_over[wells[0]].cause)
            for reason, wells in sorted(alike.items(), key=lambda each: -len(each[1]))
        ]


def resolve(asked: Study, models: Sequence[Model]) -> ResolvedStudy:
    """The study with its models, and with an entry for each action. It has still to pass `check`."""
    left_out = _refused(asked, models)
    models = [model for index, model in enumerate(models) if index not in left_out]
    selected = selections(asked.without_realisations(left_out), models)
    refuse(*(_lack_of_wells(index, own) for index, own in selected.items() if not own.wells))
    wells = {index: own.wells for index, own in selected.items()}
    offer = Offer(asked, wells, {index: own.reasons for index, own in selected.items()}, left_out)
    return ResolvedStudy.of(offer, models)


def _refused(asked: Study, models: Sequence[Model]) -> dict[int, str]:
    """By index: the realisations that Flow refuses, if the study can do without them."""
    least = asked.simulation.min_realisations
    refused = {index: model.facts.refusal for index, model in enumerate(models) if model.facts.refusal}
    return refused if least and not asked.simulation.lenient and len(models) - len(refused) >= least else {}


def selections(asked: Study, models: Sequence[Model]) -> dict[int, Selection]:
    """By the index of each entry that is a pattern or a list."""
    names = dict.fromkeys(well.name for model in models for well in model.facts.wells)
    several = {
        index: (entry.well,) if isinstance(entry.well, str) else entry.well
        for index, entry in enumerate(asked.workovers)
        if not isinstance(entry.well, str) or (entry.well not in names and _is_pattern(entry.well))
    }
    if not several:
        return {}
    written = ResolvedStudy(asked, models)
    check_models(written)
    refuse(*([*date_issues(written)] or dates_outside(written)))
    finder = _Finder(written, list(names))
    refuse(*(issue for index, given in several.items() for issue in finder.unmatched(index, given)))
    singles = [(index, each) for index, each in enumerate(asked.workovers) if index not in several]
    for index, workover in singles:
        finder.note(index, workover)
    selected, count = {}, len(singles) + sum(len(well.names) for well in asked.wells)
    # What must be done comes first, so that optional entries can pass over the wells on which they contradict it.
    for index in sorted(several, key=lambda index: asked.workovers[index].optional):
        selected[index] = finder.select(index, several[index])
        if (count := count + len(selected[index].wells)) > MAX_ACTIONS:
            cause = f"brings the study to {count:,} actions, and the limit is {MAX_ACTIONS:,}"
            raise InputError.at(f"workovers[{index}].well", f"{cause}; offer fewer wells, or fewer workovers")
    return dict(sorted(selected.items()))


class _Finder:
    """It holds a study's entries against the deck's wells, one entry at a time."""

    def __init__(self, written: ResolvedStudy, names: Sequence[str]) -> None:
        self._written, self._names = written, dict.fromkeys(names)
        self._required: dict[str, list[tuple[int, Workover]]] = {}
        """By well: the workovers so far that are not optional, each with the index of its entry."""

    def note(self, index: int, workover: Workover) -> None:
        if not workover.optional:
            self._required.setdefault(workover.well_name, []).append((index, workover))

    def unmatched(self, index: int, given: Sequence[str]) -> Iterator[InputIssue]:
        for pattern in (each for each in given if not self._matching(each)):
            cause = f"the pattern '{pattern}' matches none of the deck's wells"
            if other_case := [name for name in self._names if fnmatchcase(name.upper(), pattern.upper())]:
                cause += f"; with other capitals it would match {some_of(other_case)}"
            elif self._names:
                cause += f", which are {some_of(list(self._names))}"
            yield InputIssue(f"workovers[{index}].well", cause)

    def select(self, index: int, given: Sequence[str]) -> Selection:
        """A name that the deck lacks is kept, for `check` to refuse with the nearest names."""
        written, selection = self._written, Selection()
        entry = written.study.workovers[index]
        wells = list(dict.fromkeys(well for each in given for well in self._matching(each)))
        workovers = tuple(entry.model_copy(update={"well": well}) for well in wells)
        alone = ResolvedStudy(
            written.study.model_copy(update={"wells": (), "workovers": workovers}), written.models
        )
        injectors = {well for well in wells if entry.water_rate and self._is_injector(well)}
        for (name, workover), action in zip(by_name(workovers).items(), PossibleActions(alone), strict=True):
            well, issue = workover.well_name, None
            if well in self._names:
                issue = next(action.issues({}), None) or self._contradiction(workover)
            if not issue and well not in given:
                issue = _idleness(alone, name, workover) or _other_type(workover, injectors)
            if issue:
                selection.passed_over[well] = InputIssue(issue.where.partition("]")[2], issue.cause)
            else:
                selection.wells.append(well)
                self.note(index, workover)
        return selection

    def _matching(self, given: str) -> list[str]:
        """A well's own name stands for that well alone, even if it has a wildcard in it."""
        if given in self._names or not _is_pattern(given):
            return [given]
        return [name for name in self._names if fnmatchcase(name, given)]

    def _is_injector(self, well: str) -> bool:
        states = self._written.models[0].rules.states_from(well, self._written.start)
        return any(state.type == "injector" for state in states)

    def _contradiction(self, workover: Workover) -> InputIssue | None:
        for index, other in self._required.get(workover.well_name, ()):
            if cause := contradiction(workover, other, self._written.start):
                return InputIssue("", f"workovers[{index}] is not optional, and rules it out: {cause}")
        return None


def _is_pattern(given: str) -> bool:
    return any(sign in given for sign in "*?[")


def _idleness(resolved: ResolvedStudy, name: str, workover: Workover) -> InputIssue | None:
    """A pattern leaves idle wells alone, unless it converts them, which gives them a new use."""
    well, (day, _) = workover.well_name, resolved.calendar.window(name)
    all_rules = [model.rules for model in resolved.models]
    if workover.new_type:
        is_connected = any(rules.layers.get(well) for rules in all_rules)
        return None if is_connected else InputIssue("", f"the deck connects {well} to no cell that is active")
    states = (state for rules in all_rules for state in rules.states_from(well, day))
    if any(state.flows for state in states if state.since < resolved.end):
        return None
    return InputIssue("", f"the deck has {well} shut from {day} on, so only its name offers it")


def _other_type(workover: Workover, injectors: set[str]) -> InputIssue | None:
    """A producer may be held to a water rate too, but a pattern that matches injectors does not mean that."""
    if workover.retargets and injectors and workover.well_name not in injectors:
        return InputIssue("", f"{workover.well} is a producer, and water_rate is taken to be for injectors")
    return None


def _lack_of_wells(index: int, selection: Selection) -> InputIssue:
    issues, reasons = set(selection.passed_over.values()), selection.reasons
    if len(issues) == 1 and len(selection.passed_over) > 1 and (issue := issues.pop()).where:
        return InputIssue(f"workovers[{index}]{issue.where}", issue.cause)  # the entry's fault, and no well's
    why = "; ".join(f"{some_of(wells)}: {reason}" for wells, reason in reasons[:_REASONS_IN_AN_ERROR])
    more = "; and others for other reasons" * (len(reasons) > _REASONS_IN_AN_ERROR)
    return InputIssue(f"workovers[{index}].well", f"the action suits none of these wells. {why}{more}")
