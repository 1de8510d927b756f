"""Let spots settle on whole schedules at given prices, within their communities' caps."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats, Ints
from ....runtime.jit.loop import compiled, compiled_inner
from .shortlists import Shortlists, extend
from .sinkhorn import Spots


@compiled
def commit(spots: Spots, price: Floats, luck: Floats, lists: Shortlists, owner: Ints) -> None:
    """Give each spot in turn its best schedule of the guests that are left, with some `luck` added to each.

    A capped community's spots must come together. `owner` gets the spot's place in `spots`, and the guest an
    infinite price. Caps count down.
    """
    first, place, _, clear_of, _ = lists
    top, count = spots.top, len(spots.kind)
    so_far = np.full((len(price) + 1, top + 1), -np.inf)
    so_far[0, 0], quota, earned = 0.0, np.zeros(count, np.int64), np.empty((count, top + 1))
    for s in range(count):
        c, begin, end = spots.community[s], first[spots.kind[s]], s
        while top and (s == 0 or spots.community[s - 1] != c) and end < count and spots.community[end] == c:
            last = _fill_in(lists, spots.kind[end], price, luck[end * 7919 % len(price) :], so_far)
            for n in range(top + 1):
                earned[end, n] = so_far[last, n]
            end += 1
        _share_cap(earned, s, end, spots.cap[c], quota)
        i, n = _fill_in(lists, spots.kind[s], price, luck[s * 7919 % len(price) :], so_far), 0
        for guests in range(1, quota[s] + 1):
            n = guests if so_far[i, guests] > so_far[i, n] else n
        while i > 0 and spots.cap[c] >= 1:
            i -= 1
            if so_far[i + 1, n] > so_far[i, n]:
                j, start = begin + i, clear_of[begin + i]
                n -= 0 if n == top and (n == 0 or so_far[start, n] > so_far[start, n - 1]) else 1
                owner[place[j]], price[place[j]], i = s, np.inf, start
                spots.cap[c] -= 1


@compiled_inner
def _fill_in(lists: Shortlists, k: int, price: Floats, luck: Floats, so_far: Floats) -> int:
    """Class k's best schedules of each count, after each of its entries. Returns the last row."""
    first, place, value, clear_of, _ = lists
    for j in range(first[k], first[k + 1]):
        extend(so_far, j - first[k], clear_of[j], value[j] - price[place[j]] + luck[place[j]])
    return int(first[k + 1] - first[k])


@compiled_inner
def _share_cap(earned: Floats, begin: int, end: int, cap: float, quota: Ints) -> None:
    """Hand a community's entries to its spots, to those that gain most an entry first."""
    while True:
        best, best_spot, best_count = 0.0, -1, 0
        for s in range(begin, end):
            for more in range(1, int(min(earned.shape[1] - 1 - quota[s], cap)) + 1):
                gain = (earned[s, quota[s] + more] - earned[s, quota[s]]) / more
                if gain > best:
                    best, best_spot, best_count = gain, s, more
        if best_spot < 0:
            return
        quota[best_spot] += best_count
        cap -= best_count
