"""The tuned local solver: a preconditioned primal-dual iteration on series, balances and stores.

A community takes all of a round's steps before the next begins, so its data stays in the first-level
cache. Iterates are float32; the certificate, which is float64, does not rely on their precision.
"""

from __future__ import annotations

import numpy as np

from ...jit import compiled, compiled_inner
from ...scenario import Flags, Floats, Ints
from ..terms import Terms
from .model import CONNECTION, FLEX, LINK, NONE, Iterate, LocalModel
from .simd import LANES, aligned_zeros, clip, load, splat, store, total, window

STEPS_A_ROUND = 24
RELAXATION = 1.6
# Step sizes, in units of a typical power over the typical price. Found by search on varied scenarios.
STORE_STEP = 0.25
SERIES_STEP = {FLEX: 0.5, CONNECTION: 2.0, LINK: 0.35}
OTHER_SERIES_STEP = 0.25
ENERGY_STEP = 8.0  # of stored energy over that of its power, for a store that fills in one step
# A price can have far to climb on a tiny residual, as when a limit is about to shed load. A community
# whose prices move that much more than its flows leans its steps towards them, and the other way round.
_LEAST_LEAN, _MOST_LEAN, _LEAN_FROM, _LEAN_RATE, _LEAN_MEMORY = 0.25, 40.0, 4.4, 0.25, 0.975

_X, _UP, _DOWN = range(3)
_PRICE, _SUM, _DEMAND = range(3)
_IN, _OUT, _ENERGY, _WORTH, _MOST_IN, _MOST_OUT, _LOW, _HIGH, _IN_VALUE, _OUT_VALUE = range(10)


