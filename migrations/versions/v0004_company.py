"""Shares, teams, single sign-on, the audit, quotas, retention, the webhook, and workers that are out of service."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    for table, columns in _added_columns().items():
        for column in columns:
            op.add_column(table, column)
    op.create_unique_constraint(None, "users", ["sso_subject"])
    op.create_foreign_key(None, "tokens", "tokens", ["parent_id"], ["id"], ondelete="CASCADE")
    op.create_index(
        "studies_to_announce", "studies", ["announce_at"], postgresql_where="announce_at IS NOT NULL"
    )
    op.create_table(
        "shares",
        sa.Column("id", sa.Integer(), sa.Identity(), primary_key=True),
        sa.Column("study_id", sa.Uuid(), sa.ForeignKey("studies.id", ondelete="CASCADE"), nullable=False),
        sa.Column("user_name", sa.Text(), sa.ForeignKey("users.name", ondelete="CASCADE")),
        sa.Column("team", sa.Text()),
        _now("created_at"),
        sa.UniqueConstraint("study_id", "user_name"),
        sa.UniqueConstraint("study_id", "team"),
    )
    op.create_table(
        "audit",
        sa.Column("id", sa.Integer(), sa.Identity(), primary_key=True),
        _now("at"),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("actor", "action", "subject", "details")),
    )
    op.create_table(
        "usage",
        sa.Column("user_id", sa.Integer(), sa.ForeignKey("users.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("month", sa.Date(), primary_key=True),
        sa.Column("seconds", sa.Double(), nullable=False),
    )
    op.execute("""
        INSERT INTO usage
        SELECT owner_id, date_trunc('month', created_at AT TIME ZONE 'UTC')::date, sum(seconds)
        FROM studies JOIN evaluations ON study_id = studies.id
        WHERE evaluations.state IN ('run', 'failed') AND seconds IS NOT NULL GROUP BY 1, 2
    """)


def _added_columns() -> dict[str, list[sa.Column[Any]]]:
    return {
        "users": [
            _flag("disabled"),
            _list("teams"),
            sa.Column("sso_subject", sa.Text()),
            _flag("awaits_sso"),
            sa.Column("max_gb", sa.Double()),
            sa.Column("max_cpu_hours", sa.Double()),
        ],
        "tokens": [_time("expires_at"), _flag("is_session"), sa.Column("parent_id", sa.Integer())],
        "models": [_now("used_at")],
        "studies": [sa.Column("trouble", sa.Text()), _time("announce_at")],
        "queues": [sa.Column("memory_gb", sa.Double(), nullable=False, server_default="0")],
        "jobs": [_list("failed_on")],
        "nodes": [
            *(sa.Column(name, sa.Text()) for name in ("fault", "broker", "slurm_job")),
            _flag("draining"),
            sa.Column("memory_gb", sa.Double()),
        ],
    }


def _flag(name: str) -> sa.Column[bool]:
    return sa.Column(name, sa.Boolean(), nullable=False, server_default="false")


def _list(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.ARRAY(sa.Text()), nullable=False, server_default="{}")


def _time(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True))


def _now(name: str) -> sa.Column[Any]:
    return sa.Column(name, sa.DateTime(timezone=True), nullable=False, server_default=sa.func.now())
