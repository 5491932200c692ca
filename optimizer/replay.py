"""A study's search, which is never saved: it is brought to any point by telling it the stored increments."""

from collections.abc import Callable, Sequence

from optimizer.history import TrialHistory
from optimizer.protocol import Evaluated, EvaluationRequest, Step, Trial
from optimizer.search import Request, SearchDiverged, search
from optimizer.space import Space
from study.options import OptimizerOptions
from study.plan import Plan
from study.status import Iteration, Role, StopReason
from study.values import Frozen


class Resumption(Frozen):
    """Where a study's search begins again, when it cannot build on the evaluations that are stored."""

    plan: Plan = ()
    """The best until then."""
    evaluations: int = 0
    plans: int = 0
    iterations: int = 0
    """The study's numbers go on from these three."""


_FROM_THE_BEGINNING = Resumption()


class Replay:
    def __init__(
        self,
        space: Space,
        options: OptimizerOptions,
        history: TrialHistory,
        base_npv: float,
        resumption: Resumption = _FROM_THE_BEGINNING,
    ) -> None:
        budget = options.max_simulations - resumption.evaluations
        self._search = search(
            space, options.model_copy(update={"max_simulations": budget}), history, resumption.plan
        )
        self._base_npv, self._earlier = base_npv, resumption
        self._numbers: dict[Plan, int] = {}
        self.history = history
        self.batches = self.failures_in_a_row = 0
        self.steps = resumption.iterations
        self._iterations: list[Iteration] = []
        self._next = self._after(None)

    @property
    def evaluations(self) -> int:
        """The number of the last that it has been told of."""
        return self._earlier.evaluations + self.history.spent

    @property
    def is_over(self) -> bool:
        return isinstance(self._next, StopReason)

    def upcoming(self) -> tuple[Role, Sequence[EvaluationRequest]] | StopReason:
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

    def take_iterations(self, as_drilled: Callable[[Plan], Plan]) -> list[Iteration]:
        """Those that it has made since this was last asked."""
        taken, self._iterations = self._iterations, []
        return [each.model_copy(update={"wells": as_drilled(each.wells)}) for each in taken]

    def number_of(self, plan: Plan) -> int:
        """Plans are numbered from 1 as they are first asked for."""
        return self._numbers.setdefault(plan, self._earlier.plans + len(self._numbers) + 1)

    def _answer(self, evaluations: Sequence[Evaluated]) -> None:
        if self.is_over:
            raise SearchDiverged
        self.batches += 1
        self._next = self._after(evaluations)
        if self.batches == 1:
            self._note(self.history.trial(evaluations[0].pair.plan))

    def _after(self, answer: Sequence[Evaluated] | None) -> Request | StopReason:
        """The search's next request. The first takes no answer."""
        try:
            event = next(self._search) if answer is None else self._search.send(answer)
            while isinstance(event, Step):
                self.steps += 1
                self._note(event.trial)
                event = self._search.send(())
        except StopIteration as stop:
            return StopReason(stop.value)
        return event

    def _note(self, trial: Trial) -> None:
        best = self.history.best.value
        if trial.value is not None and best is not None:
            iteration = Iteration(
                number=self.steps,
                wells=trial.plan,
                increment=trial.value,
                npv=self._base_npv + trial.value,
                simulations=self.evaluations,
                best_npv=self._base_npv + best,
            )
            self._iterations.append(iteration)
