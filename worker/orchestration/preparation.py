"""What comes before a study's first plan: the choice of a simulator, and the runs without new wells."""

import io
import logging
from collections.abc import Sequence
from functools import partial

from sqlalchemy.orm import Session

from infillopt._deck.digest import digest_of
from reservoir.economics.valuation import Valuation
from reservoir.model.state import ReservoirState
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.advice.study_warnings import study_warnings
from reservoir.reporting.remarks import by_realisation
from reservoir.simulator.flow_log import first_mentions
from reservoir.simulator.selection import preference
from store import blobs, nodes, realisations, studies
from store.tables import StudyRow
from study.deck.model import SimulatorId
from study.jobs.simulation import CACHE_VERSION, Baseline, SimulationRequest
from worker.orchestration.check_runs import CheckRuns

log = logging.getLogger(__name__)


def choose_simulator(session: Session, study: StudyRow, resolved: ResolvedStudy) -> bool:
    """False if no worker offers any."""
    facts, processes = resolved.model.facts, resolved.study.simulation.processes
    workers = [node for node in nodes.alive(session, study.pool) if node.max_processes >= processes]
    offered = {SimulatorId.parse(name) for node in workers for name in node.simulators}
    offered = {each for each in offered if each.engine == "flow" or processes == 1}
    if study.simulator:
        simulator, reason = SimulatorId(**study.simulator), "the study that this one continues ran on it"
    elif facts.simulator in offered and processes == 1:
        simulator, reason = facts.simulator, facts.simulator_reason
    elif offered:
        newest_first = sorted(offered, key=lambda simulator: simulator.version, reverse=True)
        simulator = min(newest_first, key=lambda simulator: preference(facts.phases, simulator))
        reason = "it is the best that the workers offer" + " with MPI" * (processes > 1)
    else:
        return False
    studies.begin(session, study, simulator)
    study.notes = [f"The simulator is {simulator}, since {reason}."]
    log.info("study started", extra={"study": study.id, "simulator": str(simulator)})
    return True


def enter_bases(
    session: Session, study: StudyRow, resolved: ResolvedStudy, requests: Sequence[SimulationRequest]
) -> None:
    """Enter the realisations' runs without new wells. Raises `CheckRunsPending` until the cache has them all."""
    bases = CheckRuns(session, study).outcomes(requests)
    baselines = [base.baseline for base in bases if base.baseline]
    realisations.set_bases(session, study, [request.key for request in requests])
    valuation = Valuation(resolved, bases, partial(blobs.read, session))
    if study.cache_version:  # an earlier release, which knew less of the deck, checked the study
        study.study_warnings = study_warnings(resolved)
    study.cache_version = CACHE_VERSION
    study.base_npv, study.base_abandoned_on = valuation.base_npv, valuation.base_abandoned_on
    study.reservoir = _mean_state(session, requests[0].deck, baselines, valuation.weights)
    study.notes = [*study.notes[:1], *by_realisation(resolved, [baseline.notes for baseline in baselines])]
    of_whole_decks = [
        model.facts.passed_over if model.facts.simulator == requests[0].simulator else ()
        for model in resolved.models
    ]
    study.passed_over = first_mentions(
        [*of_deck, *run.passed_over] for of_deck, run in zip(of_whole_decks, baselines, strict=True)
    )


def leave_out(study: StudyRow, resolved: ResolvedStudy, numbers: Sequence[int], error: str) -> str | None:
    """Do without the realisations whose base run has failed. If the study cannot, this gives its error."""
    names, least, indices = (
        resolved.study.names,
        resolved.study.simulation.min_realisations,
        realisations.indices(study),
    )
    if least and len(names) - len(numbers) >= least and study.cache_version is None:
        study.left_out = study.left_out | {
            str(indices[n]): f"its run without new wells failed: {error}" for n in numbers
        }
        return None
    if len(resolved.offer.asked.models) == 1:
        return f"the run without new wells failed: {error}"
    advice = "simulation.min_realisations lets a study do without such realisations"
    if least:
        advice = f"That leaves {len(names) - len(numbers)} realisations, and simulation.min_realisations is {least}"
    return f"the run without new wells of {names[numbers[0]]} failed: {error}\n{advice}"


def _mean_state(session: Session, deck: str, baselines: Sequence[Baseline], weights: Sequence[float]) -> str:
    """Stored once, so that no map has to read every realisation. Returns its hash."""
    if len(baselines) == 1:
        return baselines[0].state
    states = (ReservoirState.load(blobs.read(session, each.state)) for each in baselines)
    packed = ReservoirState.mean(states, weights).packed()
    digest = digest_of(partial(io.BytesIO, packed))
    blobs.put(session, deck, digest, io.BytesIO(packed))
    return digest
