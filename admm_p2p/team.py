"""Workers that hold state between calls: the same objects, in this process or as Ray actors."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol


class Team(Protocol):
    """A fixed number of workers. What they run must be deterministic, so that a lost one can be replayed."""

    size: int
    events: list[str]  # what happened to workers, in words for the user

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        """Let worker i hold `factory(*arguments[i])` from now on. The arguments must not change."""

    def call(self, method: str, *arguments: Any) -> list[Any]:
        """Call a method of every held object at once, and return the answers in order."""

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        """Give each item to a method that changes no state, on any worker, and yield answers in order."""


class LocalTeam:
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


@contextmanager
def open_team(
    backend: str, size: int | None, address: str | None = None, most: int = 1 << 30
) -> Iterator[Team]:
    """Workers on "local" or "ray". With no `size` there is one a core, and never more than `most`."""
    if backend == "ray":
        from .ray_team import ray_team

        with ray_team(size, address, most) as actors:
            yield actors
        return
    team = LocalTeam(min(size or usable_cores(), most))
    try:
        yield team
    finally:
        team.close()


@contextmanager
def thread_map(most: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` on up to so many threads of this machine."""
    if most == 1:
        yield map
        return
    with ThreadPoolExecutor(min(most, usable_cores())) as threads:
        yield threads.map


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
