"""How this package's loops are compiled."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_INNER_OPTIONS: dict[str, Any] = {**_OPTIONS, "_nrt": False}

# numba compiles a function anew for each literal that it is called with. These make a literal a plain value.
as_int = cast(Callable[[int], int], np.int64)
as_bool = cast(Callable[[bool], bool], np.bool_)


def compiled(function: Function) -> Function:
    """Compile on first use and cache on disk. The loop runs without the interpreter's lock."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def compiled_inner(function: Function) -> Function:
    """As `compiled`, for a function that makes no array. It skips the reference counts, which are slow."""
    return cast(Function, numba.njit(**_INNER_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """As `compiled_inner`, for a few lines that are to be part of their caller's loop."""
    return cast(Function, numba.njit(**_INNER_OPTIONS, forceinline=True)(function))


class _CompileNotice(event.Listener):
    """Explains the wait, once. numba raises this event only for what is not in its cache."""

    given = False

    def on_start(self, event: Any) -> None:
        if not self.given and event.data["dispatcher"].py_func.__module__.startswith(__package__):
            self.given = True
            logging.getLogger("admm_p2p").info("Compiling for this machine. That takes up to a minute, once.")

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
