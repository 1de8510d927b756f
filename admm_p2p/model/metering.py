"""When each house is a member, and which of its values were filled in and not measured."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Protocol, TypeAlias

import numpy as np

from .table import Flags

Span: TypeAlias = tuple[float, float]  # seconds since 1970 UTC; the end is exclusive
ALWAYS: Span = (-np.inf, np.inf)


def hull(spans_s: Sequence[Span]) -> Span:
    """From the earliest start to the latest end."""
    return min(span[0] for span in spans_s), max(span[1] for span in spans_s)


class EvenSteps(Protocol):
    """A scenario's horizon."""

    @property
    def start_utc(self) -> datetime: ...
    @property
    def step_minutes(self) -> int: ...
    @property
    def steps(self) -> int: ...


@dataclass(frozen=True, eq=False)
class Metering:
    """By house's name and in absolute time, so that it holds for any window or part of its scenario.

    `members_s` has the houses that join or leave. `left_out` says where readings lie beyond a common span.
    `coarse_s` runs from a house's first reading that is longer than a step to its last.
    """

    members_s: Mapping[str, Span] = field(default_factory=dict)
    filled_s: Mapping[str, Sequence[Span]] = field(default_factory=dict)
    left_out: tuple[str, ...] = ()
    coarse_s: Mapping[str, Span] = field(default_factory=dict)

    def present(self, houses: Sequence[str], horizon: EvenSteps) -> Flags:
        """The steps in any part of which each house is a member, shaped (house, step)."""
        return _touched([[self.members_s.get(house, ALWAYS)] for house in houses], horizon)

    def filled(self, houses: Sequence[str], horizon: EvenSteps) -> Flags:
        """The steps of each member that hold any filled value, shaped (house, step)."""
        spans = [self.filled_s.get(house, ()) for house in houses]
        return _touched(spans, horizon) & self.present(houses, horizon)

    def coarse(self, houses: Sequence[str], horizon: EvenSteps) -> Flags:
        """The steps of each member over which longer readings were spread, shaped (house, step)."""
        spans = [[self.coarse_s[house]] if house in self.coarse_s else [] for house in houses]
        return _touched(spans, horizon) & self.present(houses, horizon)


def _touched(spans_s: Sequence[Sequence[Span]], horizon: EvenSteps) -> Flags:
    flags = np.zeros((len(spans_s), horizon.steps), bool)
    first_s, step_s = horizon.start_utc.timestamp(), horizon.step_minutes * 60
    for row, own in enumerate(spans_s):
        for span in own:
            start, end = (min(max((edge_s - first_s) / step_s, 0), horizon.steps) for edge_s in span)
            flags[row, int(start) : int(np.ceil(end))] = True
    return flags
