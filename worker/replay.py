"""A study's search, which is never saved: it is brought to any point by telling it the stored increments."""

from collections.abc import Sequence

from optimizer.ledger import Ledger
from optimizer.protocol import Evaluated, Pair, Step, Trial
from optimizer.search import Request, search
from optimizer.space import Space
from study.options import OptimizerOptions
from study.plan import Plan
from study.status import Iteration, Role, StopReason


class Replay:
    def __init__(self, space: Space, options: OptimizerOptions, ledger: Ledger, base_npv: float) -> None:
        self._search = search(space, options, ledger)
        self._base_npv = base_npv
        self._numbers: dict[Plan, int] = {}
        self.ledger = ledger
        self.batches = self.steps = self.failures_in_a_row = 0
        self.iterations: list[Iteration] = []
        self._next: Request | StopReason = self._until_request(next(self._search))

    def upcoming(self) -> tuple[Role, Sequence[Pair]] | StopReason:
        """What the search wants evaluated next, or why it has stopped."""
        while isinstance(self._next, Request):
            if pairs := self._next.pairs():
                return self._next.role, pairs
            self._answer([])
        return self._next

    def tell(self, batch: int, evaluations: Sequence[Evaluated]) -> None:
        """Answer the batch of that number, whether or not `upcoming` was asked for it. Those skipped were empty."""
        while self.batches < batch:
            self._answer([])
        failed = {each.pair.plan for each in evaluations if each.increment is None}
        for plan in dict.fromkeys(each.pair.plan for each in evaluations):
            self.number_of(plan)
            self.failures_in_a_row = self.failures_in_a_row + 1 if plan in failed else 0
        self._answer(evaluations)

    def number_of(self, plan: Plan) -> int:
        """Plans are numbered from 1 as they are first asked for."""
        return self._numbers.setdefault(plan, len(self._numbers) + 1)

    def _answer(self, evaluations: Sequence[Evaluated]) -> None:
        self.batches += 1
        try:
            self._next = self._until_request(self._search.send(evaluations))
        except StopIteration as stop:
            self._next = stop.value
        if self.batches == 1:
            self._note(self.ledger.trial(evaluations[0].pair.plan))

    def _until_request(self, event: Request | Step) -> Request:
        while isinstance(event, Step):
            self.steps += 1
            self._note(event.trial)
            event = self._search.send(())
        return event

    def _note(self, trial: Trial) -> None:
        best = self.ledger.best.value
        if trial.value is not None and best is not None:
            iteration = Iteration(
                number=self.steps,
                wells=trial.plan,
                increment=trial.value,
                npv=self._base_npv + trial.value,
                simulations=self.ledger.spent,
                best_npv=self._base_npv + best,
            )
            self.iterations.append(iteration)
