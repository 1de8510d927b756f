"""Collects what is wrong with an input, so that the user hears all of it at once."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..model.limits import MAX_MAGNITUDE
from ..model.scenario import Flags, Floats
from ..text import CONTROL as CONTROL
from ..text import counted as counted
from ..text import harmless as harmless
from ..text import quoted as quoted
from ..text import suggestion as suggestion

SHOWN_OF_A_KIND = 20


@dataclass(frozen=True)
class Range:
    """The numbers that a field may hold."""

    low: float
    high: float
    wanted: str

    def excludes(self, values: Floats | float) -> Flags:
        return ~(np.greater_equal(values, self.low) & np.less_equal(values, self.high))

    def remedy(self, value: float) -> str:
        if self.high == MAX_MAGNITUDE < abs(value):
            return f"give {self.wanted}, no larger than {MAX_MAGNITUDE:g}."
        return f"give {self.wanted}."


ANY_NUMBER = Range(-MAX_MAGNITUDE, MAX_MAGNITUDE, "a number")
NOT_NEGATIVE = Range(0, MAX_MAGNITUDE, "a number of 0 or more")
POSITIVE = Range(1e-9, MAX_MAGNITUDE, "a number above 0")
SHARE = Range(0, 1, "a share from 0 to 1 (0.9 for 90%)")
EFFICIENCY = Range(0.01, 1, "a share from 0.01 to 1 (0.95 for 95%)")
LIMIT = Range(0, np.inf, "a number of 0 or more, or nothing for no limit")


class Problems:
    """Errors, which stop a load when it ends, and warnings, which stay with the scenario."""

    def __init__(self) -> None:
        self.errors: list[str] = []
        self.warnings: list[str] = []

    def add(self, place: str, text: str) -> None:
        self.errors.append(harmless(f"{place}: {text}"))

    def warn(self, text: str) -> None:
        self.warnings.append(harmless(text))

    def add_each(self, place: str, items: Sequence[Any] | np.ndarray, text: Callable[[Any], str]) -> None:
        """One error an item, with a count in place of a flood. `text` continues `place`."""
        self.errors += [harmless(place + text(item)) for item in items[:SHOWN_OF_A_KIND]]
        if len(items) > SHOWN_OF_A_KIND:
            self.add(place, f"{len(items) - SHOWN_OF_A_KIND:,} more like the last.")

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of a step that cannot go on, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.errors += map(harmless, error.problems)

    def raise_any(self) -> None:
        if self.errors:
            raise InputError(dict.fromkeys(self.errors))
