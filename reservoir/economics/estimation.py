"""Estimate what plans are worth, on the reduced flow model. An estimate is never reported as a value."""

import logging
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import TYPE_CHECKING, Protocol

import numpy as np

from optimizer.variables import Slopes
from reservoir.economics.cash_table import CashTable
from reservoir.economics.valuation import Valuation
from reservoir.equations.arrays import Floats
from reservoir.equations.gradient import step_shares
from reservoir.reduced.field import Production, ReducedField
from study.decided.plan import Plan
from study.errors import NoEstimate
from study.jobs.simulation import VOLUME_KINDS, Outcome, WellOutcome

if TYPE_CHECKING:
    from reservoir.reduced.model import ReducedModel, Run

log = logging.getLogger(__name__)

_REALISATIONS_KEPT, _RUNS_KEPT, _PRODUCTIONS_KEPT, _ACTIONS_KEPT = 5, 12, 2000, 4000
_MOST_ADDED_STEPS = 10
_FIXED_EFFORT, _EFFORT_OF_GAS = 700, 3


class Results(Protocol):
    """Where Flow's results for a study are kept."""

    def read(self, digest: str) -> bytes:
        """A stored file, by its hash."""

    def outcome(self, plan: Plan, realisation: int) -> Outcome: ...


class Estimator:
    """Estimates the increments of one study's plans. What it keeps saves time, and changes no estimate."""

    def __init__(
        self, valuation: Valuation, results: Results, between_plans: Callable[[], None] = lambda: None
    ) -> None:
        """`between_plans` may raise an exception to end the work."""
        self.valuation, self._results, self._between_plans = valuation, results, between_plans
        self.model = lru_cache(_REALISATIONS_KEPT)(self._load_model)
        self.first_run = lru_cache(_RUNS_KEPT)(self.run)
        """A plan's run that starts from no other's."""
        self.production = lru_cache(_PRODUCTIONS_KEPT)(lambda *which: self.first_run(*which).production)
        self._events = lru_cache(_ACTIONS_KEPT)(
            lambda action, realisation: valuation.actions[action.name].events_for_estimates(
                action, realisation
            )
        )

    @staticmethod
    def is_possible(bases: Sequence[Outcome]) -> bool:
        return all(base.baseline and base.baseline.reduced for base in bases)

    def anchored(self, anchor: Plan, realisation: int) -> "AnchoredModel":
        """The anchor is a plan that Flow has run, or the plan that does nothing. It may raise `NoEstimate`."""
        of_flow = self._results.outcome(anchor, realisation) if anchor else self.valuation.bases[realisation]
        return AnchoredModel(self, realisation, anchor, of_flow)

    def estimates(
        self,
        plans: Sequence[Plan],
        realisation: int,
        anchor: Plan,
        like: Plan | None = None,
        *,
        in_a_row: bool = False,
    ) -> tuple[Floats, list[tuple[str, ...]]]:
        """By plan: its increment, or NaN if the model fails on it; and its actions that come after the field stops.

        With `like`, all start from that plan's run, which is faster. `in_a_row` is faster still, for plans that are
        each like the one before: it starts from that one's run.
        """
        increments, not_done = np.full(len(plans), np.nan), [tuple[str, ...]()] * len(plans)
        with _logged():
            model = self.anchored(anchor, realisation)
            near = None if like is None else self.first_run(like, realisation)
            for n, plan in enumerate(plans):
                with _logged():
                    run = self.run(plan, realisation, near) if near else None
                    near = run if in_a_row else near
                    cash = model.cash(plan, run.production if run else self.production(plan, realisation))
                    increments[n] = cash.npv - self.valuation.base_npvs[realisation]
                    not_done[n] = cash.not_done
        return increments, not_done

    def increments(
        self, plans: Sequence[Plan], realisation: int, anchor: Plan, like: Plan | None = None
    ) -> Floats:
        return self.estimates(plans, realisation, anchor, like)[0]

    def nodes(self, realisation: int) -> int:
        return len(self.model(realisation).field.start)

    def effort(self, realisation: int) -> int:
        """What the time for an estimate goes by. It is in nodes of oil and water."""
        has_gas = "gas" in self.model(realisation).field.tables.features
        return (self.nodes(realisation) + _FIXED_EFFORT) * (_EFFORT_OF_GAS if has_gas else 1)

    def run(self, plan: Plan, realisation: int, near: "Run | None" = None, *, roughly: bool = False) -> "Run":
        self._between_plans()
        events = self.valuation.actions.joined(plan, [self._events(action, realisation) for action in plan])
        with _as_no_estimate():
            return self.model(realisation).run(events, near, roughly=roughly)

    def _load_model(self, realisation: int) -> "ReducedModel":
        from reservoir.reduced.model import ReducedModel  # it needs Numba, which is slow to import

        resolved, baseline = self.valuation.resolved, self.valuation.bases[realisation].baseline
        assert baseline
        assert baseline.reduced
        days = [(day - resolved.start).days for day in resolved.calendar.turning_points(_MOST_ADDED_STEPS)]
        field = ReducedField.load(self._results.read(baseline.reduced)).with_steps_ending(days)
        old_wells = dict.fromkeys(well for each in self.valuation.actions for well in each.old_wells)
        rules = resolved.models[realisation].rules
        return ReducedModel(field, resolved.model.facts.units, resolved.start, [*old_wells], rules)


