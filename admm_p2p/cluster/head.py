"""The program that keeps a private Ray: `head.py FOLDER CPUS`.

It prints Ray's address, waits for its standard input to close, and then removes every process and file.
The input closes however the parent ends, so even a SIGKILL leaves nothing behind.
It imports nothing of the package, to start sooner.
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

# Nobody reads these reports, and gathering them takes time from the actors.
NO_REPORTS: dict[str, Any] = {"enable_metrics_collection": False, "task_events_report_interval_ms": 0}


def start_ray(folder: Path, cpus: int) -> Any:
    """Ray's scheduler and object store, with no autoscaler, log monitor or dashboard."""
    from ray._private.accelerators import get_all_accelerator_resource_names
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    class BareNode(Node):
        def start_api_server(self, **options: Any) -> None:
            """Even with the dashboard off, this process takes seconds and contacts outside addresses."""

        def start_ray_processes(self) -> None:
            """Notice at once when the node is up; Ray itself looks only once a second."""
            super().start_ray_processes()
            deadline = time.monotonic() + 5
            while not self.get_gcs_client().get_all_node_info() and time.monotonic() < deadline:
                time.sleep(0.01)

    # Should a later Ray start that process by another route, this file in its home keeps it from
    # cloud metadata addresses, and `ray_init_cluster` keeps it from reporting that statistics are off.
    (folder / "ray_bootstrap_config.yaml").write_text("{}")
    user_home = os.path.expanduser("~")
    os.environ["HOME"] = str(folder)
    parameters = RayParams(
        node_ip_address="127.0.0.1",
        num_cpus=cpus,
        num_gpus=0,
        # Stating that there are none skips the search, which on a TPU host asks a metadata address.
        resources={name: 0 for name in get_all_accelerator_resource_names() if name != "GPU"},
        temp_dir=str(folder),
        include_dashboard=False,
        include_log_monitor=False,  # type: ignore[arg-type]
        no_monitor=True,
        env_vars={"HOME": user_home},  # actors find user-site packages and numba's cache there
        _system_config=dict(NO_REPORTS),
    )
    # With `spawn_reaper`, Ray's processes die with this one, should it be killed.
    return BareNode(parameters, head=True, shutdown_at_exit=False, spawn_reaper=True, ray_init_cluster=True)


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


def main(folder: Path, cpus: int) -> NoReturn:
    over = threading.Event()

    def start() -> None:
        try:
            node = start_ray(folder, cpus)
            print(node.gcs_address, flush=True)
            threading.Event().wait()  # Ray's processes die with the thread that started them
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


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
