"""How much more memory this process may take."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from .cores import control_groups


def usable_bytes(root: Path = Path("/")) -> int:
    """What the machine has free, or less under a container's limit. `root` holds proc and sys."""
    import psutil

    limits = [psutil.virtual_memory().available]
    for folder, version in control_groups(root, "memory"):
        with suppress(OSError, ValueError):  # no limit reads "max"
            limits.append(
                int((folder / ("memory.max" if version == 2 else "memory.limit_in_bytes")).read_text())
            )
    if hasattr(psutil, "RLIMIT_AS") and (space := psutil.Process().rlimit(psutil.RLIMIT_AS)[0]) >= 0:
        limits.append(space)
    return int(min(limits))
