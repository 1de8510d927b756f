"""The MILP's kinds of variable. Each has finite bounds, from which a stopped search takes its bound."""

from __future__ import annotations

from typing import Any, TypeAlias

import cvxpy as cp
import numpy as np

from ...model.scenario import Floats
from .fleet import sum_by

Rule: TypeAlias = list[Any]


def bounded(least: Floats, most: Floats) -> Any:
    return cp.Variable(most.shape, bounds=[np.array(least, dtype=float), np.array(most, dtype=float)])


def flow(most: Floats) -> Any:
    return bounded(np.zeros(most.shape), most)


def binary(values: Floats) -> Any:
    """0 or 1 as given, and free where `values` is NaN."""
    free = np.isnan(values)
    fixed = cp.Constant(np.nan_to_num(values))
    if not free.any():
        return fixed
    place = sum_by(np.flatnonzero(free), values.size)
    return fixed + cp.reshape(place @ cp.Variable(int(free.sum()), boolean=True), values.shape, order="C")
