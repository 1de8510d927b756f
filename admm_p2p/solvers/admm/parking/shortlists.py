"""The pairs of a guest and a class of spot that are worth a look. Their number is linear in guests."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import compiled, inlined
from .. import tuning
from .offers import OVERLAP, Offers, pair_value

NEGLIGIBLE, NEVER = 12.0, -1e30  # logarithms of a ratio of weights, and of no weight
# Tables are several times quicker than exp and log, and any prices give a valid bound.
_FINENESS = 64
_RATIO = np.exp(np.arange(-NEGLIGIBLE * _FINENESS, NEGLIGIBLE * _FINENESS + 2) / _FINENESS)
_GROWTH, _SHARE = np.log1p(_RATIO), _RATIO / (1 + _RATIO)


class Classes(NamedTuple):
    sample: Ints  # a spot of the class
    size: Ints  # its open spots
    entry_price: Floats  # their mean price for a guest under their communities' caps


class Queue(NamedTuple):
    """Guests in order of departure. Here a guest goes by its place in it."""

    guest: Ints
    clear_of: Ints  # so many have left when this one comes

    @classmethod
    def of(cls, offers: Offers) -> Queue:
        guest = np.argsort(offers.departure, kind="stable")
        left = np.searchsorted(offers.departure[guest], offers.arrival[guest] + OVERLAP, side="right")
        return cls(guest, np.minimum(left, np.arange(len(guest))))


class Shortlists(NamedTuple):
    """Class k has the entries first[k]:first[k + 1], in the queue's order."""

    first: Ints
    place: Ints
    value: Floats
    clear_of: Ints  # so many of the class's own entries
    stands_for: Floats  # the logarithm of how many like classes the entry was drawn from

    @classmethod
    def empty(cls, classes: int) -> Shortlists:
        none = np.zeros(0, np.int64)
        return cls(np.zeros(classes + 1, np.int64), none, np.zeros(0), none, np.zeros(0))


def shortlist(
    offers: Offers,
    queue: Queue,
    classes: Classes,
    old: Shortlists,
    price: Floats,
    temperature: float,
    noise: Floats,
) -> Shortlists:
    """Let each guest draw its classes, by the odds that they would take it at these prices.

    A guest with an infinite price is left out. `noise` is the logarithm of exponential draws.
    """
    shape = (len(price), min(tuning.SHORTLIST_LENGTH, len(classes.sample)))
    kind, draw, (value, regret) = np.full(shape, -1), np.full(shape, np.inf), np.zeros((2, *shape))
    _draw_classes(offers, queue, classes, old, price, temperature, noise, kind, draw, value, regret)
    worst = (
        draw.max(axis=1, keepdims=True)
        if np.count_nonzero(classes.size) > tuning.SHORTLIST_LENGTH
        else np.inf
    )
    entries = np.flatnonzero(kind >= 0)
    entries = entries[np.argsort(kind.take(entries), kind="stable")]
    place, start = entries // shape[1], kind.take(entries) * len(price)
    first = np.searchsorted(start, np.arange(len(classes.size) + 1) * len(price))
    clear_of = np.searchsorted(start + place, start + queue.clear_of[place]) - first[kind.take(entries)]
    return Shortlists(
        first, place, value.take(entries), clear_of, np.maximum(regret - worst, 0).take(entries)
    )


@compiled
def _draw_classes(
    offers: Offers,
    queue: Queue,
    classes: Classes,
    old: Shortlists,
    price: Floats,
    temperature: float,
    noise: Floats,
    kind: Ints,
    draw: Floats,
    value: Floats,
    regret: Floats,
) -> None:
    """Keep each guest's lowest draws. Regret is minus the logarithm of a pair's odds, given the old lists."""
    guests, (first, place, old_value, _, stands_for) = len(price), old
    before, after, worth = np.zeros(guests + 1), np.zeros(guests + 1), np.empty(guests)
    worst, worst_draw, coldness = np.zeros(guests, np.int64), np.full(guests, np.inf), 1 / temperature
    for k in range(len(classes.size)):
        if classes.size[k] == 0:
            continue
        entry_price, j = classes.entry_price[k], first[k]
        for i in range(guests):
            before[i + 1], after[i], worth[i] = before[i], NEVER, NEVER
            if j < first[k + 1] and place[j] == i:
                worth[i] = (old_value[j] - price[i] - entry_price) / temperature + stands_for[j]
                before[i + 1], j = added(before[i], before[queue.clear_of[i]] + worth[i])[0], j + 1
        offset, whole = k * 2654435761 % (len(noise) - guests), before[guests] - np.log(classes.size[k])
        for i in range(guests - 1, -1, -1):
            start = queue.clear_of[i]
            if worth[i] > NEVER:
                after[start] = added(after[start], after[i + 1] + worth[i])[0]
            after[i] = added(after[i + 1], after[i])[0] if after[i] > NEVER else after[i + 1]
            if price[i] == np.inf:
                continue
            pair = pair_value(offers, queue.guest[i], classes.sample[k])
            own = whole - before[start] - after[i + 1] - (pair - price[i] - entry_price) * coldness
            if own + noise[offset + i] < worst_draw[i] and pair > 0:
                j = worst[i]
                kind[i, j], draw[i, j], value[i, j], regret[i, j] = k, own + noise[offset + i], pair, own
                for other in range(kind.shape[1]):
                    j = other if draw[i, other] > draw[i, j] else j
                worst[i], worst_draw[i] = j, draw[i, j]


@compiled
def best_schedules(offers: Offers, queue: Queue, samples: Ints, price: Floats, top: int) -> Floats:
    """What a spot of each class earns at most with each count of guests; `top` stands for more too."""
    guests = len(queue.guest)
    earned, so_far = np.empty((len(samples), top + 1)), np.full((guests + 1, top + 1), -np.inf)
    so_far[0, 0] = 0.0
    for k in range(len(samples)):
        for i in range(guests):
            extend(so_far, i, queue.clear_of[i], pair_value(offers, queue.guest[i], samples[k]) - price[i])
        for n in range(top + 1):
            earned[k, n] = so_far[guests, n]
    return earned


@inlined
def extend(so_far: Floats, i: int, start: int, worth: float) -> None:
    """Carry the best schedules of each count past guest i, which can follow those up to `start`."""
    top = so_far.shape[1] - 1
    so_far[i + 1, 0] = so_far[i, 0]
    for n in range(1, top + 1):
        so_far[i + 1, n] = max(so_far[i, n], so_far[start, n - 1] + worth)
    so_far[i + 1, top] = max(so_far[i + 1, top], so_far[start, top] + worth)


@inlined
def added(old: float, new: float) -> tuple[float, float]:
    """The sum of two weights that are held as logarithms, and the new one's share of it."""
    if new < old - NEGLIGIBLE or new < NEVER / 2:
        return old, 0.0
    if new > old + NEGLIGIBLE:
        return new, 1.0
    at = int((new - old + NEGLIGIBLE) * _FINENESS + 0.5)
    return old + _GROWTH[at], _SHARE[at]
