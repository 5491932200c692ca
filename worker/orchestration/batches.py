"""Turn the requests of a search into evaluations: answered from the cache, or queued as jobs."""

from optimizer.protocol import Choice
from optimizer.replay import Replay
from reservoir.planning.requests import PlanRequests
from store import evaluations, queue
from store.tables import EvaluationRow
from study.answered.status import Role
from study.decided.plan_json import as_stored
from study.jobs.simulation import SimulationRequest
from worker.orchestration.recorder import ResultRecorder


def request_batch(
    recorder: ResultRecorder,
    requests: PlanRequests,
    replay: Replay,
    role: Role,
    choice: Choice,
    *,
    with_gradients: bool,
) -> None:
    session, study, batch = recorder.session, recorder.study, choice.requests
    # The starting plan's value is reported, so it is always from a full run.
    restarted = bool(study.restarts and replay.batches)
    wanted = [requests.one(*asked, restarted=restarted) for asked in batch]
    if with_gradients and role != Role.CONTRIBUTION:
        pricing = recorder.valuation.pricing
        wanted = [
            request if request.is_base_run else request.model_copy(update={"pricing": pricing(*asked)})
            for asked, request in zip(batch, wanted, strict=True)
        ]
    keys = [request.key for request in wanted]
    results = evaluations.cached(session, keys)
    failures = evaluations.failures(session, study.continues, keys) if study.continues else {}
    jobs: list[tuple[int | None, SimulationRequest]] = []
    answered = []
    for number, (asked, request, key) in enumerate(
        zip(batch, wanted, keys, strict=True), replay.evaluations + 1
    ):
        reported = requests.actions.as_reported(asked.plan)
        evaluation = EvaluationRow(
            study_id=study.id,
            number=number,
            plan_number=replay.number_of(asked.plan),
            realisation=asked.realisation,
            batch=replay.batches,
            iteration=replay.steps + 1 if replay.batches else replay.steps,
            role=role,
            wells=as_stored(reported),
            proposed=None if reported == asked.plan else as_stored(asked.plan),
            key=key,
            plan_offset=choice.offsets.get(asked.plan, 0),
            state="pending",
        )
        session.add(evaluation)
        if key in failures:
            recorder.enter_failure(evaluation, failures[key])
        elif key in results:
            recorder.enter_value(evaluation, results[key], cached=True)
            answered.append(evaluation)
        else:
            jobs.append((number, request))
    recorder.value_plans(answered)
    queue.add(session, study.id, jobs)
