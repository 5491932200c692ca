"""The first schema."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.create_table(
        "blobs",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("digest", name="blobs_pkey"),
    )
    op.create_table(
        "decks",
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("main", sa.Text(), nullable=False),
        sa.Column(
            "files",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=False,
        ),
        sa.PrimaryKeyConstraint("digest", name="decks_pkey"),
    )
    op.create_table(
        "nodes",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("slots", sa.Integer(), nullable=False),
        sa.Column("simulators", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("alive_until", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name", name="nodes_pkey"),
    )
    op.create_table(
        "users",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("admin", sa.Boolean(), nullable=False),
        sa.Column("max_slots", sa.Integer(), nullable=True),
        sa.PrimaryKeyConstraint("id", name="users_pkey"),
        sa.UniqueConstraint("name", name="users_name_key"),
    )
    op.create_table(
        "chunks",
        sa.Column("blob", sa.Text(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("packed", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["blob"], ["blobs.digest"], name="chunks_blob_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("blob", "number", name="chunks_pkey"),
    )
    op.create_table(
        "deck_blobs",
        sa.Column("deck", sa.Text(), nullable=False),
        sa.Column("blob", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["blob"], ["blobs.digest"], name="deck_blobs_blob_fkey"),
        sa.ForeignKeyConstraint(["deck"], ["decks.digest"], name="deck_blobs_deck_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("deck", "blob", name="deck_blobs_pkey"),
    )
    op.create_index("deck_blobs_blob_index", "deck_blobs", ["blob"], unique=False)
    op.create_table(
        "models",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("owner_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("deck", sa.Text(), nullable=False),
        sa.Column("tried_on", sa.Text(), nullable=False),
        sa.Column(
            "facts",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=False,
        ),
        sa.Column("cells", sa.LargeBinary(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["deck"], ["decks.digest"], name="models_deck_fkey"),
        sa.ForeignKeyConstraint(["owner_id"], ["users.id"], name="models_owner_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="models_pkey"),
        sa.UniqueConstraint("deck", "owner_id", "tried_on", name="models_deck_owner_id_tried_on_key"),
        sa.UniqueConstraint("number", name="models_number_key"),
    )
    op.create_index("models_owner_id_index", "models", ["owner_id"], unique=False)
    op.create_table(
        "simulations",
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("deck", sa.Text(), nullable=False),
        sa.Column("outcome", sa.Text(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.ForeignKeyConstraint(["deck"], ["decks.digest"], name="simulations_deck_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("key", name="simulations_pkey"),
    )
    op.create_index("simulations_deck_index", "simulations", ["deck"], unique=False)
    op.create_table(
        "studies",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("owner_id", sa.Integer(), nullable=False),
        sa.Column("continues", sa.Uuid(), nullable=True),
        sa.Column("idempotency_key", sa.Text(), nullable=True),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column(
            "document",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=False,
        ),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("stop_reason", sa.Text(), nullable=True),
        sa.Column("verdict", sa.Text(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("log", sa.Text(), nullable=True),
        sa.Column(
            "simulator",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=True,
        ),
        sa.Column("reservoir", sa.Text(), nullable=True),
        sa.Column("base_npv", sa.Double(), nullable=True),
        sa.Column("budget", sa.Integer(), nullable=False),
        sa.Column("iterations", sa.Integer(), nullable=False),
        sa.Column("run", sa.Integer(), nullable=False),
        sa.Column("cached", sa.Integer(), nullable=False),
        sa.Column("failed", sa.Integer(), nullable=False),
        sa.Column(
            "initial",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=True,
        ),
        sa.Column(
            "best",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=True,
        ),
        sa.Column("best_number", sa.Integer(), nullable=False),
        sa.Column("notes", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("passed_over", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("study_warnings", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("plan_warnings", sa.ARRAY(sa.Text()), nullable=False),
        sa.Column("batch_began_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("busy_seconds", sa.Double(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["continues"], ["studies.id"], name="studies_continues_fkey", ondelete="SET NULL"
        ),
        sa.ForeignKeyConstraint(["owner_id"], ["users.id"], name="studies_owner_id_fkey"),
        sa.PrimaryKeyConstraint("id", name="studies_pkey"),
        sa.UniqueConstraint("number", name="studies_number_key"),
        sa.UniqueConstraint("owner_id", "idempotency_key", name="studies_owner_id_idempotency_key_key"),
    )
    op.create_index("studies_continues_index", "studies", ["continues"], unique=False)
    op.create_table(
        "tokens",
        sa.Column("id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("user_id", sa.Integer(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("ends_with", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False),
        sa.Column("revoked_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(["user_id"], ["users.id"], name="tokens_user_id_fkey", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="tokens_pkey"),
        sa.UniqueConstraint("digest", name="tokens_digest_key"),
    )
    op.create_index("tokens_user_id_index", "tokens", ["user_id"], unique=False)
    op.create_table(
        "evaluations",
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("plan_number", sa.Integer(), nullable=False),
        sa.Column("realisation", sa.Integer(), nullable=False),
        sa.Column("batch", sa.Integer(), nullable=False),
        sa.Column("iteration", sa.Integer(), nullable=False),
        sa.Column("role", sa.Text(), nullable=False),
        sa.Column("wells", postgresql.JSONB(), nullable=False),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("npv", sa.Double(), nullable=True),
        sa.Column("increment", sa.Double(), nullable=True),
        sa.Column("plan_npv", sa.Double(), nullable=True),
        sa.Column("oil_cuts", postgresql.JSONB(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("log", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="evaluations_study_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "number", name="evaluations_pkey"),
    )
    op.create_table(
        "iterations",
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("wells", postgresql.JSONB(), nullable=False),
        sa.Column("npv", sa.Double(), nullable=False),
        sa.Column("increment", sa.Double(), nullable=False),
        sa.Column("simulations", sa.Integer(), nullable=False),
        sa.Column("best_npv", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="iterations_study_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "number", name="iterations_pkey"),
    )
    op.create_table(
        "queues",
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("owner_id", sa.Integer(), nullable=False),
        sa.Column("pool", sa.Text(), nullable=False),
        sa.Column("simulator", sa.Text(), nullable=True),
        sa.Column("paused", sa.Boolean(), nullable=False),
        sa.Column("served_at", sa.DateTime(timezone=True), nullable=True),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="queues_study_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", name="queues_pkey"),
    )
    op.create_table(
        "realisations",
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("number", sa.Integer(), nullable=False),
        sa.Column("model_id", sa.Uuid(), nullable=False),
        sa.Column("base_key", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(["model_id"], ["models.id"], name="realisations_model_id_fkey"),
        sa.ForeignKeyConstraint(
            ["study_id"], ["studies.id"], name="realisations_study_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("study_id", "number", name="realisations_pkey"),
    )
    op.create_index("realisations_model_id_index", "realisations", ["model_id"], unique=False)
    op.create_table(
        "jobs",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("study_id", sa.Uuid(), nullable=False),
        sa.Column("evaluation", sa.Integer(), nullable=True),
        sa.Column("key", sa.Text(), nullable=False),
        sa.Column(
            "order",
            postgresql.JSONB(
                none_as_null=True,
            ),
            nullable=False,
        ),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("attempts", sa.Integer(), nullable=False),
        sa.Column("lease", sa.Uuid(), nullable=True),
        sa.Column("lease_ends_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("node", sa.Text(), nullable=True),
        sa.Column("cached", sa.Boolean(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("log", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["study_id"], ["queues.study_id"], name="jobs_study_id_fkey", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("id", name="jobs_pkey"),
    )
    op.create_index("jobs_key_index", "jobs", ["key"], unique=False)
    op.create_index(
        "jobs_running_key", "jobs", ["key"], unique=True, postgresql_where=sa.text("state = 'running'")
    )
    op.create_index("jobs_study_id_state_id_index", "jobs", ["study_id", "state", "id"], unique=False)
