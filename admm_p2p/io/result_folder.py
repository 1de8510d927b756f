"""Result folders: written whole or not at all, and never at the cost of a file that we did not write."""

from __future__ import annotations

import json
import os
import secrets
import shutil
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..report.page import REPORT
from ..tables import TABLES
from .problems import harmless, quoted

if TYPE_CHECKING:
    from ..result import Result

SUMMARY = "summary.json"
FORMATS = ("csv", "parquet")
UNFINISHED = "unfinished-days"  # where `simulate` keeps its days until it has them all
_OUR_TABLES = (*TABLES, "draws", "spread", "days", "monthly_bills")
_OUR_NAMES = {SUMMARY, REPORT, *(f"{table}.{format}" for table in _OUR_TABLES for format in FORMATS)}
_DRAFT = ".admm-p2p-draft-"


def check_destination(
    folder: str | os.PathLike[str], format: str = "csv", tables: Collection[str] = TABLES
) -> None:
    """Raise `InputError` unless a result could be saved there now. Leaves nothing behind."""
    target = _target(folder, format)
    try:
        _earlier_files(target, _files(format, tables))
        nearest = next(path for path in (target, *target.parents) if path.exists())
        os.rmdir(tempfile.mkdtemp(prefix=_DRAFT, dir=nearest))
    except OSError as error:
        raise unwritable(folder, error) from None


def save_result(result: Result, folder: str | os.PathLike[str], format: str = "csv") -> Path:
    from ..report.run import write_report
    from .result_tables import write_table

    with result_draft(folder, format, TABLES) as draft:
        for name, table in TABLES.items():
            write_table(table(result), draft / f"{name}.{format}")
        write_report(result, draft / REPORT)
        write_summary(draft, result.summary, format, TABLES)
    return Path(folder)


def write_summary(draft: Path, summary: dict[str, Any], format: str, tables: Collection[str]) -> None:
    text = json.dumps(summary | {"files": _files(format, tables)}, indent=2, default=_plain_number)
    (draft / SUMMARY).write_text(text + "\n", encoding="utf-8")


@contextmanager
def result_draft(folder: str | os.PathLike[str], format: str, tables: Collection[str]) -> Iterator[Path]:
    """A place for those tables, the report and the summary. It becomes the result if nothing goes wrong."""
    check_destination(folder, format, tables)
    target = _target(folder, format)
    # A folder that exists is kept: it may hold the user's files, or be a mount or a shell's directory.
    existing = target.is_dir()
    draft = (target if existing else target.parent) / f"{_DRAFT}{secrets.token_hex(6)}"
    files = _files(format, tables)
    try:
        draft.mkdir(parents=True)
        yield draft
        if existing:
            _swap(target, draft, _earlier_files(target, files), files)
        else:
            draft.rename(target)
    except OSError as error:
        raise unwritable(folder, error) from None
    finally:
        shutil.rmtree(draft, ignore_errors=True)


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


def _earlier_files(target: Path, new: list[str]) -> list[str]:
    """The files of the earlier result, which are all that may be replaced."""
    if not os.path.lexists(target):
        return []
    if not target.is_dir():
        raise InputError(harmless(f"{target} is a file; choose a folder for the result."))
    present = {name for name in os.listdir(target) if not name.startswith(_DRAFT)} - {UNFINISHED}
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
    if in_the_way := sorted((present - ours) & set(new)):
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


def _files(format: str, tables: Collection[str]) -> list[str]:
    return [SUMMARY, REPORT, *(f"{table}.{format}" for table in tables)]


def _plain_number(value: Any) -> Any:
    return value.item()  # a setting may be one of numpy's numbers


def unwritable(folder: object, error: OSError) -> InputError:
    return InputError(
        harmless(f"{folder} cannot be written ({error.strerror or error}); choose another place.")
    )
