"""One study on the service: follow it, read its results, try other plans and export them."""

import io
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any
from uuid import UUID, uuid4

from infillopt._connection import Connection
from infillopt._progress import progress_line
from infillopt._results import Plan, Revaluation, Status, Well, Workover
from infillopt.errors import AccessDenied, InputError, StudyFailed, Unreachable

if TYPE_CHECKING:
    from pandas import DataFrame

Wells = Iterable[Well | Mapping[str, Any]]
Workovers = Iterable[Workover | Mapping[str, Any]]

MARGINAL_VALUES, OPPORTUNITIES = "marginal_values.csv", "opportunities.csv"

_FIRST_POLL_SECONDS, _LAST_POLL_SECONDS = 0.25, 1.0


class Study:
    """A study on the service, from `Client.submit` or `Client.study`. Each method asks the service anew.

    Where a method takes `plan`, that is a number from `alternatives`. The default is the best plan.
    """

    def __init__(self, connection: Connection, id: UUID | str) -> None:
        self.id = UUID(str(id))
        self._connection, self._path = connection, f"studies/{id}"

    def __repr__(self) -> str:
        return f"<Study {self.id}>"

    def status(self) -> Status:
        return Status.model_validate(self._ask("GET"))

    def document(self) -> dict[str, Any]:
        """The study's keys. Change them, and give them to `Client.submit`."""
        return dict(self._ask("GET", "/document"))

    def wait(
        self, timeout: float | None = None, *, progress: bool | Callable[[Status], object] = True
    ) -> Status:
        """Wait until the study has finished, through any restart of the service.

        Progress is printed on standard error, or given to a function of yours. It raises `StudyFailed` if the
        study fails or is cancelled, and `TimeoutError` after `timeout` seconds; the study then goes on.
        """
        deadline, seconds = time.monotonic() + (inf if timeout is None else timeout), _FIRST_POLL_SECONDS
        status, told = self.status(), ""
        while True:
            line = progress_line(status)
            if line != told and callable(progress):
                progress(status)
            elif line != told and progress:
                print(line, file=sys.stderr)
            if status.is_over:
                break
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{status.name} is not over after {timeout} s; it is at {line}")
            self._connection.pause(seconds)
            told, seconds = line, min(1.2 * seconds, _LAST_POLL_SECONDS)
            try:
                status = self.status()
            except Unreachable as error:
                status = status.model_copy(update={"waiting": str(error)})
        if status.state != "finished":
            raise StudyFailed(status)
        return status

    def pause(self) -> Status:
        """Start no more simulations. Those under way finish, and are kept."""
        return Status.model_validate(self._ask("POST", "/pause"))

    def resume(self) -> Status:
        return Status.model_validate(self._ask("POST", "/resume"))

    def cancel(self) -> Status:
        """End the study, and keep its results so far."""
        return Status.model_validate(self._ask("POST", "/cancel"))

    def rename(self, name: str) -> Status:
        return Status.model_validate(self._ask("PATCH", "", {"name": name}))

    def delete(self) -> None:
        self._ask("DELETE")

    def continue_with(self, **optimizer: object) -> "Study":
        """A new study that goes on from this one with these keys of `optimizer`, such as a larger `max_simulations`."""
        return Study(self._connection, self._ask("POST", "/continue", {"optimizer": optimizer})["id"])

    def evaluations(self) -> "DataFrame":
        """A row for each simulation, as in evaluations.csv."""
        return self._spreadsheet("evaluations.csv")

    def forecast(self, plan: int | None = None) -> "DataFrame":
        """The monthly volumes and cash of the plan and of doing nothing, as in forecast.csv."""
        return self._spreadsheet("forecast.csv", ["start", "end"], **_given(plan=plan))

    def wells(self, plan: int | None = None) -> "DataFrame":
        """Every well with and without the plan, and when and why it stops, as in wells.csv."""
        return self._spreadsheet("wells.csv", ["plan_stops_on", "base_stops_on"], **_given(plan=plan))

    def alternatives(self) -> "DataFrame":
        """The simulated plans by their numbers, with the best few that really differ first."""
        plans = list(self._connection.items(f"{self._path}/alternatives"))
        keys = [
            "number",
            "increment",
            "npv",
            "behind",
            "is_too_close",
            "is_distinct",
            "is_from_restart",
            "changes",
        ]
        return _table(plans, [*keys, "wells", "workovers", "not_done"]).set_index("number")

    def sensitivity(self, plan: int | None = None, *, swing: float = 0.2) -> "DataFrame":
        """The increment with each price and cost in turn lower and higher by that share, largest effect first."""
        bars = self._ask("GET", "/sensitivity", params=_given(plan=plan, swing=swing))["bars"]
        return _table(bars, ["key", "low", "high", "low_input", "high_input"]).set_index("key")

    def marginal_values(self, timeout: float | None = None) -> "DataFrame":
        """Estimates of what a small change to each rate and layer adds to the best plan, as in marginal_values.csv.

        If Flow must run the plan for them, it waits for that. After `timeout` seconds it raises `TimeoutError`.
        """
        self._wait_for_marginal_values(timeout)
        return self._spreadsheet(MARGINAL_VALUES, ["from", "until"])

    def has_marginal_values(self) -> bool:
        """Whether they are at hand, so that asking for them starts no run of Flow."""
        try:
            return "rates" in (self._ask("GET", "/marginal-values", params={"start": False}) or ())
        except AccessDenied:
            raise
        except InputError:  # the study has none, or the service is of an earlier release
            return False

    def opportunities(self) -> "DataFrame":
        """Every action that was offered, by its name, with the best for its cost first. It waits for the estimates."""
        keys = [
            "name",
            "well",
            "action",
            "date",
            "details",
            "cost",
            "value_alone",
            "value_per_cost",
            "source",
        ]
        of_plan = ["chosen", "contribution", "contribution_source"]
        return _table(self._ranked()["items"], [*keys, *of_plan]).set_index("name")

    def budgets(self) -> "DataFrame":
        """The increment against capital: the best plan, and estimates of plans with fewer or more actions."""
        return _table(self._ranked()["budgets"], ["capital", "increment", "source", "dropped", "added"])

    def simulate_alone(self, name: str) -> "Study":
        """Have Flow value one of the `opportunities` alone. Once that has finished, the list has Flow's value."""
        plans = {each["name"]: each["plan"] for each in self._ranked()["items"]}
        if not plans.get(name):
            cause = (
                "no place was found for it" if name in plans else "the study offers no action of that name"
            )
            raise InputError.at("name", f"{name!r}: {cause}")
        return self.simulate(**plans[name])

    def revalue(self, **economics: object) -> Revaluation:
        """The study's plans with these keys of `economics` changed. It simulates nothing."""
        return Revaluation.model_validate(self._ask("POST", "/revalue", {"economics": economics}))

    def plan(self, number: int) -> Plan:
        """One of the `alternatives`."""
        return Plan.model_validate(self._ask("GET", f"/alternatives/{number}"))

    def estimate(self, wells: Wells = (), workovers: Workovers = ()) -> float:
        """The reduced model's estimate of the increment of these wells and workovers. Flow does not run them."""
        return float(self._ask("POST", "/estimate", _plan(wells, workovers))["estimate"])

    def simulate(self, wells: Wells = (), workovers: Workovers = ()) -> "Study":
        """Have Flow value these wells and workovers, in a new study whose value compares with this one's."""
        return Study(self._connection, self._ask("POST", "/simulate", _plan(wells, workovers))["id"])

    def download(
        self,
        name: str,
        folder: str | os.PathLike[str] = ".",
        *,
        plan: int | None = None,
        realisation: int | None = None,
    ) -> Path:
        """Save an export, such as report.html or deck.zip. A file of that name is replaced only by a whole one."""
        if name == MARGINAL_VALUES:
            self._wait_for_marginal_values(None)
        path = Path(folder).expanduser() / name
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f".{path.name}.{uuid4().hex[:8]}")
        try:
            with partial.open("wb") as file:
                self._connection.download(
                    f"{self._path}/{name}", file, **_given(plan=plan, realisation=realisation)
                )
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def _ask(self, method: str, path: str = "", body: object = None, **options: Any) -> Any:
        return self._connection.ask(method, self._path + path, body, **options)

    def _ranked(self) -> Any:
        return self._ask("GET", "/opportunities", timeout=None)

    def _wait_for_marginal_values(self, timeout: float | None) -> None:
        deadline = time.monotonic() + (inf if timeout is None else timeout)
        while "rates" not in (answer := self._ask("GET", "/marginal-values")):
            if time.monotonic() >= deadline:
                cause = answer["waiting"] or "Flow has yet to run the plan"
                raise TimeoutError(f"there are no marginal values after {timeout} s: {cause}")
            self._connection.pause(_LAST_POLL_SECONDS)

    def _spreadsheet(self, name: str, dates: list[str] | None = None, **params: object) -> "DataFrame":
        import pandas  # slow to load, and most commands do without it

        self._connection.download(f"{self._path}/{name}", file := io.BytesIO(), **params)
        file.seek(0)
        return pandas.read_csv(file, parse_dates=dates)


def _table(rows: list[dict[str, Any]], columns: list[str]) -> "DataFrame":
    import pandas

    return pandas.DataFrame(rows, columns=columns)


def _plan(wells: Wells, workovers: Workovers) -> dict[str, object]:
    return {"wells": list(wells), "workovers": list(workovers)}


def _given(**params: object) -> dict[str, object]:
    return {key: value for key, value in params.items() if value is not None}
