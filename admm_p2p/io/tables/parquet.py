"""Reads a Parquet file once it is known to unpack within the limits."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...errors import InputError
from ...model.limits import MAX_PARQUET_BYTES

_BATCH_ROWS = 2**20
_NUMBER_BYTES = 8
_ITEM_BYTES = 128  # an item of a list becomes a Python object


def read_within(path: Path, file: pq.ParquetFile, max_bytes: int = MAX_PARQUET_BYTES) -> pa.Table:
    """The open file's table. Its metadata gives the size of all but its text, which is measured."""

    def check(size: int) -> None:
        if size > max_bytes:
            raise InputError(
                f"{path.name}: unpacks to over the limit of {max_bytes >> 20:,} MB; cut it down."
            )

    metadata, leaves = file.metadata, list(file.schema)
    pages = values = largest_prefixed = 0
    texts: dict[str, bool] = {}  # whether each can be read as a dictionary
    for group in map(metadata.row_group, range(metadata.num_row_groups)):
        for at, leaf in enumerate(leaves):
            chunk = group.column(at)
            pages += chunk.total_uncompressed_size
            values += chunk.num_values * max(
                leaf.length, _ITEM_BYTES if leaf.max_repetition_level else _NUMBER_BYTES
            )
            if leaf.physical_type == "BYTE_ARRAY":
                is_delta = any(name.startswith("DELTA") for name in chunk.encodings)
                texts[leaf.path] = texts.get(leaf.path, True) and not is_delta
                largest_prefixed = max(largest_prefixed, is_delta * chunk.total_uncompressed_size)
    check(max(pages, values))
    if texts:
        # A text that repeats the start of the one before is as long as its pages at most.
        rows = min(_BATCH_ROWS, max(1, max_bytes // (1 + largest_prefixed * len(texts))))
        with pq.ParquetFile(path, read_dictionary=list(filter(texts.get, texts))) as packed:
            for batch in packed.iter_batches(rows, columns=list(texts)):
                values += sum(map(_unpacked_bytes, batch.columns))
                check(values)
    return file.read()


def _unpacked_bytes(array: Any) -> int:
    if pa.types.is_dictionary(array.type):
        return pc.sum(pc.binary_length(array.dictionary).take(array.indices)).as_py() or 0
    if pa.types.is_struct(array.type):
        return sum(map(_unpacked_bytes, array.flatten()))
    return _unpacked_bytes(array.values) if pa.types.is_nested(array.type) else array.nbytes
