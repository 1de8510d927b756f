"""Put guests on actual spots, following their wishes and minding each connection's room."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import compiled, compiled_inner
from .. import tuning
from .offers import OVERLAP, Offers, guest_values

NO_SPOT = -1


class Needs(NamedTuple):
    """What guests ask of the connections, and what they would pay."""

    room_kw: Floats  # (community, step): left by the houses' natural consumption
    rating_kw: Floats  # (guest,)
    energy: Floats  # (guest,): to be drawn, in kW-steps
    crowding_cost: float  # of a kW-step that does not fit in the room
    charge_price: Floats  # (spot,): what a guest pays for energy there on average, above the cheapest
    tie: float  # values nearer than this are equal


def place(offers: Offers, needs: Needs, members: Ints, first: Ints, wish: Ints) -> tuple[Ints, float]:
    """Each guest's spot, and their total value.

    Class k holds the spots `members[first[k]:first[k + 1]]`. In the first pass guests come in order of
    arrival and take the class that they `wish`, or with no wishes the best. Later passes move guests to
    better free spots.
    """
    spot, worth = _place(offers, needs, members, first, wish, np.argsort(offers.arrival, kind="stable"))
    return spot, float(worth.sum())


@compiled
def _place(
    offers: Offers, needs: Needs, members: Ints, first: Ints, wish: Ints, order: Ints
) -> tuple[Ints, Floats]:
    arrival, departure, community = offers.arrival, offers.departure, offers.community
    guests, classes = len(arrival), len(first) - 1
    spot, worth = np.full(guests, NO_SPOT), np.zeros(guests)
    head, following = np.full(len(members), -1), np.full(guests, -1)  # the guests of a spot, as a linked list
    room_kw, left = needs.room_kw.copy(), offers.max_guests.copy()
    values, rank, drawn = np.empty(classes), np.empty(classes), np.zeros((guests, room_kw.shape[1]))
    samples = members[first[:-1]]
    one_price = not needs.charge_price.any()
    resume = np.zeros(classes, np.int64)
    for sweep in range(3):
        for g in order:
            guest_values(offers, g, samples, values)
            best, best_score, best_value, best_ease = spot[g], -needs.tie, worth[g], 0.0
            if best != NO_SPOT:
                _unlink(head, following, best, g)
                left[community[best]] += 1
                for t in range(room_kw.shape[1]):
                    room_kw[community[best], t] += drawn[g, t]
                best_score = worth[g] - _crowding(offers, needs, room_kw, g, best)[0]
                best_ease = np.inf
            for k in range(classes):
                rank[k] = values[k]
                if sweep == 0 and len(wish):
                    rank[k] = values[k] if k == wish[g] else -np.inf
            favourite = int(np.argmax(rank))
            for turn in range(classes):
                k = (favourite + turn) % classes
                if not rank[k] >= best_score - needs.tie or (
                    sweep and best != NO_SPOT and rank[k] <= best_score + needs.tie and one_price
                ):
                    continue
                tries, size = 0, first[k + 1] - first[k]
                for i in range(size):
                    s = members[first[k] + (resume[k] + i) % size]
                    other = head[s]
                    while other >= 0 and (
                        departure[other] <= arrival[g] + OVERLAP or departure[g] <= arrival[other] + OVERLAP
                    ):
                        other = following[other]
                    if other >= 0 or left[community[s]] < 1:
                        continue
                    cost, ease = _crowding(offers, needs, room_kw, g, s)
                    score, better = rank[k] - cost, rank[k] - cost > best_score + needs.tie
                    if not better and score >= best_score - needs.tie:
                        # Among equals: the spot that costs the guest least, then that with most room.
                        dearer = 0.0 if best == NO_SPOT else needs.charge_price[s] - needs.charge_price[best]
                        better = best == NO_SPOT or dearer < 0 or (dearer == 0 and ease > best_ease)
                    if better:
                        best, best_score, best_value, best_ease = s, score, values[k], ease
                    tries += 1
                    if tries >= tuning.SPOTS_COMPARED * (1 if cost == 0 else 8):
                        resume[k] += i + 1
                        break
            spot[g], worth[g] = best, best_value
            if best != NO_SPOT:
                head[best], following[g] = g, head[best]
                left[community[best]] -= 1
                _draw(offers, needs, room_kw, g, best, drawn[g])
    return spot, worth


@compiled_inner
def _unlink(head: Ints, following: Ints, s: int, g: int) -> None:
    if head[s] == g:
        head[s] = following[g]
        return
    other = head[s]
    while following[other] != g:
        other = following[other]
    following[other] = following[g]


@compiled_inner
def _crowding(offers: Offers, needs: Needs, room_kw: Floats, g: int, s: int) -> tuple[float, float]:
    """The cost of the guest's energy that does not fit in the room, and the least room during its stay."""
    arrival, departure, c = offers.arrival[g], offers.departure[g], offers.community[s]
    power_kw, fits, ease = min(needs.rating_kw[g], offers.charger_kw[s]), 0.0, np.inf
    for t in range(int(arrival), min(int(departure) + 1, room_kw.shape[1])):
        fits += min(power_kw * (min(departure, t + 1) - max(arrival, t)), max(room_kw[c, t], 0.0))
        ease = min(ease, room_kw[c, t])
    return max(needs.energy[g] * (1 - 1e-9) - fits, 0.0) * needs.crowding_cost, ease


@compiled_inner
def _draw(offers: Offers, needs: Needs, room_kw: Floats, g: int, s: int, drawn: Floats) -> None:
    """Take the guest's energy out of the room, in proportion to what fits in each step."""
    arrival, departure, c = offers.arrival[g], offers.departure[g], offers.community[s]
    power_kw, total = min(needs.rating_kw[g], offers.charger_kw[s]), 0.0
    for t in range(len(drawn)):
        drawn[t] = min(power_kw * max(min(departure, t + 1) - max(arrival, t), 0.0), max(room_kw[c, t], 0.0))
        total += drawn[t]
    for t in range(len(drawn)):
        drawn[t] *= min(1.0, needs.energy[g] / total) if total > 0 else 0.0
        room_kw[c, t] -= drawn[t]
