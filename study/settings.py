"""Settings, read from INFILLOPT_* environment variables."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_data_path
from pydantic import AfterValidator, Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from study.errors import InputError, InputIssue


class Settings(BaseSettings):
    """The settings of one process."""

    model_config = SettingsConfigDict(
        env_prefix="INFILLOPT_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    data_dir: Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())] = Field(
        default_factory=lambda: user_data_path("infillopt")
    )
    """For the embedded database, cached decks and running simulations. Default: the user's data folder."""
    database_url: str | None = None
    """Postgres, as `postgresql://user:password@host/database`. Default: the embedded server."""
    redis_url: str | None = None
    """Redis, as `redis://:password@host:6379/0`. Default: the embedded server."""
    simulator: Literal["auto", "wheel", "flow", "container"] = "auto"
    """`wheel`, `flow`, `container`, or `auto` for the first two as far as they are installed."""
    flow: str = "flow"
    """The `flow` executable."""
    image: str = "infillopt"
    """The image in which `container` runs each simulation."""
    container_command: str | None = None
    """Docker or podman with any global options. Default: the first of the two that runs the image."""
    container_options: str = ""
    """Further options for its `run`."""
    container_memory: str = "8g"
    """The memory limit of each simulation's container."""
    cache_gb: float = Field(default=20, ge=0)
    """The disk space that a worker may keep for decks and restart files that are not in use."""
    lease_seconds: float = Field(default=20, ge=1)
    """The silence after which a worker counts as lost. Give every role the same value."""
    pool: str = "shared"
    """Roles see only the work of their own pool. `infillopt run` uses one of its own."""
    url: str = "http://127.0.0.1:8000"
    """For clients: the service's address."""
    token: str | None = None
    """For clients: the user's token."""


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        issues = (
            InputIssue(f"INFILLOPT_{error['loc'][0]}".upper(), error["msg"]) for error in invalid.errors()
        )
        raise InputError(*issues) from None
