"""evaluations.csv: a row for each simulation."""

import csv
import io
from collections.abc import Iterable

from reservoir.planning.resolved_study import ResolvedStudy
from store.tables import EvaluationRow

_PLAIN = ("number", "iteration", "role", "state", "npv", "increment", "seconds")


def evaluations_csv(resolved: ResolvedStudy, rows: Iterable[EvaluationRow]) -> bytes:
    """The file, in ASCII, which every spreadsheet reads alike. A missing value is an empty cell."""
    text, study = io.StringIO(), resolved.study
    sheet = csv.writer(text)
    variables = ["i", "j", *(f"eta_{k + 1}" for k in range(resolved.model.facts.grid[2]))]
    of_wells = [f"{well.name}_{name}" for well in study.wells for name in variables]
    of_ensemble = ["realisation", "plan_number", "plan_npv"] if len(study.models) > 1 else []
    sheet.writerow([*_PLAIN, *of_ensemble, *of_wells, "error"])
    for row in rows:
        drilled = {well["name"]: (*well["at"], *well["completion"]) for well in row.wells}
        plan = (value for well in study.wells for value in drilled.get(well.name, [None] * len(variables)))
        whose = [as_text(study.names[row.realisation]), row.plan_number, row.plan_npv] if of_ensemble else []
        sheet.writerow([*(getattr(row, name) for name in _PLAIN), *whose, *plan, as_text(row.error or "")])
    return text.getvalue().encode("ascii", "backslashreplace")


def as_text(cell: str) -> str:
    """The text for a cell: on one line, and never taken for a formula."""
    line = " ".join(cell.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
