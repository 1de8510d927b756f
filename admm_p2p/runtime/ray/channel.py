"""A socket channel to an actor on this machine. A call through Ray costs 1 ms; this, a tenth of that."""

from __future__ import annotations

import os
import socket
import tempfile
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from .actor import HOLD, Payload
from .private import short_temp_root


class SocketChannel:
    """A Unix socket to one actor, with one request at a time on it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def send(self, request: bytes) -> None:
        with suppress(OSError):  # `receive` will tell
            self._connection.send_bytes(request)

    def send_payload(self, version: str, payload: Payload) -> None:
        """Arrays go as they lie in memory."""
        stream, buffers = payload
        views = [buffer.raw() for buffer in buffers]
        with suppress(OSError):
            self._connection.send_bytes(HOLD)
            self._connection.send((version, stream, [len(view) for view in views]))
            for view in views:
                while view:
                    view = view[os.write(self._connection.fileno(), view) :]

    def receive(self, check: Callable[[], None], check_seconds: float) -> bytes | None:
        """The answer, or None if the actor raised or died. Calls `check` now and then while it waits."""
        while not self._connection.poll(check_seconds):
            check()
        try:
            return self._connection.recv_bytes() or None
        except (EOFError, OSError):
            return None

    def close(self) -> None:
        self._connection.close()


def open_channel(connect: Callable[[str], bool]) -> SocketChannel | None:
    """Listen where only this user can reach, for as long as `connect` takes to have the actor connect."""
    with (
        suppress(OSError),
        tempfile.TemporaryDirectory(prefix="admm-", dir=short_temp_root()) as folder,
        socket.socket(socket.AF_UNIX) as listener,
    ):
        path = os.path.join(folder, "sock")
        listener.bind(path)
        listener.listen()
        listener.setblocking(False)
        if connect(path):
            accepted = listener.accept()[0]
            accepted.setblocking(True)
            return SocketChannel(Connection(accepted.detach()))
    return None
