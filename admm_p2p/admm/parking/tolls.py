"""Prices that bound what parking can earn: tolls on spot classes through time, and a price on each guest."""

from __future__ import annotations

import numpy as np

from ...jit import compiled
from ...scenario import Floats, Ints
from .offers import OVERLAP, Offers, guest_values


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
) -> tuple[float, Floats, Floats]:
    """Search for tolls with a low bound, by a deflected subgradient method, until within `enough` of `reached`.

    `toll` holds the running sums over checkpoints, then a row for the communities' caps; it is where the
    search starts and where its best lands. Returns the bound, each guest's price, and the caps' prices.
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
    return best, best_price, best_entry


@compiled
def best_diaries(values: Floats, arrival: Floats, departure: Floats) -> Floats:
    """For each row of guests' values, the most that one spot can earn from stays that do not overlap."""
    order = np.argsort(departure)
    clear_of = np.searchsorted(departure[order], arrival[order] + OVERLAP, side="right")
    earned, so_far = np.empty(len(values)), np.zeros(len(order) + 1)
    for row in range(len(values)):
        for i in range(len(order)):
            so_far[i + 1] = max(so_far[i], so_far[min(clear_of[i], i)] + values[row, order[i]])
        earned[row] = so_far[-1]
    return earned
