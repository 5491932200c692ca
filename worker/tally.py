"""Enter the end of a simulation in its evaluation and in its study's status."""

from pydantic import TypeAdapter

from reservoir.cautions import plan_cautions
from reservoir.npv import npv
from reservoir.setting import Setting
from store.evaluations import Simulated
from store.queue import Done
from store.tables import EvaluationRow, StudyRow
from study.plan import Plan

PLAN: TypeAdapter[Plan] = TypeAdapter(Plan)


def enter_value(
    study: StudyRow, setting: Setting, evaluation: EvaluationRow, simulated: Simulated, *, cached: bool
) -> None:
    assert study.base_npv is not None
    outcome, evaluation.seconds = simulated
    value = npv(outcome.volumes, setting.study.economics, setting.model.facts.units, len(evaluation.wells))
    increment = value - study.base_npv
    evaluation.state, evaluation.npv, evaluation.increment = "cached" if cached else "run", value, increment
    plan = PLAN.validate_python(evaluation.wells)
    evaluation.oil_cuts = outcome.oil_cuts(plan)
    study.cached += cached
    study.run += not cached
    valued = {"npv": value, "increment": increment, "wells": evaluation.wells}
    if evaluation.number == 1:
        study.initial = valued
    # Of equals the first asked for is best, in whatever order the simulations end.
    if study.best is None or (value, -evaluation.number) > (study.best["npv"], -(study.best_number or 0)):
        study.best, study.best_number = valued, evaluation.number
        study.plan_warnings = plan_cautions(plan, outcome.wells)


def enter_failure(study: StudyRow, evaluation: EvaluationRow, failure: Done | EvaluationRow) -> None:
    """A failed simulation has no value: never a zero, never a neighbour's."""
    evaluation.state = "failed"
    evaluation.error, evaluation.log, evaluation.seconds = failure.error, failure.log, failure.seconds
    study.failed += 1
