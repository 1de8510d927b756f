"""A direct line to an actor on this machine. A call through Ray costs a millisecond; this, a tenth of one."""

from __future__ import annotations

import os
import socket
import tempfile
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection

from .actor import HOLD, Parcel
from .private import short_temp_root


class Line:
    """A Unix socket to one actor, with one request at a time on it."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def send(self, request: bytes) -> None:
        with suppress(OSError):  # `receive` will tell
            self._connection.send_bytes(request)

    def send_parcel(self, version: str, parcel: Parcel) -> None:
        """Arrays go as they lie in memory."""
        stream, buffers = parcel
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


def open_line(dial: Callable[[str], bool]) -> Line | None:
    """Listen where only this user can reach, for as long as `dial` takes to have the actor connect."""
    with (
        suppress(OSError),
        tempfile.TemporaryDirectory(prefix="admm-", dir=short_temp_root()) as folder,
        socket.socket(socket.AF_UNIX) as listener,
    ):
        path = os.path.join(folder, "line")
        listener.bind(path)
        listener.listen()
        listener.setblocking(False)
        if dial(path):
            accepted = listener.accept()[0]
            accepted.setblocking(True)
            return Line(Connection(accepted.detach()))
    return None
