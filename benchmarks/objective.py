"""A study's objective on real Flow, without the service, so that other optimisers can call it too.

It goes through the service's own code for requests, simulations and NPV. Every result is kept in
benchmarks/out, which makes a benchmark resumable and lets methods share simulations.
"""

import fcntl
import hashlib
import os
import pickle
import shutil
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

from benchmarks.report import OUT
from infillopt._deck.local import LocalDeck
from infillopt._deck.reader import Reader
from optimizer.history import TrialHistory
from optimizer.protocol import Evaluated, EvaluationRequest, Trial
from optimizer.replay import Replay
from optimizer.space import Space
from optimizer.variables import Slopes
from reservoir.deck.deck import Deck
from reservoir.economics.estimation import Estimator
from reservoir.economics.valuation import Valuation
from reservoir.economics.volume_prices import prices_of_run
from reservoir.equations.gradient import Gradient
from reservoir.model.intake import take_in
from reservoir.model.state import ReservoirState
from reservoir.planning.calendar import Calendar
from reservoir.planning.checks import check
from reservoir.planning.offering import resolve
from reservoir.planning.requests import base_request
from reservoir.planning.search_space import empty_history, search_space
from reservoir.simulation import base_run
from reservoir.simulation.simulation import Simulation
from reservoir.simulator.engines import Simulator, installed_simulators
from reservoir.simulator.flow import Flow
from runtime.folders import locked, scratch_folder
from study.answered.status import StopReason
from study.asked.document import Study
from study.asked.options import OptimizerOptions
from study.decided.events import WellEvent
from study.decided.plan import Plan
from study.errors import NoGradient, SimulationError
from study.jobs.simulation import CACHE_VERSION, Outcome, Pricing
from study.service.settings import Settings
from tests.harness.choosing import next_choice
from worker.execution.runner import output_of
from worker.search.flow_slopes import uses_gradients


def cpu_seconds() -> float:
    """Those of this process, and of its children that have ended."""
    return sum(os.times()[:4])


@contextmanager
def building_timed() -> Iterator[list[float]]:
    """The CPU seconds that each reduced model took to build in this context."""
    times: list[float] = []
    build = base_run.reduced_field

    def timed(*arguments: Any) -> Any:
        began = time.process_time()
        field = build(*arguments)
        times.append(time.process_time() - began)
        return field

    with patch.object(base_run, "reduced_field", timed):
        yield times


class Result(NamedTuple):
    seconds: float
    outcome: Outcome | None
    gradient: bytes | NoGradient | None = None


class Course(NamedTuple):
    batches: list[list[Evaluated]]
    history: TrialHistory
    iterations: int

    @property
    def trials(self) -> list[Trial]:
        """One for each simulation."""
        return [self.history.trial(each.request.plan) for batch in self.batches for each in batch]


class Objective:
    def __init__(self, document: dict[str, Any], engine: str) -> None:
        study = Study.model_validate(document)
        [simulator] = installed_simulators(Settings.model_validate({"simulator": engine}))
        self.realisations = [Realisation(study, Path(path), simulator) for path in study.models]
        self.resolved = resolve(study, [each.model for each in self.realisations])
        check(self.resolved)
        self._files = {digest: file for each in self.realisations for digest, file in each.files.items()}
        bases = [each.base for each in self.realisations]
        self.valuation = Valuation(self.resolved, bases, self._files.__getitem__)
        states = (ReservoirState.load(self._files[base.baseline.state]) for base in bases)
        self.state = ReservoirState.mean(states, study.weights)
        space = search_space(self.resolved, self.state, self.valuation.depths)
        self.space = replace(space, base_npvs=self.valuation.base_npvs)
        self.base_npv = self.valuation.base_npv
        self._with_gradients = False
        self.latest: Course | None = None
        """The last search, which is dear to make again even when its simulations are kept."""
        self.start_clock()

    def start_clock(self) -> None:
        """Count CPU time from here, as if no simulation were kept. The runs without new wells are counted in."""
        self._charged = sum(each.base_seconds for each in self.realisations) - time.process_time()
        self.clock: dict[EvaluationRequest, float] = {}
        """The CPU seconds by the end of each evaluation."""
        self.flow_seconds: list[float] = []
        """Those of each evaluation's own run, with its gradient."""

    def estimator(self) -> Estimator:
        """A new one, which has nothing factorised yet."""
        return Estimator(self.valuation, self)

    def with_estimator(self) -> Space:
        return replace(self.space, estimator=self.estimator())

    def read(self, digest: str) -> bytes:
        return self._files[digest]

    def outcome(self, plan: Plan, realisation: int) -> Outcome | None:
        return self.run(plan, realisation)[1]

    def run(self, plan: Plan, realisation: int) -> tuple[float, Outcome | None]:
        """The CPU seconds that the simulation took, whenever it was run, and its outcome."""
        return self._run(plan, realisation)[:2]

    def slopes(self, plan: Plan, realisation: int) -> dict[str, Slopes]:
        if isinstance(gradient := self._run(plan, realisation)[2], NoGradient):
            raise gradient
        return self.valuation.actions.slopes(plan, Gradient.load(gradient), realisation)

    def _run(self, plan: Plan, realisation: int) -> Result:
        pricing = self.valuation.pricing(plan, realisation) if self._with_gradients else None
        return self.realisations[realisation].run(self.valuation.actions.events(plan, realisation), pricing)

    def trials(self, plans: Sequence[Plan]) -> list[Trial]:
        history = empty_history(self.resolved.study)
        history.enter(
            self.evaluate([pair for plan in dict.fromkeys(plans) for pair in history.missing(plan)])
        )
        return list(map(history.trial, plans))

    def optimise(self, **options: object) -> Course:
        settings = OptimizerOptions.model_validate(options)
        history, batches = empty_history(self.resolved.study.model_copy(update={"optimizer": settings})), []
        self._with_gradients = uses_gradients(settings, self.space.actions)
        space = replace(self.with_estimator(), flow_slopes=self.slopes if self._with_gradients else None)
        replay = Replay(space, settings, history, self.base_npv)
        while not isinstance(upcoming := next_choice(replay), StopReason):
            offsets = upcoming[1].offsets
            batches.append(
                [
                    each._replace(offset=offsets.get(each.request.plan, 0))
                    for each in self.evaluate(upcoming[1].requests)
                ]
            )
            replay.tell(replay.batches, batches[-1])
        self._with_gradients = False
        self.latest = Course(batches, history, replay.steps)
        return self.latest

    def evaluate(self, pairs: Sequence[EvaluationRequest]) -> list[Evaluated]:
        def evaluate(pair: EvaluationRequest) -> Evaluated:
            began = time.process_time()
            seconds, outcome = self.run(*pair)
            if pair not in self.clock:
                self.flow_seconds.append(seconds)
                self._charged += seconds - (time.process_time() - began)
                self.clock[pair] = self._charged + time.process_time()
            if outcome is None:
                return Evaluated(pair, None)
            increment = self.valuation.npv(*pair, outcome) - self.valuation.base_npvs[pair.realisation]
            return Evaluated(pair, increment)

        return list(map(evaluate, pairs))


