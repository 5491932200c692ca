"""The schema. Each change to it needs a new file in migrations/versions."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar
from uuid import UUID, uuid4

from sqlalchemy import (
    ARRAY,
    BigInteger,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    MetaData,
    Text,
    UniqueConstraint,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

Json = dict[str, Any]
JsonList = list[dict[str, Any]]
Now = Annotated[datetime, mapped_column(server_default=func.now())]
Serial = Annotated[int, mapped_column(BigInteger, Identity(), unique=True)]
Zero = Annotated[int, mapped_column(default=0)]
Lines = Annotated[list[str], mapped_column(ARRAY(Text), default=list)]
Flag = Annotated[bool, mapped_column(server_default="false")]
Names = Annotated[list[str], mapped_column(ARRAY(Text), server_default="{}")]
Log = Annotated[str | None, mapped_column(Text)]


def _part_of(column: str) -> ForeignKey:
    return ForeignKey(column, ondelete="CASCADE")


class Row(DeclarativeBase):
    """The base of all tables."""

    metadata = MetaData(
        naming_convention={
            "ix": "%(table_name)s_%(column_0_N_name)s_index",
            "uq": "%(table_name)s_%(column_0_N_name)s_key",
            "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
            "pk": "%(table_name)s_pkey",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        float: Double,
        datetime: DateTime(timezone=True),
        Json: JSONB(none_as_null=True),
        JsonList: JSONB(none_as_null=True),
    }


class UserRow(Row):
    """A user."""

    __tablename__ = "users"
    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    name: Mapped[str] = mapped_column(unique=True)
    admin: Mapped[bool]
    max_slots: Mapped[int | None]
    disabled: Mapped[Flag]
    teams: Mapped[Names]
    sso_subject: Mapped[str | None] = mapped_column(unique=True)
    """The issuer and the `sub` claim by which single sign-on knows the user."""
    awaits_sso: Mapped[Flag]
    """The next single sign-on under this name is this user's."""
    max_gb: Mapped[float | None]
    max_cpu_hours: Mapped[float | None]


class TokenRow(Row):
    """The hash of one of a user's tokens."""

    __tablename__ = "tokens"
    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    user_id: Mapped[int] = mapped_column(_part_of("users.id"), index=True)
    digest: Mapped[str] = mapped_column(unique=True)
    ends_with: Mapped[str]
    created_at: Mapped[Now]
    revoked_at: Mapped[datetime | None]
    expires_at: Mapped[datetime | None]
    is_session: Mapped[Flag]
    """It is a browser's cookie."""
    parent_id: Mapped[int | None] = mapped_column(_part_of("tokens.id"))
    """The token that a session was begun with, and ends with."""


class AuditRow(Row):
    """One thing that was done. It holds names and not keys, so that it outlives what it tells of."""

    __tablename__ = "audit"

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    at: Mapped[Now]
    actor: Mapped[str]
    action: Mapped[str]
    subject: Mapped[str]
    details: Mapped[str]


class UsageRow(Row):
    """The time for which a user's jobs have held slots in one month."""

    __tablename__ = "usage"

    user_id: Mapped[int] = mapped_column(_part_of("users.id"), primary_key=True)
    month: Mapped[date] = mapped_column(primary_key=True)
    seconds: Mapped[float]


class BlobRow(Row):
    """A file, by the hash of its content."""

    __tablename__ = "blobs"
    digest: Mapped[str] = mapped_column(primary_key=True)


