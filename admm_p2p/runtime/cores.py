"""How many cores this process may use, and threads to use them."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any


def usable_cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or fewer under a CPU quota. `root` holds proc and sys."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min([allowed, *cpu_quotas(root)]))


def cpu_quotas(root: Path) -> Iterator[float]:
    """In cores, the quota of each control group that holds this process."""
    for folder, version in control_groups(root, "cpu"):
        files = ["cpu.max"] if version == 2 else ["cpu.cfs_quota_us", "cpu.cfs_period_us"]
        with suppress(OSError, ValueError):  # no quota reads "max" or -1
            quota_us, period_us = map(int, " ".join((folder / name).read_text() for name in files).split())
            if quota_us > 0 and period_us > 0:
                yield quota_us / period_us


def control_groups(root: Path, controller: str) -> Iterator[tuple[Path, int]]:
    """The folder and version of each Linux control group that holds this process, its own or one above."""
    try:
        memberships = os.fsdecode((root / "proc/self/cgroup").read_bytes()).splitlines()
    except OSError:
        return
    for membership in memberships:
        controllers, _, group = membership.partition(":")[2].partition(":")
        if controllers and controller not in controllers.split(","):
            continue
        mount, own = root / "sys/fs/cgroup" / (controllers and controller), PurePosixPath(group.lstrip("/"))
        for folder in (own, *own.parents):  # a container may see only the top one, which is then its own
            yield mount / folder, 1 if controllers else 2


@contextmanager
def thread_map(most: int) -> Iterator[Callable[..., Iterator[Any]]]:
    """A `map` on up to so many threads of this machine."""
    if most == 1:
        yield map
        return
    with ThreadPoolExecutor(min(most, usable_cores())) as threads:
        yield threads.map
