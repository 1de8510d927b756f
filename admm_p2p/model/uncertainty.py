"""What a scenario leaves to chance: its guests' visits, and the errors of its forecasts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .table import Floats, Ints

FEATURES = ("arrival_h", "departure_h", "soc_arrival")


@dataclass(frozen=True)
class TruncatedNormal:
    """`mean` and `sd` are those of the normal before it is cut to `min` and `max`."""

    mean: float
    sd: float
    min: float
    max: float

    def quantile(self, share: Floats, at_least: Floats | float = -np.inf) -> Floats:
        from scipy.special import ndtr, ndtri

        low = np.clip(at_least, self.min, self.max)
        if self.sd == 0:
            return np.clip(np.full_like(share, self.mean), low, self.max)
        # Upper tails keep their precision when `at_least` lies far above the mean.
        above_low, above_max = ndtr((self.mean - low) / self.sd), ndtr((self.mean - self.max) / self.sd)
        above = above_low + share * (above_max - above_low)
        return np.where(above > 0, np.clip(self.mean - self.sd * ndtri(above), low, self.max), low)


@dataclass(frozen=True)
class GuestSampling:
    """A scenario's `[guest_sampling]`. Times are clock hours after local midnight."""

    draws: int = 1000
    keep: int = 3
    seed: int = 0
    arrival_h: TruncatedNormal = TruncatedNormal(8, 3, 5, 17)
    departure_h: TruncatedNormal = TruncatedNormal(16, 3, 11, 24)
    soc_arrival: TruncatedNormal = TruncatedNormal(0.5, 0.25, 0.3, 0.9)
    capacity_kwh: float = 25.0
    soc_departure: float = 0.9
    soc_min: float = 0.0
    charge_kw: float = 7.4
    discharge_kw: float = 0.0
    efficiency: float = 0.95


@dataclass(frozen=True, eq=False)
class GuestSample:
    """The draws, shaped (draw, FEATURES), each one's cluster, and the draw that stands for each cluster."""

    sampling: GuestSampling
    draws: Floats
    labels: Ints
    representatives: Ints

    @property
    def weights(self) -> Floats:
        """The share of the draws in each cluster."""
        return np.bincount(self.labels) / len(self.labels)


@dataclass(frozen=True)
class ForecastError:
    """A random factor on a series, lognormal with mean 1 and standard deviation `sd`.

    The correlation of its logarithm is exp(-lag / `correlation_h`) in time, `within_community` between two
    neighbours, and `between_communities` between any other two houses.
    """

    sd: float
    correlation_h: float = 3.0
    within_community: float = 1.0
    between_communities: float = 1.0


@dataclass(frozen=True)
class Uncertainty:
    """A scenario's `[uncertainty]`."""

    pv: ForecastError | None = None
    load: ForecastError | None = None
    price: ForecastError | None = None
