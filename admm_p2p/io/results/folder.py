"""Result folders: written whole or not at all, and never at the cost of a file that we did not write."""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

from ...errors import InputError
from ...model.checks import as_path
from ...text import harmless, quoted
from ..atomic import Draft, check_writable, files_below, is_inside, names_in, recover, replacing, unwritable
from .columns import TABLES, USUAL_TABLES, Tabled

SUMMARY, REPORT = "summary.json", "report.html"
FORMATS = ("csv", "parquet")
UNFINISHED = "unfinished-days"  # where `simulate` keeps its days until it has them all
_OUR_TABLES = (*TABLES, "draws", "spread", "days", "monthly_bills", "allocation", "statements")
_OUR_NAMES = {SUMMARY, REPORT, *(f"{table}.{format}" for table in _OUR_TABLES for format in FORMATS)}
_OUR_FOLDERS = ("statements/", "parts/")  # any file in them that the summary lists is ours

Kind = TypeVar("Kind", bound=Tabled)


def check_destination(
    folder: str | os.PathLike[str], format: str = "csv", tables: Collection[str] = USUAL_TABLES
) -> None:
    """Raise `InputError` unless a result could be saved there now. Leaves nothing behind."""
    target = _target(folder, format)
    recover(target)
    recover(target / UNFINISHED)
    try:
        _earlier_files(target, _files(format, tables))
        check_writable(target)
    except OSError as error:
        raise unwritable(folder, error) from None


def save_result(
    result: Kind,
    folder: str | os.PathLike[str],
    format: str,
    tables: Collection[str],
    write_page: Callable[[Kind, Path], None],
) -> Path:
    with result_draft(folder, format, tables) as draft:
        complete_draft(result, draft.path, format, tables, write_page)
    return Path(folder)


def complete_draft(
    result: Kind, draft: Path, format: str, tables: Collection[str], write_page: Callable[[Kind, Path], None]
) -> None:
    """Write those of the tables that the draft lacks, one at a time, and then the report and the summary."""
    from .table_files import write_table

    for name in tables:
        if not (path := draft / f"{name}.{format}").exists():
            write_table(result._table(name), path)
    write_page(result, draft / REPORT)
    write_summary(draft, result.summary, format, tables)


def write_summary(draft: Path, summary: dict[str, Any], format: str, tables: Collection[str]) -> None:
    """Write it last, as it lists the draft's files."""
    files = list(dict.fromkeys([*_files(format, tables), *files_below(draft)]))
    text = json.dumps(summary | {"files": files}, indent=2, default=_plain_number)
    (draft / SUMMARY).write_text(text + "\n", encoding="utf-8")


@contextmanager
def result_draft(folder: str | os.PathLike[str], format: str, tables: Collection[str]) -> Iterator[Draft]:
    """A place for those tables, the report and the summary. It becomes the result if nothing goes wrong."""
    check_destination(folder, format, tables)
    with replacing(folder, last=SUMMARY) as draft:
        yield draft
        draft.removed += _earlier_files(draft.folder, files_below(draft.path))


def _earlier_files(target: Path, new: list[str]) -> list[str]:
    """The files of the earlier result, which are all that may be replaced."""
    if not os.path.lexists(target):
        return []
    if not target.is_dir():
        raise InputError(harmless(f"{target} is a file; choose a folder for the result."))
    if not names_in(target) - {UNFINISHED}:
        return []
    try:
        summary = json.loads((target / SUMMARY).read_bytes())
        listed = set(filter(_is_ours, summary["files"])) if "admm-p2p" in summary["versions"] else set()
    except (OSError, ValueError, LookupError, TypeError, RecursionError):
        listed = set()
    if SUMMARY not in listed:
        raise InputError(
            harmless(f"{target} holds files but no earlier result; choose a new or empty folder.")
        )
    ours = {name for name in listed if is_inside(target, name) and (target / name).is_file()}
    if in_the_way := sorted(name for name in set(new) - ours if os.path.lexists(target / name)):
        raise InputError(
            harmless(f"{target / name} is not of the earlier result; move it, or choose another folder.")
            for name in in_the_way
        )
    return sorted(ours)


def _is_ours(name: object) -> bool:
    return isinstance(name, str) and (name in _OUR_NAMES or name.startswith(_OUR_FOLDERS))


def _target(folder: str | os.PathLike[str], format: str) -> Path:
    if not isinstance(format, str) or format not in FORMATS:
        raise InputError(f"format is {quoted(format)}; use one of {', '.join(FORMATS)}.")
    if not as_path("folder", folder):
        raise InputError("'' cannot name the result's folder; choose another name.")
    return Path(os.path.realpath(folder))


def _files(format: str, tables: Collection[str]) -> list[str]:
    return [SUMMARY, REPORT, *(f"{table}.{format}" for table in tables)]


def _plain_number(value: Any) -> Any:
    return value.item()  # a setting may be one of numpy's numbers
