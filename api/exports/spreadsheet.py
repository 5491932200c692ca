"""evaluations.csv: a row for each simulation."""

import csv
import io
from collections.abc import Iterable, Sequence

from reservoir.planning.resolved_study import ResolvedStudy
from store.tables import EvaluationRow
from study.plan import Placement

_PLAIN = ("number", "iteration", "role", "state", "npv", "increment", "seconds")
_OF_A_PATH = (
    *(f"{end}_{axis}" for end in ("heel", "toe") for axis in ("x", "y", "depth")),
    *("length", "measured_depth", "perforations"),
)


def evaluations_csv(resolved: ResolvedStudy, rows: Iterable[EvaluationRow]) -> bytes:
    """The file, in ASCII, which every spreadsheet reads alike. A missing value is an empty cell."""
    text, study = io.StringIO(), resolved.study
    sheet = csv.writer(text)
    layers = resolved.model.facts.grid[2]
    variables = {
        well.name: ["i", "j", *(f"eta_{n + 1}" for n in range(well.sections if well.is_deviated else layers))]
        for well in study.wells
    }
    of_wells = [f"{well}_{name}" for well, names in variables.items() for name in names]
    of_paths = [f"{well}_{name}" for well in variables for name in _OF_A_PATH]
    of_ensemble = ["realisation", "plan_number", "plan_npv"] if len(study.models) > 1 else []
    sheet.writerow([*_PLAIN, *of_ensemble, *of_wells, "error", *of_paths])
    for row in rows:
        drilled = {well["name"]: Placement.model_validate(well) for well in row.wells}
        plan = (value for name, own in variables.items() for value in _variables(drilled.get(name), len(own)))
        paths = (value for name in variables for value in _path(drilled.get(name)))
        whose = [as_text(study.names[row.realisation]), row.plan_number, row.plan_npv] if of_ensemble else []
        sheet.writerow(
            [*(getattr(row, name) for name in _PLAIN), *whose, *plan, as_text(row.error or ""), *paths]
        )
    return text.getvalue().encode("ascii", "backslashreplace")


def _variables(well: Placement | None, count: int) -> Sequence[float | None]:
    return (*well.at, *well.completion) if well else [None] * count


def _path(well: Placement | None) -> Sequence[float | str | None]:
    if not (well and well.heel and well.toe):
        return [None] * len(_OF_A_PATH)
    return *well.heel, *well.toe, well.length, well.measured_depth, well.perforations_in_words


def as_text(cell: str) -> str:
    """The text for a cell: on one line, and never taken for a formula."""
    line = " ".join(cell.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
