"""The group that a new or a converted well joins."""

from collections.abc import Iterator
from datetime import date
from itertools import count

from reservoir.model.model import Model
from study.asked.well import Well
from study.asked.workover import Workover
from study.deck.rules import DeckRules, WellType


def group_of_new_well(well: Well, kind: WellType, model: Model, start: date) -> str:
    unused = (name for n in count() if (name := f"INFILL{n or ''}") not in model.facts.groups)
    return well.group_as(kind) or model.rules.default_group(kind, start) or next(unused)


def group_after_conversion(workover: Workover, rules: DeckRules, start: date) -> str | None:
    """The group that a converted well joins. None leaves its group to the deck, where no limit depends on it."""
    assert workover.new_type
    return workover.group or (rules.default_group(workover.new_type, start) if rules.limited_groups else None)


def group_in_words(rules: DeckRules, group: str) -> str:
    limits = rules.limits_on(group)
    return f"in group {group}" + (f" (under {limits})" if limits else "")


def group_issues(model: Model, group: str) -> Iterator[str]:
    """Why Flow would not put a well in this group."""
    in_field = model.rules.has_wells_in_field
    if in_field and group != "FIELD":
        yield "the deck's wells are directly in FIELD, so Flow allows no other group; leave this out"
    elif group in model.facts.parent_groups and not in_field:
        yield f"{group} holds groups, and so can hold no well; name one below it, or a new one"
