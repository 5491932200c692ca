"""Verified results, abandonment, the rules of a model's deck, and searches that go on after an upgrade."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("models", sa.Column("rules", JSONB()))
    op.add_column("evaluations", sa.Column("proposed", JSONB()))
    for column in (
        sa.Column("cache_version", sa.Integer()),
        sa.Column("restarts", sa.Boolean()),
        sa.Column("base_abandoned_on", sa.Date()),
        sa.Column("resumption", JSONB()),
        sa.Column("verification", JSONB()),
        sa.Column("superseded", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("verifying", sa.Boolean(), nullable=False, server_default="false"),
        sa.Column("full_runs", JSONB(), nullable=False, server_default="[]"),
        sa.Column("failed_checks", JSONB(), nullable=False, server_default="{}"),
    ):
        op.add_column("studies", column)
    op.execute("UPDATE studies SET cache_version = 1 WHERE reservoir IS NOT NULL")
