"""Worker pools that hold state between calls, in threads or as Ray actors, and the choice between them."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from .cores import thread_map, usable_cores
from .ray.opening import open_actor_pool
from .ray.session import ray_obstacle

__all__ = ["WorkerPool", "choose_backend", "open_pool", "thread_map", "usable_cores"]

RAY_PAYS_FROM_S = 30.0  # of one core's work; below that, Ray's start costs more than it saves

log = logging.getLogger("admm_p2p")


class WorkerPool(Protocol):
    """A fixed number of workers. What they run must be deterministic, so that a lost one can be replayed."""

    size: int
    events: list[str]  # what happened to workers, in words for the user

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        """Let worker i hold `factory(*arguments[i])` from now on. The arguments must not change."""

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method of every held object at once, and return the answers in order."""

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        """Give each item to a method that changes no state, on any worker, and yield answers in order."""


class ThreadPool:
    """Threads of this process. The compiled loops release the interpreter's lock."""

    def __init__(self, size: int) -> None:
        self.size = size
        self.events: list[str] = []
        self._held: list[Any] = []
        self._threads = ThreadPoolExecutor(size)

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        self._held = self._each(lambda own: factory(*own), arguments)

    def call(self, method: str, *arguments: Any) -> list[Any]:
        return self._each(lambda held: getattr(held, method)(*arguments), self._held)

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        return map(getattr(self._held[0], method), items)

    def close(self) -> None:
        self._threads.shutdown()

    def _each(self, function: Callable[[Any], Any], items: Sequence[Any]) -> list[Any]:
        return [function(items[0])] if len(items) == 1 else list(self._threads.map(function, items))


def choose_backend(asked: str, address: str | None, work_s: float) -> str:
    """Settle "auto" as "local" or "ray", given a rough figure for the work in seconds of one core."""
    if address is not None:
        return "ray"
    if asked != "auto":
        return asked
    if work_s < RAY_PAYS_FROM_S:
        log.info("Solving in this process: starting Ray would cost more time than it saves.")
        return "local"
    if obstacle := ray_obstacle():
        log.info(f"Solving in this process. {obstacle}")
        return "local"
    log.info("Solving on Ray: this is enough work to pay for its start.")
    return "ray"


@contextmanager
def open_pool(
    backend: str, size: int | None, address: str | None = None, most: int = 1 << 30
) -> Iterator[WorkerPool]:
    """Workers on "local" or "ray". With no `size` there is one a core, and never more than `most`."""
    if backend == "ray":
        with open_actor_pool(size, address, most) as actors:
            yield actors
        return
    pool = ThreadPool(min(size or usable_cores(), most))
    try:
        yield pool
    finally:
        pool.close()
