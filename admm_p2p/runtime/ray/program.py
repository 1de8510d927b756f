"""Running a function of this package in a fresh Python."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable


def command(function: Callable[..., object], *arguments: str | int) -> list[str]:
    name = function.__name__
    return [sys.executable, "-P", "-c", f"from {function.__module__} import {name}; {name}(*{arguments!a})"]


def import_path() -> dict[str, str]:
    """The environment in which it finds the modules that this process finds."""
    return {"PYTHONPATH": os.pathsep.join(os.path.abspath(entry) for entry in sys.path)}
