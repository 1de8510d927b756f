"""The span that the columns of a scenario's tables have in common."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ..problems import Problems, quoted
from ..tables.timed import Timed, usual
from ..tables.times import local_text
from .config import Config

METERS = ("load", "interruptible", "pv")
# In the other tables, an empty cell has a meaning.
_LIMITING = (*METERS, "prices", "heating")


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


def readings_left_out(config: Config, timed: Mapping[str, Timed]) -> Iterator[str]:
    """Where the common span stops short of some meter, and the column that is the cause."""
    found = reaches(timed) if config.span == "common" else []
    if not (meters := [own for own in found if own.table in METERS]):
        return
    latest, earliest = max(found, key=lambda own: own.start_s), min(found, key=lambda own: own.end_s)
    first_s, last_s = min(own.start_s for own in meters), max(own.end_s for own in meters)
    for asked_s, cause, verb, edge_s, meters_s, is_short in (
        (config.start_s, latest, "starts", latest.start_s, first_s, latest.start_s > first_s),
        (config.end_s, earliest, "ends", earliest.end_s, last_s, earliest.end_s < last_s),
    ):
        if asked_s is None and is_short:
            edge, meter = (local_text(seconds, config.zone) for seconds in (edge_s, meters_s))
            yield f"{cause} {verb} at {edge}, but a meter {verb} at {meter}"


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
