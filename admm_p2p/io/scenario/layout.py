"""Where the files of a scenario in parts lie, and what can be told of a part without reading it."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ...errors import InputError
from ..problems import Problems, harmless
from ..tables.dialect import Dialect
from ..tables.raw import RECORD_TABLES, SERIES_TABLES
from ..tables.reader import files_of, read_records

PARTS = "parts"  # the folder, and the key that lists them
COMMON_TABLES = ("prices", "guests")
PART_TABLES = tuple(name for name in (*RECORD_TABLES, *SERIES_TABLES) if name not in COMMON_TABLES)


def has_parts(folder: Path) -> bool:
    """A folder of that name beside a whole scenario's tables counts only if it holds houses."""
    if not os.path.isdir(folder / PARTS):
        return False
    inside = (table_files(folder / PARTS / name, ["houses"]) for name in part_folders(folder))
    return not table_files(folder, ["houses"]) or any(inside)


def part_folders(folder: Path) -> list[str]:
    with suppress(OSError):
        return sorted(own.name for own in os.scandir(folder / PARTS) if own.is_dir() and own.name[0] != ".")
    return []


def table_files(folder: Path, tables: Iterable[str] = (*PART_TABLES, *COMMON_TABLES)) -> list[str]:
    try:
        names = os.listdir(folder)
    except OSError:
        return []
    return [name for table in tables for name in files_of(table, names)]


def digest(part: Path) -> str:
    """Of the names and bytes of a part's tables. One that cannot be read is left for the reader to report."""
    whole = hashlib.sha256()
    for name in table_files(part):
        whole.update(os.fsencode(name))
        with suppress(OSError):
            if (part / name).is_file():
                with open(part / name, "rb") as file:
                    whole.update(hashlib.file_digest(file, "sha256").digest())
    return whole.hexdigest()


def rough_houses(part: Path, dialect: Dialect) -> int:
    """The rows of its table of houses, or 0 if that cannot be told."""
    for path in (part / name for name in table_files(part, ["houses"])):
        with suppress(OSError, InputError):
            if path.suffix.lower() != ".csv":
                return len(read_records(path, "house", dialect, Problems()).row_numbers)
            if path.is_file():
                with open(path, "rb") as file:
                    return max(
                        sum(block.count(b"\n") for block in iter(lambda: file.read(2**20), b"")) - 1, 0
                    )
    return 0


def placed(part: str, message: str) -> str:
    """A message on a part, which now begins with that part's path."""
    on_a_file = files_of(message.partition(".")[0], [message.partition(":")[0].partition(",")[0]])
    is_own = on_a_file and message.partition(".")[0] in PART_TABLES
    return harmless(f"{PARTS}/{part}{'/' if is_own else ': '}") + message
