"""Tells the user about compiling, here or on workers, and keeps its time apart from that of solving."""

from __future__ import annotations

import functools
import logging
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from .cache import LoopCache, folders, saved_code

if TYPE_CHECKING:
    from ..pool import WorkerPool

_PACKAGE = __name__.partition(".")[0]
_NEWS_EVERY_S = 1.0

log = logging.getLogger("admm_p2p")


class _Stopwatch:
    """numba compiles one loop at a time, and the loops that it calls within that time."""

    def __init__(self) -> None:
        self.loops, self._depth = 0, 0
        self._reading: tuple[float, float | None] = 0.0, None  # seconds so far, and since when it runs

    @property
    def seconds(self) -> float:
        seconds, since = self._reading
        return seconds if since is None else seconds + time.perf_counter() - since

    def nest(self, levels: int) -> None:
        self._depth += levels
        self._reading = self.seconds, time.perf_counter() if self._depth else None


class _News:
    def __init__(self, where: str) -> None:
        self._where, self._loops = where, 1
        self._given_at: float | None = None

    def give(self, loops: int, package: str = _PACKAGE) -> None:
        """Say why the run waits, and after that how many loops are done."""
        now = time.monotonic()
        if self._given_at is None:
            self._given_at = now
            log.info("Compiling %s. That takes up to a minute, once.", self._where)
            if folders(package)[1] is None:
                log.warning(
                    "No cache folder can be written, so every run compiles anew, in memory. "
                    "Set NUMBA_CACHE_DIR to a folder that can."
                )
        elif loops > self._loops and now - self._given_at >= _NEWS_EVERY_S:
            self._given_at, self._loops = now, loops
            log.info("compiling: %d loops done", loops, extra={"progress": True})


_here = _Stopwatch()


def compiling_seconds() -> float:
    """How long this process has been compiling, in any thread."""
    return _here.seconds


@functools.cache
def watch_compiler() -> None:
    from numba.core import event

    news = _News("for this machine")

    def is_ours(raised: Any) -> bool:
        return isinstance(getattr(raised.data["dispatcher"], "_cache", None), LoopCache)

    class Listener(event.Listener):
        """numba raises this event only for what is not in the cache."""

        def on_start(self, event: Any) -> None:
            if is_ours(event):
                _here.nest(1)
                news.give(_here.loops, event.data["dispatcher"]._cache.package)

        def on_end(self, event: Any) -> None:
            if is_ours(event):
                _here.nest(-1)
                _here.loops += 1
                news.give(_here.loops)

    event.register("numba:compile", Listener())


class _Timed:
    """Holds a worker's object, and adds to each answer what was compiled since the last."""

    def __init__(self, factory: Callable[..., Any], *arguments: Any) -> None:
        self._seconds, self._loops = _here.seconds, _here.loops
        self._held = factory(*arguments)

    def __getattr__(self, method: str) -> Any:
        return functools.partial(self._answer, getattr(self._held, method))

    def _answer(self, method: Callable[..., Any], *arguments: Any) -> tuple[Any, float, int]:
        answer = method(*arguments)
        seconds, loops = _here.seconds - self._seconds, _here.loops - self._loops
        self._seconds, self._loops = _here.seconds, _here.loops
        return answer, seconds, loops


class _WatchedPool:
    """A `WorkerPool` of other processes. A call waits for the worker that compiles longest."""

    def __init__(self, pool: WorkerPool, excuse: Callable[[float], None]) -> None:
        self._pool, self._excuse = pool, excuse
        self.size, self.events = pool.size, pool.events
        self.news, self._loops = _News("on the workers"), 0

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        self._pool.load(_Timed, [(factory, *own) for own in arguments])

    def call(self, method: str, *arguments: Any) -> list[Any]:
        answers, seconds, loops = zip(*self._pool.call(method, *arguments), strict=True)
        if any(loops):
            self._excuse(max(seconds))
            self._loops += max(loops)
            self.news.give(self._loops)
        return list(answers)

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        return (answer for answer, _, _ in self._pool.map(method, items))


@contextmanager
def watching_workers(pool: WorkerPool, excuse: Callable[[float], None]) -> Iterator[WorkerPool]:
    """The same pool of processes, which now passes the seconds that it spends on compiling to `excuse`.

    Workers on this machine also show their progress within a call, by the files that they save.
    """
    watched, over = _WatchedPool(pool, excuse), threading.Event()
    before, own_loops = saved_code(_PACKAGE), _here.loops

    def count_files() -> None:
        while not over.wait(_NEWS_EVERY_S):
            if (loops := len(saved_code(_PACKAGE) - before) - (_here.loops - own_loops)) > 0:
                watched.news.give(loops)

    threading.Thread(target=count_files, daemon=True).start()
    try:
        yield watched
    finally:
        over.set()
