"""Runs each measurement in a process of its own, so that none inherits another's memory or threads."""

from __future__ import annotations

import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

import psutil

T = TypeVar("T")
Command = Sequence[str | Path]
ROOT = Path(__file__).parent.parent
_SAMPLE_S = 0.05


class ChildError(Exception):
    """A measuring process failed. The message is the end of what it wrote."""


def in_child(function: Callable[..., T], *arguments: Any, timeout_s: float | None = None) -> T:
    """The function's result. Past the timeout, kills the child and raises `TimeoutExpired`."""
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "exchange.pickle")
        exchange.write_bytes(pickle.dumps((function, arguments)))
        wall_seconds([sys.executable, "-m", "benchmarks.processes", exchange], timeout_s)
        result: T = pickle.loads(exchange.read_bytes())
        return result


def wall_seconds(command: Command, timeout_s: float | None = None) -> float:
    started = time.perf_counter()
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=timeout_s)
    seconds = time.perf_counter() - started
    _require_success(run.returncode, run.stderr)
    return seconds


def peak_memory_mb(command: Command) -> float:
    """The most that a command and all its descendants hold at once. Sampling slows it, so it is not timed."""
    peak = 0
    with (
        tempfile.TemporaryFile("w+") as errors,
        psutil.Popen(command, cwd=ROOT, stdout=subprocess.DEVNULL, stderr=errors) as process,
    ):
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, sum(map(_held_bytes, [process, *process.children(recursive=True)])))
            time.sleep(_SAMPLE_S)
        errors.seek(0)
        _require_success(process.wait(), errors.read())
    return peak / 1e6


def own_peak_gb() -> float:
    """Unlike getrusage's, this peak does not start from that of the parent process."""
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9


def _held_bytes(process: psutil.Process) -> int:
    """Shared pages count once in all, where the system can tell."""
    try:
        return int(process.memory_full_info().pss if psutil.LINUX else process.memory_info().rss)
    except psutil.NoSuchProcess:
        return 0


def _require_success(status: int, errors: str) -> None:
    if status:
        raise ChildError("\n".join(errors.strip().splitlines()[-12:]) or f"exit status {status}")


def _answer(exchange: Path) -> None:
    function, arguments = pickle.loads(exchange.read_bytes())
    exchange.write_bytes(pickle.dumps(function(*arguments)))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]))
