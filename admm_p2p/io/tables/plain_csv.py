"""The fast path for large, clean CSV files. It returns None for all that the full reader must handle."""

from __future__ import annotations

import csv
from pathlib import Path

import numpy as np

from ...model.scenario import Floats
from ...runtime.cores import thread_map
from .headers import CLOCK, record_name
from .raw import RecordTable, SeriesTable, check_size

_FAST_PATH_FROM_CHARS = 100_000  # below this, importing Arrow costs more than it saves
_BLOCK_CELLS = 100_000  # parsed at a time, so that the work stays in cache


def _plain_lines(label: str, text: str) -> tuple[list[str], list[str]] | None:
    """The header and the lines of a large file with no quoted cell and no short or long row."""
    if len(text) < _FAST_PATH_FROM_CHARS:
        return None
    head_end = text.find("\n")
    head = text[:head_end]
    if "," not in head or not head.strip(", ") or head.count('"') % 2 or text.find('"', head_end) >= 0:
        return None
    try:
        header = list(map(str.strip, next(csv.reader([head], skipinitialspace=True, strict=True))))
    except csv.Error:
        return None
    if "" in header or len(set(header)) < len(header):
        return None
    check_size(label, text.count("\n") - 1, len(header))
    lines = text.split("\n")[1:]
    while lines and not lines[-1]:
        lines.pop()
    return (header, lines) if {line.count(",") for line in lines} == {len(header) - 1} else None


def plain_records(label: str, text: str, key: str) -> RecordTable | None:
    if not (plain := _plain_lines(label, text)):
        return None
    if key not in plain[0] or any(record_name(name) != name for name in plain[0]):
        return None
    header, lines = plain
    cells = list(map(str.strip, ",".join(lines).split(",")))
    columns: dict[str, list[str] | Floats] = {
        name: cells[at :: len(header)] for at, name in enumerate(header)
    }
    is_irregular = "" in cells[:: len(header)] or key in columns[key]
    return None if is_irregular else RecordTable(label, range(2, len(lines) + 2), columns)


def plain_series(label: str, text: str) -> SeriesTable | None:
    """The fast path, with no Python work a cell. It leaves anything irregular to the full reader."""
    if not (plain := _plain_lines(label, text)) or plain[0][0] != "time":
        return None
    header, lines = plain
    if CLOCK.fullmatch(lines[0].partition(",")[0].strip()):  # the date is in another column
        return None
    values = np.empty((len(lines), len(header) - 1))
    rows_a_block = max(1, _BLOCK_CELLS // len(header))
    blocks = [slice(first, first + rows_a_block) for first in range(0, len(lines), rows_a_block)]

    def parse(block: slice) -> None:
        numbers = _parse_numbers(",".join(line.partition(",")[2] for line in lines[block]))
        values[block] = numbers.reshape(values[block].shape)

    try:
        with thread_map(len(blocks)) as each:
            list(each(parse, blocks))
    except ValueError:
        return None
    times = [line[: line.index(",")].strip() for line in lines]
    if "" in times or not times[-1][:1].isdigit():  # a row of totals, perhaps
        return None
    return SeriesTable(label, range(2, len(lines) + 2), times, header[1:], values.T)


def _parse_numbers(text: str) -> Floats:
    """Numbers between commas, parsed as one Arrow column, since CSV readers pay for each column.

    A cast would do, but importing Arrow's casts takes as long as parsing a million numbers.
    """
    import pyarrow as pa
    from pyarrow import csv as arrow_csv

    stream = pa.BufferOutputStream()  # Arrow's own memory, which its threads can free while Python exits
    stream.write(text.encode("ascii").replace(b",", b"\n") + b"\n")
    cells = stream.getvalue()
    (chunk,) = arrow_csv.read_csv(
        pa.BufferReader(cells),
        arrow_csv.ReadOptions(column_names=["cell"], use_threads=False, block_size=len(cells) + 1),
        arrow_csv.ParseOptions(quote_char=False, ignore_empty_lines=False),
        arrow_csv.ConvertOptions(column_types={"cell": pa.float64()}, null_values=[""]),
    )["cell"].chunks
    filled, data = chunk.buffers()
    numbers = np.frombuffer(data, count=len(chunk))
    if not chunk.null_count:
        return numbers
    return np.where(
        np.unpackbits(np.frombuffer(filled, np.uint8), count=len(chunk), bitorder="little"), numbers, np.nan
    )


def write_csv_series(stem: Path, times: list[str], names: list[str], values: Floats) -> None:
    """Values shaped (name, time), with NaN for an empty cell."""
    import pyarrow as pa
    import pyarrow.compute as pc

    rows_a_block = max(1, _BLOCK_CELLS // len(names))
    with stem.with_suffix(".csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(["time", *names])
        for first in range(0, len(times), rows_a_block):
            block = values[:, first : first + rows_a_block].T.ravel()
            cells = pa.array(block, mask=np.isnan(block)).cast(pa.string()).fill_null("")
            rows = pc.binary_join(
                pa.ListArray.from_arrays(np.arange(0, len(block) + 1, len(names)), cells), ","
            )
            file.writelines(map("{},{}\n".format, times[first : first + rows_a_block], rows.to_pylist()))
