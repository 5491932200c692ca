"""End a study by running its best plan from the deck's first day, and again with finer time steps."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from reservoir.economics.valuation import Valuation
from reservoir.reporting.plan_warnings import plan_warnings
from study.errors import SimulationError
from study.plan import Plan
from study.risk import measure
from study.simulation import SimulationRequest
from study.status import ValuedPlan, Verification, best_of
from worker.orchestration.check_runs import TOLERANCE, CheckRuns, gap
from worker.orchestration.requests import PlanRequests

_NOTABLE_EFFECT_OF_STEPS = 0.03  # of the increment


@dataclass
class Verified:
    """What verification has found."""

    best: ValuedPlan
    warnings: list[str]
    verification: Verification | None = None
    in_full: dict[Plan, ValuedPlan] = field(default_factory=dict)
    """Each plan that was run from the first day."""
    search_was_misled: bool = False


@dataclass(frozen=True)
class Verifier:
    """Replaces a search's values with plain Flow's. It changes nothing, so it can be asked until its runs are in."""

    checks: CheckRuns
    requests: PlanRequests
    valuation: Valuation

    def verify(self, searched: ValuedPlan, rivals: Sequence[ValuedPlan], others: Sequence[Plan]) -> Verified:
        """One of the `rivals` is best if the `searched` plan falls below it. The `others` are only valued."""
        full_runs = [
            run for plan in (searched.plan, *others) for run in self.requests.of(plan, restarted=False)
        ]
        self.checks.require([*full_runs, *self._finer_requests(searched)])
        try:
            own = self._in_full(searched.plan)
        except SimulationError as error:
            doubt = f"the best plan is not verified, and its value may be wrong: its full run failed: {error}"
            return Verified(searched, [doubt])
        in_full: dict[Plan, ValuedPlan] = {own.plan: own}
        overtaking = [rival.plan for rival in rivals if best_of([own, rival]) is rival]
        for plan in (*overtaking, *others):
            with suppress(SimulationError):
                in_full[plan] = self._in_full(plan)
        best = best_of([own, *(in_full[plan] for plan in overtaking if plan in in_full)])

        outcomes = self.checks.outcomes(self.requests.of(best.plan, restarted=False))
        result = Verified(best, plan_warnings(self.valuation, best.plan, outcomes), in_full=in_full)
        if gap(searched.increments, own.increments) > TOLERANCE:
            result.search_was_misled = True
            result.warnings.append(
                f"the search put its best plan's increment at {searched.increment:,.0f}, but a run from the deck's "
                f"first day gives {own.increment:,.0f}. The full run's value is reported. The search was misled, "
                "so look for a better plan with simulation: {restart: false}"
            )
        if best.plan:
            self._try_finer_steps(result, searched if best is own else best)
        return result

    def _in_full(self, plan: Plan) -> ValuedPlan:
        return self.valuation.valued(plan, self.checks.outcomes(self.requests.of(plan, restarted=False)))

    def _finer_requests(self, valued: ValuedPlan) -> list[SimulationRequest]:
        """For each of a few realisations, the plan's and then the base's."""
        return [
            self.requests.finer(each, n) for n in _a_few_realisations(valued) for each in (valued.plan, ())
        ]

    def _try_finer_steps(self, result: Verified, ranked_by: ValuedPlan) -> None:
        study, best, few = self.valuation.resolved.study, result.best, _a_few_realisations(ranked_by)
        increment, finer = measure(study.risk, [best.increments[n] for n in few]), None
        try:
            outcomes = self.checks.outcomes(self._finer_requests(ranked_by))
        except SimulationError as error:
            result.warnings.append(
                f"the effect of finer time steps is not known: a run with them failed: {error}"
            )
        else:
            npv = self.valuation.npv
            cases = zip(few, outcomes[::2], outcomes[1::2], strict=True)
            finer = measure(study.risk, [npv(best.plan, n, own) - npv((), n, base) for n, own, base in cases])
        if finer is not None and (off := gap([finer], [increment])) > _NOTABLE_EFFECT_OF_STEPS:
            result.warnings.append(
                f"finer time steps move the increment by {off:.1%}, from {increment:,.0f} to {finer:,.0f}, so plans "
                "that are closer than that may be ranked wrongly; simulation.max_step_days sets shorter steps"
            )
        names = tuple(study.names[n] for n in few) if best.spread else None
        result.verification = Verification(increment=increment, finer_increment=finer, realisations=names)


def _a_few_realisations(plan: ValuedPlan) -> list[int]:
    """Those in which the plan's increment is lowest, middling and highest."""
    ranked = sorted(range(len(plan.increments)), key=plan.increments.__getitem__)
    return sorted({ranked[0], ranked[len(ranked) // 2], ranked[-1]})
