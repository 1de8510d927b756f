"""A Ray of our own: on loopback, with its own token and folder, and out of reach of the terminal's Ctrl-C."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from pathlib import Path

from ...errors import SolverError
from . import head, program
from .actor import ONE_THREAD
from .ray_internals import LOOPBACK_ONLY

# A socket's path holds 103 bytes on macOS, and Ray adds up to 64 to our folder, which adds 14.
LONGEST_TEMP_ROOT_BYTES = 25


class PrivateRay:
    """Starts in the background, so that the caller can import Ray meanwhile."""

    def __init__(self, cpus: int) -> None:
        self.credentials = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(32)}
        self._folder = Path(tempfile.mkdtemp(prefix="admm-", dir=short_temp_root()))
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115 (closed by `stop`)
        self._keeper = program.start(
            head.main, str(self._folder), int(cpus), environment=self._environment(), errors=self._errors
        )

    def wait_for_address(self) -> str:
        assert self._keeper.stdout is not None
        for line in self._keeper.stdout:
            if line.startswith("127.0.0.1:"):
                return line.strip()
        self._errors.seek(0)
        last_words = self._errors.read().decode(errors="replace").strip()[-1000:]
        raise SolverError(f"Ray did not start; use the local backend to solve without it.\n{last_words}")

    def stop(self) -> None:
        with self._errors, self._keeper:  # leaving this waits for the keeper
            self._keeper.terminate()  # a forked child of the caller may hold its input open
        if self._keeper.returncode != 0:  # it was killed before it could tidy up
            head.kill_session(self._keeper.pid)
        shutil.rmtree(self._folder, ignore_errors=True)

    def _environment(self) -> dict[str, str]:
        # The caller's RAY_ variables describe some other Ray: its address, its ports, its Redis.
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("RAY_")}
        return inherited | LOOPBACK_ONLY | ONE_THREAD | self.credentials


def short_temp_root() -> str:
    root = tempfile.gettempdir()
    return root if len(os.fsencode(root)) <= LONGEST_TEMP_ROOT_BYTES else "/tmp"
