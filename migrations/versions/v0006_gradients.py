"""The gradients of Flow's runs and the ranked list are stored, and the tasks that choose plans give other answers."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "gradients",
        sa.Column("key", sa.Text(), primary_key=True),
        sa.Column("deck", sa.Text(), sa.ForeignKey("decks.digest", ondelete="CASCADE"), nullable=False),
        sa.Column("simulation", sa.Text(), nullable=False),
        sa.Column("packed", sa.LargeBinary()),
        sa.Column("reason", sa.Text()),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now()),
    )
    op.create_index("gradients_deck_index", "gradients", ["deck"])
    op.add_column("studies", sa.Column("choice_failed", sa.Boolean(), nullable=False, server_default="false"))
    op.add_column("studies", sa.Column("ranking", sa.Text()))
    # A study that is choosing a batch begins that choice again, from its evaluations.
    op.execute(
        """DELETE FROM jobs WHERE "order" ? 'task' AND "order" #>> '{task,contributions_of}' IS NULL"""
    )
    op.execute("UPDATE studies SET answers = NULL WHERE answers IS NOT NULL")
