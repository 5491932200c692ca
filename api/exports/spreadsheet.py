"""evaluations.csv: a row for each simulation."""

import csv
import io
from collections.abc import Iterable

from reservoir.setting import Setting
from store.tables import EvaluationRow

_PLAIN = ("number", "iteration", "role", "state", "npv", "increment", "seconds")


def evaluations_csv(setting: Setting, rows: Iterable[EvaluationRow]) -> bytes:
    """In ASCII, which every spreadsheet reads alike. A plan without a value has empty cells."""
    text = io.StringIO()
    sheet = csv.writer(text)
    variables = ["i", "j", *(f"eta_{k + 1}" for k in range(setting.model.facts.grid[2]))]
    sheet.writerow(
        [*_PLAIN, *(f"{well.name}_{name}" for well in setting.study.wells for name in variables), "error"]
    )
    for row in rows:
        plan = (value for well in row.wells for value in (*well["at"], *well["completion"]))
        sheet.writerow([*(getattr(row, name) for name in _PLAIN), *plan, as_text(row.error or "")])
    return text.getvalue().encode("ascii", "backslashreplace")


def as_text(cell: str) -> str:
    """On one line, and never taken for a formula."""
    line = " ".join(cell.split())
    return f"'{line}" if line.startswith(("=", "+", "-", "@")) else line
