"""Continuous piecewise-linear functions on an interval, concave or not.

A function is a row of a pool shaped (function, point, 2), and a count of points, which rise in x.
Passing rows by number rather than as views keeps reference counting out of these inner loops.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import as_int, compiled_inner

MAX_POINTS = 160  # of an operand; a row has room for the intermediate results
ROW_POINTS = 16 * MAX_POINTS + 4  # not a multiple of a page, or all rows would share cache sets
SCRATCH_ROWS = 4  # the pool's first rows, which `convolve` overwrites
_NOISE = 1e-13


@compiled_inner
def value_at(pool: Floats, f: int, count: int, x: float) -> float:
    """The value at x, or at the nearer end for an x outside."""
    if x <= pool[f, 0, 0]:
        return pool[f, 0, 1]
    low, high = 0, count - 1
    if x >= pool[f, high, 0]:
        return pool[f, high, 1]
    while high - low > 1:
        middle = (low + high) // 2
        if pool[f, middle, 0] <= x:
            low = middle
        else:
            high = middle
    share = (x - pool[f, low, 0]) / (pool[f, high, 0] - pool[f, low, 0])
    return pool[f, low, 1] + share * (pool[f, high, 1] - pool[f, low, 1])


@compiled_inner
def append(pool: Floats, f: int, count: int, x: float, y: float) -> int:
    """Add a point at the right end, in place of one that it makes redundant. Returns the new count."""
    if count > 0 and x - pool[f, count - 1, 0] <= _NOISE * (abs(x) + abs(pool[f, 0, 0])):
        pool[f, count - 1, 1] = max(y, pool[f, count - 1, 1])
        return count
    if count > 1:
        x0, y0, x1, y1 = (
            pool[f, count - 2, 0],
            pool[f, count - 2, 1],
            pool[f, count - 1, 0],
            pool[f, count - 1, 1],
        )
        if abs((y1 - y0) * (x - x0) - (y - y0) * (x1 - x0)) <= _NOISE * (x - x0) * (abs(y) + abs(y0)):
            count -= 1
    pool[f, count, 0], pool[f, count, 1] = x, y
    return count + 1


@compiled_inner
def restrict(pool: Floats, f: int, count: int, low: float, high: float, out: int) -> int:
    """The function on [low, high], or its nearest end should rounding leave no overlap."""
    low = min(max(low, pool[f, 0, 0]), pool[f, count - 1, 0])
    high = max(min(high, pool[f, count - 1, 0]), low)
    kept = append(pool, out, as_int(0), low, value_at(pool, f, count, low))
    for i in range(count):
        if low < pool[f, i, 0] < high:
            kept = append(pool, out, kept, pool[f, i, 0], pool[f, i, 1])
    return append(pool, out, kept, high, value_at(pool, f, count, high))


@compiled_inner
def concave_until(pool: Floats, f: int, count: int, start: int) -> int:
    """The last point of the concave run that begins at `start`."""
    for i in range(start + 1, count - 1):
        left = (pool[f, i, 1] - pool[f, i - 1, 1]) * (pool[f, i + 1, 0] - pool[f, i, 0])
        right = (pool[f, i + 1, 1] - pool[f, i, 1]) * (pool[f, i, 0] - pool[f, i - 1, 0])
        if right - left > _NOISE * (abs(left) + abs(right)):
            return i
    return count - 1


@compiled_inner
def convolve(pool: Floats, f: int, f_count: int, g: int, g_count: int, out: int) -> int:
    """The function z -> max f(x) + g(z - x): the upper envelope over all pairs of concave runs.

    Should that take too many points, the answer is a coarser function that is nowhere below it.
    """
    piece, partial, merged, spare = as_int(0), as_int(1), as_int(2), as_int(3)
    total = g_start = as_int(0)
    while True:
        g_end = concave_until(pool, g, g_count, g_start)
        count = f_start = as_int(0)
        while True:
            f_end = concave_until(pool, f, f_count, f_start)
            into = piece if count else partial if total else out
            added = _merge_slopes(pool, f, f_start, f_end, g, g_start, g_end, into)
            count = (
                _raise_to(pool, partial if total else out, count, piece, added, merged) if count else added
            )
            f_start = f_end
            if f_end == f_count - 1:
                break
        total = _raise_to(pool, out, total, partial, count, spare) if total else count
        g_start = g_end
        if g_end == g_count - 1:
            return total if total <= MAX_POINTS else _thin(pool, out, total)


@compiled_inner
def best_split(pool: Floats, f: int, f_count: int, g: int, g_count: int, z: float) -> float:
    """An x that attains the maximum in `convolve`. Of equally good ones, that with z - x nearest zero."""
    low = max(pool[f, 0, 0], z - pool[g, g_count - 1, 0])
    high = max(low, min(pool[f, f_count - 1, 0], z - pool[g, 0, 0]))
    best_x = min(max(z, low), high)
    best = value_at(pool, f, f_count, best_x) + value_at(pool, g, g_count, z - best_x)
    for i in range(f_count + g_count):
        x = pool[f, i, 0] if i < f_count else z - pool[g, i - f_count, 0]
        if i < f_count and not low <= x <= high and 0 < i < f_count - 1:
            continue
        x = min(max(x, low), high)
        left, right = value_at(pool, f, f_count, x), value_at(pool, g, g_count, z - x)
        if left + right > best + _NOISE * (abs(left) + abs(right)):
            best, best_x = left + right, x
    return best_x


@compiled_inner
def _merge_slopes(pool: Floats, f: int, i: int, f_end: int, g: int, j: int, g_end: int, out: int) -> int:
    count = as_int(0)
    while True:
        count = append(pool, out, count, pool[f, i, 0] + pool[g, j, 0], pool[f, i, 1] + pool[g, j, 1])
        if i == f_end and j == g_end:
            return count
        if i == f_end or (
            j < g_end
            and (pool[g, j + 1, 1] - pool[g, j, 1]) * (pool[f, i + 1, 0] - pool[f, i, 0])
            > (pool[f, i + 1, 1] - pool[f, i, 1]) * (pool[g, j + 1, 0] - pool[g, j, 0])
        ):
            j += 1
        else:
            i += 1


@compiled_inner
def _raise_to(pool: Floats, f: int, f_count: int, g: int, g_count: int, scratch: int) -> int:
    """Replace f by the maximum of f and g, whose domains meet and whose maximum is continuous."""
    count = i = j = as_int(0)
    last_x = last_f = last_g = -np.inf
    while i < f_count or j < g_count:
        x = min(pool[f, i, 0] if i < f_count else np.inf, pool[g, j, 0] if j < g_count else np.inf)
        at_f, at_g = _value_before(pool, f, f_count, i, x), _value_before(pool, g, g_count, j, x)
        before, now = last_f - last_g, at_f - at_g
        if -np.inf < before * now < 0:
            share = before / (before - now)
            crossing = last_x + share * (x - last_x)
            count = append(pool, scratch, count, crossing, last_f + share * (at_f - last_f))
        count = append(pool, scratch, count, x, max(at_f, at_g))
        last_x, last_f, last_g = x, at_f, at_g
        i += i < f_count and pool[f, i, 0] == x
        j += j < g_count and pool[g, j, 0] == x
    for i in range(count):
        pool[f, i, 0], pool[f, i, 1] = pool[scratch, i, 0], pool[scratch, i, 1]
    return count if count <= 3 * MAX_POINTS else _thin(pool, f, count)


@compiled_inner
def _value_before(pool: Floats, f: int, count: int, i: int, x: float) -> float:
    """The value at an x that lies at point i or just before it, and minus infinity outside."""
    if i < count and pool[f, i, 0] == x:
        return pool[f, i, 1]
    if i == 0 or i == count:
        return -np.inf
    share = (x - pool[f, i - 1, 0]) / (pool[f, i, 0] - pool[f, i - 1, 0])
    return pool[f, i - 1, 1] + share * (pool[f, i, 1] - pool[f, i - 1, 1])


@compiled_inner
def _thin(pool: Floats, f: int, count: int) -> int:
    """Halve the points until few enough are left, and lift the function so that it is nowhere lower."""
    while count > MAX_POINTS:
        kept, lift = 1, 0.0
        for i in range(2, count, 2):
            x0, y0 = pool[f, kept - 1, 0], pool[f, kept - 1, 1]
            share = (pool[f, i - 1, 0] - x0) / (pool[f, i, 0] - x0)
            lift = max(lift, pool[f, i - 1, 1] - y0 - share * (pool[f, i, 1] - y0))
            pool[f, kept, 0], pool[f, kept, 1] = pool[f, i, 0], pool[f, i, 1]
            kept += 1
        if count % 2 == 0:
            pool[f, kept, 0], pool[f, kept, 1] = pool[f, count - 1, 0], pool[f, count - 1, 1]
            kept += 1
        count = kept
        for i in range(count):
            pool[f, i, 1] += lift
    return count
