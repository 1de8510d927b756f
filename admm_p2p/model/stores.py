"""The general store: the one form in which the decomposed method sees any device."""

from __future__ import annotations

from dataclasses import dataclass

from .scenario import Floats


@dataclass(frozen=True, eq=False)
class StoreSpec:
    """A row a store, with a level in any unit, such as kWh or K. It never charges and discharges at once.

        level[t+1] = keep·level[t] + gain_in·charge - discharge/gain_out + drift
        low <= level[t+1] <= high

    `charge_kw` is shaped (store, step), and the other series broadcast to that. Gains are positive, and
    `keep` lies in [0, 1]. The bounds must be within reach.
    """

    start: Floats  # (store,)
    low: Floats
    high: Floats
    charge_kw: Floats
    gain_in: Floats
    discharge_kw: Floats | float = 0.0
    gain_out: Floats | None = None  # by default, what loses nothing
    keep: Floats | float = 1.0
    drift: Floats | float = 0.0
    charge_value: Floats | float = 0.0  # what a kWh earns, besides the price of the power itself
    discharge_value: Floats | float = 0.0
