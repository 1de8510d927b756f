"""Minimising a convex, piecewise-linear function by the signs of its subgradients."""

from __future__ import annotations

from typing import Any

import numpy as np

from ....model.scenario import Floats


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
