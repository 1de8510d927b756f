"""The folders `parts/NAME/` of a result, which may be on other machines than its summary.

A worker that sees the driver's draft writes into it, and its files appear with the rest. Any other worker
stages them in a hidden folder of its node. The summary's arrival makes a run count, and only then are its
staged files installed: by that run, or after a kill by whoever next finds the summary.
"""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...text import harmless
from ..atomic import check_writable, recover, replacing, unwritable
from ..scenario.layout import PARTS, part_folders
from .columns import TABLES, Table
from .folder import FORMATS, SUMMARY

MANIFEST = "part.json"  # a part's run, files and warnings; it is written last
_STAGING = ".admm-p2p-draft-parts"
_OUR_NAMES = {MANIFEST, *(f"{table}.{format}" for table in TABLES for format in FORMATS)}


def run_of(path: Path) -> str | None:
    """The run that a summary or a manifest belongs to."""
    run = _read(path).get("run")
    return run if isinstance(run, str) and re.fullmatch("[0-9a-f]{1,64}", run) else None


def committed_run(result: Path) -> str | None:
    recover(result)
    return run_of(result / SUMMARY)


def check_part_destination(result: Path, name: str, files: Iterable[str]) -> None:
    """Raise `InputError` unless a part's files could be put on this machine now."""
    folder = result / PARTS / name
    try:
        check_writable(folder)
    except OSError as error:
        raise unwritable(folder, error) from None
    if strangers := [file for file in {MANIFEST, *files} - _listed(folder) if os.path.lexists(folder / file)]:
        raise InputError(
            harmless(f"{folder / file} is not of the earlier result; move it, or choose another folder.")
            for file in sorted(strangers)
        )


def staged_folder(result: Path, run: str, name: str) -> Path:
    return result / _STAGING / run / name


def write_part_tables(
    folder: Path, tables: Iterable[tuple[str, Table]], format: str, manifest: dict[str, Any]
) -> list[str]:
    """Returns the files. A worker that replaces a lost one may find some of them there already."""
    from .table_files import write_table

    files = [MANIFEST]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, table in tables:
            files.append(f"{name}.{format}")
            write_table(table, folder / files[-1])
        (folder / MANIFEST).write_text(json.dumps(manifest | {"files": files}, indent=2) + "\n", "utf-8")
    except OSError as error:
        raise unwritable(folder, error) from None
    return files


def install_staged(result: Path, run: str | None, earlier: str | None = None) -> None:
    """Put what a committed run staged on this machine in its place, and remove the `earlier` run's parts."""
    if run is None:
        return
    with suppress(FileNotFoundError, NotADirectoryError):
        for name in os.listdir(result / _STAGING / run):
            _install(staged_folder(result, run, name), result / PARTS / name)
    discard_staged(result, run)
    for folder in (result / PARTS / name for name in part_folders(result)):
        recover(folder)
        if earlier and run_of(folder / MANIFEST) == earlier:
            with replacing(folder, last=MANIFEST) as draft:
                draft.removed += _listed(folder)
            with suppress(OSError):
                folder.rmdir()


def discard_staged(result: Path, run: str) -> None:
    shutil.rmtree(result / _STAGING / run, ignore_errors=True)
    with suppress(OSError):
        (result / _STAGING).rmdir()


def discard_abandoned(result: Path, own: str, committed: str | None) -> None:
    """Clear what killed runs staged. Call it only while the driver holds the result's draft."""
    with suppress(OSError):
        for run in set(os.listdir(result / _STAGING)) - {own, committed}:
            shutil.rmtree(result / _STAGING / run, ignore_errors=True)


def _install(staged: Path, folder: Path) -> None:
    """The staged files stay until they are all installed, so this may be killed and repeated."""
    if not (staged / MANIFEST).exists():
        return
    with replacing(folder, last=MANIFEST) as draft:
        if files := _listed(staged):  # unless a node that shares this folder came first
            check_part_destination(folder.parents[1], folder.name, files)
            draft.removed += _listed(folder)
        for name in files:
            try:
                os.link(staged / name, draft.path / name)
            except OSError:
                shutil.copyfile(staged / name, draft.path / name)
    (staged / MANIFEST).unlink(missing_ok=True)


def _listed(folder: Path) -> set[str]:
    files = _read(folder / MANIFEST).get("files")
    return {name for name in _OUR_NAMES if isinstance(files, list) and name in files}


def _read(path: Path) -> dict[str, Any]:
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and isinstance(content := json.loads(path.read_bytes()), dict):
            return content
    return {}
