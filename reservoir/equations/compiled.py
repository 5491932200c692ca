"""How the inner loops are compiled. Importing Numba takes a while, so only the modules that have such loops do."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

NUDGE = 1e-7
"""Properties and wells are differentiated numerically, by this share of an unknown's usual size."""


def compiled(function: Function) -> Function:
    """Numba keeps the machine code on disk if it finds a folder that it may write to."""
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))
