"""The workover that makes one of the deck's wells a water injector, or a producer."""

from collections.abc import Iterator
from datetime import date
from functools import cached_property

from reservoir.planning.actions.controlling import ControllingWorkover
from reservoir.planning.actions.groups import group_after_conversion, group_in_words, group_issues
from reservoir.planning.actions.workover import Issues
from study.deck.rules import WellState


class Conversion(ControllingWorkover):
    """`action: convert`. The deck's later controls no longer reach the well."""

    verb = "convert"

    def choices_in_words(self) -> Iterator[str]:
        if self._workover.new_type == "producer":
            yield "to a producer"
        own = self._rules[0].states_from(self._well, self._window[0])[0].group
        yield group_in_words(self._rules[0], self._groups[0] or own)

    @cached_property
    def _groups(self) -> list[str | None]:
        """By realisation: the group that the well joins. None leaves that to the deck."""
        resolved = self._resolved
        return [
            group_after_conversion(self._workover, model.rules, resolved.start) for model in resolved.models
        ]

    def _new_group(self, day: date, realisation: int) -> str | None:
        """None if the deck has the well in that group from that day on."""
        group, states = self._groups[realisation], self._rules[realisation].states_from(self._well, day)
        return None if all(state.group == group for state in states) else group

    def _own_issues(self) -> Issues:
        yield from super()._own_issues()
        if group := self._workover.group:
            yield from (
                (".group", cause) for model in self._resolved.models for cause in group_issues(model, group)
            )

    def _state_issues(self, state: WellState, day: date, realisation: int) -> Issues:
        workover, rules, advice = (
            self._workover,
            self._rules[realisation],
            "action: control gives it a new rate",
        )
        if workover.new_type == "injector":
            if state.injects == "WATER":
                yield ".action", f"on {day} {state.name} is a water injector already; {advice}"
        elif state.type == "producer":
            yield ".action", f"on {day} {state.name} is a producer already; {advice}"
        elif not workover.vfp_table and (group := self._groups[realisation] or state.group) in rules.network:
            cause = f"group {group} flows into the deck's network, so {state.name} needs vfp_table"
            yield (
                ".vfp_table",
                f"is required: {cause}, and usually thp; {rules.lift_tables_on('producer', day)[1]}",
            )
