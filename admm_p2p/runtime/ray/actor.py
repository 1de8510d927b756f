"""What runs in a Ray actor.

This module travels by value and imports nothing of the package, so that it can say when a node lacks it.
Requests and answers are pickled bytes, which Ray passes on without looking inside.
"""

from __future__ import annotations

import io
import os
import pickle
import select
import socket
import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
HOLD, DROP = b"hold", b"drop"  # what a channel carries besides calls
_AWAKE_SECONDS = 0.003

Payload = tuple[bytes, list[Any]]  # a pickle, and the memory of its arrays


class _Packer(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """A broadcast array, such as an absent series, travels as the little that it holds."""
        numpy = sys.modules.get("numpy")
        if numpy and type(value) is numpy.ndarray and value.size > 1 and 0 in value.strides:
            held = value[tuple(slice(None if stride else 1) for stride in value.strides)]
            return numpy.broadcast_to, (held.copy(), value.shape)
        return NotImplemented


def pack(value: Any) -> Payload:
    """Pickle without copying arrays; Ray copies them straight into its object store."""
    buffers: list[pickle.PickleBuffer] = []
    stream = io.BytesIO()
    _Packer(stream, 5, buffer_callback=buffers.append).dump(value)
    return stream.getvalue(), buffers


def unpack(payload: Payload) -> Any:
    """Copy arrays out of the store, where they are read-only."""
    stream, buffers = payload
    return pickle.loads(
        stream, buffers=[own if type(own) is bytearray else bytearray(own) for own in buffers]
    )


class Actor:
    """Holds one object and calls its methods."""

    def __init__(self) -> None:
        self._held: Any = None
        self._failure: Exception | None = None
        self._channel_error: BaseException = RuntimeError("The channel to the actor broke.")
        self._busy = threading.Lock()  # calls come both from Ray and from the channel
        os.environ.update(ONE_THREAD)
        with suppress(ImportError):  # then the package is missing too, which `hold` reports
            import_module("threadpoolctl").threadpool_limits(1)  # for libraries that are already loaded

    def hold(self, version: str, payload: Payload) -> bytes:
        self.drop()
        try:
            installed = import_module("admm_p2p").__version__
            if installed != version:
                raise ImportError(f"it has version {installed}")
            factory, arguments = unpack(payload)
            self._held = factory(*arguments)
        except Exception as error:
            self._failure = error  # nobody waits for the `hold` of a replacement, so its calls must tell
            raise
        return pickle.dumps(None)

    def call(self, request: bytes) -> bytes:
        if self._failure is not None:
            raise self._failure
        method, arguments = pickle.loads(request)
        with self._busy:
            return pickle.dumps(getattr(self._held, method)(*arguments), 5)

    def replay(self, requests: list[bytes]) -> None:
        for request in requests:
            with suppress(Exception):  # it raised the first time too, and the caller has seen that
                self.call(request)

    def drop(self) -> None:
        self._held = self._failure = None

    def open_channel(self, path: str) -> bool:
        """Take calls from the Unix socket at `path` too, if this machine has it."""
        with socket.socket(socket.AF_UNIX) as channel:
            if channel.connect_ex(path) != 0:
                return False
            channel.setblocking(True)
            threading.Thread(target=self._serve, args=[Connection(channel.detach())], daemon=True).start()
        return True

    def raise_channel_error(self) -> None:
        """Errors go back through Ray, which brings their traceback along."""
        raise self._channel_error

    def _serve(self, channel: Connection) -> None:
        with channel, suppress(EOFError, OSError):
            while True:
                _stay_awake(channel)
                request = channel.recv_bytes()
                if request == DROP:
                    self.drop()
                    continue
                payload = _receive_payload(channel) if request == HOLD else None
                try:
                    answer = self.call(request) if payload is None else self.hold(*payload)
                except BaseException as error:
                    self._channel_error, answer = error, b""
                payload = None
                channel.send_bytes(answer)


def _stay_awake(channel: Connection) -> None:
    """Wait a moment without sleeping. Actors that are woken together tend to land on one core."""
    until = time.perf_counter() + _AWAKE_SECONDS
    while not select.select([channel], [], [], 0)[0] and time.perf_counter() < until:
        os.sched_yield()


def _receive_payload(channel: Connection) -> tuple[str, Payload]:
    version, stream, sizes = channel.recv()
    buffers = [bytearray(size) for size in sizes]
    for buffer in buffers:
        rest = memoryview(buffer)
        while rest:
            if not (count := os.readv(channel.fileno(), [rest])):
                raise EOFError
            rest = rest[count:]
    return version, (stream, buffers)
