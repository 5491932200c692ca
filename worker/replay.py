"""A study's search, which is never saved: it is brought to any point by telling it the stored values."""

from collections.abc import Sequence

from optimizer.protocol import Batch, Step, Trial
from optimizer.search import search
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
        self.next: Batch | StopReason = self._until_batch(next(self._search))
        """The plans that the search wants valued, or why it has stopped."""

    def tell(self, trials: Sequence[Trial]) -> None:
        """Answer the batch in `next`."""
        self.told += len(trials)
        self.batches += 1
        for trial in trials:
            self.failures_in_a_row = self.failures_in_a_row + 1 if trial.value is None else 0
            if trial.value is not None and (self._best is None or trial.value > self._best):
                self._best = trial.value
        if self.batches == 1:
            self._note(trials[0])
        try:
            self.next = self._until_batch(self._search.send(trials))
        except StopIteration as stop:
            self.next = stop.value

    def _until_batch(self, event: Batch | Step) -> Batch:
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
