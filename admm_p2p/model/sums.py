"""Figures that add up over the parts of a scenario."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from functools import reduce
from typing import Any, Self, TypeVar


class Sums:
    """A dataclass of numbers, arrays, dicts of them and other `Sums`, which add field by field."""

    def __add__(self, other: Self) -> Self:
        return type(self)(**{name: _added(own, getattr(other, name)) for name, own in vars(self).items()})


Kind = TypeVar("Kind", bound=Sums)


def added(parts: Iterable[Kind]) -> Kind:
    return reduce(operator.add, parts)


def _added(one: Any, other: Any) -> Any:
    return {key: own + other[key] for key, own in one.items()} if isinstance(one, dict) else one + other