class Realisation:
    def __init__(self, study: Study, main: Path, simulator: Simulator) -> None:
        self._study, self._simulator, local = study, simulator, LocalDeck(main)
        dates = study.start, study.end, *Calendar(study, study.start, study.end).report_dates
        asked = f"{CACHE_VERSION} {simulator.id} {dates} {study.forecast} {local.digests()}"
        digest = hashlib.sha256(asked.encode())
        self._folder = OUT.resolve() / f"{main.stem}-{digest.hexdigest()[:12]}"
        (self._folder / "results").mkdir(parents=True, exist_ok=True)
        with locked(self._folder / "base-run.lock", fcntl.LOCK_EX, create=True):
            if not (self._folder / "base-run.pickle").exists():
                self._run_base(local)
        self.model, self.base, self.files, self.base_seconds, self.building_seconds = pickle.loads(
            (self._folder / "base-run.pickle").read_bytes()
        )
        self._deck = Deck.load(self._folder / "copy")
        self.history = self._folder / "history.UNRST" if self.base.baseline.history else None

    def run(self, events: Sequence[WellEvent], pricing: Pricing | None = None) -> Result:
        """With `pricing`, it has the gradient too, and the seconds count that."""
        if not (events or pricing):
            return Result(0, self.base)
        asked = repr((events, pricing and pricing.as_text))
        path = self._folder / "results" / hashlib.sha256(asked.encode()).hexdigest()
        if not path.exists():
            with scratch_folder(OUT.resolve()) as scratch:
                began, simulation = cpu_seconds(), self.simulation(scratch)
                try:
                    if pricing:
                        prices = partial(prices_of_run, pricing, self._deck.units, simulation.request.start)
                        found = simulation.run_with_gradient(events, self.history, prices)
                    else:
                        found = (simulation.run_plan(events, self.history),)
                except SimulationError:
                    found = (None,)
                (scratch / "result").write_bytes(pickle.dumps((cpu_seconds() - began, *found)))
                (scratch / "result").rename(path)
        return Result(*pickle.loads(path.read_bytes()))

    def simulation(self, scratch: Path) -> Simulation:
        alone = self._study.without_realisations(range(1, len(self._study.models)))
        request = base_request(resolve(alone, [self.model]), "", self._simulator.id)
        return Simulation(request, self._deck, Flow(self._simulator, request.time_limit), scratch)

    def _run_base(self, local: LocalDeck) -> None:
        folder = self._folder / "copy"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        self._deck = Deck.read(Reader(local.source, folder), folder)
        with scratch_folder(OUT.resolve()) as scratch:
            self.model = take_in(self._deck, [self._simulator], scratch)
            began = cpu_seconds()
            with building_timed() as building:
                base = base_run.run_base(self.simulation(scratch))
            seconds, (outcome, paths, *_) = cpu_seconds() - began, output_of(base)
            files = {digest: path.read_bytes() for digest, path in paths.items() if path != base.history}
            kept = (self.model, outcome, files, seconds, sum(building))
            if base.history:
                base.history.rename(self._folder / "history.UNRST")
        (self._folder / "base-run.pickle").write_bytes(pickle.dumps(kept))
