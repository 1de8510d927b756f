"""The tuned local solver: a preconditioned primal-dual iteration on series, balances and stores.

Iterates are float32; the certificate, which is float64, does not rely on their precision.
"""

from __future__ import annotations

import numpy as np

from ....model.scenario import Flags, Floats
from .. import tuning
from ..subproblem.model import CONNECTION, FLEX, LINK, NONE, Iterate, LocalModel
from ..subproblem.peaks import month_weights
from ..subproblem.stores import Stores, levels
from ..terms import Terms
from . import packed
from .kernel_loops import run_round
from .simd import LANES, aligned_zeros

_SERIES_STEP = {FLEX: tuning.FLEX_STEP, CONNECTION: tuning.CONNECTION_STEP, LINK: tuning.LINK_STEP}

_SLACK_KW = 1e15  # stands for the infinite demand of a cut that cannot bind


class Kernel:
    """Holds the iterates of many communities between rounds."""

    def __init__(self, model: LocalModel, terms: Terms, weight_kw: Floats, start: Iterate) -> None:
        series, stores = model.series, model.stores
        self._model, self._steps = model, model.demand_kw.shape[1]
        self._width = -(-self._steps // LANES) * LANES
        self._series = self._packed(3, {packed.X: start.series_kw})
        self._rows = self._packed(3, {packed.PRICE: start.row_price})
        self._prices = self._packed(1, {0: model.price_table})
        self._stores = self._packed(
            packed.STORE_FIELDS,
            {
                packed.IN: start.charge_kw,
                packed.OUT: start.discharge_kw,
                packed.WORTH: start.level_price,
                packed.LOW: stores.low,
                packed.HIGH: stores.high,
                packed.IN_VALUE: stores.charge_value,
                packed.OUT_VALUE: stores.discharge_value,
                packed.LEVEL: levels(stores, np.array(start.charge_kw - start.discharge_kw, float)),
            },
        )
        # Past the last step a store only keeps, which its bounds there must allow.
        padding = self._stores[..., self._steps :]
        padding[:, packed.LOW], padding[:, packed.HIGH] = (
            stores.low[:, -1:].clip(max=0),
            stores.high[:, -1:].clip(0),
        )
        padding[:, packed.LEVEL] = self._stores[:, packed.LEVEL, self._steps - 1, None]
        self._span = (stores.span + np.array([0, LANES - 1])) // LANES * LANES
        coefficients = (stores.keep, stores.gain, stores.drain)
        varying = np.flatnonzero(
            np.any([(series != series[:, :1]).any(axis=1) for series in coefficients], axis=0)
        )
        self._varying = np.full(len(stores.keep), NONE)
        self._varying[varying] = np.arange(len(varying))
        self._coefficients = aligned_zeros(len(varying), 3, self._width + LANES)
        for field, values in enumerate(coefficients):
            self._coefficients[:, field] = values[varying, -1:]
            self._coefficients[:, field, : self._steps] = values[varying]
        cut = np.flatnonzero(model.one_way | (model.store_cut_row != NONE))
        self._cut = np.full(len(stores.keep), NONE)
        self._cut[cut] = np.arange(len(cut))
        squares = stores.charge_kw[cut] ** 2 + stores.discharge_kw[cut] ** 2 + (1e-6 * terms.unit_kw) ** 2
        self._cuts = self._packed(3, {0: model.cuts.spent[cut], 1: model.cuts.sold[cut], 2: 1 / squares})
        self._most_price = np.full(len(model.demand_kw), np.inf, np.float32)
        self._most_price[model.is_inequality] = 0
        weights = month_weights(terms.tariffs)
        months = weights.shape[1] * bool((model.peak_tariff != NONE).any())
        self._months = aligned_zeros(len(weights), months, self._width)
        self._months[..., : self._steps] = weights[:, :months]
        self.restrict(model)
        self._primal_weight = np.ones(len(weight_kw))

        least_kw = 1e-3 * terms.unit_kw
        store_kw = np.maximum(
            np.maximum(stores.charge_kw.max(axis=1), least_kw), stores.discharge_kw.max(axis=1)
        )
        store_step = tuning.STORE_STEP * store_kw**0.7 * terms.unit_kw**0.3 / terms.unit_price
        span_kw = 0.75 * (series.up_kw + series.down_kw).max(axis=1)
        factor = np.array([_SERIES_STEP.get(kind, tuning.OTHER_STEP) for kind in range(CONNECTION + 1)])[
            series.kind
        ]
        series_step = factor * np.clip(span_kw, least_kw, weight_kw[series.community]) / terms.unit_price
        # Counting a variable once for each row that it is in makes the steps safe (Cauchy-Schwarz).
        ends = np.hstack([series.rows, series.ties])
        load = np.bincount(
            ends.ravel() + 1, np.repeat(series_step * (ends != NONE).sum(axis=1), ends.shape[1])
        )
        load += np.bincount(model.store_tie_row + 1, tuning.CUT_LOAD * store_step, len(load))
        load += np.bincount(model.store_row + 1, 4 * store_step, len(load))
        load += np.bincount(model.store_cut_row + 1, tuning.CUT_LOAD * store_step, len(load))
        self._series_step, self._row_step = (
            series_step.astype(np.float32),
            (1 / load[1:]).astype(np.float32),
        )
        steps_to_fill = np.clip((stores.high - stores.low).max(axis=1) / store_kw, 1, 64)
        self._chains = _chain_constants(stores, store_step, tuning.LEVEL_STEP * steps_to_fill**1.2)

    def restrict(self, model: LocalModel) -> None:
        """Take over the power bounds of the same model with other binaries."""
        self._model = model
        self._cut[~model.one_way & (model.store_cut_row == NONE)] = NONE
        self._rows[:, packed.DEMAND, : self._steps] = np.minimum(model.demand_kw, _SLACK_KW)
        self._series[:, packed.UP, : self._steps] = model.series.up_kw
        self._series[:, packed.DOWN, : self._steps] = -model.series.down_kw
        self._stores[:, packed.MOST_IN, : self._steps] = model.stores.charge_kw
        self._stores[:, packed.MOST_OUT, : self._steps] = model.stores.discharge_kw

    def step(self, price: Floats, target_kw: Floats, penalty: Floats, awake: Flags) -> Floats:
        """One round towards the targets. Returns each community's net sale."""
        model, market = self._model, aligned_zeros(self._width)
        market[: self._steps] = price
        sale_kw = np.zeros_like(target_kw)
        links = packed.Links(
            model.first,
            model.series.rows,
            model.series.price,
            model.market_row,
            model.store_row,
            model.store_cut_row,
            self._varying,
            self._cut,
            model.store_tie_row,
            self._span,
        )
        ties = packed.Ties(model.series.ties, model.series.weights, model.peak_tariff, self._months)
        state = packed.State(
            self._rows, self._series, self._stores, self._prices, self._coefficients, self._cuts
        )
        steps = packed.Steps(
            self._row_step, self._series_step, self._chains, self._primal_weight, self._most_price
        )
        run_round(links, ties, state, steps, market, target_kw, penalty, awake, sale_kw)
        return sale_kw

    def iterate(self) -> Iterate:
        stores = self._stores[..., : self._steps]
        series_kw, row_price = (
            self._series[:, packed.X, : self._steps],
            self._rows[:, packed.PRICE, : self._steps],
        )
        return Iterate(
            series_kw, stores[:, packed.IN], stores[:, packed.OUT], row_price, stores[:, packed.WORTH]
        )

    def _packed(self, fields: int, values: dict[int, Floats]) -> Floats:
        arrays = aligned_zeros(len(next(iter(values.values()))), fields, self._width)
        for field, value in values.items():
            arrays[:, field, : self._steps] = value
        return arrays


def _chain_constants(stores: Stores, step: Floats, level_step: Floats) -> Floats:
    """A row a store: the powers of its filter's decay, rising then falling, and its scalars.

    The chain's rows are preconditioned by a tridiagonal matrix, whose inverse is `gain` times an
    exponential filter forwards in time and the same filter backwards. Where coefficients vary, that matrix
    is a constant one above theirs.
    """
    least, most = stores.keep.min(axis=1), stores.keep.max(axis=1)
    rises = stores.gain.max(axis=1) ** 2 + stores.drain.max(axis=1) ** 2
    diagonal = 1 + most**2 + (most - least) + 2 * rises / level_step
    gain = 2 / (diagonal + np.sqrt(diagonal**2 - (least + most) ** 2))
    decay = gain * (least + most) / 2
    constants = aligned_zeros(len(step), 3, LANES)
    # Tiny powers would be denormal numbers, which are slow.
    powers = np.cumprod(np.repeat(decay[:, None], LANES, axis=1), axis=1)
    constants[:, 0] = np.where(powers > 1e-12, powers, 0)
    constants[:, 1] = constants[:, 0, ::-1]
    first = [series[:, 0] for series in (stores.keep, stores.gain, stores.drain)]
    constants[:, 2, :6] = np.stack([*first, step, level_step * step, gain / (level_step * step)], axis=1)
    return constants
