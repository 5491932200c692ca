"""Settings, read from INFILLOPT_* environment variables."""

from pathlib import Path
from typing import Annotated, Literal

from platformdirs import user_cache_path, user_data_path
from pydantic import AfterValidator, Field, SecretStr, ValidationError, ValidationInfo, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from infillopt.errors import InputError, InputIssue
from study.terms.validation import requirement
from study.terms.values import Matching

Folder = Annotated[Path, AfterValidator(lambda path: path.expanduser().resolve())]
Address = Annotated[
    str,
    Matching(
        r"^https?://[^\s/]+\S*$", "must be an address that starts with http:// or https://, with no spaces"
    ),
]
Days = Annotated[float, Field(ge=0, le=36500)]


class Settings(BaseSettings):
    """The settings of one process."""

    model_config = SettingsConfigDict(
        env_prefix="INFILLOPT_", env_ignore_empty=True, frozen=True, use_attribute_docstrings=True
    )

    data_dir: Folder = Field(default_factory=lambda: user_data_path("infillopt"))
    """For the embedded database, cached decks and running simulations. Default: the user's data folder."""
    database_url: str | None = None
    """Postgres, as `postgresql://user:password@host/database`. Default: the embedded server."""
    redis_url: str | None = None
    """Redis, as `redis://:password@host:6379/0`; `rediss://` for TLS; or `sentinel://host:26379/0?master_name=NAME`.
    Default: the embedded server."""
    servers_dir: Folder = Field(default_factory=lambda: user_cache_path("infillopt") / "servers")
    """Where the programs of the embedded servers are fetched to. Default: in the user's cache folder."""
    conda_mirror: str | None = None
    """The address or folder of a mirror of the conda-forge channel, to fetch them from."""
    server_programs: str | None = None
    """Folders, separated by `:`, with Postgres 18 and Valkey or Redis. Nothing is then fetched."""
    simulator: Literal["auto", "wheel", "flow", "container"] = "auto"
    """`wheel`, `flow`, `container`, or `auto` for the first two as far as they are installed."""
    flow: str = "flow"
    """The `flow` executable."""
    mpirun: str = "mpirun"
    """What starts that `flow` under `simulation.processes`. It must be of the MPI that `flow` was built with."""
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
    memory_gb: float | None = Field(default=None, gt=0)
    """The memory that a worker's runs may take together. Default: its Slurm job's, its container's or its machine's."""
    lease_seconds: float = Field(default=20, ge=1)
    """The silence after which a worker counts as lost. Give every role the same value."""
    pool: str = "shared"
    """Roles see only the work of their own pool. `infillopt run` uses one of its own."""
    transfers_per_user: int = Field(default=2, ge=1)
    """The uploads, and apart from those the downloads of decks, that one user may have under way at each API."""
    keep_unused_days: Days | None = None
    """The orchestrator removes models and cached simulations that no study has used for so long. Default: never."""
    keep_studies_days: Days | None = None
    """It deletes studies that ended so long ago. Default: never."""
    token_days: Annotated[Days, Field(gt=0)] | None = None
    """New tokens expire after at most so long. Default: only if that is asked for."""
    session_hours: float = Field(default=12, gt=0, le=10_000)
    """How long the page stays signed in."""
    public_url: Address | None = None
    """The address at which people open the page, for single sign-on and the webhook's link."""
    oidc_client_id: str | None = None
    """The name by which the OpenID Connect provider knows the service."""
    oidc_client_secret: SecretStr | None = None
    """The secret that goes with it."""
    oidc_issuer: Address | None = None
    """The provider's address. It turns single sign-on on, and needs the three settings above."""
    oidc_scopes: str = "openid profile email"
    """Add `groups` if the provider gives that claim only when asked."""
    oidc_name_claim: str = "preferred_username"
    """The claim that names a new user. Without it, `email` does, or else `sub`."""
    oidc_groups_claim: str = "groups"
    """The claim that lists a person's groups, which become their teams."""
    oidc_team: str | None = None
    """Only members of this group, written as in that claim, may sign in. Default: everyone whom the provider knows."""
    webhook_url: Address | None = None
    """The orchestrator posts to it when a study ends."""
    webhook_secret: SecretStr | None = None
    """Signs those posts."""
    url: str = "http://127.0.0.1:8000"
    """For clients: the service's address."""
    token: str | None = None
    """For clients: the user's token."""

    @field_validator("oidc_issuer")
    @classmethod
    def _has_what_it_needs(cls, issuer: str | None, info: ValidationInfo) -> str | None:
        lacking = [
            key for key in ("public_url", "oidc_client_id", "oidc_client_secret") if not info.data.get(key)
        ]
        if issuer and lacking:
            raise ValueError(f"needs INFILLOPT_{lacking[0].upper()} too")
        return issuer


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as invalid:
        issues = (
            InputIssue(f"INFILLOPT_{error['loc'][0]}".upper(), requirement(error))
            for error in invalid.errors()
        )
        raise InputError(*issues) from None