class Kernel:
    """Holds the iterates of many communities between rounds."""

    def __init__(self, model: LocalModel, terms: Terms, weight_kw: Floats, start: Iterate) -> None:
        series, stores = model.series, model.stores
        self._model, self._steps = model, model.demand_kw.shape[1]
        self._width = -(-self._steps // LANES) * LANES
        self._series = self._packed(3, {_X: start.series_kw})
        self._rows = self._packed(3, {_PRICE: start.row_price, _DEMAND: model.demand_kw})
        self._prices = self._packed(1, {0: model.price_table})
        self._stores = self._packed(
            10,
            {
                _IN: start.charge_kw,
                _OUT: start.discharge_kw,
                _WORTH: start.energy_price,
                _LOW: stores.low,
                _HIGH: stores.high,
                _IN_VALUE: stores.charge_value,
                _OUT_VALUE: stores.discharge_value,
            },
        )
        eta = stores.efficiency[:, None]
        energy = stores.start[:, None] + np.cumsum(start.charge_kw * eta - start.discharge_kw / eta, axis=1)
        self._stores[:, _ENERGY, : self._steps] = energy
        self._stores[:, _ENERGY, self._steps :] = energy[:, -1:]
        for edge in (_LOW, _HIGH):
            self._stores[:, edge, self._steps :] = self._stores[:, edge, self._steps - 1, None]
        self.restrict(model)
        self._lean = np.ones(len(weight_kw))

        least_kw = 1e-3 * terms.unit_kw
        store_kw = np.maximum(
            np.maximum(stores.charge_kw.max(axis=1), least_kw), stores.discharge_kw.max(axis=1)
        )
        store_step = STORE_STEP * store_kw**0.7 * terms.unit_kw**0.3 / terms.unit_price
        span_kw = 0.75 * (series.up_kw + series.down_kw).max(axis=1)
        factor = np.array([SERIES_STEP.get(kind, OTHER_SERIES_STEP) for kind in range(CONNECTION + 1)])[
            series.kind
        ]
        series_step = factor * np.clip(span_kw, least_kw, weight_kw[series.community]) / terms.unit_price
        # Counting a variable once for each row that it is in makes the steps safe (Cauchy-Schwarz).
        load = np.bincount(
            series.rows.ravel() + 1, np.repeat(series_step * (series.rows != NONE).sum(axis=1), 3)
        )
        load += np.bincount(model.store_row + 1, 4 * store_step, len(load))
        self._series_step, self._row_step = (
            series_step.astype(np.float32),
            (1 / load[1:]).astype(np.float32),
        )
        steps_to_fill = np.clip((stores.high - stores.low).max(axis=1) / store_kw, 1, 64)
        self._chains = _chain_constants(
            stores.start, stores.efficiency, store_step, ENERGY_STEP * steps_to_fill**1.2
        )

    def restrict(self, model: LocalModel) -> None:
        """Take over the power bounds of the same model with other binaries."""
        self._series[:, _UP, : self._steps] = model.series.up_kw
        self._series[:, _DOWN, : self._steps] = -model.series.down_kw
        self._stores[:, _MOST_IN, : self._steps] = model.stores.charge_kw
        self._stores[:, _MOST_OUT, : self._steps] = model.stores.discharge_kw

    def step(self, price: Floats, target_kw: Floats, penalty: Floats, awake: Flags) -> Floats:
        """One round towards the targets. Returns each community's net sale."""
        model, market = self._model, aligned_zeros(self._width)
        market[: self._steps] = price
        sale_kw = np.zeros_like(target_kw)
        links = (model.first, model.series.rows, model.series.price, model.store_row, model.market_row)
        state = (self._rows, self._series, self._stores, self._prices)
        steps = (self._row_step, self._series_step, self._chains, self._lean)
        _round(links, state, steps, market, target_kw, penalty, awake, sale_kw)
        return sale_kw

    def iterate(self) -> Iterate:
        stores = self._stores[..., : self._steps]
        series_kw, row_price = self._series[:, _X, : self._steps], self._rows[:, _PRICE, : self._steps]
        return Iterate(series_kw, stores[:, _IN], stores[:, _OUT], row_price, stores[:, _WORTH])

    def _packed(self, fields: int, values: dict[int, Floats]) -> Floats:
        packed = aligned_zeros(len(next(iter(values.values()))), fields, self._width)
        for field, value in values.items():
            packed[:, field, : self._steps] = value
        return packed


def _chain_constants(start: Floats, efficiency: Floats, step: Floats, energy_step: Floats) -> Floats:
    """A row a store: the powers of its filter's decay, rising then falling, and its scalars.

    The chain's rows are preconditioned by a tridiagonal matrix, whose inverse is `gain` times an
    exponential filter forwards in time and the same filter backwards.
    """
    half_diagonal = 1 + (efficiency**2 + efficiency**-2) / energy_step
    decay = half_diagonal - np.sqrt(half_diagonal**2 - 1)
    constants = aligned_zeros(len(start), 3, LANES)
    constants[:, 0] = np.cumprod(np.repeat(decay[:, None], LANES, axis=1), axis=1)
    constants[:, 1] = constants[:, 0, ::-1]
    gain = decay / (energy_step * step)
    constants[:, 2, :6] = np.stack(
        [start, efficiency, 1 / efficiency, step, energy_step * step, gain], axis=1
    )
    return constants


@compiled
def _round(
    links: tuple[Ints, ...],
    state: tuple[Floats, ...],
    steps: tuple[Floats, ...],
    market: Floats,
    target_kw: Floats,
    penalty: Floats,
    awake: Flags,
    sale_kw: Floats,
) -> None:
    first, series_rows, series_price, store_row, market_row = links
    rows, series, stores, prices = state
    row_step, series_step, chains, lean = steps
    most = np.zeros(3, np.int64)
    for c in range(len(awake)):
        for k in range(3):
            most[k] = max(most[k], first[c + 1, k] - first[c, k])
    before = np.empty((most[0] + most[1] + 3 * most[2], rows.shape[2]), np.float32)
    width, scratch = rows.shape[2], np.empty(rows.shape[2], np.float32)
    for c in range(len(awake)):
        if not awake[c]:
            continue
        link = market_row[c]
        for t in range(target_kw.shape[1] if link != NONE else 0):
            rows[link, _DEMAND, t] = target_kw[c, t]
        for r in range(first[c, 0], first[c + 1, 0]):
            for at in range(3 * r * width, (3 * r + 1) * width, LANES):
                store(rows, at + _SUM * width, load(rows, at + _DEMAND * width))
        _distances(state, steps, first, c, before)
        for iteration in range(STEPS_A_ROUND):
            # Over-relaxed iterates may leave their bounds, so the last step is a plain one.
            relax = RELAXATION if iteration < STEPS_A_ROUND - 1 else 1.0
            _move_series(
                rows,
                series,
                prices,
                series_rows,
                series_price,
                series_step,
                first[c, 1],
                first[c + 1, 1],
                relax,
                1 / lean[c],
            )
            _move_stores(
                rows, stores, chains, store_row, scratch, first[c, 2], first[c + 1, 2], relax, lean[c]
            )
            _move_prices(
                rows, row_step, market, link, penalty[c], first[c, 0], first[c + 1, 0], relax, lean[c]
            )
        primal, dual = _distances(state, steps, first, c, before)
        if primal + dual > 0:
            tilt = np.log((dual / lean[c] + 1e-30) / (primal * lean[c] + 1e-30)) / 2
            tilt = np.sign(tilt) * min(max(abs(tilt) - _LEAN_FROM, 0.0), _LEAN_FROM)
            lean[c] = min(max(lean[c] ** _LEAN_MEMORY * np.exp(_LEAN_RATE * tilt), _LEAST_LEAN), _MOST_LEAN)
        for j in range(first[c, 1], first[c + 1, 1] if link != NONE else 0):
            for t in range(target_kw.shape[1] if series_rows[j, 1] == link else 0):
                sale_kw[c, t] = series[j, _X, t]


@compiled_inner
def _distance(values: Floats, at: int, before: Floats, slot: int) -> float:
    """The squared distance of a series from its copy in `before`, which is then renewed."""
    width, squares = before.shape[1], splat(0.0)
    for t in range(0, width, LANES):
        now = load(values, at * width + t)
        change = now - load(before, slot * width + t)
        squares += change * change
        store(before, slot * width + t, now)
    return total(squares)


@compiled_inner
def _distances(
    state: tuple[Floats, ...], steps: tuple[Floats, ...], first: Ints, c: int, before: Floats
) -> tuple[float, float]:
    """How far community c's flows, and its prices, have moved since the last call, each by its step size."""
    (rows, series, stores, _), (row_step, series_step, chains, _) = state, steps
    primal = dual = 0.0
    slot = np.int64(0)
    for r in range(first[c, 0], first[c + 1, 0]):
        dual += _distance(rows, 3 * r, before, slot) / row_step[r]
        slot += 1
    for j in range(first[c, 1], first[c + 1, 1]):
        primal += _distance(series, 3 * j, before, slot) / series_step[j]
        slot += 1
    for n in range(first[c, 2], first[c + 1, 2]):
        step = chains[n, 2, 3]
        primal += _distance(stores, 10 * n + _IN, before, slot) / step
        primal += _distance(stores, 10 * n + _OUT, before, slot + 1) / step
        dual += _distance(stores, 10 * n + _WORTH, before, slot + 2) * 4 * step
        slot += 3
    return primal, dual


@compiled_inner
def _move_series(
    rows: Floats,
    series: Floats,
    prices: Floats,
    ends: Ints,
    price: Ints,
    steps: Floats,
    first: int,
    end: int,
    relaxation: float,
    scale: float,
) -> None:
    width, zero, relax = rows.shape[2], splat(0.0), splat(relaxation)
    for j in range(first, end):
        step, own = splat(scale * steps[j]), 3 * j * width
        source, sink, other = 3 * width * ends[j, 0], 3 * width * ends[j, 1], 3 * width * ends[j, 2]
        up_price, down_price = price[j, 0] * width, price[j, 1] * width
        for t in range(0, width, LANES):
            cost = load(rows, source + t)
            if sink >= 0:
                cost -= load(rows, sink + t)
            if other >= 0:
                cost -= load(rows, other + t)
            x = load(series, own + t)
            up = clip(
                x + step * (load(prices, up_price + t) - cost), zero, load(series, own + _UP * width + t)
            )
            down = clip(
                x + step * (load(prices, down_price + t) - cost), load(series, own + _DOWN * width + t), zero
            )
            change = up + down - x
            store(series, own + t, x + relax * change)
            ahead, at = up + down + change, _SUM * width + t
            store(rows, source + at, load(rows, source + at) + ahead)
            if sink >= 0:
                store(rows, sink + at, load(rows, sink + at) - ahead)
            if other >= 0:
                store(rows, other + at, load(rows, other + at) - ahead)


@compiled_inner
def _move_stores(
    rows: Floats,
    stores: Floats,
    chains: Floats,
    store_row: Ints,
    scratch: Floats,
    first: int,
    end: int,
    relaxation: float,
    lean: float,
) -> None:
    width, zero, relax = rows.shape[2], splat(0.0), splat(relaxation)
    for n in range(first, end):
        if store_row[n] == NONE:
            continue
        row, own = 3 * width * store_row[n], 10 * n * width
        eta, drain, step, energy_step = (
            splat(chains[n, 2, 1]),
            splat(chains[n, 2, 2]),
            splat(chains[n, 2, 3] / lean),
            splat(chains[n, 2, 4] / lean),
        )
        by1, by2, by4, by8 = (
            splat(chains[n, 0, 0]),
            splat(chains[n, 0, 1]),
            splat(chains[n, 0, 3]),
            splat(chains[n, 0, 7]),
        )
        energy_before, carried = splat(chains[n, 2, 0]), zero
        for t in range(0, width, LANES):
            at, price = own + t, load(rows, row + t)
            worth = load(stores, at + _WORTH * width)
            next_worth = window(
                worth, load(stores, at + _WORTH * width + LANES) if t + LANES < width else zero, 1
            )
            old = load(stores, at + _IN * width)
            new = old + step * (load(stores, at + _IN_VALUE * width) - price + eta * worth)
            new = clip(new, zero, load(stores, at + _MOST_IN * width))
            store(stores, at + _IN * width, old + relax * (new - old))
            charge = new + new - old
            old = load(stores, at + _OUT * width)
            new = old + step * (load(stores, at + _OUT_VALUE * width) + price - drain * worth)
            new = clip(new, zero, load(stores, at + _MOST_OUT * width))
            store(stores, at + _OUT * width, old + relax * (new - old))
            discharge = new + new - old
            old = load(stores, at + _ENERGY * width)
            new = old + energy_step * (next_worth - worth)
            new = clip(new, load(stores, at + _LOW * width), load(stores, at + _HIGH * width))
            store(stores, at + _ENERGY * width, old + relax * (new - old))
            energy = new + new - old
            store(rows, row + _SUM * width + t, load(rows, row + _SUM * width + t) + charge - discharge)

            error = energy - window(energy_before, energy, 15) - eta * charge + drain * discharge
            error += by1 * window(zero, error, 15)
            error += by2 * window(zero, error, 14)
            error += by4 * window(zero, error, 12)
            error += by8 * window(zero, error, 8)
            error += carried * load(chains, 3 * LANES * n)
            store(scratch, t, error)
            energy_before, carried = energy, splat(scratch[t + LANES - 1])
        gain, carried = relax * splat(chains[n, 2, 5] * lean), zero
        for t in range(width - LANES, -1, -LANES):
            error = load(scratch, t)
            error += by1 * window(error, zero, 1)
            error += by2 * window(error, zero, 2)
            error += by4 * window(error, zero, 4)
            error += by8 * window(error, zero, 8)
            error += carried * load(chains, 3 * LANES * n + LANES)
            store(scratch, t, error)
            carried, at = splat(scratch[t]), own + _WORTH * width + t
            store(stores, at, load(stores, at) + gain * error)


@compiled_inner
def _move_prices(
    rows: Floats,
    steps: Floats,
    market: Floats,
    link: int,
    penalty: float,
    first: int,
    end: int,
    relaxation: float,
    lean: float,
) -> None:
    """The market's balance is soft: the ADMM term pulls its price towards the coordinator's."""
    width = rows.shape[2]
    for r in range(first, end):
        pull = lean * steps[r] / (lean * steps[r] + penalty) if r == link else 0.0
        step, towards = splat(relaxation * lean * steps[r] * (1 - pull)), splat(relaxation * pull)
        for t in range(0, width, LANES):
            at = 3 * r * width + t
            price = load(rows, at)
            store(
                rows, at, price + step * load(rows, at + _SUM * width) + towards * (load(market, t) - price)
            )
            store(rows, at + _SUM * width, load(rows, at + _DEMAND * width))
