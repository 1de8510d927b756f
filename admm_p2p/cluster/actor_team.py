"""A team of Ray actors that survives the loss of any of them, by replaying its calls on a new one."""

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

from .. import __version__
from ..errors import InputError, SolverError
from ..team import thread_map
from . import pool
from .actor import Parcel, pack
from .address import is_listening, split_address
from .session import current_job, head_address
from .task import Task

RETRIES = 3  # of one request
HEAD_CHECK_SECONDS = 2.0
QUEUED_PER_WORKER = 2  # one item at work and one waiting, so that no worker idles
LOOK_AHEAD_PER_WORKER = 4

log = logging.getLogger("admm_p2p")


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
        self._parcels: list[Parcel] = []  # what `load` gave each seat
        self._history: list[bytes] = []  # the calls since then
        self._workers: list[pool.Worker] = []
        for _ in range(self.size):
            self._workers.append(pool.hire(nodes, self._workers))

    def load(self, factory: Callable[..., Any], arguments: Sequence[tuple[Any, ...]]) -> None:
        self._check_ray()
        self._parcels, self._history = [pack((factory, own)) for own in arguments], []
        for task in self._ask_everyone(None):
            task.result()
            task.worker.connect()

    def call(self, method: str, *arguments: Any) -> list[Any]:
        self._check_ray()
        request = pickle.dumps((method, arguments), 5)
        tasks = self._ask_everyone(request)
        self._history.append(request)  # even if it raised
        return [task.result() for task in tasks]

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
            else:
                self._wait_for_one(tasks)

    def close(self, keep_actors: bool) -> None:
        workers, self._workers, self._parcels, self._history = self._workers, [], [], []
        if current_job() == self._job and keep_actors:
            for worker in workers:
                pool.rest(worker)
            return
        reachable = current_job() == self._job and is_listening(*split_address(self._head))
        for worker in workers:
            worker.hang_up()
            if reachable:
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
            parcel = ray.put(self._parcels[seat])
            return Task(seat, None, worker, worker.handle.hold.remote(__version__, parcel))
        return Task(seat, request, worker, worker.handle.call.remote(request))

    def _ask_everyone(self, request: bytes | None) -> list[Task]:
        """Make a call of every seat, or with no request give each its parcel."""
        try:
            return self._gather(request)
        except BaseException:
            self.close(keep_actors=False)  # some have heard of it and some have not
            raise

    def _gather(self, request: bytes | None) -> list[Task]:
        seats = range(len(self._parcels))
        lines = {seat: line for seat in seats if (line := self._workers[seat].line)}
        tasks = {seat: self._send(seat, request) for seat in seats if seat not in lines}
        if request is None:
            with thread_map(max(len(lines), 1)) as each:
                list(each(lambda seat: lines[seat].send_parcel(__version__, self._parcels[seat]), lines))
        else:
            for line in lines.values():
                line.send(request)
        for seat, line in lines.items():
            worker, answer = self._workers[seat], line.receive(self._check_ray, HEAD_CHECK_SECONDS)
            # With no answer, Ray tells whether the actor raised or died.
            future = None if answer else worker.handle.raise_line_error.remote()
            tasks[seat] = Task(seat, request, worker, future, answer=answer)
        return self._finish([tasks[seat] for seat in seats])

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
        nodes = pool.live_nodes()
        if not nodes:
            raise SolverError(f"Worker {seat + 1} was lost, and the Ray cluster has no node with CPUs left.")
        ray.kill(lost.handle)
        lost.hang_up()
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
