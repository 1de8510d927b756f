"""What a home may have besides storage, as the user gave it: heaters, jobs, and limits that vary."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .table import Flags, Floats, Ints, Table

HEATER_SERIES = ("min_c", "max_c", "ambient_c", "cop", "draw_kw")


@dataclass(frozen=True, eq=False)
class Heaters(Table):
    """A row a heat pump, air conditioner or hot-water tank."""

    names: tuple[str, ...]
    house: Ints
    cools: Flags
    power_kw: Floats
    capacity_kwh_per_k: Floats
    loss_kw_per_k: Floats
    start_c: Floats
    end_c: Floats  # to end no colder than, or a cooler no warmer: the start, except in a rolling run
    supply_c: Floats  # what `cop` was worked out from, or NaN
    # Shaped (heater, step). The band holds at the end of the step.
    min_c: Floats
    max_c: Floats
    ambient_c: Floats
    cop: Floats
    draw_kw: Floats

    @classmethod
    def none(cls) -> Heaters:
        columns: list[Any] = [np.zeros(0, np.int64), np.zeros(0, bool), *[np.zeros(0)] * 6]
        series: list[Any] = [np.zeros((0, 1))] * len(HEATER_SERIES)
        return cls((), *columns, *series)

    def during(self, steps: slice) -> Heaters:
        cut: dict[str, Any] = {name: getattr(self, name)[:, steps] for name in HEATER_SERIES}
        return replace(self, **cut) if len(self) else self


@dataclass(frozen=True, eq=False)
class Jobs(Table):
    """A row a shiftable job, named by its device.

    Times are hours since the horizon's start. A window overlaps the horizon but may run past either end.
    """

    names: tuple[str, ...]
    house: Ints
    earliest_h: Floats
    latest_h: Floats
    energy_kwh: Floats
    power_kw: Floats

    @classmethod
    def none(cls) -> Jobs:
        return cls((), np.zeros(0, np.int64), *[np.zeros(0)] * 4)

    def rows_within(self, start_h: float, end_h: float) -> Ints:
        return np.flatnonzero((self.latest_h > start_h + 1e-9) & (self.earliest_h < end_h - 1e-9))

    def within(self, start_h: float, end_h: float) -> Jobs:
        """The jobs whose windows overlap a span, timed from its start."""
        kept = self.take(self.rows_within(start_h, end_h))
        return replace(kept, earliest_h=kept.earliest_h - start_h, latest_h=kept.latest_h - start_h)


@dataclass(frozen=True, eq=False)
class VaryingLimits:
    """Limits shaped (house, step) or (community, step): infinite where there is none, None if all are."""

    import_kw: Floats | None = None
    export_kw: Floats | None = None

    def part(self, index: Any) -> VaryingLimits:
        return VaryingLimits(*(None if kw is None else kw[index] for kw in (self.import_kw, self.export_kw)))
