"""A workover's layers as the depths that a crew works between."""

from collections.abc import Iterable, Mapping

from reservoir.model.bore_cell import BoreCell
from study.decided.workover import Interval, IntervalWork

_TOUCHING = 0.05  # in the deck's unit of length


def intervals_of(
    cells: Iterable[BoreCell], works: Mapping[int, tuple[IntervalWork, float]]
) -> tuple[Interval, ...]:
    """`works` has what is done in each layer that is worked on, and its fraction. Like cells that touch are joined.

    A cell that is listed twice, as it is for several realisations, has the depths of the first.
    """
    own: dict[tuple[int, int, int], BoreCell] = {}
    for cell in (cell for cell in cells if cell.k in works):
        own.setdefault(cell.cell, cell)
    runs: dict[tuple[IntervalWork, float], list[list[BoreCell]]] = {}
    for cell in sorted(own.values(), key=lambda cell: cell.top):
        alike = runs.setdefault(works[cell.k], [])
        if alike and cell.top < max(each.bottom for each in alike[-1]) + _TOUCHING:
            alike[-1].append(cell)
        else:
            alike.append([cell])
    intervals = (
        Interval(
            work=work,
            top=run[0].top,
            bottom=max(cell.bottom for cell in run),
            layers=tuple(sorted({cell.k for cell in run})),
            fraction=fraction,
        )
        for (work, fraction), alike in runs.items()
        for run in alike
    )
    return tuple(sorted(intervals, key=lambda each: each.top))
