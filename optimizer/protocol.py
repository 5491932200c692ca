"""The messages between a search method and whoever values its plans."""

from collections.abc import Callable, Generator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol, TypeVar

from optimizer.variables import Floats, Slopes
from study.answered.status import ReducedModelUse, Role
from study.asked.risk import Sample
from study.decided.plan import Plan


class EvaluationRequest(NamedTuple):
    """A plan to be valued on one realisation. The budget counts these."""

    plan: Plan
    realisation: int


class Evaluated(NamedTuple):
    """The answer to an evaluation request. The increment is None if the simulation failed."""

    request: EvaluationRequest
    increment: float | None
    offset: float = 0
    """Of its plan: see `Choice.offsets`."""


class Trial(NamedTuple):
    """A plan and its value. The value is None until the plan has an increment on every realisation searched."""

    plan: Plan
    value: float | None

    def beats(self, other: "Trial") -> bool:
        return self.value is not None and (other.value is None or self.value > other.value)


class Batch(NamedTuple):
    """Plans that can be simulated at once, on every realisation. The answer is a trial for each, in order."""

    role: Role
    plans: Sequence[Plan]


class AnchoredModel(Protocol):
    """The reduced model of one realisation. It stands at a plan, and is quickest for plans that are like that one."""

    def increment(self, plan: Plan, *, roughly: bool = False) -> float:
        """An estimate, or NaN."""

    def move_to(self, plan: Plan) -> float:
        """Stand at that plan, and give its estimate. This and `slopes` may raise `NoEstimate`."""

    def slopes(self) -> tuple[Mapping[str, Slopes], Floats]:
        """By action; and by [producing or injecting, I, J, K], what a unit of rate would add in each cell."""


class Estimator(Protocol):
    """The reduced flow model, as a search sees it."""

    def increments(
        self, plans: Sequence[Plan], realisation: int, anchor: Plan, like: Plan | None = None
    ) -> Floats:
        """An estimate for each plan, or NaN. That of the `anchor`, a plan that has a value, is exact.

        They are quicker if the plans are much `like` one other.
        """

    def anchored(self, anchor: Plan, realisation: int) -> AnchoredModel:
        """It stands at the anchor. This may raise `NoEstimate`."""


FlowSlopes = Callable[[Plan, int], Mapping[str, Slopes]]
"""By action: the slopes from Flow's run of a valued plan on one realisation. It may raise `NoGradient`."""

Answer = dict[str, Any]
"""What a task comes to, as JSON. One that has failed comes to `{ERROR: the cause}`."""
ERROR = "error"


class Tasks(NamedTuple):
    """Costly work that can be done at once, each part on any worker. It is sent the answers, in order."""

    size: int
    work: Callable[[int], Answer]
    """Does the task of that index. The answer depends only on the search so far."""


class Choice(NamedTuple):
    """The requests of a batch, and what the reduced model did to choose them."""

    requests: Sequence[EvaluationRequest]
    reduced_model: ReducedModelUse | None = None
    notes: Sequence[str] = ()
    """What the choice had to do without, and why, in whole sentences."""
    sample: Sample | None = None
    """With the first batch of a search that runs Flow on only some realisations: which those are."""
    offsets: Mapping[Plan, float] = MappingProxyType({})
    """What is added to each plan's value in order to rank it: see `offsets.py`."""


Result = TypeVar("Result")
Staged = Generator[Tasks, Sequence[Answer], Result]
"""Work that yields its costly parts as tasks, stage by stage."""
Choosing = Staged[Choice]
"""The making of a choice. Whatever it does outside its tasks must be cheap, since the orchestrator does that too."""


class LazyBatch(NamedTuple):
    """A batch that is costly to choose, and so is chosen only if it is not already stored.

    The answer is a trial for each plan that was chosen, or stored. It may be empty.
    """

    role: Role
    choose: Callable[[int], Choosing]
    """Takes the budget that is left, and gives at most that many new requests."""
    needs: int
    """With less of the budget left than this, the search is over."""


class Step(NamedTuple):
    """News that the method has moved to a better plan. The answer is empty."""

    trial: Trial


Search = Generator[Batch | LazyBatch | Step, Sequence[Trial], Result]
"""A method, or part of one: a generator that yields these messages and is sent their answers."""
