"""The plans that a study has valued, and the cache of simulations that answers them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import groupby, takewhile
from typing import NamedTuple, TypeVar
from uuid import UUID

from sqlalchemy import Row as Columns
from sqlalchemy import any_, bindparam, func, or_, select, text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session, undefer

from store.queue import GIVEN_UP
from store.tables import EvaluationRow, IterationRow, JsonList, SimulationRow, StudyRow
from study.answered.analysis import Point
from study.answered.status import Evaluation, Iteration, Role, State, ValuedPlan
from study.decided.plan import Plan
from study.decided.plan_json import PLAN, as_listed, as_stored
from study.jobs.choosing import FullRun
from study.jobs.simulation import Outcome

Shown = TypeVar("Shown", Evaluation, Iteration)


class Simulated(NamedTuple):
    """A simulation in the cache: its outcome, and the seconds that it took."""

    outcome: Outcome
    seconds: float | None


class RankedPlan(NamedTuple):
    """A plan that has a value over all realisations."""

    number: int
    batch: int
    npv: float
    fingerprint: int
    """The same for two plans that the search told apart, but that are reported alike."""
    is_best: bool


_CACHED = text("SELECT key, outcome, seconds FROM simulations WHERE key = ANY(:keys)")
_NUMBERED = select(EvaluationRow).where(
    EvaluationRow.study_id == bindparam("study"), EvaluationRow.number == any_(bindparam("numbers"))
)
_PROPOSED = func.coalesce(EvaluationRow.proposed, EvaluationRow.wells).label("wells")
_AFTER = (
    select(
        EvaluationRow.batch,
        _PROPOSED,
        EvaluationRow.realisation,
        EvaluationRow.increment,
        EvaluationRow.plan_offset,
    )
    .where(EvaluationRow.study_id == bindparam("study"), EvaluationRow.number > bindparam("number"))
    .order_by(EvaluationRow.number)
)
_POINTS = text("""
    SELECT number, realisation, state, plan_npv AS npv, plan_estimate AS estimate, error,
           jsonb_path_query_array(wells, '$[*].at') AS columns
    FROM evaluations WHERE study_id = :study AND number > :after ORDER BY number LIMIT :limit
""")
_ADD_ITERATIONS = insert(IterationRow).on_conflict_do_nothing()


def cached(session: Session, keys: Collection[str]) -> dict[str, Simulated]:
    rows = session.connection().execute(_CACHED, {"keys": list(keys)})
    return {key: Simulated(Outcome.model_validate_json(outcome), seconds) for key, outcome, seconds in rows}


def count_cached(session: Session, keys: Collection[str]) -> int:
    return session.scalars(select(func.count()).where(SimulationRow.key.in_(keys))).one()


def outcomes(session: Session, keys: Sequence[str]) -> list[Outcome]:
    return list(each_outcome(session, keys))


def each_outcome(session: Session, keys: Sequence[str]) -> Iterator[Outcome]:
    """The outcomes in the order of the keys, with only some hundreds in memory at a time."""
    for first in range(0, len(keys), 500):
        simulated = cached(session, some := keys[first : first + 500])
        yield from (simulated[key].outcome for key in some)


def numbered(session: Session, study_id: UUID, numbers: Collection[int]) -> Sequence[EvaluationRow]:
    return session.scalars(_NUMBERED, {"study": study_id, "numbers": list(numbers)}).all()


def of_plans(session: Session, study_id: UUID, numbers: Collection[int]) -> Sequence[EvaluationRow]:
    query = select(EvaluationRow).filter_by(study_id=study_id)
    return session.scalars(query.where(EvaluationRow.plan_number.in_(numbers))).all()


def in_force(session: Session, study: StudyRow) -> Sequence[EvaluationRow]:
    """The study's evaluations that are not superseded."""
    query = select(EvaluationRow).filter_by(study_id=study.id)
    return session.scalars(query.where(EvaluationRow.number > study.superseded)).all()


