"""How two studies differ in what they ask for."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from study.answered.decision import Difference
from study.asked.document import Study
from study.asked.offer import Offer

_MOST_NAMED = 5
_NOT_ASKED = {"name", "model", "realisation_names", "wells", "workovers"}


class UploadedDeck(NamedTuple):
    """One realisation's deck."""

    label: str
    main: str
    files: Mapping[str, str]
    """The hash of each file's content, by name."""

    @property
    def content(self) -> dict[str, str]:
        """The same, but for the main file's name, which changes no result."""
        return {"" if name == self.main else name: digest for name, digest in self.files.items()}


def deck_differences(one: Sequence[UploadedDeck], other: Sequence[UploadedDeck]) -> list[Difference]:
    """Decks are compared by their content, so another user's copy is the same deck. Their order does not count."""
    only_one, only_other = _lacking(one, other), _lacking(other, one)
    if not (only_one or only_other):
        return []
    if len(one) == len(other) == 1:
        return [Difference(key="model", one=_own_files(*one, *other), other=_own_files(*other, *one))]
    return [Difference(key="model", one=_own_decks(one, only_one), other=_own_decks(other, only_other))]


def key_differences(one: Offer, other: Offer) -> list[Difference]:
    """Each key of the two documents that differs. Wells and workovers are matched by name."""
    is_searched = "none" not in (one.asked.optimizer.method, other.asked.optimizer.method)
    keys = [_asked(each.study, is_searched) for each in (one, other)]
    if all(each.study is each.asked for each in (one, other)):
        return list(_differences("", *keys))
    return list(_said_once(*keys))


def _said_once(one: dict[str, Any], other: dict[str, Any]) -> Iterator[Difference]:
    """A change to a pattern or a count changes many actions alike. Each such difference names them together."""
    alike: dict[tuple[str, str, str | None, str | None], list[str]] = {}
    for key in one | other:
        noun, _, name = key.partition(" ")
        if not name:
            yield from _differences(key, one.get(key), other.get(key))
            continue
        well = (one.get(key) or other[key]).get("well", name)
        for each in _differences("", *(_of_any_well(keys.get(key)) for keys in (one, other))):
            rest = name.removeprefix(well) + f".{each.key}" * bool(each.key)
            alike.setdefault((noun, rest, each.one, each.other), []).append(well)
    for (noun, rest, in_one, in_other), wells in alike.items():
        yield Difference(key=f"{noun} {_some(wells)}{rest}", one=in_one, other=in_other)


def _of_any_well(action: dict[str, Any] | None) -> dict[str, Any] | None:
    return action and {key: value for key, value in action.items() if key != "well"}


def _lacking(decks: Sequence[UploadedDeck], among: Sequence[UploadedDeck]) -> list[UploadedDeck]:
    left, lacking = [deck.content for deck in among], []
    for deck in decks:
        if (content := deck.content) in left:
            left.remove(content)
        else:
            lacking.append(deck)
    return lacking


def _own_files(deck: UploadedDeck, other: UploadedDeck) -> str:
    theirs = other.content
    names = [name or deck.main for name, digest in deck.content.items() if theirs.get(name) != digest]
    return deck.label + f", with its own {_some(names)}" * bool(names)


def _own_decks(decks: Sequence[UploadedDeck], own: Sequence[UploadedDeck]) -> str:
    labels = _some([deck.label for deck in own])
    return f"{len(decks)} realisation{'s' * (len(decks) > 1)}" + f"; only here: {labels}" * bool(own)


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more} more" * (more > 0)


def _asked(study: Study, is_searched: bool) -> dict[str, Any]:
    """The document by key. What only steers a search is left out, unless both studies search."""
    keys = study.model_dump(mode="json", exclude=_NOT_ASKED)
    if not is_searched:
        keys["optimizer"] = {"method": study.optimizer.method}
    for place, (name, action) in enumerate(study.actions.items()):
        own = action.model_dump(mode="json", exclude={"name"} if is_searched else {"name", "guess"})
        keys[f"{'well' if place < len(study.wells) else 'workover'} {name}"] = own
    return keys


def _differences(key: str, one: object, other: object) -> Iterator[Difference]:
    if isinstance(one, dict) and isinstance(other, dict):
        for name in one | other:
            yield from _differences(f"{key}.{name}".lstrip("."), one.get(name), other.get(name))
    elif one != other:
        yield Difference(key=key, one=_in_words(one), other=_in_words(other))


def _in_words(value: object) -> str | None:
    """As in a study file. None for a key that is not given."""
    if value is None or value == []:
        return None
    if isinstance(value, dict):
        return "; ".join(f"{key}: {text}" for key, inner in value.items() if (text := _in_words(inner)))
    if isinstance(value, list):
        return f"[{', '.join(_in_words(each) or 'none' for each in value)}]"
    if isinstance(value, float):
        return f"{value:.15g}"
    return json.dumps(value) if isinstance(value, bool) else str(value)
