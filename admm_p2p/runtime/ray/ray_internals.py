"""Every use of Ray's private names. To allow another version of Ray, check this file against it.

Ray's public interface cannot keep it to loopback. Overriding a name that is gone would silently leave Ray
with its defaults, so `require_names` comes before any other function here.
"""

from __future__ import annotations

import inspect
import pkgutil
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from ...errors import InputError

# Each name that is called or overridden, with the parameters that are passed to it by keyword.
PRIVATE_NAMES = {
    "ray._private.accelerators:get_all_accelerator_resource_names": "",
    "ray._private.authentication.authentication_token_setup:ensure_token_if_auth_enabled": (
        "create_token_if_missing"
    ),
    "ray._private.node:Node": "head shutdown_at_exit spawn_reaper ray_init_cluster",
    "ray._private.node:Node.gcs_address": "",
    "ray._private.node:Node.get_gcs_client": "",
    "ray._private.node:Node.start_api_server": "",
    "ray._private.node:Node.start_ray_processes": "",
    "ray._private.parameter:RayParams": (
        "node_ip_address num_cpus num_gpus resources temp_dir include_dashboard include_log_monitor "
        "no_monitor env_vars _system_config"
    ),
    "ray._private.ray_constants:ENABLE_RAY_CLUSTER": "",
    "ray._private.ray_constants:RAY_ENABLE_UV_RUN_RUNTIME_ENV": "",
    "ray._private.services:find_node_ids": "",
    "ray._private.worker:listen_error_messages": "",
    "ray._raylet:AuthenticationTokenLoader.instance": "",
    "ray._raylet:AuthenticationTokenLoader.reset_cache": "",
    "ray._raylet:Config.initialize": "",
    "ray._raylet:GcsClient": "",
}

LOOPBACK_ONLY = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # on every system, this selects loopback
    "RAY_USAGE_STATS_ENABLED": "0",
}
# Nobody reads these reports, and gathering them takes time from the actors.
_NO_REPORTS: dict[str, Any] = {"enable_metrics_collection": False, "task_events_report_interval_ms": 0}

_running_heads: list[Any] = []  # collecting a node would close the pipe that holds its reaper back


def _missing_names() -> list[str]:
    """The private names and parameters that the installed Ray lacks."""
    missing = []
    for name, keywords in PRIVATE_NAMES.items():
        try:
            found = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            missing.append(name)
        else:
            known = inspect.signature(found).parameters if keywords else ()
            missing += [f"{name}({keyword})" for keyword in keywords.split() if keyword not in known]
    return [name.replace(":", ".") for name in missing]


def require_names() -> None:
    if missing := _missing_names():
        raise _unsupported(f"lacks {', '.join(missing)}")


def start_head(folder: Path, cpus: int, actors_home: str) -> str:
    """Start a scheduler and an object store, with no autoscaler, log monitor or dashboard; give the address.

    The environment must hold `LOOPBACK_ONLY`. Ray's processes die with the thread that calls this.
    """
    require_names()
    from ray._private import ray_constants
    from ray._private.accelerators import get_all_accelerator_resource_names
    from ray._private.node import Node
    from ray._private.parameter import RayParams

    if ray_constants.ENABLE_RAY_CLUSTER:
        raise _unsupported("does not keep to loopback when told to")

    class BareNode(Node):
        def start_api_server(self, **options: Any) -> None:
            """Even with the dashboard off, this process takes seconds and contacts outside addresses."""

        def start_ray_processes(self) -> None:
            """Notice at once when the node is up; Ray itself looks only once a second."""
            super().start_ray_processes()
            deadline = time.monotonic() + 5
            while not self.get_gcs_client().get_all_node_info() and time.monotonic() < deadline:
                time.sleep(0.01)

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
        env_vars={"HOME": actors_home},
        _system_config=dict(_NO_REPORTS),
    )
    # With `spawn_reaper`, Ray's processes die with this one, should it be killed.
    # `ray_init_cluster` keeps the dashboard's process, should it ever start, from reporting on statistics.
    node = BareNode(parameters, head=True, shutdown_at_exit=False, spawn_reaper=True, ray_init_cluster=True)
    _running_heads.append(node)
    return str(node.gcs_address)


@contextmanager
def driver_overrides(loopback: bool) -> Iterator[None]:
    """For the length of `ray.init`, what its options cannot say."""
    from ray._private import ray_constants, worker

    # Ray reads these two from the environment when it is imported, which the caller may have done.
    constants = {"RAY_ENABLE_UV_RUN_RUNTIME_ENV": False}  # or it ships the working folder under `uv run`
    if loopback:
        constants["ENABLE_RAY_CLUSTER"] = False  # or it swaps loopback for the machine's outward address
    with (
        _attributes(ray_constants, constants),
        # This thread prints news of lost workers on standard output, whatever the options.
        _attributes(worker, {"listen_error_messages": lambda *_: None}),
    ):
        yield


def reread_credentials() -> None:
    """Ray keeps the first token and mode that it reads, which would lock us out of the next cluster."""
    from ray._raylet import AuthenticationTokenLoader, Config  # type: ignore[attr-defined]

    Config.initialize("")
    AuthenticationTokenLoader.instance().reset_cache()


def local_node_ids() -> set[str]:
    """The Ray nodes that run on this machine."""
    from ray._private.services import find_node_ids

    return set(find_node_ids())


def cluster_node_ids(address: str) -> set[str]:
    """Ask a cluster's head for its nodes, with this machine's token and without joining."""
    from ray._private.authentication.authentication_token_setup import ensure_token_if_auth_enabled
    from ray._raylet import GcsClient  # type: ignore[attr-defined]

    ensure_token_if_auth_enabled(create_token_if_missing=False)
    return {node.hex() for node in GcsClient(address=address).get_all_node_info()}


def _unsupported(fault: str) -> InputError:
    import ray

    return InputError(
        f"The installed Ray, {ray.__version__}, {fault}. Install admm-p2p again, which brings the version "
        "that it is tested with, or use the local backend."
    )


@contextmanager
def _attributes(owner: object, values: Mapping[str, object]) -> Iterator[None]:
    with ExitStack() as stack:
        for name, value in values.items():
            stack.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        yield