class ChunkRow(Row):
    """A piece of a blob."""

    __tablename__ = "chunks"
    blob: Mapped[str] = mapped_column(_part_of("blobs.digest"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    packed: Mapped[bytes]


class DeckRow(Row):
    """A set of files, by the hash of their names and contents. Any number of models share it."""

    __tablename__ = "decks"
    digest: Mapped[str] = mapped_column(primary_key=True)
    main: Mapped[str]
    files: Mapped[Json]
    """Each file's blob, by name."""


class DeckBlobRow(Row):
    """A deck's hold on a blob, be it one of its own files or a base run's. The blob stays while the deck does."""

    __tablename__ = "deck_blobs"
    deck: Mapped[str] = mapped_column(_part_of("decks.digest"), primary_key=True)
    blob: Mapped[str] = mapped_column(ForeignKey("blobs.digest"), primary_key=True, index=True)


class ModelRow(Row):
    """A user's upload of a deck, and what was understood of it."""

    __tablename__ = "models"
    __table_args__ = (UniqueConstraint("deck", "owner_id", "tried_on"),)
    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    number: Mapped[Serial]
    owner_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    name: Mapped[str]
    label: Mapped[str | None]
    """What its owner calls it. Null until they give it one."""
    deck: Mapped[str] = mapped_column(ForeignKey("decks.digest"))
    tried_on: Mapped[str]
    """The simulators that were on offer, on which `facts` depend."""
    facts: Mapped[Json]
    cells: Mapped[bytes] = mapped_column(deferred=True)
    """Which are active and can be opened, and where the columns stand."""
    rules: Mapped[Json | None] = mapped_column(deferred=True)
    """Null if release 0.1.0 took the model in. It is then taken in again before a study goes on with it."""
    created_at: Mapped[Now]
    used_at: Mapped[Now]
    """When it was last uploaded, or a study of it was deleted."""


class SimulationRow(Row):
    """The cache: the volumes of every simulation that succeeded, by its request's key."""

    __tablename__ = "simulations"
    key: Mapped[str] = mapped_column(primary_key=True)
    deck: Mapped[str] = mapped_column(_part_of("decks.digest"), index=True)
    outcome: Mapped[str]
    """JSON, kept as text: it is never queried, and JSONB is slow with many numbers."""
    seconds: Mapped[float]
    created_at: Mapped[Now]


class GradientRow(Row):
    """The gradient of a run's NPV at one set of prices, by its request's `gradient_key`."""

    __tablename__ = "gradients"
    key: Mapped[str] = mapped_column(primary_key=True)
    deck: Mapped[str] = mapped_column(_part_of("decks.digest"), index=True)
    simulation: Mapped[str]
    """The key of the run. Retention keeps the gradient for as long as the cache has that."""
    packed: Mapped[bytes | None]
    reason: Mapped[str | None]
    """Why the run has no gradient, if it has none."""
    created_at: Mapped[Now]


class StudyRow(Row):
    """A study, with its whole status, so that polling costs the same however much has been simulated."""

    __tablename__ = "studies"
    __table_args__ = (
        UniqueConstraint("owner_id", "idempotency_key"),
        Index("studies_to_announce", "announce_at", postgresql_where=text("announce_at IS NOT NULL")),
    )
    id: Mapped[UUID] = mapped_column(primary_key=True, default=uuid4)
    number: Mapped[Serial]
    owner_id: Mapped[int] = mapped_column(ForeignKey("users.id"))
    continues: Mapped[UUID | None] = mapped_column(ForeignKey("studies.id", ondelete="SET NULL"), index=True)
    what_if_number: Mapped[int | None]
    """Set if it is a what-if run of the study that it `continues`."""
    what_if: Mapped[Json | None]
    """Of such a run: the `plan` that it was given, and that plan's `breaches`. Null if release 0.2.0 made it."""
    idempotency_key: Mapped[str | None]
    pool: Mapped[str]
    name: Mapped[str]
    document: Mapped[Json]
    state: Mapped[str]
    stop_reason: Mapped[str | None]
    verdict: Mapped[str | None]
    error: Mapped[str | None]
    log: Mapped[Log] = mapped_column(deferred=True)
    simulator: Mapped[Json | None]
    reservoir: Mapped[str | None]
    """The blob of the reservoir's state at `start`, as the mean of the realisations."""
    left_out: Mapped[Json] = mapped_column(server_default="{}")
    """By the index in its `model`: why it does without a realisation. Elsewhere only the others are numbered."""
    sample: Mapped[Json | None]
    """The `Sample` that its search runs Flow on, unless that is all realisations."""
    cache_version: Mapped[int | None]
    """That under which its runs without new wells were made. Null until they are."""
    base_npv: Mapped[float | None]
    base_abandoned_on: Mapped[date | None]
    restarts: Mapped[bool | None]
    """Whether its plans restart from the history. Until that is decided they run in full."""
    superseded: Mapped[int] = mapped_column(server_default="0")
    """So many of its first evaluations are only a record: they steer no search, and no plan is chosen from them."""
    uncorrected: Mapped[int] = mapped_column(server_default="0")
    """So many of its first evaluations have workovers as release 0.2.0 simulated them."""
    resumption: Mapped[Json | None]
    """Where its search began again after those, if it did."""
    batch: Mapped[int] = mapped_column(server_default="0")
    """The number of the batch that its search has come to. Empty ones count, and leave no other trace."""
    choosing: Mapped[bool] = mapped_column(server_default="false")
    answers: Mapped[list[list[Json]] | None] = mapped_column(JSONB(none_as_null=True), deferred=True)
    """While that batch is being chosen: the answer to each task, by stage. It is empty until the task is done."""
    choice_failed: Mapped[Flag]
    """Its search is over, since that batch could not be chosen."""
    reduced_model: Mapped[Json | None]
    budget: Mapped[int]
    iterations: Mapped[Zero]
    run: Mapped[Zero]
    cached: Mapped[Zero]
    failed: Mapped[Zero]
    initial: Mapped[Json | None]
    best: Mapped[Json | None]
    leader: Mapped[Json | None]
    best_number: Mapped[Zero]
    """The last evaluation of the best plan or the leader, or 0 if it has none."""
    allowance: Mapped[Json | None]
    """The `Allowance`, once its search is over, if `max_cpu_hours` has had a say in that."""
    verifying: Mapped[bool] = mapped_column(server_default="false")
    verification: Mapped[Json | None]
    full_runs: Mapped[JsonList] = mapped_column(server_default="[]")
    """A `FullRun` for each plan that verification ran."""
    estimates: Mapped[Json] = mapped_column(server_default="{}", deferred=True)
    """For some of those plans: the `contributions` that a worker has estimated, or its `error`."""
    ranking: Mapped[str | None] = mapped_column(deferred=True)
    """The `Ranking` as JSON, once someone has asked for the finished study's ranked list."""
    searched_plans: Mapped[int | None]
    """Once it has finished: the plans that its search found and valued. Null if an earlier release finished it."""
    failed_checks: Mapped[Json] = mapped_column(server_default="{}")
    """By key: the error of each simulation that failed and was no evaluation."""
    notes: Mapped[Lines]
    passed_over: Mapped[Lines]
    study_warnings: Mapped[Lines]
    plan_warnings: Mapped[Lines]
    batch_began_at: Mapped[datetime | None]
    busy_seconds: Mapped[float] = mapped_column(default=0)
    bill: Mapped[Json | None]
    spent: Mapped[Json] = mapped_column(server_default="{}")
    """By the kind of job: how many it has had done, and their CPU seconds."""
    run_ahead: Mapped[Names]
    """The keys of the simulations that were made for it before it asked for them."""
    created_at: Mapped[Now]
    finished_at: Mapped[datetime | None]
    trouble: Mapped[str | None]
    """Why Postgres has refused its last step, which will be tried again."""
    announce_at: Mapped[datetime | None]
    """When the webhook is next to be told that it has ended."""
    owner: Mapped[UserRow] = relationship(lazy="joined", innerjoin=True)


class ShareRow(Row):
    """Lets one user, or one team, read and copy a study."""

    __tablename__ = "shares"
    __table_args__ = (UniqueConstraint("study_id", "user_name"), UniqueConstraint("study_id", "team"))

    id: Mapped[int] = mapped_column(Identity(), primary_key=True)
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"))
    user_name: Mapped[str | None] = mapped_column(_part_of("users.name"))
    team: Mapped[str | None]
    created_at: Mapped[Now]


class RealisationRow(Row):
    """One of a study's models, and its base run."""

    __tablename__ = "realisations"
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    """From 0."""
    model_id: Mapped[UUID] = mapped_column(ForeignKey("models.id"), index=True)
    base_key: Mapped[str | None]


class EvaluationRow(Row):
    """A plan on one realisation, that a study has asked the value of."""

    __tablename__ = "evaluations"
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    plan_number: Mapped[int]
    realisation: Mapped[int]
    batch: Mapped[int]
    iteration: Mapped[int]
    role: Mapped[str]
    wells: Mapped[JsonList]
    proposed: Mapped[JsonList | None]
    """The plan as the search asked for it, if that is not as it is reported in `wells`. Both have its workovers too."""
    key: Mapped[str]
    state: Mapped[str]
    npv: Mapped[float | None]
    increment: Mapped[float | None]
    plan_npv: Mapped[float | None]
    """Over all realisations. It stands on the last evaluation of a plan that the study could drill."""
    plan_offset: Mapped[float] = mapped_column(server_default="0")
    """Of its plan: see `optimizer/offsets.py`."""
    plan_estimate: Mapped[float | None]
    """In place of `plan_npv`, in such a search."""
    oil_cuts: Mapped[list[list[float | None]]] = mapped_column(JSONB, default=list)
    """Empty, but for what releases up to 0.2.0 stored to steer their search."""
    seconds: Mapped[float | None]
    error: Mapped[str | None]
    log: Mapped[Log] = mapped_column(deferred=True)


class IterationRow(Row):
    """An accepted step of a study's search."""

    __tablename__ = "iterations"
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"), primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    wells: Mapped[JsonList]
    npv: Mapped[float]
    increment: Mapped[float]
    simulations: Mapped[int]
    best_npv: Mapped[float]


class ValueMapRow(Row):
    """The latest value map of one of a study's wells."""

    __tablename__ = "value_maps"
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"), primary_key=True)
    well: Mapped[str] = mapped_column(primary_key=True)
    basis: Mapped[str]
    """A hash of all that the map was drawn from, and that can change."""
    drawn: Mapped[str]
    """The `ColumnMap` as JSON, ready to send."""


class QueueRow(Row):
    """A study that is not over, or that waits for its marginal values.

    Workers write here, and so never wait for the lock on the study's row.
    """

    __tablename__ = "queues"
    study_id: Mapped[UUID] = mapped_column(_part_of("studies.id"), primary_key=True)
    owner_id: Mapped[int]
    pool: Mapped[str]
    simulator: Mapped[str | None]
    paused: Mapped[bool] = mapped_column(default=False)
    served_at: Mapped[datetime | None]
    memory_gb: Mapped[float] = mapped_column(server_default="0")
    """What each of its runs is expected to take."""


class JobRow(Row):
    """A simulation or a task that is `pending`, `running`, or `done` and yet to be entered in its study."""

    __tablename__ = "jobs"
    __table_args__ = (
        Index(None, "study_id", "state", "id"),
        Index("jobs_running_key", "key", unique=True, postgresql_where=text("state = 'running'")),
    )
    id: Mapped[int] = mapped_column(BigInteger, Identity(), primary_key=True)
    study_id: Mapped[UUID] = mapped_column(_part_of("queues.study_id"))
    evaluation: Mapped[int | None]
    """None for a base run, a check, a gradient or a task."""
    key: Mapped[str] = mapped_column(index=True)
    order: Mapped[Json]
    """The `SimulationRequest`, the `GradientJob`, or the `ChoosingTask` under the key `task`."""
    kind: Mapped[str] = mapped_column(server_default="search")
    """A field of `Runs`, or `choosing`."""
    slots: Mapped[int] = mapped_column(server_default="1")
    is_ahead: Mapped[Flag]
    """Its study will most likely ask for it later, and does not wait for it. It gets only slots that would be idle."""
    state: Mapped[str] = mapped_column(default="pending")
    attempts: Mapped[Zero]
    lease: Mapped[UUID | None]
    lease_ends_at: Mapped[datetime | None]
    node: Mapped[str | None]
    failed_on: Mapped[Names]
    """The nodes that have failed at it. They get it again only if no other could."""
    cached: Mapped[bool] = mapped_column(default=False)
    answer: Mapped[Json | None]
    seconds: Mapped[float | None]
    error: Mapped[str | None]
    log: Mapped[Log]


class NodeRow(Row):
    """A worker or an orchestrator, for as long as it keeps reporting."""

    __tablename__ = "nodes"
    name: Mapped[str] = mapped_column(primary_key=True)
    role: Mapped[str]
    pool: Mapped[str]
    slots: Mapped[int]
    simulators: Mapped[Lines]
    alive_until: Mapped[datetime]
    fault: Mapped[str | None]
    """Why the worker is out of service, until it passes its check-up."""
    draining: Mapped[Flag]
    """It takes no more jobs."""
    broker: Mapped[str | None]
    """The mark that it has read in Redis, which is the same for all that use one Redis. Null if it cannot reach it."""
    memory_gb: Mapped[float | None]
    slurm_job: Mapped[str | None]
    max_processes: Mapped[int] = mapped_column(server_default="1")
    """Of one run of its installed `flow`."""
    reserved_for: Mapped[UUID | None]
    """The study for whose wide run it is letting its slots fall free."""
