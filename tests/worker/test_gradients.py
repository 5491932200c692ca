"""The gradients that a study's runs leave, and the slopes that its search gets from them. On real Flow."""

from functools import partial
from uuid import UUID

import pytest
from sqlalchemy import delete, select, text

from reservoir.economics.valuation import Valuation
from reservoir.planning.requests import PlanRequests
from reservoir.planning.resolved_study import ResolvedStudy
from store import blobs, realisations, usage
from store.tables import EvaluationRow, GradientRow, StudyRow
from study.decided.plan_json import PLAN
from study.errors import NoGradient
from study.service.settings import Settings
from tests.harness import decks
from worker.execution.runner import SimulationRunner
from worker.search.flow_slopes import StoredSlopes

OPTIONS = {"max_simulations": 3, "reduced_model": False, "strategy": "completion"}


def submit(user, porosity, **optimizer):
    """With a porosity of its own, no other study shares its runs."""
    deck = decks.edited(decks.THREE_PHASE, ("144*0.2", f"144*{porosity}"))
    return user.submit(deck, optimizer={**OPTIONS, **optimizer}, simulation={"verify": False})


def gradients_of(session, study):
    keys = select(EvaluationRow.key).filter_by(study_id=study)
    return session.scalars(select(GradientRow).where(GradientRow.simulation.in_(keys))).all()


@pytest.fixture(scope="module")
def study(service):
    user = service.user()
    return UUID(user.finish(submit(user, 0.2011))["id"])


def test_each_run_of_a_guided_study_leaves_its_gradient(service, study):
    with service.database.reading() as session:
        assert [row.reason for row in gradients_of(session, study)] == [None] * 3


@pytest.mark.parametrize("options", [{"adjoint": False}, {"method": "spsa"}, {"strategy": "location"}])
def test_a_search_that_has_no_use_for_gradients_gets_none(service, user, options):
    study = user.finish(submit(user, 0.2012, max_simulations=1, **options))["id"]
    with service.database.reading() as session:
        assert not gradients_of(session, study)


def test_gradients_count_as_storage(service, study):
    with service.database.transaction() as session:
        owner, own = session.get_one(StudyRow, study).owner, gradients_of(session, study)
        before = usage.of(session, owner).bytes
        session.execute(delete(GradientRow).where(GradientRow.key.in_([row.key for row in own])))
        assert before - usage.of(session, owner).bytes == sum(len(row.packed) for row in own)
        session.rollback()


def slopes_of(service, study, wheel, make_gradient):
    """The study's `FlowSlopes`, and its evaluations."""
    with service.database.reading() as session:
        row, read = session.get_one(StudyRow, study), partial(blobs.read_apart, service.database)
        resolved = ResolvedStudy.unpack(row, realisations.models(session, study), read)
        valuation = Valuation(resolved, realisations.bases(session, study), read)
        own = realisations.decks(session, study)
        rows = session.scalars(select(EvaluationRow).filter_by(study_id=study).order_by("number")).all()
    requests = PlanRequests.of_study(resolved, valuation.actions, own, wheel.id, valuation.bases)
    return StoredSlopes(service.database, study, valuation, requests, make_gradient), rows


def test_an_evaluation_without_a_gradient_is_run_again_as_it_was_for_the_same_slopes(
    service, study, wheel, tmp_path
):
    runner, repeated = SimulationRunner(Settings(data_dir=tmp_path), service.database, [wheel]), []

    def make_gradient(request):
        repeated.append(request.key)
        with runner.run(request, lambda: False, lambda: False) as output:
            return output.gradient

    slopes, rows = slopes_of(service, study, wheel, make_gradient)
    plans = [PLAN.validate_python(row.proposed or row.wells) for row in rows]
    stored = [slopes(plan, 0) for plan in plans]
    assert not repeated
    with service.database.transaction() as session:
        session.execute(delete(GradientRow).where(GradientRow.simulation.in_([row.key for row in rows])))
    assert repr([slopes(plan, 0) for plan in plans]) == repr(stored)  # NaN is not equal to itself
    assert repeated == [row.key for row in rows]
    assert slopes((), 0) == {}


def test_a_run_without_a_gradient_gives_its_reason(service, study, wheel):
    slopes, _ = slopes_of(service, study, wheel, lambda _: NoGradient("the deck has polymer"))
    with pytest.raises(NoGradient, match="polymer"):
        slopes((), 0)


def test_a_task_that_raises_an_error_is_logged_and_the_study_finishes_with_a_note(service, user):
    first = user.finish(submit(user, 0.2013, max_simulations=1))
    another_file_as_the_reduced_model = text("""
        UPDATE simulations
        SET outcome = jsonb_set(outcome::jsonb, '{baseline,reduced}', outcome::jsonb #> '{baseline,state}')::text
        WHERE key IN (SELECT base_key FROM realisations WHERE study_id = :study)
    """)
    with service.database.transaction() as session:
        session.execute(another_file_as_the_reduced_model, {"study": first["id"]})
    status = user.finish(submit(user, 0.2013, reduced_model=True))
    lines = [line for line in service.log.read_text().splitlines() if status["id"] in line]
    assert status["state"] == "finished"
    assert any("Error" in note for note in status["notes"])
    assert any("a task raised an error" in line and "Traceback" in line for line in lines)
    assert not any("the machine failed" in line for line in lines)


def test_a_study_takes_the_same_path_when_the_cache_has_its_runs_and_not_their_gradients(service, user):
    first = user.finish(submit(user, 0.2014))["id"]
    with service.database.transaction() as session:
        for row in gradients_of(session, first):
            session.delete(row)
    again = user.finish(submit(user, 0.2014))
    assert again["simulations"] == {"run": 0, "cached": 3, "failed": 0}
    assert user.history(again["id"]) == user.history(first)
