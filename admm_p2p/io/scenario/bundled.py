"""The scenarios that come with the package."""

from __future__ import annotations

import shutil
from importlib.resources import files
from os import PathLike
from pathlib import Path

from ...errors import InputError
from ..problems import quoted, suggestion
from .folder import SETTINGS_FILE, new_folder


def bundled_scenarios() -> dict[str, Path]:
    root = Path(str(files("admm_p2p.scenarios")))
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{SETTINGS_FILE}"))}


def copy_bundled(name: str, folder: str | PathLike[str]) -> Path:
    """Copy a bundled scenario, comments and all, into a new or empty folder."""
    bundled = bundled_scenarios()
    if name not in bundled:
        raise InputError(f"No bundled scenario is called {quoted(name)}; {suggestion(name, bundled)}")
    with new_folder(folder) as draft:
        for path in bundled[name].iterdir():
            if path.suffix in (".toml", ".csv"):
                shutil.copyfile(path, draft / path.name)
    return Path(folder)
