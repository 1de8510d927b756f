"""A download as columns of text. Each different text is held, and interpreted, only once."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import Any, Generic, TypeVar

import numpy as np

from ....errors import InputError
from ....model.scenario import Ints
from ...problems import quoted

Value = TypeVar("Value")
_SAMPLE = 40


@dataclass(frozen=True)
class Finding(Generic[Value]):
    """What was concluded, and the evidence for it, as words to follow it in brackets."""

    value: Value
    reason: str


@dataclass(frozen=True)
class Column:
    """Row `n` holds `texts[codes[n]]`. A column that `describes` others never holds values.

    `head` has a cell for each row of the header, after the label that the row gives itself.
    """

    head: Sequence[tuple[str, str]]
    texts: list[str]
    codes: Ints
    describes: bool = False

    @classmethod
    def of(cls, name: str, cells: Iterable[str]) -> Column:
        code: dict[str, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(code.__getitem__, cells), np.int32)
        return cls([("", name)], list(code), codes)

    @cached_property
    def name(self) -> str:
        return " ".join(dict.fromkeys(text for _, text in self.head))

    @cached_property
    def sample(self) -> list[str]:
        """Different texts from all over the column, none of them empty."""
        return list(filter(None, self.texts[:: max(1, len(self.texts) // _SAMPLE)]))

    def mostly(self, test: Callable[[str], object], share: float = 0.5) -> bool:
        passed = sum(bool(test(text)) for text in self.sample)
        return passed > 0 and passed >= share * len(self.sample)

    def cell(self, row: int) -> str:
        return self.texts[self.codes[row]]

    def each(self, convert: Callable[[str], Any], dtype: type = float) -> Any:
        """An array with what `convert` makes of each row's text."""
        return np.array(list(map(convert, self.texts)), dtype)[self.codes]

    def keeping(self, rows: Ints) -> Column:
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return replace(self, texts=[self.texts[at] for at in kept.tolist()], codes=codes.astype(np.int32))


@dataclass(frozen=True)
class TextTable:
    """`notes` are the lines around the table, and `shape` says how it was found."""

    label: str
    delimiter: str | None
    columns: list[Column]
    row_numbers: Ints
    notes: list[str] = field(default_factory=list)
    shape: str = "a table"

    @cached_property
    def names(self) -> list[str]:
        return [column.name or f"column {at + 1}" for at, column in enumerate(self.columns)]

    def keeping(self, rows: Ints) -> TextTable:
        columns = [column.keeping(rows) for column in self.columns]
        return replace(self, columns=columns, row_numbers=self.row_numbers[rows])

    def refusal(self, text: str, row: int | None = None) -> InputError:
        return InputError(f"{self.label}{'' if row is None else f', row {self.row_numbers[row]}'}: {text}")

    def quoted(self, columns: Iterable[int]) -> str:
        return " and ".join(quoted(self.names[at]) for at in columns)
