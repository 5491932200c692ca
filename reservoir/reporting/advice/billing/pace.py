"""How long each kind of job takes for a study: guessed from a base run, and then from the study's own jobs."""

from typing import NamedTuple

from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reduced.building import most_nodes
from study.answered.bill import Spent
from study.jobs.simulation import BaseCost

# docs/bill.md has how these compare with real studies.
_AROUND_A_RUN, _SECONDS_AROUND_A_RUN = 1.1, 0.1  # writing the deck, reading the output, and the gradient
_TO_READ_A_RESTART = 0.1  # of the history's time
_FINER = 3  # steps that are a quarter as long converge sooner
_SECONDS_FOR_A_NODE, _FIXED_NODES, _COST_OF_GAS = 2e-5, 700, 3
_ESTIMATES, _ESTIMATES_FOR_A_WELL, _MOST_WELLS, _ESTIMATES_ON_EACH = 30, 30, 6, 12
_EXPLORED = 5
_SECONDS_WITHOUT_A_MODEL = 1


class Pace(NamedTuple):
    """Seconds on the clock for one run, and CPU seconds for choosing one batch."""

    base: float = 0
    full: float = 0
    restarted: float = 0
    finer: float = 0
    choosing: float = 0
    searched: float | None = None
    """The mean of the search's own runs, once it has made a few."""


def pace_of(resolved: ResolvedStudy, base: BaseCost | None, spent: Spent, evaluations: int) -> Pace:
    """The `base` may be of another study of the model, with another forecast or number of processes."""
    if base is None:
        return Pace()
    study, facts = resolved.study, resolved.model.facts
    history, forecast = (resolved.start - facts.first_day).days, (resolved.end - resolved.start).days
    processes = study.simulation.processes
    scale = (history + forecast) / (history + base.days) * base.processes / processes
    full = _AROUND_A_RUN * scale * base.flow_seconds + _SECONDS_AROUND_A_RUN
    share = forecast / (history + forecast)
    count, seconds = spent.get("search", (0, 0))
    return Pace(
        base=scale * base.job_seconds,
        full=full,
        restarted=full * (share + _TO_READ_A_RESTART * (1 - share)),
        finer=full * (1 - share + _FINER * share),
        choosing=_choosing(resolved, spent, evaluations),
        searched=seconds / count / processes if count > 2 * study.searched_realisations else None,
    )


def _choosing(resolved: ResolvedStudy, spent: Spent, evaluations: int) -> float:
    study, facts = resolved.study, resolved.model.facts
    if study.optimizer.method != "guided":
        return 0
    width = study.optimizer.batch or 2
    if (batches := (evaluations / study.searched_realisations - 1) / width) >= 1:
        return spent.get("choosing", (0, 0))[1] / batches
    if not study.optimizer.reduced_model:
        return _SECONDS_WITHOUT_A_MODEL
    has_gas, count = "gas" in facts.phases, len(study.models)
    nodes = min(facts.active_cells, most_nodes(facts.active_cells, has_gas=has_gas))
    in_a_search = _ESTIMATES + _ESTIMATES_FOR_A_WELL * min(len(study.wells), _MOST_WELLS)
    estimates = in_a_search * min(count, _EXPLORED) * max(width // 2, 1) + _ESTIMATES_ON_EACH * count * (
        count > _EXPLORED
    )
    return estimates * _SECONDS_FOR_A_NODE * (nodes + _FIXED_NODES) * (_COST_OF_GAS if has_gas else 1)
