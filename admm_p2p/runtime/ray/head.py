"""The program that keeps a private Ray.

It prints Ray's address, waits for its standard input to close, and then removes every process and file.
The input closes however the parent ends, so even a SIGKILL leaves nothing behind.
"""

from __future__ import annotations

import os
import shutil
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from ...errors import InputError
from .ray_internals import start_head


def start_ray(folder: Path, cpus: int) -> str:
    # Should the dashboard's process start after all, this file in its home keeps it from cloud metadata
    # addresses. Actors get the user's home, where they find user-site packages and numba's cache.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    user_home = os.path.expanduser("~")
    os.environ["HOME"] = str(folder)
    return start_head(folder, cpus, actors_home=user_home)


def kill_session(leader: int) -> None:
    """Kill the processes in the session of `leader`. Ray's workers leave its group, but never its session."""
    import psutil

    def members() -> list[Any]:
        found = []
        for pid in set(psutil.pids()) - {os.getpid()}:
            with suppress(OSError, psutil.Error):
                if os.getsid(pid) == leader and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                    found.append(psutil.Process(pid))
        return found

    deadline = time.monotonic() + 10
    while (alive := members()) and time.monotonic() < deadline:
        for process in alive:
            with suppress(psutil.Error):
                process.kill()
        time.sleep(0.005)


def main(folder: str, cpus: int) -> NoReturn:
    over = threading.Event()

    def start() -> None:
        try:
            print(start_ray(Path(folder), cpus), flush=True)
            threading.Event().wait()  # Ray's processes die with the thread that started them
        except InputError as error:
            print(error, file=sys.stderr, flush=True)
            over.set()
        except Exception:
            traceback.print_exc()
            over.set()

    def watch_parent() -> None:
        sys.stdin.read()
        over.set()

    signal.signal(signal.SIGTERM, lambda *_: over.set())
    for job in (start, watch_parent):
        threading.Thread(target=job, daemon=True).start()
    over.wait()
    kill_session(os.getpid())
    shutil.rmtree(folder, ignore_errors=True)
    os._exit(0)
