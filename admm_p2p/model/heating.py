"""Heaters as the solvers see them: their COP, what a step does, and a band that can be kept."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .homes import Heaters
from .scenario import Scenario
from .table import Flags, Floats

MOST_COP = 7.0
SHARE_OF_CARNOT = 0.4
ZERO_C_IN_K = 273.15
# A band that is missed by less than this gives way without a warning.
_UNFELT_K = 1e-6


class Response(NamedTuple):
    """temp[t+1] = keep·temp[t] + drift_k + k_per_kw·power. Each broadcasts to (heater, step)."""

    keep: Floats
    drift_k: Floats
    k_per_kw: Floats  # negative for a cooler


class Band(NamedTuple):
    """Temperatures at the end of each step, shaped (heater, step)."""

    min_c: Floats
    max_c: Floats


def cop_from_supply(supply_c: Floats, cools: Flags, outdoor_c: Floats) -> Floats:
    """Shaped (heater, step): a share of Carnot's COP."""
    lift_k = np.where(cools, -1, 1)[:, None] * (supply_c[:, None] - outdoor_c)
    ideal_k = SHARE_OF_CARNOT * (supply_c[:, None] + ZERO_C_IN_K)
    return np.divide(ideal_k, lift_k, out=np.full(lift_k.shape, MOST_COP), where=MOST_COP * lift_k > ideal_k)


def response(heaters: Heaters, step_h: float) -> Response:
    loss = heaters.loss_kw_per_k[:, None]
    decay = step_h * loss / heaters.capacity_kwh_per_k[:, None]
    lost = -np.expm1(-decay)  # exact even for a tank that loses almost nothing
    return Response(
        keep=np.exp(-decay),
        drift_k=lost * heaters.ambient_c - lost / loss * heaters.draw_kw,
        k_per_kw=np.where(heaters.cools[:, None], -lost, lost) / loss * heaters.cop,
    )


def kept_band(scenario: Scenario) -> Band:
    """The band, given way where it cannot be kept, and with the end condition in its last step."""
    heaters = scenario.heaters
    (min_c, max_c), coldest_c, warmest_c = _given_way(scenario)
    at_least_c, at_most_c = np.minimum(heaters.end_c, warmest_c), np.maximum(heaters.end_c, coldest_c)
    min_c[:, -1] = np.maximum(min_c[:, -1], np.where(heaters.cools, -np.inf, at_least_c))
    max_c[:, -1] = np.minimum(max_c[:, -1], np.where(heaters.cools, at_most_c, np.inf))
    return Band(min_c, max_c)


def missed_bands(scenario: Scenario) -> list[str]:
    """A warning for each heater, and each edge of its band, that must give way."""
    heaters, horizon, warnings = scenario.heaters, scenario.horizon, []
    band = _given_way(scenario)[0]
    for side, missed_k in (("cold", heaters.min_c - band.min_c), ("warm", band.max_c - heaters.max_c)):
        for row in np.flatnonzero((missed_k > _UNFELT_K).any(axis=1)):
            first = horizon.time_at(np.argmax(missed_k[row] > _UNFELT_K) * horizon.step_h)
            is_weak = heaters.cools[row] == (side == "warm")
            warnings.append(
                f"Heater {heaters.names[row]!r} cannot keep its band, first in the step from "
                f"{first:%Y-%m-%d %H:%M}: {'at full power' if is_weak else 'even when off'} it is up to "
                f"{missed_k[row].max():.3g} K too {side}. The band gives way by that much."
            )
    return warnings


def _given_way(scenario: Scenario) -> tuple[Band, Floats, Floats]:
    """The band, and the coldest and the warmest end that can be reached inside it."""
    heaters = scenario.heaters
    shape = (len(heaters), scenario.horizon.steps)
    min_c, max_c = (np.array(np.broadcast_to(edge, shape), float) for edge in (heaters.min_c, heaters.max_c))
    keep, drift_k, k_per_kw = response(heaters, scenario.horizon.step_h)
    full_k = k_per_kw * heaters.power_kw[:, None]
    least_k, most_k = drift_k + np.minimum(full_k, 0), drift_k + np.maximum(full_k, 0)
    coldest_c = warmest_c = heaters.start_c
    for step in range(shape[1] if len(heaters) else 0):
        coldest_c = keep[:, 0] * coldest_c + least_k[:, step]
        warmest_c = keep[:, 0] * warmest_c + most_k[:, step]
        min_c[:, step] = np.minimum(min_c[:, step], warmest_c)
        max_c[:, step] = np.maximum(max_c[:, step], coldest_c)
        coldest_c, warmest_c = np.maximum(coldest_c, min_c[:, step]), np.minimum(warmest_c, max_c[:, step])
    return Band(min_c, max_c), coldest_c, warmest_c
