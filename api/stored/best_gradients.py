"""The gradients of a finished study's best plan: those that are stored, and the runs that would give the others."""

from dataclasses import dataclass
from functools import cached_property

from api.stored.study_results import StudyResults
from reservoir.equations.gradient import Gradient
from reservoir.planning.requests import PlanRequests
from reservoir.reporting.analysis.marginal_values import WeightedGradient, marginal_values
from store import gradients
from store.models import is_outdated
from study.answered.marginal_values import MarginalValues
from study.answered.status import State
from study.asked.risk import influences
from study.deck.model import SimulatorId
from study.errors import NoGradient
from study.jobs.simulation import SimulationRequest


def marginal_values_at_hand(results: StudyResults) -> MarginalValues | None:
    """None unless they need no further run."""
    if results.study.state != State.FINISHED or any(map(is_outdated, results.models)):
        return None
    best = BestGradients(results)
    return None if best.failure or best.lacking else best.marginal_values()


@dataclass(frozen=True)
class BestGradients:
    """It leaves out the realisations that the risk measure gives no weight, so that Flow does not run those."""

    results: StudyResults

    @property
    def lacking(self) -> list[SimulationRequest]:
        return [self._request(n, restarted=False) for n, stored in self._stored.items() if stored is None]

    @property
    def failure(self) -> str | None:
        """Why there will be no marginal values, if that is known."""
        names, failed = self.results.resolved.study.names, self.results.study.failed_checks
        for n, stored in self._stored.items():
            where = f"in {names[n]}, " if len(names) > 1 else ""
            if isinstance(stored, NoGradient):
                return f"{where}{stored}"
            if stored is None and (error := failed.get(self._request(n, restarted=False).gradient_key)):
                return f"{where}the run for its gradient failed: {error}"
        return None

    def marginal_values(self) -> MarginalValues:
        runs = []
        for n, stored in self._stored.items():
            assert isinstance(stored, bytes)
            runs.append(WeightedGradient(self._weights[n], Gradient.load(stored)))
        events = self._request(next(iter(self._stored)), restarted=False).events
        return marginal_values(self.results.resolved, events, runs)

    @cached_property
    def _weights(self) -> dict[int, float]:
        """By realisation, of the search's sample if it had one. Doing nothing gains 0 in all, so none is the worst."""
        best, resolved = self.results.best, self.results.resolved
        sample, risk = (
            resolved.sample or resolved.study.ensemble,
            resolved.study.risk if best.plan else "mean",
        )
        increments = [best.increments[n] for n in sample.numbers]
        return dict(zip(sample.numbers, influences(risk, increments, sample.weights), strict=True))

    @cached_property
    def _stored(self) -> dict[int, bytes | NoGradient | None]:
        """By realisation. That of a restart will do if the study has found that its restarts hold."""
        session, study = self.results.session, self.results.study
        ways = (False, True) if study.restarts and study.best_number > study.superseded else (False,)
        return {
            n: next(
                filter(None, (gradients.get(session, self._request(n, restarted=each)) for each in ways)),
                None,
            )
            for n, weight in self._weights.items()
            if weight
        }

    def _request(self, realisation: int, *, restarted: bool) -> SimulationRequest:
        plan = self.results.dated.plan
        pricing = self.results.valuation.pricing(plan, realisation)
        return self._requests.priced(plan, realisation, pricing, restarted=restarted)

    @cached_property
    def _requests(self) -> PlanRequests:
        results, valuation = self.results, self.results.valuation
        decks, simulator = (
            [row.deck for row in results.models],
            SimulatorId.model_validate(results.study.simulator),
        )
        return PlanRequests.of_study(results.resolved, valuation.actions, decks, simulator, valuation.bases)
