"""Read a study file as people type and save it."""

import re
from collections.abc import Hashable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from infillopt._deck.limits import STUDY_BYTES
from infillopt._deck.text import encoding_of
from infillopt.errors import InputError, InputIssue

_KEPT_TAGS = ("tag:yaml.org,2002:null", "tag:yaml.org,2002:merge")
# What a word processor puts in, and the bytes of a Windows code page that YAML would refuse even in a comment.
_TYPOGRAPHY = str.maketrans(
    "\xa0\u202f\u2018\u2019\x91\x92\u201c\u201d\x93\x94", "  ''''\"\"\"\"", "\u200b\ufeff\x1a"
)
_CODE_PAGE = dict.fromkeys(range(128, 160), "�")
_DEEPEST = 50


class _Loader(yaml.SafeLoader):
    """Leaves every value as text for the schema to read. YAML would take NO for false and 010 for 8."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        first: [(tag, pattern) for tag, pattern in resolvers if tag in _KEPT_TAGS]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }

    def __init__(self, text: str) -> None:
        super().__init__(text)
        self._extents: dict[yaml.Node, tuple[int, int]] = {}
        """By node: its characters and its depth, with every alias written out."""

    def compose_node(self, parent: yaml.Node | None, index: int) -> yaml.Node | None:
        """Measure each node once, as it is read. A few lines of aliases can stand for billions of values."""
        node = super().compose_node(parent, index)
        if node is None or node in self._extents:
            return node
        where = f"line {node.start_mark.line + 1}"
        if node.end_mark is None:
            raise InputError.at(where, "this anchor (&) holds an alias (*) of itself")
        parts = [self._extents[part] for part in _parts_of(node)]
        size = 1 + (len(node.value) if isinstance(node, yaml.ScalarNode) else sum(size for size, _ in parts))
        depth = 1 + max((depth for _, depth in parts), default=0)
        if size > STUDY_BYTES:
            cause = "with its aliases (*) written out, this is larger than 1 MiB, the limit for a study"
            raise InputError.at(where, cause)
        if depth > _DEEPEST:
            raise InputError.at(where, f"lists and mappings are nested more than {_DEEPEST} deep")
        self._extents[node] = size, depth
        return node

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Hashable, Any]:
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise InputError.at(f"line {key.start_mark.line + 1}", "a list or a mapping cannot be a key")
            if str(key.value) in lines:
                where = f"lines {lines[str(key.value)]} and {key.start_mark.line + 1}"
                raise InputError.at(str(key.value), f"is given twice, on {where}")
            lines[str(key.value)] = key.start_mark.line + 1
        return super().construct_mapping(node, deep)

    def construct_sequence(self, node: yaml.SequenceNode, deep: bool = False) -> list[Any]:
        if node.flow_style and (number := _number_with_a_comma(node.value)):
            cause = (
                f"{number!r} in this list is ambiguous; use a decimal point and no separator for thousands, "
                "or put a space after each comma"
            )
            raise InputError.at(f"line {node.start_mark.line + 1}", cause)
        return super().construct_sequence(node, deep)


def _parts_of(node: yaml.Node) -> list[yaml.Node]:
    if isinstance(node, yaml.MappingNode):
        return [part for pair in node.value for part in pair]
    return node.value if isinstance(node, yaml.SequenceNode) else []


def _number_with_a_comma(items: Sequence[yaml.Node]) -> str | None:
    """Find a comma that may be part of a number.

    [20,5, 21,5] may be two numbers or four, and [800,000] one or two. [20,21,22] can only be three.
    """
    if not all(isinstance(item.value, str) and item.value.isdecimal() for item in items):
        return None
    touching = [
        f"{one.value},{other.value}"
        for one, other in pairwise(items)
        if other.start_mark.index == one.end_mark.index + 1
    ]
    is_mixed = len(touching) < len(items) - 1
    return next((pair for pair in touching if is_mixed or re.search(r",0\d", pair)), None)


def read_yaml(text: str, source: str) -> object:
    try:
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        is_a_wildcard = re.search(
            r"scanning an alias|undefined alias|but got '\?'", f"{error.context} {error.problem}"
        )
        hint = "; a pattern needs quotes, as in '*' or 'P?'" if is_a_wildcard else ""
        raise InputError.at(f"{source}, line {line}", f"is not YAML or JSON: {error.problem}{hint}") from None
    except (yaml.YAMLError, RecursionError, ValueError) as error:
        raise InputError.at(source, f"is not YAML or JSON: {str(error).splitlines()[0]}") from None


def data_of(path: Path) -> object:
    try:
        with path.open("rb") as file:
            raw = file.read(STUDY_BYTES + 1)
    except OSError as error:
        raise InputError.at(str(path), f"cannot be read: {error.strerror}") from None
    if len(raw) > STUDY_BYTES:
        raise InputError.at(str(path), "is larger than 1 MiB, the limit for a study; is it the deck?")
    text = raw.decode(encoding_of(raw), "as-latin-1").translate(_TYPOGRAPHY).translate(_CODE_PAGE)
    text = re.sub(r"\r\n?", "\n", text)
    try:
        # YAML allows a tab almost nowhere.
        return read_yaml(text.expandtabs(4), str(path))
    except InputError as error:
        if not (tab := re.search(r"^ *\t", text, re.MULTILINE)) or "\n " not in text:
            raise
        line = text.count("\n", 0, tab.start()) + 1
        mixed = InputIssue(
            f"{path}, line {line}", "is indented with a tab, and others with spaces; use spaces"
        )
        raise InputError(*error.issues, mixed) from None
