"""Numbers, dates and choices as people type them. What could mean two things is refused."""

import calendar
import re
from contextlib import suppress
from datetime import date
from functools import partial
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Discriminator,
    Field,
    GetCoreSchemaHandler,
    GetJsonSchemaHandler,
    TypeAdapter,
    ValidationError,
)

_MONTHS = "january february march april may june july august september october november december"
_ECLIPSE_MONTHS = {"mai": 5, "jly": 7, "okt": 10, "des": 12}
_AS_STORED = re.compile(r"\d{4}-\d\d-\d\d")
_MIDNIGHT = re.compile(r"[T ]00:00(:00(\.0+)?)?Z?$")

_End = TypeVar("_End", float, date)

Column = tuple[int, int]
"""A column of the grid: I and J, from 1."""


class Frozen(BaseModel):
    """An immutable record that takes no unknown keys and no infinite numbers."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Matching:
    """An annotation for text that must match a regular expression. The schema has that, and an error has words."""

    def __init__(self, pattern: str, requirement: str, max_length: int | None = None) -> None:
        """`requirement` is the error's message, which may quote the `{text}`."""
        # Unlike Python's, pydantic's \w takes the vowel signs of Indian scripts.
        self._text: TypeAdapter[str] = TypeAdapter(
            Annotated[str, Field(pattern=pattern, max_length=max_length)]
        )
        self._requirement = requirement

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> Any:
        return AfterValidator(self._check).__get_pydantic_core_schema__(source, handler)

    def __get_pydantic_json_schema__(self, schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        return {**handler(schema), **self._text.json_schema()}

    def _check(self, text: str) -> str:
        try:
            return self._text.validate_python(text)
        except ValidationError:
            raise ValueError(self._requirement.format(text=text)) from None


def month_number(name: str) -> int | None:
    """The month that a name, or its first three letters or more, stands for."""
    name = name.lower()
    if name in _ECLIPSE_MONTHS:
        return _ECLIPSE_MONTHS[name]
    matches = (n for n, month in enumerate(_MONTHS.split(), 1) if len(name) > 2 and month.startswith(name))
    return next(matches, None)


def _read_date(value: object) -> object:
    if isinstance(value, date):
        return value
    if isinstance(value, str) and _AS_STORED.fullmatch(value):
        with suppress(ValueError):  # the rest says what is wrong with it
            return date.fromisoformat(value)
    unreadable = ValueError(f"{value!r} is not a date; write it as 2020-01-31 or 31 JAN 2020")
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _MIDNIGHT.sub("", str(value).strip()))
    parts = re.findall(r"[0-9]+|[^\W\d_]+", text)
    numbers = [part for part in parts if part.isdecimal()]
    years = [part for part in numbers if len(part) == 4]
    if not isinstance(value, str) or len(parts) != 3 or len(numbers) < 2 or max(map(len, numbers)) > 4:
        raise unreadable
    if len(years) != 1:
        raise ValueError(f"{value!r} needs a year of four digits, as in 2020-01-31")
    first, *others = (int(part) for part in numbers if part not in years)
    if not others:
        day, month = first, month_number(next(part for part in parts if part not in numbers))
    elif parts[0] in years or others[0] > 12:
        month, day = first, others[0]
    elif first > 12 or first == others[0]:
        day, month = first, others[0]
    elif first and others[0]:
        one, other = calendar.month_name[others[0]], calendar.month_name[first]
        raise ValueError(
            f"{value!r} is ambiguous: {first} {one} or {others[0]} {other}? Write it as year-month-day"
        )
    else:
        raise unreadable
    if month is None:
        raise unreadable
    try:
        return date(int(years[0]), month, day)
    except ValueError:
        raise ValueError(f"{value!r} is not a day of the calendar") from None


def _read_number(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError(f"must be a number, not {str(value).lower()}")
    if not isinstance(value, str):
        return value
    text = value.strip().replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"-?([\d.]+(,[\d.]+)+|\d+(\.\d{3}){2,})", text):
        raise ValueError(f"{value!r} is ambiguous; use a decimal point and no separator for thousands")
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    raise ValueError(f"must be a number, not {value!r}")


def _read_ungrouped(grouped: str, value: object) -> object:
    """A number, unless it matches `grouped`. Where thousands are grouped with a point, 2.500 is 2500."""
    if isinstance(value, str) and re.fullmatch(grouped, text := value.strip()):
        as_decimal = f"{float(text):g}" if text.endswith("0") else f"{text}0"
        raise ValueError(f"{text!r} is ambiguous; write {text.replace('.', '')} or {as_decimal}")
    return _read_number(value)


def _read_fraction(value: object) -> object:
    if isinstance(value, str) and value.strip().endswith("%"):
        return float(str(_read_number(value.strip()[:-1]))) / 100
    return _read_number(value)


def _read_choice(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _printable(text: str) -> str:
    if re.search(r"[\x00-\x1f\x7f\ud800-\udfff]", text):
        raise ValueError("must not hold control characters")
    return text.strip()


def list_of(length: int, requirement: str) -> BeforeValidator:
    """An annotation that refuses anything but a list of that length, in the words of the `requirement`."""

    def check(value: object) -> object:
        if not isinstance(value, list | tuple) or len(value) != length:
            raise ValueError(f"{requirement}, not {value!r:.60}")
        return value

    return BeforeValidator(check)


def _is_a_pair(span: object) -> object:
    if isinstance(span, list | tuple) and len(span) != 2:
        raise ValueError(f"must be two numbers, the first and the last, but has {len(span)}")
    return span


def ordered(span: tuple[_End, _End]) -> tuple[_End, _End]:
    if span[0] > span[1]:
        raise ValueError(f"must be [low, high], but {span[0]} comes after {span[1]}")
    return span


def by_shape(*others: str) -> Discriminator:
    """For a key that takes "<one>" value, or else a "<list>" or a "<mapping>": only the shape given is checked."""

    def shape(value: object) -> str:
        is_mapping = isinstance(value, dict | BaseModel)
        found = "<list>" if isinstance(value, list | tuple) else "<mapping>" if is_mapping else "<one>"
        return found if found in others else "<one>"

    return Discriminator(shape)


AsNumber = BeforeValidator(_read_number)
AsAmount = BeforeValidator(partial(_read_ungrouped, r"[1-9]\d{0,2}\.\d\d0"))
"""For a number that may well be in the thousands. It refuses 2.500, since a decimal would not end in a zero."""
AsCost = BeforeValidator(partial(_read_ungrouped, r"[1-9]\d{0,2}\.\d\d\d"))
"""It refuses 2.125 too. A lump sum is seldom given to three decimals, whatever the last one is."""
AsFraction = BeforeValidator(_read_fraction)
AnyCase = BeforeValidator(_read_choice)
Text = Annotated[str, Field(max_length=1000), AfterValidator(_printable)]
Name = Annotated[Text, Field(min_length=1)]
Day = Annotated[date, BeforeValidator(_read_date)]
OpenFraction = Annotated[float, Field(ge=0, le=1), AsFraction]
Positive = Annotated[float, Field(gt=0, le=1e15), AsAmount]
WaterCut = Annotated[float, Field(gt=0, lt=1), AsFraction]
Count = Annotated[int, Field(ge=1, le=1_000_000), AsAmount]
Span = Annotated[tuple[Count, Count], BeforeValidator(_is_a_pair), AfterValidator(ordered)]
