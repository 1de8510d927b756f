"""Synthetic daily curves of homes, shaped (house, step). `hours` is the middle of each step."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator

from ...model.scenario import Floats

_NOISE_MEMORY_H = 1.5
_SOLAR_NOON_H = 12.5
_DAYLIGHT_H = 13.5


def base_load_kw(rng: Generator, houses: int, hours: Floats) -> Floats:
    """Standby use, a morning and a larger evening peak, and some use by day: about 11 kWh in all."""
    shape_kw = (
        rng.uniform(0.12, 0.3, (houses, 1))
        + _peak(rng, houses, hours, at_h=7.3, width_h=0.9, height_kw=0.55)
        + _peak(rng, houses, hours, at_h=13.0, width_h=2.5, height_kw=0.2)
        + _peak(rng, houses, hours, at_h=19.0, width_h=1.6, height_kw=0.9)
    )
    size = rng.lognormal(0, 0.3, (houses, 1))
    return size * shape_kw * np.exp(0.25 * _noise(rng, houses, hours))


def interruptible_kw(rng: Generator, houses: int, hours: Floats) -> Floats:
    """Heating, cooling and hot water in four homes of five."""
    morning_kw = _peak(rng, houses, hours, at_h=8.0, width_h=1.2, height_kw=0.25)
    evening_kw = _peak(rng, houses, hours, at_h=18.3, width_h=2.0, height_kw=0.6)
    return (morning_kw + evening_kw) * (rng.random((houses, 1)) < 0.8)


def hot_water_kw(rng: Generator, houses: int, hours: Floats) -> Floats:
    """Heat drawn for morning and evening showers: about 5 kWh in all, and never above 2.6 kW."""
    morning_kw = _peak(rng, houses, hours, at_h=7.0, width_h=0.9, height_kw=1.0)
    return morning_kw + _peak(rng, houses, hours, at_h=20.5, width_h=1.5, height_kw=0.6)


def pv_kw(rng: Generator, peak_kw: Floats, community: np.ndarray, hours: Floats) -> Floats:
    """Roofs face different ways, and the houses of a community share its clouds."""
    from_noon = (hours - _SOLAR_NOON_H) / _DAYLIGHT_H
    sun = np.where(np.abs(from_noon) < 0.5, np.cos(np.pi * from_noon), 0.0) ** 1.5
    facing = 1 + rng.uniform(-1, 1, (len(peak_kw), 1)) * from_noon
    clear = np.clip(0.8 + 0.15 * _noise(rng, int(community.max()) + 1, hours), 0.2, 1)
    return 0.85 * peak_kw[:, None] * sun * facing * clear[community]


def between(hours: Floats, from_h: float, to_h: float) -> np.ndarray:
    return (hours >= from_h) & (hours < to_h)


def _peak(
    rng: Generator, houses: int, hours: Floats, at_h: float, width_h: float, height_kw: float
) -> Floats:
    """A bell whose time, width and height differ from house to house."""
    own_h = rng.normal(at_h, 0.8, (houses, 1))
    own_width_h = width_h * rng.uniform(0.7, 1.3, (houses, 1))
    return (
        height_kw * rng.uniform(0.4, 1.6, (houses, 1)) * np.exp(-0.5 * ((hours - own_h) / own_width_h) ** 2)
    )


def _noise(rng: Generator, rows: int, hours: Floats) -> Floats:
    """Standard normal noise with the same memory whatever the step."""
    kept = np.exp(-(hours[1] - hours[0]) / _NOISE_MEMORY_H)
    noise = rng.standard_normal((len(hours), rows))
    for step in range(1, len(hours)):
        noise[step] = kept * noise[step - 1] + np.sqrt(1 - kept**2) * noise[step]
    return noise.T
