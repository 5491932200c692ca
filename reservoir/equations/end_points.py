"""End-point scaling: how each node stretches the curves of its saturation region."""

from collections.abc import Mapping

import numpy as np

from reservoir.equations.arrays import Floats, Integers
from reservoir.equations.tables import KRG, KROG, KROW, KRW, PCGO, PCOW, StoredTables

SATURATIONS = ("SWL", "SWCR", "SWU", "SOWCR", "SGL", "SGCR", "SGU", "SOGCR")
# By curve: the array that sets its highest value, and the one that sets its value at the middle point.
_HEIGHTS = {KRW: "KRW", KROW: "KRO", PCOW: "PCW", KRG: "KRG", KROG: "KRO", PCGO: "PCG"}
_MIDDLE_HEIGHTS = {KRW: "KRWR", KROW: "KRORW", KRG: "KRGR", KROG: "KRORG"}
END_POINTS = (*SATURATIONS, *dict.fromkeys(_HEIGHTS.values()), *_MIDDLE_HEIGHTS.values())

# A stretch takes the number FROM to the number TO, and has one slope below that point and another above.
FROM, TO, SLOPE_BELOW, SLOPE_ABOVE = range(4)
OF_SATURATION, OF_VALUE = range(2)

_NARROWEST = 1e-6


def table_end_points(tables: StoredTables) -> dict[str, Floats]:
    """By name and region: the saturations and the highest values that the tables themselves have."""

    def of(curves: list[tuple[Floats, Floats]]) -> dict[str, float]:
        critical = [float(at[values <= 0].max(initial=at[0])) for at, values in curves]
        points = {"SWL": curves[KRW][0][0], "SWCR": critical[KRW], "SWU": curves[KRW][0][-1]}
        points |= {"SOWCR": critical[KROW], "SGL": 0.0, "SGCR": 0.0, "SGU": 0.0, "SOGCR": 0.0}
        if len(curves) > KRG:
            points |= {"SGL": curves[KRG][0][0], "SGCR": critical[KRG], "SGU": curves[KRG][0][-1]}
            points["SOGCR"] = critical[KROG]
        return points | {_HEIGHTS[curve]: values.max() for curve, (_, values) in enumerate(curves)}

    by_region = [of(tables.curves(region)) for region in range(tables.init.saturation_regions)]
    return {name: np.array([points[name] for points in by_region]) for name in by_region[0]}


def stretches(
    tables: StoredTables, regions: Integers, given: Mapping[str, Floats], *, three_points: bool
) -> Floats:
    """By [node, curve, of what, item]. `given` has the nodes' own end points, which are NaN where they have none.

    It has no rows if no node differs from its table.
    """
    usual = {name: by_region[regions] for name, by_region in table_end_points(tables).items()}
    own = usual | {
        name: np.where(np.isnan(each), usual.get(name, np.nan), each) for name, each in given.items()
    }
    curves = [tables.curves(region) for region in range(tables.init.saturation_regions)]
    is_scaled = any(not np.allclose(own[name], usual.get(name, np.nan), atol=1e-5) for name in given)
    result = np.empty((len(regions) * is_scaled, len(curves[0]), 2, 4))
    for curve in range(result.shape[1] * is_scaled):
        before, after = _saturations(own, curve, three_points), _saturations(usual, curve, three_points)
        result[:, curve, OF_SATURATION] = _stretch(before, after)

        highest, wanted, middle = usual[_HEIGHTS[curve]], own[_HEIGHTS[curve]], np.zeros(len(regions))
        for region, its in enumerate(curves):
            at = _saturations(usual, curve, three_points=True)[1, regions == region]
            middle[regions == region] = np.interp(at, *its[curve])
        in_proportion = middle * wanted / np.maximum(highest, _NARROWEST)
        wanted_middle = own.get(_MIDDLE_HEIGHTS.get(curve, ""), in_proportion)
        wanted_middle = np.where(np.isnan(wanted_middle), in_proportion, wanted_middle)
        heights = [0 * middle, middle, highest], [0 * middle, wanted_middle, wanted]
        result[:, curve, OF_VALUE] = _stretch(*map(np.array, heights))
    return result


def _saturations(points: Mapping[str, Floats], curve: int, three_points: bool) -> Floats:
    """By [point, node]: where the curve begins, where the other phase stops flowing, and where it ends."""
    swl, swcr, swu, sowcr, sgl, sgcr, sgu, sogcr = (points[name] for name in SATURATIONS)
    low, middle, high = {
        KRW: (swcr, 1 - sowcr - sgl, swu),
        KROW: (sowcr, 1 - swcr - sgl, 1 - swl - sgl),
        PCOW: (swl, (swl + swu) / 2, swu),
        KRG: (sgcr, 1 - sogcr - swl, sgu),
        KROG: (sogcr, 1 - sgcr - swl, 1 - swl - sgl),
        PCGO: (sgl, (sgl + sgu) / 2, sgu),
    }[curve]
    return np.array([low, middle.clip(low, high) if three_points else (low + high) / 2, high])


def _stretch(before: Floats, after: Floats) -> Floats:
    """By [node, item]: the stretch that takes three points to three others. An empty side has the other's slope."""
    widths = np.diff(before, axis=0)
    overall = (after[2] - after[0]) / np.maximum(before[2] - before[0], _NARROWEST)
    slopes = np.where(widths > _NARROWEST, np.diff(after, axis=0) / np.maximum(widths, _NARROWEST), overall)
    return np.column_stack([before[1], after[1], *slopes])
