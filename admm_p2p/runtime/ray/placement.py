"""Where actors come from: spread over the nodes, and kept for a while between solves."""

from __future__ import annotations

import functools
import threading
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ...errors import InputError
from ..places import Node
from . import actor
from .address import CONNECT_SECONDS, is_listening
from .channel import SocketChannel, open_channel
from .session import current_job

IDLE_SECONDS = 30.0


@dataclass(eq=False)
class PlacedActor:
    handle: Any
    node: Node
    job: str | None
    channel: SocketChannel | None = None  # only to an actor on this machine
    _channel_tried: bool = False

    def open_channel(self) -> None:
        """Open a socket channel, if that has not been tried."""
        if not self._channel_tried:
            self.channel, self._channel_tried = open_channel(self._connect_to), True

    def close_channel(self) -> None:
        if self.channel:
            self.channel.close()
        self.channel = None

    def _connect_to(self, path: str) -> bool:
        """Whether the actor could connect to a Unix socket of this machine."""
        try:
            return bool(ray.get(self.handle.open_channel.remote(path), timeout=CONNECT_SECONDS))
        except RayError:
            return False


_idle_timers: dict[PlacedActor, threading.Timer] = {}
_lock = threading.Lock()


def live_nodes() -> list[Node]:
    """The nodes that offer CPUs and answer. Ray takes many seconds to write off one that does not."""
    listed = [
        Node(node["NodeID"], node["NodeManagerAddress"], node["NodeManagerPort"], node["Resources"]["CPU"])
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU", 0) > 0
    ]
    return [node for node in listed if is_listening(node.host, node.port)]


def require_nodes() -> list[Node]:
    if not (nodes := live_nodes()):
        raise InputError("The Ray cluster has no CPUs. Add a node with `ray start --address`.")
    return nodes


def start_actor(nodes: Sequence[Node], peers: Sequence[PlacedActor]) -> PlacedActor:
    """An actor on the node that `peers` load least: an idle one if there is one, or else a new one."""
    load = Counter(worker.node for worker in peers)
    node = min(nodes, key=lambda node: (load[node] / node.cpus, -node.cpus, node.id))
    job = current_job()
    with _lock:
        for worker in _idle_timers:
            if worker.node == node and worker.job == job:
                _idle_timers.pop(worker).cancel()
                return worker
        # Given any freedom, Ray puts an actor that reserves nothing on a random node.
        place = NodeAffinitySchedulingStrategy(node.id, soft=False)
        return PlacedActor(_actor_class().options(scheduling_strategy=place).remote(), node, job)


def release(worker: PlacedActor) -> None:
    """Empty an actor and keep it for the next pool, which then need not wait for its imports."""
    if worker.channel:
        worker.channel.send(actor.DROP)  # through Ray it could come after the next pool's payload
    else:
        worker.handle.drop.remote()
    timer = threading.Timer(IDLE_SECONDS, _expire, [worker])
    timer.daemon = True
    with _lock:
        _idle_timers[worker] = timer
    timer.start()


def _expire(worker: PlacedActor) -> None:
    # Ray ends an actor when its last handle goes. Unlike `ray.kill`, that is safe after `ray.shutdown`.
    with _lock:
        if _idle_timers.pop(worker, None):
            worker.close_channel()


@functools.cache
def _actor_class() -> Any:
    ray.cloudpickle.register_pickle_by_value(actor)
    # Reserving no CPU lets a pool outnumber the cores, and keeps idle actors out of the caller's way.
    options: dict[str, Any] = {"num_cpus": 0, "enable_task_events": False}
    return ray.remote(**options)(actor.Actor)
