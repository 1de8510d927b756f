"""Minimising a convex, piecewise-linear function from its values and subgradients."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ....model.scenario import Floats
from .. import tuning

Function = Callable[[Floats], tuple[float, Floats]]


class Rprop:
    """Moves each coordinate against the sign of its slope, by a stride that shrinks when the sign turns."""

    def __init__(self, x: Floats, step: float) -> None:
        self.x, self._stride, self._side = x, np.full(x.shape, step), np.zeros(x.shape)

    def step(self, slope: Floats, noise: float = 0.0) -> None:
        side = np.sign(slope) * (np.abs(slope) > noise)
        self._stride *= np.select([side * self._side < 0, side * self._side > 0], [0.5, 1.2], 1.0)
        self.x, self._side = self.x - side * self._stride, side

    def keep(self, index: Any) -> None:
        """Drop the other coordinates."""
        self.x, self._stride, self._side = self.x[index], self._stride[index], self._side[index]


def rprop(
    function: Function, x: Floats, step: float, enough: float, evaluations: int, stopped: Callable[[], object]
) -> Floats:
    """The best point found before a stretch of evaluations gains less than `enough`."""
    (best, slope), best_x, search, patience = function(x), x, Rprop(x, step), tuning.RPROP_PATIENCE
    record = [best]
    while len(record) < evaluations and not stopped():
        if len(record) >= patience and record[-patience] - best < enough:
            break
        search.step(slope)
        value, slope = function(search.x)
        if value < best:
            best, best_x = value, search.x
        record.append(best)
    return best_x


def r_algorithm(
    function: Function,
    x: Floats,
    step: float,
    enough: float,
    evaluations: int,
    stopped: Callable[[], object],
) -> Floats:
    """Shor's method: descend along subgradients, and stretch the space across each kink on the way."""
    stretch, (best, slope), best_x = np.eye(len(x)), function(x), x
    record = [best]
    while len(record) < evaluations and not stopped():
        heading = stretch.T @ slope
        if not heading.any() or (
            len(record) > 2 * tuning.R_PATIENCE + len(x) // 2 and record[-tuning.R_PATIENCE] - best < enough
        ):
            break
        direction, before = stretch @ (heading / np.linalg.norm(heading)), slope
        for taken in range(1, 30):
            x = x - step * direction
            value, slope = function(x)
            if value < best:
                best, best_x = value, x
            record.append(best)
            step *= 1.2 if taken % 2 == 0 else 1.0
            if direction @ slope <= 0:
                break
        step *= 0.95 if taken == 1 else 1.0
        across = stretch.T @ (slope - before)
        if across.any():
            across /= np.linalg.norm(across)
            stretch += np.outer((1 / tuning.DILATION - 1) * (stretch @ across), across)

    return best_x
