"""From a study to the requests for its simulations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from reservoir.planning.actions import PossibleActions
from reservoir.planning.resolved_study import ResolvedStudy
from study.decided.plan import Plan
from study.deck.model import SimulatorId
from study.jobs.simulation import Baseline, Outcome, Pricing, SimulationRequest

_BASE_RUN_LIMIT = 24 * 3600
_LEAST_PLAN_LIMIT = 600
_PLAN_LIMIT_IN_BASE_RUNS = 20
_FINER_STEP_PARTS = 4


def base_request(resolved: ResolvedStudy, deck: str, simulator: SimulatorId) -> SimulationRequest:
    options = resolved.study.simulation
    return SimulationRequest(
        deck=deck,
        simulator=simulator,
        start=resolved.start,
        end=resolved.end,
        lenient=options.lenient,
        restart=options.restart,
        forecast=resolved.study.forecast.for_phases(resolved.model.facts.phases),
        report_dates=resolved.calendar.report_dates,
        max_step_days=options.max_step_days,
        processes=options.processes,
        is_base_run=True,
        time_limit=options.time_limit or _BASE_RUN_LIMIT,
    )


@dataclass(frozen=True)
class PlanRequests:
    """Writes the requests for a study's plans, once its runs without new wells have been made."""

    resolved: ResolvedStudy
    actions: PossibleActions
    bases: Sequence[SimulationRequest]
    baselines: Sequence[Baseline]

    @classmethod
    def of_study(
        cls,
        resolved: ResolvedStudy,
        actions: PossibleActions,
        decks: Sequence[str],
        simulator: SimulatorId,
        outcomes: Sequence[Outcome],
    ) -> Self:
        """`decks` and the `outcomes` of the base runs are by realisation."""
        bases = [base_request(resolved, deck, simulator) for deck in decks]
        return cls(resolved, actions, bases, [each.baseline for each in outcomes if each.baseline])

    @property
    def can_restart(self) -> bool:
        return any(baseline.history for baseline in self.baselines)

    def of(
        self, plan: Plan, *, restarted: bool, numbers: Sequence[int] | None = None
    ) -> list[SimulationRequest]:
        """The plan's request for each realisation, or for each of those `numbers`."""
        return [self.one(plan, n, restarted=restarted) for n in numbers or range(len(self.bases))]

    def one(self, plan: Plan, realisation: int, *, restarted: bool) -> SimulationRequest:
        """A plan with no events has the base run's volumes, and so gets the base run's request."""
        base, baseline = self.bases[realisation], self.baselines[realisation]
        events = self.actions.events(plan, realisation)
        if not events:
            return base
        history = baseline.history if restarted else None
        changes = {"is_base_run": False, "events": events, "restart": history is not None, "history": history}
        return base.model_copy(update={**changes, "time_limit": self._time_limit(realisation, 1)})

    def priced(self, plan: Plan, realisation: int, pricing: Pricing, *, restarted: bool) -> SimulationRequest:
        """The request for a run that gives a gradient too. A base run gives none, so it becomes a plan's full run."""
        request = self.one(plan, realisation, restarted=restarted)
        as_a_plan = {"is_base_run": False, "restart": False} if request.is_base_run else {}
        return request.model_copy(update={**as_a_plan, "pricing": pricing})

    def finer(self, plan: Plan, realisation: int) -> SimulationRequest:
        """A full run with time steps a quarter as long or less. Flow's own may be shorter than the report steps."""
        changes = {
            "is_base_run": False,
            "restart": False,
            "max_step_days": self.baselines[realisation].longest_step,
            "step_parts": _FINER_STEP_PARTS,
            "time_limit": self._time_limit(realisation, _FINER_STEP_PARTS),
        }
        return self.one(plan, realisation, restarted=False).model_copy(update=changes)

    def _time_limit(self, realisation: int, step_parts: int) -> float:
        usual = _PLAN_LIMIT_IN_BASE_RUNS * self.baselines[realisation].full_seconds * step_parts
        return self.resolved.study.simulation.time_limit or max(_LEAST_PLAN_LIMIT, usual)
