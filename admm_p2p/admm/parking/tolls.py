"""Prices that bound what parking can earn: tolls on spot classes through time, and one on each guest."""

from __future__ import annotations

import numpy as np

from ...jit import compiled, compiled_inner, compiled_sum
from ...scenario import Floats, Ints
from .offers import OVERLAP, Offers, guest_values

# How steeply `settle` makes tolls answer one guest too many, in typical tolls: at first, at last, and
# at most where the tolls themselves move.
_SWEEPS, _FIRST_SLOPE, _LAST_SLOPE, _MOST_PACE = 80, 0.002, 100.0, 0.1


def list_checkpoints(offers: Offers, most: int) -> Ints:
    """Number the moments at which spots are fullest. Guest g is parked at those from row[g, 0] to row[g, 1].

    With more than `most` such moments an even sample is kept, which only relaxes the problem.
    """
    arrivals, departures = np.unique(offers.arrival), np.sort(offers.departure) - OVERLAP
    gone = np.searchsorted(departures, np.append(arrivals, np.inf), side="right")
    moments = arrivals[np.diff(gone) > 0]
    moments = moments[:: -(-len(moments) // most) or 1]
    return np.stack(
        [np.searchsorted(moments, offers.arrival), np.searchsorted(moments, offers.departure - OVERLAP)],
        axis=1,
    )


@compiled
def lower_tolls(
    offers: Offers,
    samples: Ints,
    size: Floats,
    checkpoints: Ints,
    reached: float,
    enough: float,
    rounds: int,
    toll: Floats,
) -> tuple[float, Floats]:
    """Lower the bound by a deflected subgradient method, until it is within `enough` of `reached`.

    `toll` holds the running sums over checkpoints, then a row for the communities' caps; it is where the
    search starts and where its best lands. Returns the bound and each guest's price.
    """
    moments, classes, community = len(toll) - 2, len(samples), offers.community[samples]
    best_rate = toll[1:-1] - toll[:-2]
    rate, load, heading = best_rate.copy(), np.zeros((moments + 1, classes)), np.zeros((moments, classes))
    cap = np.minimum(offers.max_guests, len(checkpoints))
    best_entry, hosted, entry_heading = np.zeros(len(cap)), np.zeros(len(cap)), np.zeros(len(cap))
    for k in range(classes):
        best_entry[community[k]] = toll[-1, k]
    entry, trial, values = best_entry.copy(), np.zeros_like(toll), np.empty(classes)
    price, best_price = np.zeros(len(checkpoints)), np.zeros(len(checkpoints))
    best, pace, failures = np.inf, 0.3, 0
    for iteration in range(rounds):
        bound = 0.0
        for c in range(len(cap)):
            bound, hosted[c] = bound + entry[c] * cap[c], 0.0
        for j in range(moments):
            for k in range(classes):
                trial[j + 1, k], load[j, k] = trial[j, k] + rate[j, k], 0.0
                bound += rate[j, k] * size[k]
        for k in range(classes):
            trial[-1, k] = entry[community[k]]
        for g in range(len(checkpoints)):
            guest_values(offers, g, samples, values)
            come, go, pick, top = checkpoints[g, 0], checkpoints[g, 1], -1, 0.0
            for k in range(classes):
                net = values[k] - trial[go, k] + trial[come, k] - trial[moments + 1, k]
                if net > top:
                    pick, top = k, net
            bound, price[g] = bound + top, top
            if pick >= 0:
                load[come, pick] += 1
                load[go, pick] -= 1
                hosted[community[pick]] += 1
        if bound < best:
            best, pace, failures = bound, min(pace * 1.1, 2.0), 0
            best_rate, rate, best_entry, entry, best_price, price = (
                rate,
                best_rate,
                entry,
                best_entry,
                price,
                best_price,
            )
            toll[:] = trial
        else:
            failures += 1
            pace *= 0.7 if failures % 8 == 0 else 1.0
        if best - reached <= enough:
            break
        blend, norm = 0.1 if iteration else 1.0, 1e-12
        for j in range(moments):
            for k in range(classes):
                load[j + 1, k] += load[j, k]
                heading[j, k] += blend * (load[j, k] - size[k] - heading[j, k])
                norm += heading[j, k] ** 2 / size[k] * (heading[j, k] > 0 or best_rate[j, k] > 0)
        for c in range(len(cap)):
            entry_heading[c] += blend * (hosted[c] - cap[c] - entry_heading[c])
            norm += (
                moments * entry_heading[c] ** 2 / max(cap[c], 1) * (entry_heading[c] > 0 or best_entry[c] > 0)
            )
        step = pace * (best - reached) / norm
        for j in range(moments):
            for k in range(classes):
                rate[j, k] = max(best_rate[j, k] + step * heading[j, k] / size[k], 0.0)
        for c in range(len(cap)):
            entry[c] = max(best_entry[c] + step * moments * entry_heading[c] / max(cap[c], 1), 0.0)
    return best, best_price


@compiled
def settle(values: Floats, size: Floats, checkpoints: Ints, toll: Floats) -> Ints:
    """A class for each guest, or -1, that fills the classes almost exactly. `values` is (class, guest).

    Good tolls leave many guests indifferent, so they do not say who goes where. Here guests choose in
    turn, at tolls that rise and fall with the crowd, and ever more steeply: the method of multipliers.
    `toll` becomes the mean of the early, gentle sweeps, which makes a good bound.
    """
    (classes, guests), moments = values.shape, len(toll) - 2
    rate, excess = np.empty((classes, moments), np.float32), np.empty((classes, moments), np.float32)
    for k in range(classes):
        for j in range(moments):
            rate[k, j], excess[k, j] = toll[j + 1, k] - toll[j, k], -size[k]
    wish, mean, typical = np.full(guests, -1), np.zeros((classes, moments)), 0.0
    for k in range(classes):
        typical = max(typical, toll[moments, k] / moments)
    for sweep in range(_SWEEPS):
        slope = typical * _FIRST_SLOPE * (_LAST_SLOPE / _FIRST_SLOPE) ** ((sweep / _SWEEPS) ** 2.5)
        for g in range(guests):
            come, go = checkpoints[g, 0], checkpoints[g, 1]
            if wish[g] >= 0:
                _count(excess[wish[g], come:go], -1.0)
            wish[g], top = -1, 0.0
            for k in range(classes):
                net = values[k, g] - toll[moments + 1, k]
                if net > top:
                    net -= _crowded_toll(rate[k, come:go], excess[k, come:go], np.float32(slope))
                    if net > top:
                        wish[g], top = k, net
            if wish[g] >= 0:
                _count(excess[wish[g], come:go], 1.0)
        for k in range(classes):
            for j in range(moments):
                rate[k, j] = max(rate[k, j] + min(slope, _MOST_PACE * typical) * excess[k, j], 0.0)
                mean[k, j] += rate[k, j] * (_SWEEPS // 4 <= sweep < _SWEEPS // 2) / (_SWEEPS // 4)
    for k in range(classes):
        for j in range(moments):
            toll[j + 1, k] = toll[j, k] + mean[k, j]
    return wish


@compiled_inner
def _count(excess: Floats, change: float) -> None:
    for j in range(len(excess)):
        excess[j] += np.float32(change)


@compiled_sum
def _crowded_toll(rate: Floats, excess: Floats, slope: np.float32) -> np.float32:
    total = np.float32(0)
    for j in range(len(rate)):
        total += max(rate[j] + slope * (excess[j] + np.float32(0.75)), np.float32(0))
    return total
