"""For operators: the cluster's state, probes and metrics."""

from collections.abc import Iterator

from fastapi import APIRouter, Response
from prometheus_client import CONTENT_TYPE_LATEST, CollectorRegistry, generate_latest
from prometheus_client.metrics_core import GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from sqlalchemy import select
from sqlalchemy.orm import Session

from api.access import Caller, Service, TheService
from api.problems import problems
from store import nodes, studies
from store.tables import UserRow
from study.values import Frozen

router = APIRouter(tags=["operation"])
probes = APIRouter(tags=["operation"])


class Worker(Frozen):
    """A worker that is running, with its simulators and slots."""

    name: str
    simulators: list[str]
    slots: int
    busy: int


class Cluster(Frozen):
    """The workers, their slots and the work that waits for them."""

    workers: list[Worker]
    orchestrators: int
    slots: int
    busy: int
    queued: int
    """Simulations that wait for a slot."""
    studies: dict[str, int]
    """How many are in each state."""


class Health(Frozen):
    """The answer to a probe."""

    status: str


@router.get("/cluster")
def get_cluster(service: TheService, _: Caller) -> Cluster:
    """The workers, their slots and the queue."""
    with service.database.transaction() as session:
        return _cluster(session, service.settings.pool)


@probes.get("/healthz")
async def is_alive() -> Health:
    """The process answers."""
    return Health(status="ok")


@probes.get("/readyz", responses=problems(503))
def is_ready(service: TheService) -> Health:
    """The database answers too. The API needs nothing else to take and report studies."""
    with service.database.transaction() as session:
        session.execute(select(UserRow.id).limit(1))
    return Health(status="ok")


@probes.get(
    "/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}, **problems(503)}
)
def get_metrics(service: TheService) -> Response:
    """For Prometheus. They are read from Postgres, so every API gives the same, and they name no user."""
    registry = CollectorRegistry()
    registry.register(_Metrics(service))
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_LATEST)


class _Metrics(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service

    def collect(self) -> Iterator[Metric]:
        pool = self._service.settings.pool
        with self._service.database.transaction() as session:
            cluster, counts = _cluster(session, pool), studies.total_counts(session, pool)
        yield GaugeMetricFamily("infillopt_workers", "Workers that are running.", len(cluster.workers))
        yield GaugeMetricFamily(
            "infillopt_orchestrators", "Orchestrators that are running.", cluster.orchestrators
        )
        yield GaugeMetricFamily("infillopt_slots", "Simulation slots.", cluster.slots)
        yield GaugeMetricFamily("infillopt_slots_busy", "Slots that run a simulation.", cluster.busy)
        yield GaugeMetricFamily(
            "infillopt_simulations_queued", "Simulations that wait for a slot.", cluster.queued
        )
        yield _by_label("infillopt_studies", "Stored studies.", "state", cluster.studies)
        yield _by_label(
            "infillopt_simulations", "Evaluations of stored studies.", "result", counts.model_dump()
        )


def _by_label(name: str, meaning: str, label: str, values: dict[str, int]) -> Metric:
    metric = GaugeMetricFamily(name, meaning, labels=[label])
    for key, value in values.items():
        metric.add_metric([key], value)
    return metric


def _cluster(session: Session, pool: str) -> Cluster:
    alive, busy = nodes.alive(session, pool), nodes.busy_slots(session)
    workers = [
        Worker(name=node.name, simulators=node.simulators, slots=node.slots, busy=busy.get(node.name, 0))
        for node in alive
        if node.role == "worker"
    ]
    return Cluster(
        workers=workers,
        orchestrators=len(alive) - len(workers),
        slots=sum(worker.slots for worker in workers),
        busy=sum(worker.busy for worker in workers),
        queued=sum(jobs for _, jobs, _ in nodes.demand(session, pool)),
        studies=studies.count_by_state(session, pool),
    )
