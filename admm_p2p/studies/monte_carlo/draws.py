"""The random days of a scenario. Each depends on the seed and its own number, and on nothing else."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...model.sampling import count_days, daily_stays, draw_factors, draw_guests
from ...model.scenario import Floats, Scenario
from ...model.uncertainty import FEATURES, Uncertainty

# Each has a random stream of its own, so that declaring one does not change the draws of another.
_SOURCES = ("guests", "pv", "load", "price")
_ENERGY_PRICES = ("grid_import", "grid_export", "guest_charge", "guest_discharge", "p2p")


class Draws:
    """Makes each draw, and sums it up in a few features for K-means.

    The features are the guests' mean arrival, departure and state of charge, and one error each for PV, load
    and price. However many houses and steps there are, the errors cannot outweigh the guests.
    """

    def __init__(self, scenario: Scenario, seed: int) -> None:
        self._seed, self._sample = seed, scenario.guest_sample
        self._errors = {name: e for name, e in vars(scenario.uncertainty or Uncertainty()).items() if e}
        if not self._sample and not self._errors:
            raise InputError(
                "The scenario declares no uncertainty, so every draw would be the same day. Add "
                "[guest_sampling] to scenario.toml, or an error such as `pv = { sd = 0.2 }` under "
                "[uncertainty]; or plan the day as it is with `admm-p2p run`."
            )
        self.feature_names = (
            *(FEATURES if self._sample else ()),
            *(f"{name}_error" for name in self._errors),
        )
        self._base = _without_sampled_guests(scenario)
        self._stakes = {name: _stake(scenario, name) for name in self._errors}

    def features(self, number: int) -> Floats:
        visits, factors = self._chance(number)
        errors = [np.sum(self._stakes[name] * (factor - 1)) for name, factor in factors.items()]
        return np.array([*(visits.mean(axis=(0, 1)) if self._sample else ()), *errors])

    def day(self, number: int) -> Scenario:
        visits, factors = self._chance(number)
        day = self._base
        if self._sample:
            sampled = daily_stays(self._sample.sampling, visits, day.horizon)
            day = replace(day, guests=day.guests.joined(sampled))
        if (pv := factors.get("pv")) is not None:
            day = replace(day, pv_kw=day.pv_kw * pv)
        if (load := factors.get("load")) is not None:
            day = replace(day, load_kw=day.load_kw * load, interruptible_kw=day.interruptible_kw * load)
        if (price := factors.get("price")) is not None:
            # One factor on all of them keeps their signs and their order.
            given = {name: getattr(day.prices, name) for name in _ENERGY_PRICES}
            moved = {name: series * price[0] for name, series in given.items() if series is not None}
            day = replace(day, prices=replace(day.prices, **moved))
        return day

    def _chance(self, number: int) -> tuple[Floats, dict[str, Floats]]:
        def stream(source: str) -> np.random.Generator:
            return np.random.default_rng([self._seed, number, _SOURCES.index(source)])

        horizon, community = self._base.horizon, self._base.houses.community
        visits: Floats = np.zeros(0)
        if self._sample:
            days, sampling = count_days(horizon), self._sample.sampling
            visits = draw_guests(sampling, days * sampling.keep, stream("guests")).reshape(
                days, sampling.keep, -1
            )
        return visits, {
            name: draw_factors(
                error, np.zeros(1, int) if name == "price" else community, horizon, stream(name)
            )
            for name, error in self._errors.items()
        }


def _without_sampled_guests(scenario: Scenario) -> Scenario:
    """The representatives that `run` hosts make way for each draw's own guests. Those of the table stay."""
    if not (sample := scenario.guest_sample):
        return scenario
    sampled = set(daily_stays(sample.sampling, sample.draws[sample.representatives], scenario.horizon).names)
    listed = np.flatnonzero([name not in sampled for name in scenario.guests.names])
    return replace(scenario, guests=scenario.guests.take(listed), guest_sample=None)


def _stake(scenario: Scenario, source: str) -> Floats:
    """How much an error in each house and step matters: its share of the energy, at the import price."""
    power_kw = scenario.pv_kw if source == "pv" else scenario.load_kw + scenario.interruptible_kw
    worth = power_kw * np.abs(scenario.prices.grid_import)[scenario.houses.tariff]
    if source == "price":
        worth = worth.sum(axis=0, keepdims=True)
    return worth / (worth.sum() or 1.0)
