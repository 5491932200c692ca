"""Workers choose a study's batches, and its status tells of the reduced model."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("answer", JSONB()))
    for column in (
        sa.Column("batch", sa.Integer(), nullable=False, server_default="0"),
        sa.Column("choosing", sa.Boolean(), nullable=False, server_default="false"),
        sa.Column("answers", JSONB()),
        sa.Column("reduced_model", JSONB()),
    ):
        op.add_column("studies", column)
