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

from . import actor
from .address import CONNECT_SECONDS, is_listening
from .line import Line, open_line
from .session import current_job

IDLE_SECONDS = 30.0


@dataclass(frozen=True)
class Node:
    id: str
    host: str
    port: int
    cpus: float


@dataclass(eq=False)
class Worker:
    handle: Any
    node: Node
    job: str | None
    line: Line | None = None  # only to an actor on this machine
    _dialled: bool = False

    def connect(self) -> None:
        """Open a direct line, if that has not been tried."""
        if not self._dialled:
            self.line, self._dialled = open_line(self._dial), True

    def hang_up(self) -> None:
        if self.line:
            self.line.close()
        self.line = None

    def _dial(self, path: str) -> bool:
        """Whether the actor could connect to a Unix socket of this machine."""
        try:
            return bool(ray.get(self.handle.dial.remote(path), timeout=CONNECT_SECONDS))
        except RayError:
            return False


_retirements: dict[Worker, threading.Timer] = {}
_lock = threading.Lock()


def live_nodes() -> list[Node]:
    """The nodes that offer CPUs and answer. Ray takes many seconds to write off one that does not."""
    listed = [
        Node(node["NodeID"], node["NodeManagerAddress"], node["NodeManagerPort"], node["Resources"]["CPU"])
        for node in ray.nodes()
        if node["Alive"] and node["Resources"].get("CPU", 0) > 0
    ]
    return [node for node in listed if is_listening(node.host, node.port)]


def hire(nodes: Sequence[Node], colleagues: Sequence[Worker]) -> Worker:
    """An actor on the node that `colleagues` load least: an idle one if there is one, or else a new one."""
    load = Counter(worker.node for worker in colleagues)
    node = min(nodes, key=lambda node: (load[node] / node.cpus, -node.cpus, node.id))
    job = current_job()
    with _lock:
        for worker in _retirements:
            if worker.node == node and worker.job == job:
                _retirements.pop(worker).cancel()
                return worker
        # Given any freedom, Ray puts an actor that reserves nothing on a random node.
        place = NodeAffinitySchedulingStrategy(node.id, soft=False)
        return Worker(_actor_class().options(scheduling_strategy=place).remote(), node, job)


def rest(worker: Worker) -> None:
    """Empty an actor and keep it for the next team, which then need not wait for its imports."""
    if worker.line:
        worker.line.send(actor.DROP)  # through Ray it could come after the next team's parcel
    else:
        worker.handle.drop.remote()
    timer = threading.Timer(IDLE_SECONDS, _retire, [worker])
    timer.daemon = True
    with _lock:
        _retirements[worker] = timer
    timer.start()


def _retire(worker: Worker) -> None:
    # Ray ends an actor when its last handle goes. Unlike `ray.kill`, that is safe after `ray.shutdown`.
    with _lock:
        if _retirements.pop(worker, None):
            worker.hang_up()


@functools.cache
def _actor_class() -> Any:
    ray.cloudpickle.register_pickle_by_value(actor)
    # Reserving no CPU lets a team outnumber the cores, and keeps idle actors out of the caller's way.
    options: dict[str, Any] = {"num_cpus": 0, "enable_task_events": False}
    return ray.remote(**options)(actor.Actor)