def ranked(session: Session, study: StudyRow, best: Plan, verified: Iterable[Plan]) -> list[RankedPlan]:
    """The plans that could be the study's best: that one, and then the others by value. The plans are not read.

    A value that is superseded may have misled the search, so only a plan that is `verified` stays of those.
    """
    wells, npv = EvaluationRow.wells, EvaluationRow.plan_npv
    is_best = wells == as_stored(best)
    is_in_force = or_(
        EvaluationRow.number > study.superseded, is_best, *(wells == as_stored(plan) for plan in verified)
    )
    query = select(
        EvaluationRow.plan_number, EvaluationRow.batch, npv, func.jsonb_hash_extended(wells, 0), is_best
    )
    query = query.filter_by(study_id=study.id).where(npv.is_not(None), wells != [], is_in_force)
    if study.run + study.cached + study.failed > study.uncorrected:
        query = query.where(EvaluationRow.number > study.uncorrected)
    return [
        RankedPlan._make(row)
        for row in session.execute(query.order_by(is_best.desc(), npv.desc(), EvaluationRow.number))
    ]


def full_runs(study: StudyRow) -> dict[Plan, FullRun]:
    """Those of the study's verification, by plan."""
    return {run.wells: run for run in map(FullRun.model_validate, study.full_runs)}


def first_plans(session: Session, study: StudyRow, count: int) -> Sequence[EvaluationRow]:
    """The last evaluation of each of the first plans in force that could be the study's best."""
    query = select(EvaluationRow).filter_by(study_id=study.id)
    query = query.where(EvaluationRow.number > study.superseded, EvaluationRow.plan_npv.is_not(None))
    return session.scalars(query.order_by(EvaluationRow.number).limit(count)).all()


def starting_plan(session: Session, study: StudyRow) -> Plan:
    """That of the search that is in force, as it is reported."""
    first = session.get(EvaluationRow, (study.id, study.superseded + 1))
    return PLAN.validate_python(first.wells) if first else ()


def outcomes_of(session: Session, study_id: UUID, plan: Plan) -> list[Outcome]:
    """The latest of the plan's evaluations in each realisation."""
    query = select(EvaluationRow.realisation, EvaluationRow.key).filter_by(study_id=study_id)
    query = query.where(EvaluationRow.wells == as_stored(plan), EvaluationRow.npv.is_not(None))
    keys = dict(session.execute(query.order_by(EvaluationRow.number)).all())
    return outcomes(session, [keys[number] for number in sorted(keys)])


def key_of(session: Session, study_id: UUID, plan: Plan, realisation: int) -> str | None:
    """That of the latest simulation that gave the plan a value. The plan is as proposed, or as reported."""
    query = select(EvaluationRow.key).filter_by(study_id=study_id, realisation=realisation)
    is_the_plan = (EvaluationRow.wells == as_stored(plan)) | (EvaluationRow.proposed == as_stored(plan))
    query = query.where(is_the_plan, EvaluationRow.npv.is_not(None))
    return session.scalar(query.order_by(EvaluationRow.number.desc()).limit(1))


def has_value(session: Session, study_id: UUID, plan: Plan) -> bool:
    """Whether the plan's evaluations have given it a value over all realisations."""
    query = select(EvaluationRow.number).filter_by(study_id=study_id)
    query = query.where(EvaluationRow.wells == as_stored(plan), EvaluationRow.plan_npv.is_not(None))
    return session.scalar(query.limit(1)) is not None


def plans_of_one_action(session: Session, study_id: UUID) -> set[int]:
    """Their numbers."""
    query = select(EvaluationRow.plan_number).filter_by(study_id=study_id)
    return set(session.scalars(query.where(func.jsonb_array_length(EvaluationRow.wells) == 1)))


def count_searched(session: Session, study_id: UUID) -> int:
    """The number of plans with a value, other than starting plans and those that were run for a contribution."""
    query = select(func.count()).select_from(EvaluationRow).filter_by(study_id=study_id)
    is_searched = EvaluationRow.role.not_in([Role.INITIAL, Role.CONTRIBUTION])
    return session.scalars(
        query.where(
            is_searched, func.coalesce(EvaluationRow.plan_npv, EvaluationRow.plan_estimate).is_not(None)
        )
    ).one()


def failed(session: Session, study_id: UUID) -> Sequence[EvaluationRow]:
    query = select(EvaluationRow).filter_by(study_id=study_id, state="failed")
    return session.scalars(query.order_by(EvaluationRow.number)).all()


