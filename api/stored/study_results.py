"""All that is stored of one study, put together for the routes that explain and export it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from math import ceil
from typing import Annotated

from fastapi import HTTPException, Query
from sqlalchemy.orm import Session

from api.stored.simulated_plans import SimulatedPlans
from infillopt.errors import InputError
from reservoir.economics.revaluation import revalue, with_prices
from reservoir.economics.sensitivity import sensitivity
from reservoir.economics.valuation import Valuation
from reservoir.model.state import ReservoirState
from reservoir.planning.actions import PossibleActions
from reservoir.planning.paths.bore import Bore
from reservoir.planning.resolved_study import ResolvedStudy
from reservoir.reporting.analysis.differences import changes
from reservoir.reporting.analysis.explanation import analyse
from reservoir.reporting.analysis.maps import Values, oil_map, saturations
from reservoir.reporting.analysis.monthly import monthly_columns
from reservoir.reporting.analysis.sections import section_along
from reservoir.reporting.analysis.well_table import well_table
from reservoir.reporting.exports.keywords import PlanExport
from store import blobs, evaluations, realisations, studies
from store.tables import EvaluationRow, ModelRow, StudyRow
from study.answered.analysis import Analysis, ColumnMap, NewPrices, Revaluation, WellSection
from study.answered.decision import Sensitivity
from study.answered.status import State, ValuedPlan
from study.answered.well_table import WellTable
from study.decided.plan import Plan
from study.decided.plan_json import PLAN
from study.jobs.simulation import Outcome

Realisation = Annotated[
    int | None,
    Query(
        ge=0, description="The index in the study's `model`, from 0. Default: the first that is not left out."
    ),
]

PlanNumber = Annotated[
    int | None,
    Query(ge=0, lt=2**31, description="The `number` of one of the alternatives. Default: the best plan."),
]

USUAL_SWING = 0.2
_NO_PLAN = "the study has valued no plan"
_CELLS_IN_A_REPORT = 200_000


@dataclass(frozen=True)
class StudyResults:
    """Reads one study's stored results, and works out its maps, analysis and revaluations."""

    session: Session
    study: StudyRow
    plan_number: int | None = None
    """Chooses an alternative in place of the best plan."""
    read_file: Callable[[str], bytes] | None = None
    """Gives the models' stored files by their hashes. It is needed by an export that outlasts the session."""

    @cached_property
    def models(self) -> Sequence[ModelRow]:
        return realisations.models(self.session, self.study.id)

    def number_of(self, index: int | None) -> int:
        """Of the realisation with that index in the study's `model`, or else of the first that is not left out."""
        indices = realisations.indices(self.study)
        if cause := self.study.left_out.get(str(index)):
            raise InputError.at("realisation", f"{index} is left out of the study, since {cause}")
        if index is not None and index not in indices:
            last = len(indices) + len(self.study.left_out) - 1
            raise InputError.at("realisation", f"counts from 0, and the study's last is {last}")
        return 0 if index is None else indices.index(index)

    @cached_property
    def resolved(self) -> ResolvedStudy:
        read = self.read_file or partial(blobs.read, self.session)
        return ResolvedStudy.unpack(self.study, self.models, read)

    @cached_property
    def best(self) -> ValuedPlan:
        if self.study.best is None:
            raise HTTPException(409, _NO_PLAN)
        return ValuedPlan.model_validate(self.study.best)

    @cached_property
    def alternatives(self) -> SimulatedPlans:
        return SimulatedPlans(self.session, self.study, self.valuation, self.best, self._reported)

    @cached_property
    def chosen(self) -> ValuedPlan:
        """The plan that is explained and exported."""
        return self.best if self.plan_number is None else self.alternatives.numbered(self.plan_number)

    @property
    def dated(self) -> ValuedPlan:
        """The chosen plan with its wells' types, days and controls, which release 0.1.0 did not store."""
        if all(well.open for well in self.chosen.wells):
            return self.chosen
        return self.chosen.model_copy(update={"wells": self._actions.as_reported(self.chosen.wells)})

    def bores(self, plan: Plan) -> dict[str, Bore]:
        if not self.resolved.model.files:
            raise HTTPException(409, "the shape of the study's grid is not known, so its wells have no paths")
        return self._actions.bores(plan)

    def export(self, realisation: int) -> PlanExport:
        return PlanExport(
            self.resolved,
            self.chosen,
            realisation,
            self._actions,
            realisations.baseline(self.session, self.study.id, realisation),
            self.study.verdict,
            studies.correction(self.study),
        )

    def map(self, layer: int | None = None) -> ColumnMap:
        return oil_map(self.resolved, self._state, layer)

    def some_layers(self) -> dict[int, Values]:
        """The oil saturation by layer, for as many layers as a report can hold, spread from top to bottom."""
        nx, ny, nz = self.resolved.model.facts.grid
        layers = range(1, nz + 1, ceil(nx * ny * nz / _CELLS_IN_A_REPORT))
        return {layer: saturations(self._state, layer) for layer in layers}

    def sections(self) -> list[WellSection]:
        bores = self.bores(self.chosen.plan)
        return [section_along(name, bore, self.resolved.model, self._state) for name, bore in bores.items()]

    def analysis(self) -> Analysis:
        return analyse(self.valuation, self._state, self.dated, self._chosen_outcomes)

    def sensitivity(self, swing: float = USUAL_SWING) -> Sensitivity:
        return sensitivity(self.valuation, self.chosen.plan, self._chosen_outcomes, swing)

    def monthly(self) -> dict[str, list[object]]:
        return monthly_columns(self.valuation, self.chosen.plan, self._chosen_outcomes)

    def well_table(self) -> WellTable:
        return well_table(self.valuation, self.chosen.plan, self._chosen_outcomes)

    def revaluation(self, change: NewPrices) -> Revaluation:
        best = self.best
        valuation = self._valuation_of(replace(self.resolved, study=with_prices(self.resolved, change)))
        plans = evaluations.whole_plans(evaluations.in_force(self.session, self.study), len(self.models))
        outcomes = evaluations.each_outcome(self.session, [row.key for rows in plans for row in rows])
        searched = ((PLAN.validate_python(rows[0].wells), [next(outcomes) for _ in rows]) for rows in plans)
        searched_plans = self.study.searched_plans
        if self.study.state != State.FINISHED and not evaluations.count_searched(self.session, self.study.id):
            searched_plans = 0
        revalued = revalue(valuation, best, searched, self._reported, searched_plans)
        if revalued.economics == self.resolved.study.economics:  # only then do its estimates still hold
            revalued = revalued.model_copy(update={"best": best})
        if better := revalued.better:
            number, differences = self.alternatives.number_of(better.plan), changes(better.plan, best.plan)
            revalued = revalued.model_copy(update={"better_number": number, "better_changes": differences})
        return revalued.model_copy(update={"correction": studies.correction(self.study)})

    def values_in_full(self) -> dict[Plan, float]:
        """The increments of the plans with one action that the study has run from the deck's first day."""
        searched = {each.plan: each.increment for each in self.alternatives.of_one_action()}
        verified = (plan for plan in evaluations.full_runs(self.study) if len(plan) == 1)
        return searched | {
            plan: self.valuation.valued(plan, self._reported[plan]).increment for plan in verified
        }

    @cached_property
    def _actions(self) -> PossibleActions:
        return PossibleActions(self.resolved)

    @cached_property
    def _reported(self) -> dict[Plan, list[Outcome]]:
        """The outcomes behind the values in the status: those of verification, or else the best plan's own."""
        keys = {plan: list(run.keys) for plan, run in evaluations.full_runs(self.study).items()}
        if self.best.plan and self.best.plan not in keys:
            last = self.session.get_one(EvaluationRow, (self.study.id, self.study.best_number))
            rows = evaluations.of_plans(self.session, self.study.id, [last.plan_number])
            keys[self.best.plan] = [row.key for row in sorted(rows, key=lambda row: row.realisation)]
        outcomes = {plan: evaluations.outcomes(self.session, its) for plan, its in keys.items()}
        return {(): realisations.bases(self.session, self.study.id), **outcomes}

    @cached_property
    def _chosen_outcomes(self) -> Sequence[Outcome]:
        if self.plan_number is None:
            return self._reported[self.best.plan]
        return self.alternatives.outcomes(self.plan_number)

    @cached_property
    def valuation(self) -> Valuation:
        if self.study.best is None:
            raise HTTPException(409, _NO_PLAN)
        return self._valuation_of(self.resolved)

    def _valuation_of(self, resolved: ResolvedStudy) -> Valuation:
        return Valuation(
            resolved, realisations.bases(self.session, self.study.id), partial(blobs.read, self.session)
        )

    @cached_property
    def _state(self) -> ReservoirState:
        if self.study.reservoir is None:
            raise HTTPException(409, "the study's run without new wells has not been made")
        return ReservoirState.load(blobs.read(self.session, self.study.reservoir))
