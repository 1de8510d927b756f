"""The parking assignment as a MILP over classes of spots, for problems small enough."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats, Ints
from ...programme import Programme
from .offers import OVERLAP, Offers, guest_caps, value_table


def best_classes(
    offers: Offers, samples: Ints, size: Floats, money: float, allowance: float, seconds: float
) -> tuple[Ints, float]:
    """The class of each guest in the best assignment, or -1, and a bound. `money` is a typical amount.

    Within a class only the count of parked guests matters, since intervals colour greedily.
    """
    programme, values, checkpoints = Programme(), value_table(offers, samples), _checkpoints(offers)
    guests, community = values.shape[1], offers.community[samples, None]
    cap = guest_caps(offers)
    parks = programme.columns(0, 1, np.maximum(values, 0) / money, values > 0, whole=True)
    programme.add(programme.rows(-np.inf, np.ones(guests)), parks, 1)
    programme.add(programme.rows(-np.inf, cap)[community], parks, cap[community] < guests)
    parked = programme.columns(np.zeros((len(samples), checkpoints.max() + 1)), size[:, None])
    counts = programme.rows(0, 0, (parked, -1))
    programme.add(counts[:, 1:], parked[:, :-1], 1)
    programme.add(counts[:, checkpoints[:, 0]], parks, 1)
    programme.add(counts[:, checkpoints[:, 1]], parks, -1)
    answer = programme.maximise(mip_abs_gap=allowance / money, mip_max_nodes=500, time_limit=seconds)
    taken = np.zeros(parks.shape, bool) if answer.x is None else answer.x[parks] > 0.5
    return np.where(taken.any(axis=0), taken.argmax(axis=0), -1), answer.bound * money


def _checkpoints(offers: Offers) -> Ints:
    """Number the moments at which spots are fullest. Guest g is parked at those in range(*row[g])."""
    arrivals, departures = np.unique(offers.arrival), offers.departure - OVERLAP
    gone = np.searchsorted(np.sort(departures), np.append(arrivals, np.inf), side="right")
    return np.searchsorted(arrivals[np.diff(gone) > 0], np.stack([offers.arrival, departures], axis=1))
