"""The houses that need a balance of their own: for a limit that can bind, a peak charge or a storage rule."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...model.connections import house_limits, is_limited
from ...model.peaks import peak_terms
from ...model.scenario import Floats, Ints, Scenario
from ...model.table import Flags

# What a house has: any terms of its own, `storage_export = no`, `battery_grid_charging = no`, a peak charge.
OWN_TERMS, STAYS_HOME, ON_PV, PEAKED = range(4)
# Its series, all without the direct load: the least and the most net consumption, infinite where they cannot
# bind; the net consumption that adds nothing to the peak charge; and the load with nothing shed.
LEAST, MOST, FREE, FULL_LOAD = range(4)
# An import limit that is short by less than this still has a schedule, well within the model's 1e-6 kW.
FORGIVEN_KW = 3e-7


class HouseTerms(NamedTuple):
    house: Ints
    has: Flags  # (house, 4)
    kw: Floats  # (house, 4, step)

    @classmethod
    def of(cls, scenario: Scenario) -> HouseTerms:
        houses, cars = scenario.houses, scenario.cars
        limits, peaks = house_limits(scenario), peak_terms(scenario)
        battery_kw = houses.battery_kw * (houses.battery_kwh > 0)
        out_kw = battery_kw + np.bincount(cars.house, cars.discharge_kw, len(houses))
        in_kw = battery_kw + np.bincount(cars.house, cars.charge_kw, len(houses))
        for devices in (scenario.heaters, scenario.jobs):
            in_kw = in_kw + np.bincount(devices.house, devices.power_kw, len(houses))
        stays_home = ~houses.storage_export & (out_kw > 0)
        on_pv = ~houses.battery_grid_charging & (battery_kw > 0)
        limited = is_limited(limits.import_kw) | is_limited(limits.export_kw)
        rows = np.flatnonzero(limited | stays_home | on_pv | (peaks is not None))

        load_kw, pv_kw = scenario.load_kw[rows], scenario.pv_kw[rows]
        direct_kw = load_kw * (scenario.rules == "paper")
        full_kw = load_kw - direct_kw + scenario.interruptible_kw[rows]
        lowest_kw, highest_kw = load_kw - direct_kw - pv_kw - out_kw[rows, None], full_kw + in_kw[rows, None]
        least_kw, most_kw = -limits.export_kw[rows] - direct_kw, limits.import_kw[rows] - direct_kw
        least_kw = np.maximum(least_kw, np.where(stays_home[rows, None], -pv_kw, -np.inf))
        least_kw[lowest_kw >= least_kw], most_kw[highest_kw <= most_kw] = -np.inf, np.inf
        free_kw, peaked = np.zeros_like(full_kw), np.zeros(len(rows), bool)
        if peaks is not None:
            price = peaks.price[houses.tariff]
            # What the month has paid already buys as many kW as it would have cost in each step.
            np.divide(peaks.paid[:, peaks.month], price, out=free_kw, where=price > 0)
            free_kw += (peaks.free_kw[:, None] - direct_kw) * (price > 0)
            peaked |= ((highest_kw > free_kw) & (price > 0)).any(axis=1)
        binds = (np.isfinite(least_kw) | np.isfinite(most_kw)).any(axis=1)
        has = np.stack([binds, stays_home[rows], on_pv[rows], peaked], axis=1)
        has[:, OWN_TERMS] = own = has.any(axis=1)
        return cls(rows[own], has[own], np.stack([least_kw, most_kw, free_kw, full_kw], axis=1)[own])
