"""The deck's own wells and groups, and keeping its wildcards to them."""

from collections.abc import Collection, Iterable, Iterator
from fnmatch import fnmatchcase

from reservoir.deck import vocabulary
from reservoir.deck.keyword import Keyword, Record, quoted, text_of
from reservoir.deck.restart import Restart
from study.plan import Column

_HEAD_ITEM = {"WELSPECS": 2, "COMPDAT": 1}


class Names:
    """The wells and groups that the schedule has defined so far."""

    def __init__(self, restart: Restart | None = None) -> None:
        self.wells: dict[str, list[Column]] = (
            {name: [at] for name, at in restart.wells.items()} if restart else {}
        )
        self.groups: dict[str, None] = dict.fromkeys(["FIELD", *(restart.groups if restart else ())])
        self.parents: dict[str, None] = {"FIELD": None}

    def learn(self, keywords: Iterable[Keyword]) -> "Names":
        for keyword in keywords:
            if keyword.name in (*_HEAD_ITEM, "GRUPTREE"):
                for record in filter(None, keyword.records()):
                    self._learn(keyword, record)
        return self

    def _learn(self, keyword: Keyword, record: Record) -> None:
        name, second = text_of(record, 0) or "", text_of(record, 1) or "FIELD"
        if keyword.name == "GRUPTREE":
            self.groups[name] = self.groups[second] = self.parents[second] = None
        elif "*" not in name and "?" not in name:
            columns = self.wells.setdefault(name, [])
            i, j = (int(keyword.number(record, _HEAD_ITEM[keyword.name] + axis, 0)) for axis in (0, 1))
            if i > 0 and j > 0 and (i, j) not in columns:
                columns.append((i, j))
            if keyword.name == "WELSPECS":
                self.groups[second] = None


def shielded(keyword: Keyword, own: Names, wells: Collection[str], groups: Collection[str]) -> Keyword:
    """Spell out each pattern that would capture one of the new `wells` or `groups`, with the deck's own."""
    if "*" not in keyword.body and "?" not in keyword.body:
        return keyword
    if keyword.name == "WLIST":
        records = [
            [*record[:2], *(name for item in record[2:] for name in _spelt_out(item, own.wells, wells))]
            for record in filter(None, keyword.records())
        ]
    elif keyword.name in vocabulary.NAMES_WELLS:
        records = list(_for_each_name(keyword, own.wells, wells))
    elif keyword.name in vocabulary.NAMES_GROUPS:
        records = list(_for_each_name(keyword, own.groups, groups))
    else:
        return keyword
    is_unchanged = records == list(filter(None, keyword.records()))
    return keyword if is_unchanged else keyword.with_records(records, is_list=True)


def tested_patterns(keywords: Iterable[Keyword]) -> list[str]:
    """The patterns in conditions and formulas. They choose wells while Flow runs, and cannot be spelt out."""
    patterns = (
        word.strip("'\"")
        for keyword in keywords
        if keyword.name in vocabulary.HAS_DIVISION
        for word in keyword.body.split()
        if word != "*" and not word[0].isdigit()
    )
    return list(dict.fromkeys(filter(_is_pattern, patterns)))


def captures(pattern: str, name: str) -> bool:
    return _is_pattern(pattern) and fnmatchcase(name, pattern.removeprefix("\\"))


def _is_pattern(name: str) -> bool:
    """A lone ? stands for the wells that triggered an action, and *NAME for a list of wells."""
    is_list = name.startswith("*") and len(name) > 1
    return name != "?" and not is_list and ("*" in name or "?" in name)


def _for_each_name(keyword: Keyword, own: Iterable[str], new: Collection[str]) -> Iterator[Record]:
    for record in filter(None, keyword.records()):
        yield from ([name, *record[1:]] for name in _spelt_out(record[0], own, new))


def _spelt_out(item: str | None, own: Iterable[str], new: Collection[str]) -> Record:
    pattern = text_of([item], 0) or ""
    if not any(captures(pattern, name) for name in new):
        return [item]
    return [quoted(name) for name in own if captures(pattern, name)]
