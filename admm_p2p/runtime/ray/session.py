"""This process's one connection to Ray: the caller's, a cluster's, or a private one."""

from __future__ import annotations

import logging
import os
import signal
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from importlib.util import find_spec
from typing import Any

from ...errors import InputError, SolverError
from ..cores import usable_cores
from . import ray_internals
from .address import check_cluster, same_place, split_address
from .private import PrivateRay


@dataclass
class _Connection:
    """A connection that we made. Blocks in any thread share it, and the last to leave closes it."""

    users: int = 0
    private: bool = False
    terminated: bool = False
    closing: ExitStack = field(default_factory=ExitStack)


_ours = _Connection()
_lock = threading.Lock()


@contextmanager
def connected_to_ray(address: str | None, cpus: int | None) -> Iterator[None]:
    """Be connected for a block: as already, to the cluster at `address`, or else to a private Ray."""
    _require_platform()
    with _lock:
        connected = current_job() is not None
        if connected:
            _require_connected_to(address)
        else:
            _ours.closing.push(_open(address, cpus or usable_cores()))
            _ours.private = address is None
        shared = not connected or _ours.users > 0
        _ours.users += shared
    try:
        yield
    finally:
        with _lock:
            _ours.users -= shared
            if shared and _ours.users == 0:
                _ours.private = False
                _ours.closing.close()
                if _ours.terminated:
                    signal.raise_signal(signal.SIGTERM)


def ray_obstacle() -> str | None:
    """Why the Ray backend cannot run here, or None if it can. Finding out may import Ray."""
    try:
        _require_platform()
        _import_ray()
    except InputError as error:
        return str(error)
    return None


def is_private() -> bool:
    return _ours.private


def current_job() -> str | None:
    """A name for the present connection, which no later one shares; None if there is none.

    Ask this before using Ray: with no connection, most of Ray's functions start a Ray with its defaults.
    """
    if "ray" not in sys.modules:
        return None
    import ray

    return ray.get_runtime_context().get_worker_id() if ray.is_initialized() else None


def head_address() -> str:
    import ray

    return str(ray.get_runtime_context().gcs_address)


def _require_platform() -> None:
    if sys.platform == "win32":  # we need Unix sockets and process sessions
        raise InputError("The Ray backend does not run on Windows. Use the local backend, or WSL.")
    if find_spec("ray") is None:
        raise InputError("Ray is not installed. Install admm-p2p again, or use the local backend.")


def _import_ray() -> None:
    with _environment({}):
        try:
            import ray  # noqa: F401
        except ImportError as error:
            raise InputError(f"Ray cannot be imported: {error}. Use the local backend.") from error
        ray_internals.require_names()


def _require_connected_to(address: str | None) -> None:
    if address is not None and not same_place(address, head_address()):
        raise InputError(
            f"This process is connected to the Ray at {head_address()}, so it cannot use {address}. "
            "Drop the address, or disconnect first."
        )


def _open(address: str | None, cpus: int) -> ExitStack:
    with ExitStack() as stack:
        if address is None:
            private = PrivateRay(cpus)
            stack.callback(private.stop)
            _import_ray()  # while the head starts
            try:
                stack.enter_context(_connected(private.wait_for_address(), private.credentials))
            except (ConnectionError, RuntimeError) as error:
                raise SolverError(f"Ray did not start: {error}") from error
        else:
            _import_ray()
            check_cluster(address)
            try:
                stack.enter_context(_connected(address, {}))
            except (ConnectionError, RuntimeError) as error:  # such as another version of Ray or Python
                raise InputError(f"Could not join the Ray cluster at {address}: {error}") from error
        return stack.pop_all()


@contextmanager
def _connected(address: str, credentials: Mapping[str, str]) -> Iterator[None]:
    import ray

    loopback = split_address(address)[0] in ("localhost", "127.0.0.1", "::1")
    with ExitStack() as stack:
        stack.callback(ray_internals.reread_credentials)
        stack.enter_context(_silenced(logging.getLogger("ray")))
        callers_handler = signal.getsignal(signal.SIGTERM)
        stack.callback(_on_sigterm, callers_handler)
        stack.callback(ray.shutdown)
        with _environment(credentials), ray_internals.driver_overrides(loopback):
            ray_internals.reread_credentials()
            ray.init(address, configure_logging=False, log_to_driver=False)
        _on_sigterm(_unwind if callers_handler == signal.SIG_DFL else callers_handler)
        yield


def _on_sigterm(handler: Any) -> None:
    if handler is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, handler)


def _unwind(number: int, frame: object) -> None:
    """Put off SIGTERM until the session has closed, so that Ray is gone before this process is."""
    _ours.terminated = True
    sys.exit(128 + number)


@contextmanager
def _environment(values: Mapping[str, str]) -> Iterator[None]:
    """Set variables for a block, and then undo those and the ones that Ray sets."""
    before = {name: os.environ.get(name) for name in (*values, "PYTHONBREAKPOINT", "RAY_CLIENT_MODE")}
    os.environ.update(values)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value


@contextmanager
def _silenced(logger: logging.Logger) -> Iterator[None]:
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)
