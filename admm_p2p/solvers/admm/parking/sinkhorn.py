"""Prices at which spots want each guest once: Sinkhorn's method, with schedules in place of single picks.

At a temperature, a spot takes a schedule with odds that grow exponentially with its profit. A guest's
price then moves by the logarithm of how often it is taken, and so does a community's price of entry.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import compiled, compiled_inner
from .. import tuning
from .shortlists import NEGLIGIBLE, NEVER, Shortlists, added


class Spots(NamedTuple):
    """The spots that are still open, and the guests that each community may still take."""

    kind: Ints  # the class
    community: Ints
    cap: Floats  # (community,)
    top: int  # schedules are told apart by their count of guests up to this, which stands for more too


@compiled
def balance(
    spots: Spots, price: Floats, entry_price: Floats, lists: Shortlists, temperatures: Floats
) -> None:
    """Move the prices in place, once at each temperature."""
    first, place, value, clear_of, stands_for = lists
    classes, top, longest = len(first) - 1, spots.top, 0
    for k in range(classes):
        longest = max(longest, first[k + 1] - first[k])
    weight, chance = np.full((longest + 1, top + 1), NEVER), np.zeros((first[classes], top + 2), np.float32)
    by_count, flow = np.empty((classes, top + 1)), np.empty((longest + 1, top + 1))
    weight[0, 0], moved = 0.0, np.zeros(len(price))
    for temperature in temperatures:
        coldness = 1 / temperature
        for k in range(classes):
            for i in range(first[k + 1] - first[k]):
                j = first[k] + i
                worth, start = (value[j] - price[place[j]]) * coldness + stands_for[j], clear_of[j]
                weight[i + 1, 0] = weight[i, 0]
                for n in range(1, top + 1):
                    weight[i + 1, n], chance[j, n] = added(weight[i, n], weight[start, n - 1] + worth)
                weight[i + 1, top], chance[j, top + 1] = added(weight[i + 1, top], weight[start, top] + worth)
            for n in range(top + 1):
                by_count[k, n] = weight[first[k + 1] - first[k], n]
        filled, taken = _fill(spots, by_count, temperature, entry_price), np.zeros(len(price))
        for k in range(classes):
            count = first[k + 1] - first[k]
            for n in range(top + 1):
                for i in range(count):
                    flow[i, n] = 0.0
                flow[count, n] = filled[k, n]
            for i in range(count - 1, -1, -1):
                j = first[k] + i
                start, took = clear_of[j], flow[i + 1, top] * chance[j, top + 1]
                flow[start, top] += took
                flow[i + 1, top] -= took
                flow[i, 0] += flow[i + 1, 0]
                for n in range(1, top + 1):
                    own = flow[i + 1, n] * chance[j, n]
                    flow[start, n - 1] += own
                    flow[i, n] += flow[i + 1, n] - own
                    took += own
                taken[place[j]] += took
        # Guests of one schedule sway each other, so long schedules call for short steps.
        stride = temperature * min(1.0, tuning.SHORT_SCHEDULE * len(spots.kind) / (taken.sum() + 1e-9))
        for g in range(len(price)):
            if price[g] < np.inf:
                # A price that fell too far at once would draw every spot of a class to one guest.
                move = tuning.MOMENTUM * moved[g] + stride * _step(taken[g])
                moved[g] = max(move, -tuning.MOST_PRICE_FALL * temperature, -price[g])
                price[g] += moved[g]


@compiled_inner
def _step(crowding: float) -> float:
    return min(max(np.log(crowding + 1e-30), -tuning.MOST_PRICE_STEP), tuning.MOST_PRICE_STEP)


@compiled
def _fill(spots: Spots, by_count: Floats, temperature: float, entry_price: Floats) -> Floats:
    """How many spots of each class take each count of guests. Moves the prices of entry too."""
    filled, entered, odds = np.zeros_like(by_count), np.zeros(len(spots.cap)), np.empty(spots.top + 1)
    for last in (False, False, True):
        entered[:] = 0.0
        for s in range(len(spots.kind) if last or spots.top else 0):
            k, c, most, total = spots.kind[s], spots.community[s], NEVER, 0.0
            for n in range(spots.top + 1):
                odds[n] = by_count[k, n] - n * entry_price[c] / temperature
                most = max(most, odds[n])
            for n in range(spots.top + 1):
                odds[n] = np.exp(odds[n] - most) if odds[n] > most - NEGLIGIBLE else 0.0
                total += odds[n]
            for n in range(spots.top + 1):
                entered[c] += n * odds[n] / total
                filled[k, n] += last * odds[n] / total
        for c in range(0 if last else len(entered)):
            crowding = entered[c] / max(spots.cap[c], 1e-9)
            entry_price[c] = max(entry_price[c] + 2 * temperature * _step(crowding), 0.0)
    return filled
