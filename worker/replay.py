"""A study's search, which is never saved: it is brought to any point by telling it the stored values."""

from collections.abc import Sequence

from optimizer.protocol import Batch, Step, Trial
from optimizer.search import Request, search
from optimizer.space import Space
from study.document import OptimizerOptions
from study.status import Iteration, StopReason


class Replay:
    def __init__(self, space: Space, options: OptimizerOptions, base_npv: float) -> None:
        self._search = search(space, options)
        self._base_npv = base_npv
        self._best: float | None = None
        self.told = self.batches = self.steps = self.failures_in_a_row = 0
        self.iterations: list[Iteration] = []
        self._next: Request | StopReason = self._until_request(next(self._search))

    def upcoming(self) -> Batch | StopReason:
        """The plans that the search wants valued next, or why it has stopped."""
        while isinstance(self._next, Request):
            if plans := self._next.plans():
                return Batch(self._next.role, plans)
            self.tell([])
        return self._next

    def tell(self, trials: Sequence[Trial]) -> None:
        """Answer the next batch, whether or not `upcoming` was asked for it."""
        self.told += len(trials)
        self.batches += 1
        for trial in trials:
            self.failures_in_a_row = self.failures_in_a_row + 1 if trial.value is None else 0
            if trial.value is not None and (self._best is None or trial.value > self._best):
                self._best = trial.value
        if self.batches == 1:
            self._note(trials[0])
        try:
            self._next = self._until_request(self._search.send(trials))
        except StopIteration as stop:
            self._next = stop.value

    def _until_request(self, event: Request | Step) -> Request:
        while isinstance(event, Step):
            self.steps += 1
            self._note(event.trial)
            event = self._search.send(())
        return event

    def _note(self, trial: Trial) -> None:
        if trial.value is not None and self._best is not None:
            iteration = Iteration(
                number=self.steps,
                wells=trial.plan,
                increment=trial.value,
                npv=self._base_npv + trial.value,
                simulations=self.told,
                best_npv=self._base_npv + self._best,
            )
            self.iterations.append(iteration)
