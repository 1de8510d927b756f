"""One primal-dual step of a community: its series and stores move against the prices, and then the prices."""

from __future__ import annotations

import numpy as np

from ....model.scenario import Floats
from ....runtime.jit.loop import compiled_inner, inlined
from ..subproblem.model import NONE
from .packed import (
    DEMAND,
    DOWN,
    HIGH,
    IN,
    IN_VALUE,
    LEVEL,
    LOW,
    MOST_IN,
    MOST_OUT,
    OUT,
    OUT_VALUE,
    STORE_FIELDS,
    SUM,
    UP,
    WORTH,
    Links,
    State,
    Ties,
)
from .simd import LANES, clip, load, splat, store, total, window


@inlined
def move_series(
    links: Links,
    ties: Ties,
    state: State,
    steps: Floats,
    scratch: Floats,
    c: int,
    relaxation: float,
    scale: float,
    with_ties: bool,
) -> None:
    rows, series, prices = state.rows, state.series, state.prices
    ends, price = links.series_rows, links.series_price
    width, zero, relax = rows.shape[2], splat(0.0), splat(relaxation)
    for j in range(links.first[c, 1], links.first[c + 1, 1]):
        step, own = splat(scale * steps[j]), 3 * j * width
        source, sink, other = 3 * width * ends[j, 0], 3 * width * ends[j, 1], 3 * width * ends[j, 2]
        up_price, down_price = price[j, 0] * width, price[j, 1] * width
        tied = with_ties and _price_ties(rows, ties, j, scratch)
        for t in range(0, width, LANES):
            cost = load(rows, source + t)
            if sink >= 0:
                cost -= load(rows, sink + t)
            if other >= 0:
                cost -= load(rows, other + t)
            if tied:
                cost -= load(scratch, t)
            x = load(series, own + t)
            up = clip(
                x + step * (load(prices, up_price + t) - cost), zero, load(series, own + UP * width + t)
            )
            down = clip(
                x + step * (load(prices, down_price + t) - cost), load(series, own + DOWN * width + t), zero
            )
            change = up + down - x
            store(series, own + t, x + relax * change)
            ahead, at = up + down + change, SUM * width + t
            store(rows, source + at, load(rows, source + at) + ahead)
            if sink >= 0:
                store(rows, sink + at, load(rows, sink + at) - ahead)
            if other >= 0:
                store(rows, other + at, load(rows, other + at) - ahead)
            if tied:
                store(scratch, t, ahead)
        if tied:
            _enter_ties(rows, ties, j, scratch)


@inlined
def _price_ties(rows: Floats, ties: Ties, j: int, worth: Floats) -> bool:
    """Fill in what a kW of series j earns in its ties, and say whether it has any."""
    width, tied = rows.shape[2], False
    for i in range(ties.rows.shape[1]):
        if ties.rows[j, i] != NONE:
            weight, row = splat(ties.weights[j, i]), 3 * width * ties.rows[j, i]
            for t in range(0, width, LANES):
                store(worth, t, weight * load(rows, row + t) + (load(worth, t) if tied else splat(0.0)))
            tied = True
    return tied


@inlined
def _enter_ties(rows: Floats, ties: Ties, j: int, flow: Floats) -> None:
    width = rows.shape[2]
    for i in range(ties.rows.shape[1]):
        if ties.rows[j, i] != NONE:
            weight, sums = splat(ties.weights[j, i]), (3 * ties.rows[j, i] + SUM) * width
            for t in range(0, width, LANES):
                store(rows, sums + t, load(rows, sums + t) - weight * load(flow, t))


