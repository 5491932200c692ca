"""The spreadsheets: a row for each simulation, thing to do, month, well or marginal value."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from reservoir.planning.actions import PossibleActions
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.analysis.monthly import HEADINGS
from store.tables import EvaluationRow
from study.answered.agenda import AgendaItem, agenda
from study.answered.field_life import life_in_words
from study.answered.marginal_values import MarginalValues
from study.answered.status import ValuedPlan
from study.answered.well_table import WellTable
from study.decided.new_well import Placement
from study.decided.plan import Action
from study.decided.plan_json import PLAN, as_listed
from study.terms.units import Units

_PLAIN = ("number", "iteration", "role", "state", "npv", "increment", "seconds")
_OF_A_PATH = (
    *(f"{end}_{axis}" for end in ("heel", "toe") for axis in ("x", "y", "depth")),
    *("length", "measured_depth", "perforations"),
)
# The keys of a `WellLife`, by the names of their columns. Those of the volumes are as in forecast.csv.
_OF_A_LIFE = {HEADINGS.get(key, key): key for key in (*HEADINGS, "stops_on", "stop_reason")}
# Where a formula could begin: at a cell's start, and after a semicolon, at which Excel parts cells in many countries.
# East Asian editions also take the full-width signs.
_FORMULA = re.compile(r'(^|;)(?="*[=+\-@\uff1d\uff0b\uff0d\uff20])')


def evaluation_rows(resolved: ResolvedStudy, rows: Iterable[EvaluationRow]) -> Iterator[Sequence[object]]:
    study, layers = resolved.study, resolved.model.facts.grid[2]
    variables = {
        well.name: ["i", "j", *(f"eta_{n + 1}" for n in range(well.sections if well.is_deviated else layers))]
        for well in study.wells
    }
    of_wells = [f"{well}_{name}" for well, names in variables.items() for name in names]
    of_paths = [f"{well}_{name}" for well in variables for name in _OF_A_PATH]
    of_ensemble = ["realisation", "plan_number", "plan_npv"] if len(study.models) > 1 else []
    fields = [(each.name, key) for each in PossibleActions(resolved) for key in each.csv_fields]
    of_fields = [f"{name}_{key}".replace(" ", "_") for name, key in fields]
    yield [*_PLAIN, *of_ensemble, *of_wells, "error", *of_paths, *of_fields]
    for row in rows:
        plan = PLAN.validate_python(row.wells)
        taken = {action.name: action for action in plan}
        drilled = {well.name: well for well in as_listed(plan)["wells"]}
        cells = (_cell(taken[name], key) if name in taken else None for name, key in fields)
        wells = (
            value for name, own in variables.items() for value in _variables(drilled.get(name), len(own))
        )
        paths = (value for name in variables for value in _path(drilled.get(name)))
        whose = [study.names[row.realisation], row.plan_number, row.plan_npv] if of_ensemble else []
        yield [*(getattr(row, name) for name in _PLAIN), *whose, *wells, row.error, *paths, *cells]


def agenda_csv(plan: ValuedPlan) -> bytes:
    rows = [[*dict(item).values(), f"the field {life_in_words(plan.stops)}"] for item in agenda(plan)]
    return as_csv([[*AgendaItem.model_fields, "field_life"], *rows])


def forecast_csv(columns: Mapping[str, Sequence[object]]) -> bytes:
    return as_csv([list(columns), *zip(*columns.values(), strict=True)])


def wells_csv(table: WellTable, units: Units) -> bytes:
    """What is not known is an empty cell. A table that has a note and no wells gets a row for the note."""
    of_lives = [f"{case}_{column}" for case in ("plan", "base") for column in _OF_A_LIFE]
    columns = ["well", "new", "in_plan", *of_lives, "remarks", "liquid_unit", "gas_unit"]
    notes = [table.note] if table.note else []
    rows: list[Sequence[object]] = [columns]
    for well in table.wells:
        lives = [
            life and getattr(life, key) for life in (well.plan, well.base) for key in _OF_A_LIFE.values()
        ]
        remarks = ". ".join([*well.remarks, *notes])
        rows.append([well.name, well.is_new, well.is_in_plan, *lives, remarks, units.liquid, units.gas])
    if notes and not table.wells:
        rows.append([table.note if column == "remarks" else None for column in columns])
    return as_csv(rows)


def marginal_values_csv(values: MarginalValues) -> bytes:
    rows: list[Sequence[object]] = [
        ["kind", "well", "from", "until", "layer", "value", "target", "unit", "source"]
    ]
    for rate in values.rates:
        rows.append(
            ["rate", rate.well, rate.begins, rate.until, None, rate.value, rate.target, rate.unit, "estimate"]
        )
    for each in values.layers:
        rows.append(["layer", each.well, None, None, each.layer, each.value, None, None, "estimate"])
    return as_csv(rows)


def _cell(action: Action, field: str) -> object:
    if field == "controls":
        return "; ".join(f"{period.date} {period.in_words}" for period in action.periods)
    value = getattr(action, field)
    return " ".join(f"{each:g}" for each in value) if isinstance(value, tuple) else value


def _variables(well: Placement | None, count: int) -> Sequence[float | None]:
    return (*well.at, *well.completion) if well else [None] * count


def _path(well: Placement | None) -> Sequence[float | str | None]:
    if not (well and well.points):
        return [None] * len(_OF_A_PATH)
    return *well.points[0], *well.points[-1], well.length, well.measured_depth, well.perforations_in_words


def as_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """A file in UTF-8. None is an empty cell.

    Excel needs a byte order mark to read UTF-8. Some programs trip over one, so a file of plain ASCII has none.
    """
    sheet = csv.writer(file := io.StringIO())
    sheet.writerows([as_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    text = file.getvalue()
    return text.encode("ascii" if text.isascii() else "utf-8-sig", "backslashreplace")


def as_text(cell: str) -> str:
    """The text for a cell: on one line, and never taken for a formula."""
    return _FORMULA.sub(r"\1'", " ".join(cell.split()))