def best_as_proposed(session: Session, study: StudyRow) -> Plan:
    """The study's best plan as its search asked for it, which is one that a search can start from."""
    query = select(_PROPOSED, EvaluationRow.wells.label("reported")).where(EvaluationRow.study_id == study.id)
    if proposed := session.scalar(query.where(EvaluationRow.number == study.best_number)):
        return PLAN.validate_python(proposed)
    if best := study.best and ValuedPlan.model_validate(study.best).plan:
        # Only verification ran it, as a part of a plan of the search. `contains` takes [1, 2] for [2, 1].
        query = query.where(EvaluationRow.wells.contains(as_stored(best))).order_by(EvaluationRow.number)
        for row in session.execute(query):
            own, reported = map(PLAN.validate_python, row)
            as_proposed = dict(zip(reported, own, strict=True))
            if all(action in as_proposed for action in best):
                return tuple(as_proposed[action] for action in best)
    return ()


def last_of(session: Session, study_id: UUID, plan: Plan) -> int:
    """The number of the plan's last evaluation, or 0 if it has none."""
    query = select(func.max(EvaluationRow.number)).filter_by(study_id=study_id)
    return session.scalar(query.where(EvaluationRow.wells == as_stored(plan))) or 0


def last_numbers(session: Session, study_id: UUID) -> tuple[int, int]:
    """The numbers of the study's last evaluation and last plan."""
    query = select(func.max(EvaluationRow.number), func.max(EvaluationRow.plan_number))
    evaluation, plan = session.execute(query.filter_by(study_id=study_id)).one()
    return evaluation or 0, plan or 0


def whole_plans(rows: Iterable[EvaluationRow], realisations: int) -> list[list[EvaluationRow]]:
    """The evaluations by plan and realisation, for the plans that have a value in every realisation."""
    valued = sorted(
        (row for row in rows if row.npv is not None), key=lambda row: (row.plan_number, row.realisation)
    )
    plans = (list(of_plan) for _, of_plan in groupby(valued, key=lambda row: row.plan_number))
    return [plan for plan in plans if len(plan) == realisations]


def after(
    session: Session, study_id: UUID, number: int
) -> Sequence[Columns[int, JsonList, int, float | None, float]]:
    """The batch, wells, realisation, increment and offset of each later evaluation, in order."""
    return session.execute(_AFTER, {"study": study_id, "number": number}).all()


def failures(session: Session, study_id: UUID, keys: Collection[str]) -> dict[str, EvaluationRow]:
    """Those that were their plans' own fault. The others are worth another try, and so are all of a failed study's."""
    query = select(EvaluationRow).filter_by(study_id=study_id, state="failed").join(StudyRow)
    query = query.where(
        EvaluationRow.key.in_(keys), StudyRow.state != State.FAILED, ~EvaluationRow.error.startswith(GIVEN_UP)
    )
    return {row.key: row for row in session.scalars(query.options(undefer(EvaluationRow.log)))}


def add_iterations(session: Session, study_id: UUID, iterations: Sequence[Iteration]) -> None:
    """Store iterations. A replay brings some that are stored already, and those stay as they are."""
    rows = [
        {
            **each.model_dump(mode="json", exclude={"workovers"}),
            "study_id": study_id,
            "wells": as_stored(each.plan),
        }
        for each in iterations
    ]
    if rows:
        session.execute(_ADD_ITERATIONS, rows)


def as_shown(kind: type[Shown], row: EvaluationRow | IterationRow) -> Shown:
    """A row as users get it. Its column `wells` holds the whole plan, workovers too."""
    columns = {name: getattr(row, name) for name in kind.model_fields if name != "workovers"}
    return kind.model_validate(columns | as_listed(PLAN.validate_python(row.wells)))


def points(
    session: Session, study_id: UUID, indices: Sequence[int], after: int, limit: int | None
) -> list[Point]:
    """The later evaluations in brief, up to the first that is pending. `indices` are those of `realisations`."""
    rows = session.execute(_POINTS, {"study": study_id, "after": after, "limit": limit})
    settled = takewhile(lambda row: row.state != "pending", rows)
    return [
        Point.model_validate({**row._asdict(), "realisation": indices[row.realisation]}, extra="ignore")
        for row in settled
    ]
