"""What a user may declare about a table, where the file itself does not say."""

from __future__ import annotations

import re
from dataclasses import dataclass

# Each setting that takes one of a few words.
CHOICES = {
    "decimal": (".", ","),
    "date_order": ("day-first", "month-first"),
    "stamps": ("start", "end"),
    "fill_gaps": ("linear", "previous", "zero"),
}
_AMBIGUOUS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, kw_only=True)
class Dialect:
    """How one file is written. What is None is found from the file, or asked for if it cannot be.

    `table` names the scenario's table. It is None for a download, whose settings are options.
    """

    table: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    unit: str | None = None
    zone: str | None = None
    stamps: str | None = None
    step_minutes: int | None = None
    fill_gaps: str | None = None

    def how_to_set(self, key: str, *values: object) -> str:
        """The words that tell the user where a setting goes, with the values to choose from."""
        if self.table is None:
            return f"give --{key.replace('_', '-')} {' or '.join(map(_as_option, values))}".rstrip()
        choices = " or ".join(f'"{value}"' if isinstance(value, str) else str(value) for value in values)
        return f"set {key}{' = ' if values else ''}{choices} under [tables.{self.table}]"


class FrameDialect(Dialect):
    """That of a frame, whose settings are arguments in Python."""

    def how_to_set(self, key: str, *values: object) -> str:
        choices = " or ".join(map(repr, values)) or "..."
        return f"give tables={{{self.table!r}: {{{key!r}: {choices}}}}}"


def is_ambiguous(cell: str) -> bool:
    """Whether the mark in a number such as 1,234 could be of either kind, so that `decimal` must say."""
    return bool(_AMBIGUOUS.fullmatch(cell))


def _as_option(value: object) -> str:
    text = str(value)
    return text if text.replace("-", "").isalnum() else f'"{text}"'
