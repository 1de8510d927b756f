"""Running a function of this package in a fresh Python, out of reach of the terminal's Ctrl-C."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Mapping
from typing import IO


def start(
    function: Callable[..., object],
    *arguments: str | int,
    environment: Mapping[str, str],
    errors: IO[bytes] | int = subprocess.PIPE,
) -> subprocess.Popen[str]:
    """Start it in a session of its own, with pipes for its input and output and the modules that we find."""
    name = function.__name__
    source = f"from {function.__module__} import {name}; {name}(*{arguments!a})"
    import_path = os.pathsep.join(os.path.abspath(entry) for entry in sys.path)
    # Between its fork and its new session the child still hears the terminal, so it is born deaf to Ctrl-C.
    blocked_before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        return subprocess.Popen(
            [sys.executable, "-P", "-c", source],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            env={**environment, "PYTHONPATH": import_path},
            start_new_session=True,
            text=True,
        )
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked_before)
