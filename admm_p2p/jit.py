"""How this package's loops are compiled."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk. The loop runs without the interpreter's lock."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def compiled_inner(function: Function) -> Function:
    """As `compiled`, for a function that makes no array. It skips reference counts, which would dominate it."""
    return cast(Function, numba.njit(**_OPTIONS, _nrt=False)(function))


def compiled_sum(function: Function) -> Function:
    """As `compiled`, for a loop over finite numbers that may add them in any order, and so can vectorise."""
    return cast(Function, numba.njit(**_OPTIONS, fastmath=True)(function))
