"""Read polygons from the text files that geologists have: IRAP's, ResInsight's, and tables with a polygon's id."""

import re
from pathlib import Path

from reservoir.deck.text import encoding_of
from study.errors import InputError

Polygon = list[list[float]]

_MOST_BYTES = 1 << 20
_SEPARATORS = ({999.0}, {-999.0}, {999.0, -999.0})


def with_polygons_read(data: object, folder: Path) -> object:
    """A study's data, with each path under `constraints.inside` and `outside` replaced by that file's polygons."""
    if not isinstance(data, dict) or not isinstance(constraints := data.get("constraints"), dict):
        return data
    read = {}
    for key in ("inside", "outside"):
        given = [constraints[key]] if isinstance(constraints.get(key), str) else constraints.get(key)
        if isinstance(given, list) and any(isinstance(each, str) for each in given):
            lots = (polygons_in(folder, each) if isinstance(each, str) else [each] for each in given)
            read[key] = [polygon for lot in lots for polygon in lot]
    return {**data, "constraints": {**constraints, **read}}


def polygons_in(folder: Path, name: str) -> list[Polygon]:
    """A line has x and y, then perhaps a depth, and then perhaps an id. A line of 999s ends a polygon."""
    polygons: list[Polygon] = [[]]
    last_id: list[float] = []
    for number, line in enumerate(_text(folder, name).splitlines(), 1):
        numbers = _numbers(re.split(r"#|--|!", line)[0])
        if numbers is None and any(polygons):
            raise InputError.at(f"{name}, line {number}", f"must be x, y and depth, not {line.strip()!r:.60}")
        if not numbers:  # blank, or a heading
            continue
        if set(numbers[:3]) in _SEPARATORS:
            polygons.append([])
            continue
        if not 2 <= len(numbers) <= 4:
            raise InputError.at(
                f"{name}, line {number}", f"has {len(numbers)} numbers, but must have x, y and depth"
            )
        if numbers[3:] != last_id:
            polygons.append([])
        polygons[-1].append(numbers[:2])
        last_id = numbers[3:]
    if not any(polygons):
        raise InputError.at(name, "holds no polygon; each line must have x, y and depth")
    return [polygon for polygon in polygons if polygon]


def _text(folder: Path, name: str) -> str:
    try:
        with (folder / name.replace("\\", "/")).open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InputError.at(name, f"cannot be read as a file of polygons: {error.strerror}") from None
    if len(raw) > _MOST_BYTES:
        raise InputError.at(name, "is larger than 1 MiB, the limit for a study; simplify its polygons")
    return raw.decode(encoding_of(raw), "as-latin-1").strip("\ufeff\x1a")


def _numbers(line: str) -> list[float] | None:
    """None if it has words. Where semicolons or spaces part the numbers, a comma between digits is a decimal one."""
    line = line.replace('"', "").strip().strip(",;")
    if re.search(r"\d(;|\s+)\s*[-+\d]", line):
        line = re.sub(r"(?<=\d),(?=\d)", ".", line)
    try:
        return [float(word) for word in re.split(r"[\s,;]+", line) if word]
    except ValueError:
        return None
