"""Arrays, and tables made of them. A column of equal values may be a view of one, which takes no memory."""

from __future__ import annotations

from dataclasses import fields
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Flags: TypeAlias = NDArray[np.bool_]


class Table:
    """Columns of equal length, of which `names` is one. A column may have a series in each row."""

    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def take(self, rows: Ints) -> Self:
        """The given rows, in that order."""
        columns = {name: getattr(self, name) for name in (f.name for f in fields(self))}  # type: ignore[arg-type]
        picked = rows.tolist()
        return type(self)(
            **{
                name: tuple(map(column.__getitem__, picked))
                if isinstance(column, tuple)
                else rows_of(column, rows)
                for name, column in columns.items()
            }
        )


def compact(values: NDArray[Any]) -> NDArray[Any]:
    """The array with each axis that merely repeats cut to one entry."""
    return values[tuple(slice(None) if stride else slice(1) for stride in values.strides)]


def rows_of(values: NDArray[Any], rows: Ints) -> NDArray[Any]:
    """`values[rows]`, without writing out what merely repeats."""
    if all(values.strides) or not values.size or rows.dtype == bool:
        return values[rows]
    few = compact(values)
    return np.broadcast_to(few[rows] if len(few) > 1 else few, (len(rows), *values.shape[1:]))
