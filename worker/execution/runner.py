"""Fetch what a request needs onto this machine's disk, and run it there."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import NamedTuple

from infillopt._deck.digest import digest_of
from infillopt._deck.sources import file_at
from reservoir.deck.deck import Deck
from reservoir.economics.volume_prices import prices_of_run
from reservoir.simulation.base_run import BaseRun, run_base
from reservoir.simulation.simulation import Simulation
from reservoir.simulator.engines import Simulator
from reservoir.simulator.flow import Flow
from reservoir.simulator.selection import gains_from_a_second_thread
from runtime.folders import Cache, scratch_folder
from store import blobs, models
from store.database import Database
from study.errors import NoGradient
from study.jobs.simulation import CACHE_VERSION, Baseline, Outcome, SimulationRequest
from study.service.settings import Settings

_HISTORY = "HISTORY.UNRST"

_load_deck = lru_cache(maxsize=4)(Deck.load)


class RunOutput(NamedTuple):
    """What a simulation leaves to be stored."""

    outcome: Outcome
    files: dict[str, Path]
    """What the outcome refers to, by content hash."""
    gradient: bytes | NoGradient | None = None
    """Of a request that has prices: the packed gradient, or why there is none."""


class SimulationRunner:
    """Runs requests on this machine's simulators, and keeps their decks and restart files in a cache on disk."""

    def __init__(self, settings: Settings, database: Database, simulators: Sequence[Simulator]) -> None:
        self._data_dir = settings.data_dir
        self._database = database
        self._simulators = {simulator.id: simulator for simulator in simulators}
        self._cache = Cache(settings.data_dir, settings.cache_gb * 1e9)

    @contextmanager
    def run(
        self, request: SimulationRequest, is_unwanted: Callable[[], bool], has_spare_core: Callable[[], bool]
    ) -> Iterator[RunOutput]:
        """Run the request. The output's files last as long as the context."""
        simulator = self._simulators[request.simulator]
        flow = Flow(simulator, request.time_limit, request.lenient, is_unwanted, processes=request.processes)
        with ExitStack() as held:
            entry = self._cache.entry(
                f"deck-{CACHE_VERSION}-{request.deck}", lambda to: self._fetch_deck(request.deck, to)
            )
            deck = _load_deck(held.enter_context(entry))
            may_thread = request.processes == 1 and gains_from_a_second_thread(deck.grid, request.simulator)
            if may_thread and has_spare_core():
                flow = replace(flow, threads=2)
            simulation = Simulation(request, deck, flow, held.enter_context(scratch_folder(self._data_dir)))
            if request.is_base_run:
                yield output_of(run_base(simulation))
            elif digest := request.history:
                entry = self._cache.entry(f"history-{digest}", lambda to: self._fetch(digest, to / _HISTORY))
                yield _run_plan(simulation, held.enter_context(entry) / _HISTORY)
            else:
                yield _run_plan(simulation, None)

    def _fetch_deck(self, digest: str, folder: Path) -> None:
        with scratch_folder(self._data_dir) as originals:
            with self._database.transaction() as session:
                main, files = models.fetch_deck(session, digest, originals)
            Deck.of_files(main, files, folder)

    def _fetch(self, digest: str, path: Path) -> None:
        with self._database.transaction() as session, path.open("wb") as file:
            blobs.get(session, digest, file)


def _run_plan(simulation: Simulation, history: Path | None) -> RunOutput:
    request = simulation.request
    if request.pricing is None:
        return RunOutput(simulation.run_plan(request.events, history), {})
    prices = partial(prices_of_run, request.pricing, simulation.deck.units, request.start)
    outcome, gradient = simulation.run_with_gradient(request.events, history, prices)
    return RunOutput(outcome, {}, gradient)


def output_of(run: BaseRun) -> RunOutput:
    digests = {path: digest_of(file_at(path).open) for path in (run.state, run.reduced, run.history) if path}
    baseline = Baseline(
        state=digests[run.state],
        reduced=digests[run.reduced] if run.reduced else None,
        history=digests[run.history] if run.history else None,
        full_seconds=run.full_seconds,
        longest_step=run.longest_step,
        passed_over=tuple(run.passed_over),
        notes=tuple(run.notes),
        indexed=run.indexed,
        own_rates=run.own_rates,
    )
    outcome = Outcome(
        volumes=run.volumes, records=run.records, warnings=tuple(run.warnings), baseline=baseline
    )
    return RunOutput(outcome, {d: path for path, d in digests.items()})
