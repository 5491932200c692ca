"""The slopes of a study's plans, from the gradients of Flow's runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from uuid import UUID

from optimizer.variables import ActionSpace, Real, Slopes
from reservoir.economics.valuation import Valuation
from reservoir.equations.gradient import Gradient
from reservoir.planning.requests import PlanRequests
from store import evaluations, gradients
from store.database import Database
from study.asked.options import OptimizerOptions
from study.decided.plan import Plan
from study.errors import NoGradient, SimulationError
from study.jobs.simulation import SimulationRequest

MakeGradient = Callable[[SimulationRequest], bytes | NoGradient]
"""Runs a request that has prices on this machine, and stores its gradient."""


def uses_gradients(options: OptimizerOptions, actions: Sequence[ActionSpace]) -> bool:
    """Whether the search wants them, and has anything continuous to move."""
    has_reals = any(isinstance(each, Real) for own in actions for each in own.scalars)
    moves_completions = options.strategy != "location" and any(own.completion for own in actions)
    return options.method == "guided" and options.adjoint and (has_reals or moves_completions)


@dataclass(frozen=True)
class StoredSlopes:
    """A search's `FlowSlopes`. A gradient that is not stored is made, so the answer does not depend on the cache."""

    database: Database
    study_id: UUID
    valuation: Valuation
    requests: PlanRequests
    make_gradient: MakeGradient | None
    """None in the orchestrator, which does no task and so asks for no slopes."""
    _failed: dict[str, NoGradient] = field(default_factory=dict)
    """By the gradient's key: the runs that failed when they were repeated. A failure is never stored."""

    def __call__(self, plan: Plan, realisation: int) -> dict[str, Slopes]:
        with self.database.reading() as session:
            key = evaluations.key_of(session, self.study_id, plan, realisation)
            restarted = key == self.requests.one(plan, realisation, restarted=True).key
            pricing = self.valuation.pricing(plan, realisation)
            request = self.requests.priced(plan, realisation, pricing, restarted=restarted)
            stored = gradients.get(session, request)
        gradient = stored or self._failed.get(request.gradient_key) or self._made(request)
        if isinstance(gradient, NoGradient):
            raise gradient
        return self.valuation.actions.slopes(plan, Gradient.load(gradient), realisation)

    def _made(self, request: SimulationRequest) -> bytes | NoGradient:
        assert self.make_gradient, "only a worker's task may ask for slopes"
        try:
            return self.make_gradient(request)
        except SimulationError as error:
            failure = NoGradient(f"the run failed when it was repeated for its gradient: {error}")
            return self._failed.setdefault(request.gradient_key, failure)
