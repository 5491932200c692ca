"""A study may search on a sample of its realisations and has a bill, and a job may take several slots."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    for name in ("sample", "leader", "allowance", "bill"):
        op.add_column("studies", sa.Column(name, JSONB()))
    for name in ("left_out", "spent"):
        op.add_column("studies", sa.Column(name, JSONB(), nullable=False, server_default="{}"))
    op.add_column("studies", sa.Column("run_ahead", sa.ARRAY(sa.Text()), nullable=False, server_default="{}"))
    op.add_column("evaluations", sa.Column("plan_offset", sa.Double(), nullable=False, server_default="0"))
    op.add_column("evaluations", sa.Column("plan_estimate", sa.Double()))
    op.add_column("jobs", sa.Column("kind", sa.Text(), nullable=False, server_default="search"))
    op.add_column("jobs", sa.Column("slots", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("jobs", sa.Column("is_ahead", sa.Boolean(), nullable=False, server_default="false"))
    op.add_column("nodes", sa.Column("max_processes", sa.Integer(), nullable=False, server_default="1"))
    op.add_column("nodes", sa.Column("reserved_for", sa.Uuid()))
