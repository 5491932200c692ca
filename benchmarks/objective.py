"""A study's objective on real Flow, without the service, so that other optimisers can call it too.

It goes through the service's own code for orders, simulations and NPV. Every result is kept in
benchmarks/out, which makes a benchmark resumable and lets methods share simulations.
"""

import fcntl
import hashlib
import json
import pickle
import shutil
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from benchmarks.report import OUT
from cli.commands.options import cores
from optimizer.protocol import Step, Trial
from optimizer.search import search
from reservoir.base_run import run_base
from reservoir.deck.deck import Deck
from reservoir.deck.reader import Reader, files_of
from reservoir.deck.sources import Disk
from reservoir.flow import Flow
from reservoir.folders import locked, scratch_folder
from reservoir.intake import take_in
from reservoir.npv import npv
from reservoir.setting import Setting
from reservoir.simulation import Simulation
from reservoir.simulators import installed_simulators
from reservoir.state import ReservoirState
from study.document import OptimizerOptions, Study
from study.errors import SimulationError
from study.plan import Plan
from study.settings import Settings
from study.simulation import RECIPE, Outcome
from worker.orders import base_order, space_of


class Objective:
    def __init__(self, document: dict[str, Any], engine: str) -> None:
        study = Study.model_validate(document)
        [self._simulator] = installed_simulators(Settings.model_validate({"simulator": engine}))
        source = Disk(Path(study.model))
        digest = hashlib.sha256(f"{RECIPE} {self._simulator.id} {study.start} {study.end}".encode())
        for name in files_of(source):
            with source.file(name).open() as file:
                digest.update(file.read())
        self._folder = OUT.resolve() / f"{Path(study.model).stem}-{digest.hexdigest()[:12]}"
        (self._folder / "results").mkdir(parents=True, exist_ok=True)
        with locked(self._folder, fcntl.LOCK_EX):
            if not (self._folder / "base.pickle").exists():
                self._run_base(study, source)
        model, self._base = pickle.loads((self._folder / "base.pickle").read_bytes())
        self._deck = Deck.load(self._folder / "deck")
        self.setting = Setting(study, model)
        self.setting.check()
        with (self._folder / "state.npz").open("rb") as file:
            self.state = ReservoirState.load(file)
        self.space = space_of(self.setting, self.state)
        self.base_npv = npv(self._base, study.economics, self._deck.units, 0)

    def trials(self, plans: Sequence[Plan]) -> list[Trial]:
        with ThreadPoolExecutor(cores()) as pool:
            return list(pool.map(self._trial, plans))

    def optimise(self, **options: object) -> list[list[Trial]]:
        """The trials of each batch."""
        method, batches = search(self.space, OptimizerOptions.model_validate(options)), []
        self.steps = 0
        try:
            event = next(method)
            while True:
                self.steps += isinstance(event, Step)
                batches.append([] if isinstance(event, Step) else self.trials(event.plans()))
                event = method.send(batches[-1])
        except StopIteration:
            return [batch for batch in batches if batch]

    def _trial(self, plan: Plan) -> Trial:
        outcome = self._outcome(plan)
        if outcome is None:
            return Trial(plan, None)
        value = npv(outcome.volumes, self.setting.study.economics, self._deck.units, len(plan))
        return Trial(plan, value - self.base_npv, outcome.oil_cuts(plan))

    def _outcome(self, plan: Plan) -> Outcome | None:
        wells = self.setting.new_wells(plan)
        if not wells:
            return Outcome(volumes=self._base)
        path = self._folder / "results" / hashlib.sha256(repr(wells).encode()).hexdigest()
        if not path.exists():
            history = self._folder / "history.UNRST"
            with scratch_folder(OUT.resolve()) as scratch:
                try:
                    simulation = self._simulation(self.setting, self._deck, scratch)
                    text = simulation.run_plan(wells, history if history.exists() else None).model_dump_json()
                except SimulationError:
                    text = "null"
                (scratch / "result").write_text(text)
                (scratch / "result").rename(path)
        stored = json.loads(path.read_text())
        return stored and Outcome.model_validate(stored)

    def _simulation(self, setting: Setting, deck: Deck, scratch: Path) -> Simulation:
        order = base_order(setting, "", self._simulator.id)
        return Simulation(order, deck, Flow(self._simulator, order.time_limit), scratch)

    def _run_base(self, study: Study, source: Disk) -> None:
        folder = self._folder / "deck"
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir()
        deck = Deck.read(Reader(source, folder), folder)
        with scratch_folder(OUT.resolve()) as scratch:
            model = take_in(deck, [self._simulator], scratch)
            base = run_base(self._simulation(Setting(study, model), deck, scratch))
            base.state.rename(self._folder / "state.npz")
            if base.history:
                base.history.rename(self._folder / "history.UNRST")
        (self._folder / "base.pickle").write_bytes(pickle.dumps((model, base.volumes)))