@inlined
def move_stores(
    links: Links,
    state: State,
    chains: Floats,
    scratch: Floats,
    c: int,
    relaxation: float,
    weight: float,
    with_ties: bool,
) -> None:
    first, _, _, _, store_row, cut_rows, varyings, cuts_of, tie_row, spans = links
    rows, _, stores, _, coefficients, cuts = state
    width, zero, endless, relax = rows.shape[2], splat(0.0), splat(np.inf), splat(relaxation)
    for n in range(first[c, 2], first[c + 1, 2]):
        if store_row[n] == NONE:
            continue
        row, own = 3 * width * store_row[n], STORE_FIELDS * n * width
        tie = 3 * width * tie_row[n] if with_ties else NONE
        varying, cut, cut_row, begin, end = varyings[n], cuts_of[n], cut_rows[n], spans[n, 0], spans[n, 1]
        keep = next_keep = splat(chains[n, 2, 0])
        gain, drain, step, level_step = (
            splat(chains[n, 2, 1]),
            splat(chains[n, 2, 2]),
            splat(chains[n, 2, 3] / weight),
            splat(chains[n, 2, 4] / weight),
        )
        by1, by2, by4, by8 = (
            splat(chains[n, 0, 0]),
            splat(chains[n, 0, 1]),
            splat(chains[n, 0, 3]),
            splat(chains[n, 0, 7]),
        )
        level_before, carried = zero, zero
        for t in range(begin, end, LANES):
            at, price = own + t, load(rows, row + t)
            if varying != NONE:
                stride = width + LANES
                its = 3 * stride * varying + t
                keep, next_keep = load(coefficients, its), load(coefficients, its + 1)
                gain, drain = load(coefficients, its + stride), load(coefficients, its + 2 * stride)
            worth = load(stores, at + WORTH * width)
            next_worth = window(
                worth, load(stores, at + WORTH * width + LANES) if t + LANES < end else zero, 1
            )
            old_in, most_in = load(stores, at + IN * width), load(stores, at + MOST_IN * width)
            old_out, most_out = load(stores, at + OUT * width), load(stores, at + MOST_OUT * width)
            charge = old_in + step * (load(stores, at + IN_VALUE * width) - price + gain * worth)
            discharge = old_out + step * (load(stores, at + OUT_VALUE * width) + price - drain * worth)
            its, its_row = 3 * width * cut + t, 3 * width * cut_row + t
            if cut_row != NONE:
                cut_price = step * load(rows, its_row)
                charge += cut_price * load(cuts, its)
                discharge -= cut_price * load(cuts, its + width)
            if tie >= 0:
                charge += step * load(rows, tie + t)
            if cut != NONE:  # project onto the triangle of a shared rating
                excess = charge * most_out + (discharge - most_out) * most_in
                excess = clip(excess, zero, endless) * load(cuts, its + 2 * width)
                charge, discharge = charge - excess * most_out, discharge - excess * most_in
            charge, discharge = clip(charge, zero, most_in), clip(discharge, zero, most_out)
            store(stores, at + IN * width, old_in + relax * (charge - old_in))
            store(stores, at + OUT * width, old_out + relax * (discharge - old_out))
            charge, discharge = charge + charge - old_in, discharge + discharge - old_out
            if cut_row != NONE:
                slack = discharge * load(cuts, its + width) - charge * load(cuts, its)
                store(rows, its_row + SUM * width, load(rows, its_row + SUM * width) + slack)
            if tie >= 0:
                store(rows, tie + SUM * width + t, load(rows, tie + SUM * width + t) - charge)
            old = load(stores, at + LEVEL * width)
            new = old + level_step * (next_keep * next_worth - worth)
            new = clip(new, load(stores, at + LOW * width), load(stores, at + HIGH * width))
            store(stores, at + LEVEL * width, old + relax * (new - old))
            level = new + new - old
            store(rows, row + SUM * width + t, load(rows, row + SUM * width + t) + charge - discharge)

            error = level - keep * window(level_before, level, 15) - gain * charge + drain * discharge
            error += by1 * window(zero, error, 15)
            error += by2 * window(zero, error, 14)
            error += by4 * window(zero, error, 12)
            error += by8 * window(zero, error, 8)
            error += carried * load(chains, 3 * LANES * n)
            store(scratch, t, error)
            level_before, carried = level, splat(scratch[t + LANES - 1])
        pull, carried = relax * splat(chains[n, 2, 5] * weight), zero
        for t in range(end - LANES, begin - 1, -LANES):
            error = load(scratch, t)
            error += by1 * window(error, zero, 1)
            error += by2 * window(error, zero, 2)
            error += by4 * window(error, zero, 4)
            error += by8 * window(error, zero, 8)
            error += carried * load(chains, 3 * LANES * n + LANES)
            store(scratch, t, error)
            carried, at = splat(scratch[t]), own + WORTH * width + t
            store(stores, at, load(stores, at) + pull * error)


@compiled_inner
def share_peak(rows: Floats, r: int, step: float, months: Floats, k: int) -> None:
    """Give a peak's row the charge at which its next prices share no more than the whole price of a month.

    That is a projection onto a simplex, by Newton's method on the level of the water.
    """
    width, zero, one, endless = rows.shape[2], splat(0.0), splat(1.0), splat(np.inf)
    prices, sums = 3 * r * width, (3 * r + SUM) * width
    for month in range(months.shape[1]):
        its, charge = (k * months.shape[1] + month) * width, 0.0
        for _ in range(width):
            whole = slope = zero
            for t in range(0, width, LANES):
                weight = load(months, its + t)
                slack = load(rows, sums + t) + splat(charge) * weight
                share = clip(zero - load(rows, prices + t) - splat(step) * slack, zero, endless) * weight
                whole += share
                slope += clip(share * splat(1e12), zero, one) * weight * weight
            if total(whole) <= 1 + 1e-5:
                break
            charge += (total(whole) - 1) / (step * total(slope))
        for t in range(0, width, LANES):
            store(rows, sums + t, load(rows, sums + t) + splat(charge) * load(months, its + t))


@inlined
def move_prices(
    rows: Floats,
    steps: Floats,
    most_price: Floats,
    market: Floats,
    link: int,
    penalty: float,
    first: int,
    end: int,
    relaxation: float,
    weight: float,
) -> None:
    """The market's balance is soft: the ADMM term pulls its price towards the coordinator's."""
    width, least, relax = rows.shape[2], splat(-np.inf), splat(relaxation)
    for r in range(first, end):
        pull = weight * steps[r] / (weight * steps[r] + penalty) if r == link else 0.0
        step, towards, most = splat(weight * steps[r] * (1 - pull)), splat(pull), splat(most_price[r])
        for t in range(0, width, LANES):
            at = 3 * r * width + t
            price = load(rows, at)
            new = price + step * load(rows, at + SUM * width) + towards * (load(market, t) - price)
            store(rows, at, price + relax * (clip(new, least, most) - price))
            store(rows, at + SUM * width, load(rows, at + DEMAND * width))
