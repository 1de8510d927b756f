"""Lays rows of any length onto equal steps. A step gets the time-weighted mean, which keeps energy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.scenario import Flags, Floats, Horizon, Ints

NO_ROW = -1


@dataclass(frozen=True)
class Pieces:
    """The steps, cut wherever a row begins or ends. Each piece lies in one step, and in one row or none."""

    edges_s: Floats
    row: Ints
    share: Floats
    first_of_step: Ints

    @classmethod
    def cut(cls, start_s: Floats, end_s: Floats, step_edges_s: Floats) -> Pieces:
        """The rows must be in order of time and must not overlap."""
        inside_s = np.clip(np.append(start_s, end_s), step_edges_s[0], step_edges_s[-1])
        edges_s = np.union1d(step_edges_s, inside_s)
        row = np.searchsorted(start_s, edges_s[:-1], "right") - 1
        row[edges_s[:-1] >= np.append(end_s, -np.inf)[row]] = NO_ROW
        share = np.diff(edges_s) / (step_edges_s[1] - step_edges_s[0])
        return cls(edges_s, row, share, np.searchsorted(edges_s, step_edges_s[:-1]))

    @property
    def are_whole_rows(self) -> bool:
        """Whether the steps are the rows themselves, so that there is nothing to do."""
        return len(self.row) == len(self.first_of_step) and np.array_equal(self.row, np.arange(len(self.row)))

    def of(self, values: Floats) -> Floats:
        """Values shaped (name, row) as (name, piece), with NaN where there is no row."""
        return np.append(values, np.full((len(values), 1), np.nan), axis=1)[:, self.row]

    def means(self, by_piece: Floats) -> Floats:
        return np.add.reduceat(by_piece * self.share, self.first_of_step, axis=-1)

    def runs_s(self, flags: Flags) -> Floats:
        """The start and end of each run of flagged pieces."""
        return self.edges_s[np.flatnonzero(np.diff(flags, prepend=False, append=False))].reshape(-1, 2)


def step_edges_s(horizon: Horizon) -> Floats:
    return horizon.start_utc.timestamp() + np.arange(horizon.steps + 1) * horizon.step_minutes * 60.0


def filling(method: str, at_s: Floats, known_s: Floats, known: Floats) -> Floats:
    """Values for the moments `at_s`. Beyond the first and last known moment, the nearest value holds."""
    if method == "zero":
        return np.zeros(len(at_s))
    if method == "previous":
        return known[np.maximum(np.searchsorted(known_s, at_s) - 1, 0)]
    return np.interp(at_s, known_s, known)
