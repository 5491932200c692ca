"""Remarks on single actions, put in terms of the entries that the user wrote."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from infillopt.errors import InputIssue
from study.asked.offer import Offer

_ACTION = re.compile(r"\b(wells|workovers)\[(\d+)\]")


def some_of(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= 4 else f"{', '.join(names[:3])} and {len(names) - 3} more"


def of_any_well(remark: str, well: str) -> str:
    """The remark without the well's name, so that it can be matched with the same remark on other wells."""
    before, *others = remark.split(well)
    for after in others:
        is_whole_word = before[-1:] in ("", " ") and after[:1] in ("", " ", ",", ";", ":", "'")
        before += ("the well" if is_whole_word else well) + after
    return before


def as_written(offer: Offer, remarks: Iterable[str]) -> list[str]:
    """The remarks with the keys of the study as it was written. What holds for many wells of an entry is said once."""
    if offer.study is offer.asked:
        return list(remarks)
    origins = offer.origins
    sizes = Counter((key, index) for key, own in origins.items() for index, _ in own)
    alike: dict[str, dict[str, str]] = {}
    counts: dict[str, int] = {}
    for remark in remarks:
        written = _ACTION.sub(lambda found: f"{found[1]}[{origins[found[1]][int(found[2])][0]}]", remark)
        about = [(key, *origins[key][int(number)]) for key, number in _ACTION.findall(remark)]
        key, index, well = about[0] if about else ("", 0, "")
        template = of_any_well(written, well) if well else written
        alike.setdefault(template, {}).setdefault(well, written)
        counts[template] = sizes[key, index]
    return [_once(by_well, counts[template]) for template, by_well in alike.items()]


def issues_as_written(offer: Offer, issues: Iterable[InputIssue]) -> list[InputIssue]:
    remarks = as_written(offer, (f"{issue.where}: {issue.cause}" for issue in issues))
    return [InputIssue(*remark.split(": ", 1)) for remark in remarks]


def _once(by_well: dict[str, str], wells_of_entry: int) -> str:
    (first, remark), *others = by_well.items()
    if first and of_any_well(remark, first) != remark:
        return remark + (f" (and so for {some_of([well for well, _ in others])})" if others else "")
    return remark + (f" (for {some_of(list(by_well))})" if len(by_well) < wells_of_entry else "")
