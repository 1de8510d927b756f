"""The limits of a run: time, rounds and Ctrl-C."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

from ...model.settings import Settings
from ...model.solution import Stop
from ...runtime.jit.progress import compiling_seconds, watching_workers
from ...runtime.pool import WorkerPool
from ..interrupt import INTERRUPTED


class Clock:
    """It stands still while loops are compiled."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._started = settings, time.perf_counter() - compiling_seconds()
        self.rounds, self.interrupted = 0, False

    @property
    def seconds(self) -> float:
        return time.perf_counter() - compiling_seconds() - self._started

    @property
    def seconds_left(self) -> float:
        return max((self._settings.time_limit or math.inf) - self.seconds, 0.0)

    @property
    def stop(self) -> Stop | None:
        """The limit that has been reached, if any."""
        if self.interrupted:
            return "interrupt"
        if self.rounds >= (self._settings.max_iterations or math.inf):
            return "iteration_limit"
        return None if self.seconds_left else "time_limit"

    def watching(self, pool: WorkerPool, backend: str) -> AbstractContextManager[WorkerPool]:
        """The pool, such that the clock also stands still while it compiles in other processes."""
        return nullcontext(pool) if backend == "local" else watching_workers(pool, self._excuse)

    def _excuse(self, seconds: float) -> None:
        self._started += seconds

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Note the first Ctrl-C, so that the run can finish with its best schedule. A second one raises."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def note(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True
            INTERRUPTED.set()

        before = signal.signal(signal.SIGINT, note)
        try:
            yield
        finally:
            INTERRUPTED.clear()
            signal.signal(signal.SIGINT, signal.default_int_handler if before is None else before)
