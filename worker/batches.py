"""Turn the pairs that a search asks for into evaluations: answered from the cache, or queued as jobs."""

from collections.abc import Sequence

from optimizer.protocol import Pair
from store import evaluations, queue
from store.tables import EvaluationRow
from study.plan import PLAN
from study.simulation import Order
from study.status import Role
from worker.orders import PlanOrders
from worker.replay import Replay
from worker.tally import Tally


def order_batch(tally: Tally, orders: PlanOrders, replay: Replay, role: Role, pairs: Sequence[Pair]) -> None:
    session, study = tally.session, tally.study
    # The starting plan's value is reported, so it is always from a full run.
    restarted = bool(study.restarts and replay.batches)
    wanted = [orders.one(*pair, restarted=restarted) for pair in pairs]
    keys = [order.key for order in wanted]
    results = evaluations.cached(session, keys)
    failures = evaluations.failures(session, study.continues, keys) if study.continues else {}
    jobs: list[tuple[int | None, Order]] = []
    answered = []
    for number, (pair, order, key) in enumerate(
        zip(pairs, wanted, keys, strict=True), replay.evaluations + 1
    ):
        drilled = orders.setting.as_drilled(pair.plan)
        evaluation = EvaluationRow(
            study_id=study.id,
            number=number,
            plan_number=replay.number_of(pair.plan),
            realisation=pair.realisation,
            batch=replay.batches,
            iteration=replay.steps + 1 if replay.batches else replay.steps,
            role=role,
            wells=PLAN.dump_python(drilled, mode="json"),
            proposed=None if drilled == pair.plan else PLAN.dump_python(pair.plan, mode="json"),
            key=key,
            state="pending",
        )
        session.add(evaluation)
        if key in failures:
            tally.enter_failure(evaluation, failures[key])
        elif key in results:
            tally.enter_value(evaluation, results[key], cached=True)
            answered.append(evaluation)
        else:
            jobs.append((number, order))
    tally.value_plans(answered)
    queue.add(session, study.id, jobs)