class AnchoredModel:
    """The reduced model of one realisation, as a search walks over it. It *stands* at one plan, at first the anchor.

    It gives only the change from the anchor. That is added to Flow's monthly volumes, and the sum is priced like any
    other outcome. So the anchor's estimate is Flow's own value.
    """

    def __init__(self, estimator: Estimator, realisation: int, anchor: Plan, of_flow: Outcome) -> None:
        self._estimator, self._valuation, self._realisation = estimator, estimator.valuation, realisation
        self._volumes, self._plan = of_flow.volumes, anchor
        self._of_anchor = estimator.production(anchor, realisation)
        self._run: Run | None = None
        months = np.array(self._volumes.days, float)
        self._by_month = np.array([getattr(self._volumes, kind) or 0 * months for kind in VOLUME_KINDS])
        self._shares = step_shares(self._of_anchor.days, months)
        self._old_wells = self._valuation.cash_flow.old_wells(of_flow)
        self._shares_of_months = step_shares(months, self._of_anchor.days)
        ends = {well.name: well.flows_until for well in of_flow.wells}
        self._end_errors = {
            name: ends.get(name, 0) - day for name, day in self._of_anchor.flows_until.items()
        }

    def increment(self, plan: Plan, *, roughly: bool = False) -> float:
        """It is NaN if the model fails on the plan. A rough one takes half the time, and is about 1 % off."""
        with _logged():
            return self._increment(
                plan, self._estimator.run(plan, self._realisation, self._standing, roughly=roughly)
            )
        return np.nan

    def move_to(self, plan: Plan) -> float:
        """Stand at that plan, and give its increment."""
        if plan != self._plan:
            self._run, self._plan = self._estimator.run(plan, self._realisation, self._standing), plan
        return self._increment(plan, self._standing)

    def slopes(self) -> tuple[dict[str, Slopes], Floats]:
        """Where it stands: the slopes by action; and `Sensitivity.of_nodes` by cell, which is 0 in an inactive one."""
        model, valuation = self._estimator.model(self._realisation), self._valuation
        prices = valuation.cash_flow.volume_prices * self.cash(self._plan, self._standing.production).is_run
        with _as_no_estimate():
            gradient, of_nodes = model.sensitivity(self._standing, self._shares @ prices.T)
        nodes = model.field.cells.node
        return valuation.actions.slopes(self._plan, gradient, self._realisation), of_nodes[:, nodes] * (
            nodes >= 0
        )

    def cash(self, plan: Plan, production: Production) -> CashTable:
        by_month = self._by_month + (production.volumes - self._of_anchor.volumes) @ self._shares
        by_kind = dict(zip(VOLUME_KINDS, by_month, strict=True))
        volumes = self._volumes.model_copy(update=by_kind | {"gas_injected": tuple(by_kind["gas_injected"])})
        wells = [
            WellOutcome(name=name, flows_until=day + self._end_errors.get(name, 0))
            for name, day in production.flows_until.items()
        ]
        old_wells = self._old_wells + self._shares_of_months @ (
            production.old_wells - self._of_anchor.old_wells
        )
        outcome = Outcome(volumes=volumes, wells=tuple(wells))
        return self._valuation.cash(plan, self._realisation, outcome, old_wells)

    @property
    def _standing(self) -> "Run":
        return self._run or self._estimator.first_run(self._plan, self._realisation)

    def _increment(self, plan: Plan, run: "Run") -> float:
        return self.cash(plan, run.production).npv - self._valuation.base_npvs[self._realisation]


@contextmanager
def _as_no_estimate() -> Iterator[None]:
    try:
        with np.errstate(all="raise", under="ignore"):
            yield
    except ArithmeticError as error:
        raise NoEstimate(str(error)) from error


@contextmanager
def _logged() -> Iterator[None]:
    try:
        yield
    except NoEstimate as error:
        log.warning("the reduced model failed on a plan", extra={"error": str(error)})
