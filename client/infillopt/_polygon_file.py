"""Read polygons from the text files that geologists have: IRAP's, ResInsight's, and tables with a polygon's id."""

import csv
import re
import unicodedata
from pathlib import Path
from typing import Any, NamedTuple

from infillopt._deck.limits import STUDY_BYTES
from infillopt._deck.text import encoding_of
from infillopt.errors import InputError

Polygon = list[list[float]]

_COMMENT = re.compile(r"--|#(?!REF|N/A|DIV|VALUE|NAME|NUM)")  # those are a spreadsheet's errors


class _Columns(NamedTuple):
    """The places in a line of x, y and the polygon's id."""

    x: int
    y: int
    id: int


_USUAL_COLUMNS = _Columns(0, 1, 3)


def with_polygons_read(data: dict[str, Any], folder: Path) -> dict[str, Any]:
    """A study's data, with each path under `constraints.inside` and `outside` replaced by that file's polygons."""
    if not isinstance(constraints := data.get("constraints"), dict):
        return data
    read = {}
    for key in ("inside", "outside"):
        given = [constraints[key]] if isinstance(constraints.get(key), str | Path) else constraints.get(key)
        if isinstance(given, list) and any(isinstance(each, str | Path) for each in given):
            lots = (
                polygons_in(folder, str(each)) if isinstance(each, str | Path) else [each] for each in given
            )
            read[key] = [polygon for lot in lots for polygon in lot]
    return {**data, "constraints": {**constraints, **read}}


def polygons_in(folder: Path, name: str) -> list[Polygon]:
    """A line has x, y, a depth and perhaps an id, unless a heading names its columns. 999s end a polygon."""
    lines = [_COMMENT.split(line)[0].strip() for line in _text(folder, name).splitlines()]
    polygons: list[Polygon] = [[]]
    columns, last_id = _USUAL_COLUMNS, None
    separator = _separator(lines)
    has_decimal_commas = separator != "," and any(re.search(r"\d,\d", line) for line in lines)
    for number, line in enumerate(lines, 1):
        cells = _cells(line, separator)
        numbers = [_number(cell, has_decimal_commas) for cell in cells]
        if not any(cells):
            continue
        if not any(polygons) and sum(bool(re.search(r"^[-+]?\d", cell)) for cell in cells) < 2:
            columns = _named_columns(cells) or columns
        elif all(each in (999, -999) for each in numbers[:3]):
            polygons.append([])
        else:
            x, y = (numbers[place] if place < len(cells) else None for place in columns[:2])
            if x is None or y is None or (columns is _USUAL_COLUMNS and len(cells) > len(columns) + 1):
                cause = f"must be x, y and depth, with no separator for thousands, not {line!r:.60}"
                raise InputError.at(f"{name}, line {number}", cause)
            if (own_id := cells[columns.id : columns.id + 1]) != last_id:
                polygons.append([])
            polygons[-1].append([x, y])
            last_id = own_id
    if not any(polygons):
        raise InputError.at(name, "holds no polygon; each line must have x, y and depth")
    return [polygon for polygon in polygons if polygon]


def _text(folder: Path, name: str) -> str:
    try:
        with (folder / name.replace("\\", "/")).open("rb") as file:
            raw = file.read(STUDY_BYTES + 1)
    except OSError as error:
        raise InputError.at(name, f"cannot be read as a file of polygons: {error.strerror}") from None
    if len(raw) > STUDY_BYTES:
        raise InputError.at(name, "is larger than 1 MiB, the limit for a study; simplify its polygons")
    return unicodedata.normalize("NFKC", raw.decode(encoding_of(raw), "as-latin-1")).strip("\ufeff\x1a")


def _separator(lines: list[str]) -> str | None:
    """What parts the cells of the last line with two numbers. None stands for any blanks."""
    line = next((line for line in reversed(lines) if re.search(r"\d[\s\",;]+[-+]?\d", line)), "")
    if ";" in line:
        return ";"
    return "," if "," in line and not re.search(r"\d\s+[-+]?\d", line) else None


def _cells(line: str, separator: str | None) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator)) if separator else line.split()
    return [cell.strip() for cell in cells]


def _named_columns(heading: list[str]) -> _Columns | None:
    places = [
        next((place for place, cell in enumerate(heading) if re.match(pattern, cell, re.IGNORECASE)), None)
        for pattern in (r"x(\b|_)|east", r"y(\b|_)|north", r"poly|id\b")
    ]
    x, y, identity = places
    return None if x is None or y is None else _Columns(x, y, len(heading) if identity is None else identity)


def _number(cell: str, has_decimal_commas: bool) -> float | None:
    """The mark that is not the file's decimal one would part the thousands, and is refused."""
    if ("." if has_decimal_commas else ",") in cell:
        return None
    return (
        float(cell.replace(",", "."))
        if re.fullmatch(r"[-+]?(\d+[.,]?\d*|\.\d+)([eE][-+]?\d+)?", cell)
        else None
    )
