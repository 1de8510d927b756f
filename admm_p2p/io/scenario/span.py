"""The span that the columns of a scenario's tables have in common."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..problems import Problems, quoted
from ..tables.timed import Timed, usual
from ..tables.times import local_text
from .config import Config

# In the other tables, an empty cell has a meaning.
_LIMITING = ("load", "interruptible", "pv", "prices", "heating")


@dataclass(frozen=True)
class Reach:
    """From the first value of a column to its last."""

    table: str
    column: str
    start_s: float
    end_s: float

    def __str__(self) -> str:
        return f"{quoted(self.column)} in {self.table}.csv"


def reaches(timed: Mapping[str, Timed]) -> list[Reach]:
    found = []
    for table in _LIMITING:
        if (own := timed.get(table)) and own.start_s is not None:
            start_s, end_s = own.spans_s()
            for name, is_blank in zip(own.table.names, own.table.blanks(), strict=True):
                if not is_blank.all():
                    found.append(Reach(table, name, start_s[~is_blank].min(), end_s[~is_blank].max()))
    return found


def with_common_span(config: Config, timed: Mapping[str, Timed], problems: Problems) -> Config:
    """With `span = "common"`, the settings with that span, in whole steps, for a start or end not given."""
    load = timed["load"]
    if config.span != "common" or load.length_s is None or not (found := reaches(timed)):
        return config
    latest, earliest = max(found, key=lambda own: own.start_s), min(found, key=lambda own: own.end_s)
    step_s = config.step_minutes * 60 if config.step_minutes else usual(load.length_s)
    start_s, end_s, first_s = config.start_s, config.end_s, load.spans_s()[0].min()
    if start_s is None:
        start_s = first_s + np.ceil((latest.start_s - first_s) / step_s) * step_s
    if end_s is None:
        end_s = start_s + (earliest.end_s - start_s) // step_s * step_s
    if end_s <= start_s and config.start_s is config.end_s is None:
        problems.add(
            config.label,
            f"the tables have no step in common, as {earliest} ends at "
            f"{local_text(earliest.end_s, config.zone)} and {latest} starts at "
            f"{local_text(latest.start_s, config.zone)}; import data for the same days.",
        )
        problems.raise_any()  # with no horizon, every empty cell would be a problem
    return replace(config, start_s=start_s, end_s=end_s)
