"""Many realisations: what a search on a sample finds and runs, and how well the bill foresees it.

Values are increments in millions, over all realisations.
"""

import tempfile
from functools import cache, partial
from pathlib import Path
from typing import Any

from benchmarks import fields
from benchmarks.cases import CASES, HAS_PUBLIC_DECKS, SEEDS, shortened
from benchmarks.methods import compare
from benchmarks.objective import Objective
from benchmarks.report import Figures, measure, run_parts, sized
from cli.client import CommandClient
from cli.study_file import StudyFile
from infillopt._local_study import LocalStudy
from tests.harness.service import OVER, Service, until

COUNTS = sized((40, 100), (3,))
# At a toy size, this is what makes it a sample.
_SAMPLED = sized({}, {"realisations": 1, "max_simulations": 2})


def _producers(count: int) -> dict[str, Any]:
    return shortened(fields.small_ensemble(count))


def _layers_and_rates(count: int) -> dict[str, Any]:
    rates = {"action": "control", "rate_factor": {"min": 0, "max": 2}}
    workovers = [{"well": "*", **each} for each in ({"action": "recomplete"}, rates)]
    return {**_producers(count), "wells": [], "workovers": workovers}


STUDIES = {"two producers": _producers, "layers and rates": _layers_and_rates}


@cache
def _objective(name: str, count: int) -> Objective:
    return Objective(STUDIES[name](count), "flow")


def on_a_service(document: dict[str, Any]) -> Figures:
    """A whole study on a new service with one slot. Its bill is the first that the status has after the base runs."""
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Path(folder), slots=1, INFILLOPT_SIMULATOR="flow") as service,
    ):
        user = service.user()
        study = CommandClient(user).submit_file(StudyFile.of(LocalStudy.of(document, Path()))).id

        def once(condition: Any) -> dict[str, Any]:
            return until(lambda: condition(status := user.status(study)) and status, seconds=1e5, every=0.5)

        first = once(lambda status: status["base_npv"] is not None or status["state"] in OVER)["bill"]
        last = once(lambda status: status["state"] in OVER)
    assert last["state"] == "finished", last["error"]
    best, bill = last["best"], last["bill"]
    spread = best["spread"] or {}
    return {
        "value": best["increment"] / 1e6,
        **{key: spread[key] / 1e6 for key in ("seen", "unseen") if spread.get(key)},
        "runs": sum(bill["spent_runs"].values()),
        "by kind": bill["spent_runs"],
        **{f"{key} by the bill": sum(first[f"{key}_runs"].values()) for key in ("expected", "most")},
        "CPU s": 3600 * bill["spent_cpu_hours"],
        "CPU s by the bill": 3600 * first["cpu_hours"],
    }


def _in_process(name: str, count: int, seed: int, **options: int) -> Figures:
    """The search alone. Its best plan is then valued on all, from restarts."""
    own = _objective(name, count)
    own.start_clock()
    course = own.optimise(seed=seed, **options)
    seconds = max(own.clock.values())
    [best] = own.trials([course.history.best.plan])
    return {"value": best.value / 1e6, "runs of the search": course.history.spent, "CPU s": seconds}


def sampled(name: str, count: int, seed: int = 0) -> None:
    document = {**STUDIES[name](count), "optimizer": {"seed": seed, **_SAMPLED}}
    measure(f"{count} realisations, {name}, by default, seed {seed}", partial(on_a_service, document))


def on_all(name: str, count: int, seed: int = 0) -> None:
    """Every plan on every realisation: in the 500 runs that were the default, or in ten times 2 N + 80."""
    budget = sized(500 if name == "two producers" else 10 * (2 * count + 80), 2 * count)
    search = partial(_in_process, name, count, seed, max_simulations=budget)
    measure(f"{count} realisations, {name}, on all in {budget}, seed {seed}", search)


def samples() -> None:
    for name in STUDIES:
        for count in COUNTS:
            for seed in SEEDS:
                sampled(name, count, seed)
                on_all(name, count, seed)


def egg() -> None:
    if HAS_PUBLIC_DECKS:
        compare("Egg, five realisations", "guided", [15, 40])
        compare("Egg, five realisations", "ropt on all", [40, 300], perturbations=2, size=0.2)


def bills() -> None:
    """Of single models. `samples` has those of ensembles."""
    cases = {"mature, three producers": {}, "faulted": {"method": "spsa", "max_simulations": 60}, "dome": {}}
    if HAS_PUBLIC_DECKS:
        cases["pattern, everything"] = {}
    for case, options in sized(cases, {}).items():
        measure(f"the bill of {case}", partial(on_a_service, {**CASES[case](), "optimizer": options}))


if __name__ == "__main__":
    run_parts(samples, egg, bills)
