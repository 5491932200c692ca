"""Places and directions on the map, as a study gives them."""

from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from study.terms.values import AsAmount, AsNumber, list_of, ordered


def _as_a_range(value: object) -> object:
    """One number stands for a range that holds only that."""
    return value if isinstance(value, list | tuple) else (value, value)


def _within_a_turn(azimuths: tuple[float, float]) -> tuple[float, float]:
    if azimuths[1] - azimuths[0] > 360:
        raise ValueError(f"{list(azimuths)} spans more than 360 degrees")
    return azimuths


Coordinate = Annotated[float, Field(ge=-1e9, le=1e9), AsNumber]
MapPoint = Annotated[tuple[Coordinate, Coordinate], list_of(2, "must be [x, y]")]
SpacePoint = Annotated[tuple[Coordinate, Coordinate, Coordinate], list_of(3, "must be [x, y, depth]")]

_Length = Annotated[float, Field(ge=0, le=1e7), AsAmount]
_Azimuth = Annotated[float, Field(ge=-360, le=720), AsNumber]
_Inclination = Annotated[float, Field(ge=0, le=120), AsNumber]
_IsARange, _OrOne = list_of(2, "must be [low, high]"), BeforeValidator(_as_a_range)

Lengths = Annotated[tuple[_Length, _Length], _IsARange, _OrOne, AfterValidator(ordered)]
Depths = Lengths
Azimuths = Annotated[tuple[_Azimuth, _Azimuth], _IsARange, _OrOne, AfterValidator(_within_a_turn)]
Inclinations = Annotated[tuple[_Inclination, _Inclination], _IsARange, _OrOne, AfterValidator(ordered)]
