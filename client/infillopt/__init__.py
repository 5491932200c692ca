"""The Python client of an infillopt service.

    with infillopt.Client() as client:
        status = client.submit("study.yaml").wait()

The names below are its whole interface. Modules that start with an underscore may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from infillopt.errors import (
    AccessDenied,
    Error,
    InputError,
    InputIssue,
    NotFound,
    ServiceError,
    StudyFailed,
    Unreachable,
)

if TYPE_CHECKING:
    from infillopt._client import Client
    from infillopt._results import Bill, Plan, Revaluation, Status, Well, Workover
    from infillopt._study import Study

__all__ = [
    "AccessDenied",
    "Bill",
    "Client",
    "Error",
    "InputError",
    "InputIssue",
    "NotFound",
    "Plan",
    "Revaluation",
    "ServiceError",
    "Status",
    "Study",
    "StudyFailed",
    "Unreachable",
    "Well",
    "Workover",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Load the rest on first use, since `infillopt --help` and the service need only the errors."""
        if name not in __all__:
            raise AttributeError(f"module 'infillopt' has no attribute {name!r}")
        module = {"Client": "_client", "Study": "_study"}.get(name, "_results")
        return getattr(import_module(f"infillopt.{module}"), name)

    def __dir__() -> list[str]:
        return __all__
