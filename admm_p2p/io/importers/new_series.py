"""A table over time that an import is about to write."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ...model.scenario import Floats, Horizon
from ..tables.plain_csv import write_csv_series
from ..tables.resample import step_edges_s
from ..tables.times import local_text


@dataclass(frozen=True)
class NewSeries:
    """`values` are shaped (name, row), with NaN for an empty cell."""

    edges_s: Floats
    names: list[str]
    values: Floats
    horizon: Horizon | None

    def on(self, horizon: Horizon, name: str) -> Floats:
        return (
            self.values[self.names.index(name), self._rows(horizon)].reshape(horizon.steps, -1).mean(axis=1)
        )

    def write(self, stem: Path, zone: ZoneInfo, *, with_offsets: bool) -> None:
        """Beyond the horizon, rows with nothing in them are left out."""
        kept = np.isnan(self.values).sum(axis=0) < len(self.names)
        if self.horizon:
            kept[self._rows(self.horizon)] = True
        times = [local_text(seconds, zone) for seconds in self.edges_s[:-1][kept].tolist()]
        times = times if with_offsets else [time.removesuffix("+00:00") for time in times]
        write_csv_series(stem, times, self.names, self.values if kept.all() else self.values[:, kept])

    def _rows(self, horizon: Horizon) -> slice:
        return slice(*np.searchsorted(self.edges_s, step_edges_s(horizon)[[0, -1]]))
