"""Result folders: written whole or not at all, and never at the cost of a file that we did not write."""

from __future__ import annotations

import json
import os
import secrets
import shutil
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..tables import TABLES
from .problems import harmless, quoted

if TYPE_CHECKING:
    from ..result import Result

SUMMARY = "summary.json"
FORMATS = ("csv", "parquet")
_OUR_NAMES = {SUMMARY, *(f"{table}.{format}" for table in TABLES for format in FORMATS)}
_DRAFT = ".admm-p2p-draft-"


def check_destination(folder: str | os.PathLike[str], format: str = "csv") -> None:
    """Raise `InputError` unless a result could be saved there now. Leaves nothing behind."""
    target = _target(folder, format)
    try:
        _earlier_files(target, format)
        nearest = next(path for path in (target, *target.parents) if path.exists())
        os.rmdir(tempfile.mkdtemp(prefix=_DRAFT, dir=nearest))
    except OSError as error:
        raise _unwritable(folder, error) from None


def save_result(result: Result, folder: str | os.PathLike[str], format: str = "csv") -> Path:
    from .result_tables import write_csv, write_parquet

    check_destination(folder, format)
    target, write = _target(folder, format), write_csv if format == "csv" else write_parquet
    # A folder that exists is kept: it may hold the user's files, or be a mount or a shell's directory.
    existing = target.is_dir()
    draft = (target if existing else target.parent) / f"{_DRAFT}{secrets.token_hex(6)}"
    files = _files(format)
    try:
        draft.mkdir(parents=True)
        for name, table in TABLES.items():
            write(table(result), draft / f"{name}.{format}")
        summary = json.dumps(result.summary | {"files": files}, indent=2, default=_plain_number)
        (draft / SUMMARY).write_text(summary + "\n", encoding="utf-8")
        if existing:
            _swap(target, draft, _earlier_files(target, format), files)
        else:
            draft.rename(target)
    except OSError as error:
        raise _unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)
    return Path(folder)


def _swap(target: Path, draft: Path, old: list[str], new: list[str]) -> None:
    """The summary leaves first and arrives last, so a folder that has one is whole. A failure is undone."""
    moves = [(target / name, draft / f"earlier-{name}") for name in sorted(old, key=SUMMARY.__ne__)]
    moves += [(draft / name, target / name) for name in sorted(new, key=SUMMARY.__eq__)]
    done = []
    try:
        for source, destination in moves:
            done.append((source, destination))
            source.rename(destination)
    except BaseException:
        for source, destination in reversed(done):
            if not os.path.lexists(source) and os.path.lexists(destination):
                destination.rename(source)
        raise


def _earlier_files(target: Path, format: str) -> list[str]:
    """The files of the earlier result, which are all that may be replaced."""
    if not os.path.lexists(target):
        return []
    if not target.is_dir():
        raise InputError(harmless(f"{target} is a file; choose a folder for the result."))
    present = {name for name in os.listdir(target) if not name.startswith(_DRAFT)}
    if not present:
        return []
    try:
        summary = json.loads((target / SUMMARY).read_bytes())
        listed = _OUR_NAMES & set(summary["files"]) if "admm-p2p" in summary["versions"] else set()
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        listed = set()
    if SUMMARY not in listed:
        raise InputError(
            harmless(f"{target} holds files but no earlier result; choose a new or empty folder.")
        )
    ours = {name for name in listed if (target / name).is_file()}
    if in_the_way := sorted((present - ours) & set(_files(format))):
        raise InputError(
            harmless(f"{target / name} is not of the earlier result; move it, or choose another folder.")
            for name in in_the_way
        )
    return sorted(ours)


def _target(folder: str | os.PathLike[str], format: str) -> Path:
    if format not in FORMATS:
        raise InputError(f"format is {quoted(format)}; use one of {', '.join(FORMATS)}.")
    if not os.fspath(folder) or "\0" in os.fspath(folder):
        raise InputError(f"{quoted(os.fspath(folder))} cannot name the result's folder; choose another name.")
    return Path(os.path.realpath(folder))


def _files(format: str) -> list[str]:
    return [SUMMARY, *(f"{table}.{format}" for table in TABLES)]


def _plain_number(value: Any) -> Any:
    return value.item()  # a setting may be one of numpy's numbers


def _unwritable(folder: object, error: OSError) -> InputError:
    return InputError(
        harmless(f"{folder} cannot be written ({error.strerror or error}); choose another place.")
    )
