"""A worker pool of Ray actors that survives the loss of any of them, by replaying its calls on a new one."""

from __future__ import annotations

import logging
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError

from ...errors import SolverError
from ...text import quoted
from ...version import __version__
from ..cores import thread_map
from ..places import Node, Place
from . import placement as pool
from .actor import Payload, pack
from .address import is_listening, split_address
from .session import current_job, head_address
from .task import Task

RETRIES = 3  # of one request
HEAD_CHECK_SECONDS = 2.0
QUEUED_PER_WORKER = 2  # one item at work and one waiting, so that no worker idles
LOOK_AHEAD_PER_WORKER = 4

log = logging.getLogger("admm_p2p")


class ActorPool:
    """A `WorkerPool` on the Ray that this process is connected to. `places` binds each worker to nodes."""

    def __init__(self, size: int | None, most: int, places: Sequence[Place] = ()) -> None:
        nodes, self._places = pool.require_nodes(), places
        self.size = min(size or max(1, int(sum(node.cpus for node in nodes))), most)
        self.events: list[str] = []
        self._job = current_job()
        self._head = head_address()
        self._head_seen = time.monotonic()
        self._payloads: list[Payload] = []  # what `load` gave each rank
        self._history: list[bytes] = []  # the calls since then
        self._workers: list[pool.PlacedActor] = []
        for rank in range(self.size):
            self._workers.append(pool.start_actor([places[rank].node] if places else nodes, self._workers))

    @property
    def nodes(self) -> list[Node]:
        return [worker.node for worker in self._workers]

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        self._check_ray()
        self._payloads, self._history = [pack((factory, own)) for own in arguments], []
        for task in self._broadcast(None):
            task.result()
            task.worker.open_channel()

    def call(self, method: str, *arguments: Any) -> list[Any]:
        self._check_ray()
        request = pickle.dumps((method, arguments), 5)
        tasks = self._broadcast(request)
        self._history.append(request)  # even if it raised
        return [task.result() for task in tasks]

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        requests = (pickle.dumps((method, (item,)), 5) for item in items)
        tasks: deque[Task] = deque()
        while True:
            self._check_ray()
            self._dispatch(requests, tasks)
            if not tasks:
                return
            if tasks[0].done:
                yield tasks.popleft().result()
            else:
                self._wait_for_one(tasks)

    def close(self, keep_actors: bool) -> None:
        workers, self._workers, self._payloads, self._history = self._workers, [], [], []
        if current_job() == self._job and keep_actors:
            for worker in workers:
                pool.release(worker)
            return
        reachable = current_job() == self._job and is_listening(*split_address(self._head))
        for worker in workers:
            worker.close_channel()
            if reachable:
                ray.kill(worker.handle)

    def _dispatch(self, requests: Iterator[bytes], tasks: deque[Task]) -> None:
        """Give requests to the least busy workers, as far as the look-ahead allows."""
        ranks = range(len(self._payloads))
        queued = Counter(task.rank for task in tasks if not task.done)
        while len(tasks) < LOOK_AHEAD_PER_WORKER * len(ranks):
            rank = min(ranks, key=queued.__getitem__)
            if queued[rank] >= QUEUED_PER_WORKER or (request := next(requests, None)) is None:
                return
            tasks.append(self._send(rank, request))
            queued[rank] += 1

    def _send(self, rank: int, request: bytes | None) -> Task:
        worker = self._workers[rank]
        if request is None:
            payload = ray.put(self._payloads[rank])
            return Task(rank, None, worker, worker.handle.hold.remote(__version__, payload))
        return Task(rank, request, worker, worker.handle.call.remote(request))

    def _broadcast(self, request: bytes | None) -> list[Task]:
        """Make a call of every rank, or with no request give each its payload."""
        try:
            return self._gather(request)
        except BaseException:
            self.close(keep_actors=False)  # some have heard of it and some have not
            raise

    def _gather(self, request: bytes | None) -> list[Task]:
        ranks = range(len(self._payloads))
        channels = {rank: channel for rank in ranks if (channel := self._workers[rank].channel)}
        tasks = {rank: self._send(rank, request) for rank in ranks if rank not in channels}
        if request is None:
            with thread_map(max(len(channels), 1)) as each:
                list(
                    each(
                        lambda rank: channels[rank].send_payload(__version__, self._payloads[rank]), channels
                    )
                )
        else:
            for channel in channels.values():
                channel.send(request)
        for rank, channel in channels.items():
            worker, answer = self._workers[rank], channel.receive(self._check_ray, HEAD_CHECK_SECONDS)
            # With no answer, Ray tells whether the actor raised or died.
            future = None if answer else worker.handle.raise_channel_error.remote()
            tasks[rank] = Task(rank, request, worker, future, answer=answer)
        return self._finish([tasks[rank] for rank in ranks])

    def _finish(self, tasks: list[Task]) -> list[Task]:
        if running := [task for task in tasks if not task.done]:
            with suppress(RayError):  # one wait serves when all goes well and soon
                answers = ray.get([task.future for task in running], timeout=HEAD_CHECK_SECONDS)
                for task, answer in zip(running, answers, strict=True):
                    task.answer = answer
        while not all(task.done for task in tasks):
            self._wait_for_one(tasks)
        return tasks

    def _wait_for_one(self, tasks: Iterable[Task]) -> None:
        self._check_ray()
        running = {task.future: task for task in tasks if not task.done}
        for future in ray.wait(list(running), timeout=HEAD_CHECK_SECONDS)[0]:
            self._settle(running[future])

    def _settle(self, task: Task) -> None:
        """Take the outcome of a finished task, or send it again if its worker was lost."""
        try:
            task.answer = ray.get(task.future, timeout=HEAD_CHECK_SECONDS)
        except GetTimeoutError:
            pass  # a large answer is still on its way
        except RayTaskError as error:
            task.fail(error)
        except RayError as error:
            task.losses += 1
            if task.losses > RETRIES:
                raise SolverError(
                    f"Worker {task.rank + 1} was lost {task.losses} times at the same point. "
                    f"Check the memory of {task.worker.node.host}. Ray says: {error}"
                ) from error
            if self._workers[task.rank] is task.worker:
                self._replace(task.rank, restore=task.request is not None)
            again = self._send(task.rank, task.request)
            task.worker, task.future = again.worker, again.future

    def _replace(self, rank: int, restore: bool) -> None:
        """Start a new actor. It works through its calls in order, so nothing here waits for it."""
        self._check_head()
        lost = self._workers[rank]
        nodes = self._open_to(rank, pool.live_nodes())
        ray.kill(lost.handle)
        lost.close_channel()
        new = pool.start_actor(nodes, [worker for worker in self._workers if worker is not lost])
        self._workers[rank] = new
        if restore:
            self._send(rank, None)
            new.handle.replay.remote(self._history)
        cause = "on" if lost.node in nodes else "with its node"
        self.events.append(
            f"Worker {rank + 1} of {self.size} was lost {cause} {lost.node.host}; "
            f"a new one on {new.node.host} takes over and repeats its work."
        )
        log.warning(self.events[-1])

    def _open_to(self, rank: int, nodes: list[Node]) -> list[Node]:
        """Those of the nodes that could take that worker's place. There must be one."""
        if not self._places:
            if not nodes:
                raise SolverError(
                    f"Worker {rank + 1} was lost, and the Ray cluster has no node with CPUs left."
                )
            return nodes
        if able := [node for node in nodes if node in self._places[rank].holders]:
            return able
        gone = [item for place in self._places if place.holders.isdisjoint(nodes) for item in place.items]
        held = f", and no other holds {', '.join(map(quoted, sorted(gone)))}" if gone else ""
        host = self._workers[rank].node.host
        raise SolverError(f"The Ray node {host} was lost{held}. Start it and run again.")

    def _check_ray(self) -> None:
        if not self._workers or not ray.is_initialized():
            raise SolverError("The workers are gone: their pool was closed, or Ray was shut down.")
        if time.monotonic() - self._head_seen > HEAD_CHECK_SECONDS:
            self._check_head()

    def _check_head(self) -> None:
        """Left to itself, Ray waits a minute for a lost head and then ends this process."""
        if not any(is_listening(*split_address(self._head)) for _ in range(RETRIES)):
            raise SolverError(
                f"The head of the Ray cluster at {self._head} was lost. Start it and run again."
            )
        self._head_seen = time.monotonic()
