"""From the rows of a file to its nameless columns."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count, islice, zip_longest
from typing import TypeAlias

import numpy as np

from ....model.limits import MAX_CELLS
from ....model.scenario import Ints
from ...tables.raw import check_size
from ...tables.sheet import Row
from .table import Column

Body: TypeAlias = tuple[list[Column], Ints]  # and the number of each row in the file

_BLOCK_CELLS = 2000  # turned from rows into columns at a time; more would wake the garbage collector
_FAST_PATH_FROM_CHARS = 100_000  # below this, importing Arrow costs more than it saves
_MOST_FAST_COLUMNS = 2000  # Arrow pays for each column
_FORMULA = re.compile(r'="(.*)"')  # how a spreadsheet is told that digits are text


def from_rows(label: str, rows: Iterable[Row]) -> Body:
    """Rows may be of any length."""
    codes: list[dict[str, int]] = []
    found: list[list[int]] = []
    numbers: list[int] = []
    rows = iter(rows)
    while block := list(islice(rows, max(1, _BLOCK_CELLS // max(len(codes), 1)))):
        own_numbers, cells = zip(*block, strict=True)
        width = max(len(codes), *map(len, cells))
        if (len(numbers) + len(block)) * (width - 1) > MAX_CELLS:
            check_size(label, len(numbers) + len(block), width)
        while len(codes) < width:
            codes.append(defaultdict(count().__next__))
            found.append([codes[-1][""]] * len(numbers) if numbers else [])
        turned: list[Sequence[str]] = list(zip_longest(*cells, fillvalue=""))
        turned += [[""] * len(block)] * (width - len(turned))
        for code, own, texts in zip(codes, found, turned, strict=True):
            own.extend(map(code.__getitem__, texts))
        numbers += own_numbers
    columns = [_tidied(list(code), np.array(own, np.int32)) for code, own in zip(codes, found, strict=True)]
    return columns, np.array(numbers, np.int32)


def from_regular_text(text: str, delimiter: str, skipped: int, width: int) -> Body | None:
    """The fast path, for a large file in which each line after those `skipped` has `width` cells."""
    is_padded = '"' in text and (f'{delimiter} "' in text or '" ' in text or text.count('"') % 2)
    if len(text) < _FAST_PATH_FROM_CHARS or width > _MOST_FAST_COLUMNS or is_padded:
        return None
    import pyarrow as pa
    from pyarrow import csv

    names, kind = list(map(str, range(width))), pa.dictionary(pa.int32(), pa.string())
    try:
        table = csv.read_csv(
            pa.BufferReader(text.encode()),
            csv.ReadOptions(column_names=names, skip_rows=skipped, use_threads=False, block_size=2**23),
            csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
            csv.ConvertOptions(column_types=dict.fromkeys(names, kind)),
        )
    except pa.ArrowException:
        return None
    if table.num_rows != text.count("\n") + (not text.endswith("\n")) - skipped:
        return None  # a quoted cell spans lines
    merged = (column.combine_chunks() for column in table.columns)
    columns = [_tidied(own.dictionary.to_pylist(), np.array(own.indices, np.int32)) for own in merged]
    return columns, np.arange(table.num_rows, dtype=np.int32) + skipped + 1


def _tidied(texts: list[str], codes: Ints) -> Column:
    tidy = list(map(str.strip, texts))
    if '="' in "".join(tidy):
        tidy = [found[1] if (found := _FORMULA.fullmatch(text)) else text for text in tidy]
    if tidy == texts:
        return Column([], texts, codes)
    merged = Column.of("", tidy)
    return Column([], merged.texts, merged.codes[codes])
