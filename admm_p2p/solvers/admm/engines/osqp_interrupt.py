"""Give back the Ctrl-C that OSQP takes.

For the length of a solve OSQP replaces the process's handler with its own, which only sets a flag and prints.
"""

from __future__ import annotations

import ctypes
import signal
import sys
import threading
from contextlib import redirect_stdout
from typing import Any, TextIO, cast

import osqp
from osqp import ext_builtin

# OSQP has one slot for the handler that it displaced, so two solves at once would lose ours.
_ONE_AT_A_TIME = threading.Lock()
# The flag also shows a Ctrl-C that came after OSQP's own last look. Not every build exports it.
_flag = getattr(ctypes.CDLL(ext_builtin.__file__), "osqp_is_interrupted", bool)


class _WithoutNotice:
    """Standard output, less OSQP's own line."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def write(self, text: str) -> int:
        return len(text) if text == "Solver interrupted\n" else self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def solve_heeding_interrupt(solver: osqp.OSQP) -> Any:
    """OSQP's result, or None if Ctrl-C came, which then goes to the handler that it was meant for."""
    with _ONE_AT_A_TIME:
        with redirect_stdout(cast(TextIO, _WithoutNotice(sys.stdout))):
            result = solver.solve(raise_error=False)
        if not (_flag() or result.info.status_val == osqp.SolverStatus.OSQP_SIGINT):
            return result
        signal.raise_signal(signal.SIGINT)
    return None
