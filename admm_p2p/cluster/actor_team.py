"""A team of Ray actors that survives the loss of any of them, by replaying its calls on a new one."""

from __future__ import annotations

import logging
import pickle
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import ray
from ray.exceptions import GetTimeoutError, RayError, RayTaskError

from .. import __version__
from ..errors import InputError, SolverError
from . import pool
from .actor import pack
from .address import is_listening, split_address
from .session import current_job, head_address

RETRIES = 3  # of one request
HEAD_CHECK_SECONDS = 2.0
QUEUED_PER_WORKER = 2  # one item at work and one waiting, so that no worker idles
LOOK_AHEAD_PER_WORKER = 4

log = logging.getLogger("admm_p2p")


@dataclass
class Task:
    """A request to whichever worker is in `seat`. With no `request`, it is to build the held object."""

    seat: int
    request: bytes | None
    worker: pool.Worker
    future: Any
    losses: int = 0
    answer: bytes | None = None
    error: BaseException | None = None

    @property
    def done(self) -> bool:
        return self.answer is not None or self.error is not None

    def result(self) -> Any:
        if self.error is not None:
            raise self.error
        assert self.answer is not None
        return pickle.loads(self.answer)


class ActorTeam:
    """A `Team` on the Ray that this process is connected to."""

    def __init__(self, size: int | None, most: int) -> None:
        nodes = pool.live_nodes()
        if not nodes:
            raise InputError("The Ray cluster has no CPUs. Add a node with `ray start --address`.")
        self.size = min(size or max(1, int(sum(node.cpus for node in nodes))), most)
        self.events: list[str] = []
        self._job = current_job()
        self._head = head_address()
        self._head_seen = time.monotonic()
        self._parcels: list[Any] = []  # what `load` gave each seat, in Ray's object store
        self._history: list[bytes] = []  # the calls since then
        self._workers: list[pool.Worker] = []
        for _ in range(self.size):
            self._workers.append(pool.hire(nodes, self._workers))

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        self._check_ray()
        self._parcels, self._history = [], []
        tasks = []
        for seat, own in enumerate(arguments):
            self._parcels.append(ray.put(pack((factory, own))))
            tasks.append(self._send(seat, None))
        self._gather(tasks)

    def call(self, method: str, *arguments: Any) -> list[Any]:
        self._check_ray()
        request = pickle.dumps((method, arguments), 5)
        return self._gather([self._send(seat, request) for seat in range(len(self._parcels))], request)

    def map(self, method: str, items: Iterable[Any]) -> Iterator[Any]:
        requests = (pickle.dumps((method, (item,)), 5) for item in items)
        tasks: deque[Task] = deque()
        while True:
            self._check_ray()
            self._hand_out(requests, tasks)
            if not tasks:
                return
            if tasks[0].done:
                yield tasks.popleft().result()
                continue
            running = {task.future: task for task in tasks if not task.done}
            for future in ray.wait(list(running), timeout=HEAD_CHECK_SECONDS)[0]:
                self._settle(running[future])

    def close(self, keep_actors: bool) -> None:
        workers, self._workers, self._parcels, self._history = self._workers, [], [], []
        if current_job() == self._job and keep_actors:
            for worker in workers:
                pool.rest(worker)
        elif current_job() == self._job and is_listening(*split_address(self._head)):
            for worker in workers:
                ray.kill(worker.handle)

    def _hand_out(self, requests: Iterator[bytes], tasks: deque[Task]) -> None:
        """Give requests to the least busy workers, as far as the look-ahead allows."""
        seats = range(len(self._parcels))
        queued = Counter(task.seat for task in tasks if not task.done)
        while len(tasks) < LOOK_AHEAD_PER_WORKER * len(seats):
            seat = min(seats, key=queued.__getitem__)
            if queued[seat] >= QUEUED_PER_WORKER or (request := next(requests, None)) is None:
                return
            tasks.append(self._send(seat, request))
            queued[seat] += 1

    def _send(self, seat: int, request: bytes | None) -> Task:
        worker = self._workers[seat]
        if request is None:
            return Task(seat, None, worker, worker.handle.hold.remote(__version__, self._parcels[seat]))
        return Task(seat, request, worker, worker.handle.call.remote(request))

    def _gather(self, tasks: list[Task], request: bytes | None = None) -> list[Any]:
        """Wait for every task, and then note `request` for replay, even if it raised."""
        answers = None
        with suppress(RayError):  # one wait serves when all goes well and soon
            answers = ray.get([task.future for task in tasks], timeout=HEAD_CHECK_SECONDS)
        while answers is None and (running := {task.future: task for task in tasks if not task.done}):
            self._check_ray()
            for future in ray.wait(list(running), timeout=HEAD_CHECK_SECONDS)[0]:
                self._settle(running[future])
        if request is not None:
            self._history.append(request)
        return [task.result() for task in tasks] if answers is None else [*map(pickle.loads, answers)]

    def _settle(self, task: Task) -> None:
        """Take the outcome of a finished task, or send it again if its worker was lost."""
        try:
            task.answer = ray.get(task.future, timeout=HEAD_CHECK_SECONDS)
        except GetTimeoutError:
            pass  # a large answer is still on its way
        except RayTaskError as error:
            task.error = _as_raised(error, task.worker.node)
        except RayError as error:
            task.losses += 1
            if task.losses > RETRIES:
                raise SolverError(
                    f"Worker {task.seat + 1} was lost {task.losses} times at the same point. "
                    f"Check the memory of {task.worker.node.host}. Ray says: {error}"
                ) from error
            if self._workers[task.seat] is task.worker:
                self._replace(task.seat, restore=task.request is not None)
            again = self._send(task.seat, task.request)
            task.worker, task.future = again.worker, again.future

    def _replace(self, seat: int, restore: bool) -> None:
        """Seat a new actor. It works through its calls in order, so nothing here waits for it."""
        self._check_head()
        lost = self._workers[seat]
        # Ray takes many seconds to write off a node, and would place actors on it meanwhile.
        nodes = [node for node in pool.live_nodes() if is_listening(node.host, node.port)]
        if not nodes:
            raise SolverError(f"Worker {seat + 1} was lost, and the Ray cluster has no node with CPUs left.")
        ray.kill(lost.handle)
        new = pool.hire(nodes, [worker for worker in self._workers if worker is not lost])
        self._workers[seat] = new
        if restore:
            self._send(seat, None)
            new.handle.replay.remote(self._history)
        cause = "on" if lost.node in nodes else "with its node"
        self.events.append(
            f"Worker {seat + 1} of {self.size} was lost {cause} {lost.node.host}; "
            f"a new one on {new.node.host} takes over and repeats its work."
        )
        log.warning(self.events[-1])

    def _check_ray(self) -> None:
        if not self._workers or not ray.is_initialized():
            raise SolverError("The workers are gone: their team was closed, or Ray was shut down.")
        if time.monotonic() - self._head_seen > HEAD_CHECK_SECONDS:
            self._check_head()

    def _check_head(self) -> None:
        """Left to itself, Ray waits a minute for a lost head and then ends this process."""
        if not any(is_listening(*split_address(self._head)) for _ in range(RETRIES)):
            raise SolverError(
                f"The head of the Ray cluster at {self._head} was lost. Start it and run again."
            )
        self._head_seen = time.monotonic()


def _as_raised(error: RayTaskError, node: pool.Node) -> BaseException:
    """The exception as the worker raised it, with the worker's traceback as its cause."""
    raised = error.cause
    if isinstance(raised, ImportError):
        raised = InputError(
            f"The Ray node {node.host} cannot run admm-p2p {__version__}: {raised}. "
            "Install the same version on every node."
        )
    raised.__cause__ = error
    return raised
