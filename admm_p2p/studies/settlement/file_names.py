"""The file of each house's statement: safe on any system, and never that of another house."""

from __future__ import annotations

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

FOLDER = "statements"
_MOST_CHARS = 60
# No `--`, which marks the names that are made up.
_PLAIN = re.compile(r"[A-Za-z0-9](?:-?[A-Za-z0-9_])*")
_WINDOWS_DEVICE = re.compile(r"con|prn|aux|nul|(com|lpt)\d", re.IGNORECASE)


def statement_files(houses: Sequence[str]) -> list[str]:
    """Paths within the result. Names that differ only in case would be one file on Windows and macOS."""
    alike = Counter(house.lower() for house in houses)
    stems = (house if _is_plain(house) and alike[house.lower()] == 1 else _made_up(house) for house in houses)
    return [f"{FOLDER}/{stem}.html" for stem in stems]


def _is_plain(name: str) -> bool:
    return len(name) <= _MOST_CHARS and bool(_PLAIN.fullmatch(name)) and not _WINDOWS_DEVICE.fullmatch(name)


def _made_up(name: str) -> str:
    """What can be read of the name, and a digest of all of it."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", name) if not unicodedata.combining(char))
    readable = "-".join(re.findall("[A-Za-z0-9]+", letters))[:_MOST_CHARS].rstrip("-")
    return f"{readable or 'house'}--{hashlib.sha256(name.encode(errors='surrogatepass')).hexdigest()[:16]}"
