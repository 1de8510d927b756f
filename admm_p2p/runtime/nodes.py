"""The machines of a backend: a question to each of them, and a pool with its workers in given places."""

from __future__ import annotations

import socket
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, TypeVar

from .cores import usable_cores
from .places import Node, Place
from .pool import WorkerPool, open_pool
from .ray.opening import open_actor_pool
from .ray.session import connected_to_ray

Answer = TypeVar("Answer")


class Nodes(Protocol):
    def ask(self, function: Callable[..., Answer], *arguments: Any) -> dict[Node, Answer]:
        """Call a function once on every node that offers CPUs. It may be repeated if its worker is lost."""

    def pool(self, places: Sequence[Place]) -> AbstractContextManager[WorkerPool]: ...

    def homes(self, pool: Any) -> list[Node]:
        """Where each worker of that pool runs now."""


class _ThisProcess:
    def __init__(self) -> None:
        self._node = Node("", socket.gethostname(), 0, usable_cores())

    def ask(self, function: Callable[..., Answer], *arguments: Any) -> dict[Node, Answer]:
        return {self._node: function(*arguments)}

    def pool(self, places: Sequence[Place]) -> AbstractContextManager[WorkerPool]:
        return open_pool("local", len(places))

    def homes(self, pool: Any) -> list[Node]:
        return [self._node] * pool.size


class _Cluster:
    def ask(self, function: Callable[..., Answer], *arguments: Any) -> dict[Node, Answer]:
        from .ray.placement import require_nodes

        nodes = require_nodes()
        with self.pool([Place(node, frozenset([node])) for node in nodes]) as pool:
            pool.load(_Caller, [()] * len(nodes))
            return dict(zip(nodes, pool.call("call", function, *arguments), strict=True))

    def pool(self, places: Sequence[Place]) -> AbstractContextManager[WorkerPool]:
        return open_actor_pool(len(places), None, len(places), places)

    def homes(self, pool: Any) -> list[Node]:
        return list(pool.nodes)


class _Caller:
    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return function(*arguments)


@contextmanager
def open_nodes(backend: str, address: str | None, cpus: int | None) -> Iterator[Nodes]:
    """Those of "local" or "ray". `cpus` is for a private Ray."""
    if backend != "ray":
        yield _ThisProcess()
        return
    with connected_to_ray(address, cpus):
        yield _Cluster()
