"""The local model written out as a sparse programme, in units of a typical load and price."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ...programme import ABSENT, Programme
from ..terms import Terms
from .model import NONE, FlowSeries, LocalModel
from .peaks import month_weights


@dataclass(frozen=True, eq=False)
class Expansion:
    """The numbers of the columns and rows, each shaped (series, store or balance, step)."""

    up: Ints
    down: Ints
    charge: Ints
    discharge: Ints
    balance: Ints
    chain: Ints
    switch: Ints  # (store,): the binary that an optional store is there


def expand(
    programme: Programme,
    model: LocalModel,
    terms: Terms,
    communities: slice,
    switch_value: Floats | None = None,
) -> Expansion:
    """Add a run of communities. The market's balances lack their demand, which is the caller's to add.

    A store with a `switch_value` other than NaN is optional, and earns that if chosen.
    """
    (row, series_from, store_from), (row_end, series_end, store_end) = model.first[
        [communities.start, communities.stop]
    ]
    series = FlowSeries._make(column[series_from:series_end] for column in model.series)
    stores = model.stores.take(slice(store_from, store_end))
    kw, price = terms.unit_kw, model.price_table / terms.unit_price
    demand = model.demand_kw[row:row_end] / kw
    most = np.where(model.is_inequality[row:row_end, None], np.inf, -demand)
    balance = programme.rows(-demand, most, where=np.isfinite(demand))
    padded = np.vstack([balance, np.full(demand.shape[1], ABSENT)])

    def local(rows: Ints) -> Ints:
        return padded[np.where(rows == NONE, NONE, rows - row)]

    up = programme.columns(0, series.up_kw / kw, price[series.price[:, 0]], series.up_kw > 0)
    down = programme.columns(0, series.down_kw / kw, -price[series.price[:, 1]], series.down_kw > 0)
    signs = (1, -1, -1, *-series.weights.T[:, :, None])
    for rows, sign in zip((*series.rows.T, *series.ties.T), signs, strict=True):
        programme.add(local(rows), up, sign)
        programme.add(local(rows), down, -sign)
    peaks = np.flatnonzero(model.peak_tariff[row:row_end] != NONE)
    if len(peaks):
        # A month's charge is counted in the kW that it pays for in its dearest step.
        weights = month_weights(terms.tariffs)[model.peak_tariff[row + peaks]]
        dearest = 1 / np.where(weights > 0, weights, np.inf).min(axis=2, keepdims=True)
        paid = programme.columns(0, np.inf, -dearest / terms.unit_price, dearest > 0)
        programme.add(balance[peaks, None], paid, weights * dearest)

    most_in, most_out = stores.charge_kw / kw, stores.discharge_kw / kw
    charge = programme.columns(0, most_in, stores.charge_value / terms.unit_price, most_in > 0)
    discharge = programme.columns(0, most_out, stores.discharge_value / terms.unit_price, most_out > 0)
    programme.add(local(model.store_row[store_from:store_end]), charge, 1)
    programme.add(local(model.store_row[store_from:store_end]), discharge, -1)
    own = slice(store_from, store_end)
    programme.add(local(model.store_cut_row[own]), charge, -model.cuts.spent[own])
    programme.add(local(model.store_cut_row[own]), discharge, model.cuts.sold[own])
    programme.add(local(model.store_tie_row[own]), charge, -1)
    shared = model.one_way[own, None] & (most_in > 0) & (most_out > 0)
    both = np.maximum(most_in + most_out, 1e-300)
    programme.rows(
        -np.inf,
        most_in * most_out / both,
        (charge, most_out / both),
        (discharge, most_in / both),
        where=shared,
    )

    # Levels are counted from the idle path, so a store that is switched off is all zeros.
    steps = np.arange(demand.shape[1])
    there: Flags = (stores.span[:, :1] <= steps) & (steps < stores.span[:, 1:])
    worth = np.full(len(there), np.nan) if switch_value is None else switch_value / (kw * terms.unit_price)
    optional = ~np.isnan(worth)
    low, high = stores.low / kw, stores.high / kw
    gained = programme.columns(
        np.where(optional[:, None], np.minimum(low, 0), low),
        np.where(optional[:, None], np.maximum(high, 0), high),
        0,
        there,
    )
    before = np.hstack([np.full((len(there), 1), ABSENT), gained[:, :-1]])
    rises = (charge, -stores.gain), (discharge, stores.drain)
    chain = programme.rows(0, 0, (gained, 1), (before, -stores.keep), *rises, where=there)
    switch = programme.columns(0, 1, worth, optional, whole=True)
    for columns, sign, edge in (
        (gained, 1, high),
        (gained, -1, low),
        (charge, 1, most_in),
        (discharge, 1, most_out),
    ):
        tied = optional[:, None] & (columns != ABSENT)
        programme.rows(-np.inf, 0, (columns, sign), (switch[:, None], -sign * edge), where=tied)
    return Expansion(up, down, charge, discharge, balance, chain, switch)
