"""The communities' linear programmes, described once for the kernel, OSQP and HiGHS.

There are *balances* (a row a step), *series* that carry power between them, and *stores* that draw on one.
A series leaves its first balance and enters the others. It lies in [-down_kw, up_kw], and each kW earns
its `up` price while positive and costs its `down` price, which is no lower, while negative.
A meter whose role is non-convex has one more row, its *cut*, into which no more may enter than its demand.
So it is with the rows of a meter's own terms, in `ties.py`.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ....model.scenario import Flags, Floats, Ints
from ....runtime.jit.loop import compiled
from ..house_terms import FREE, LEAST, MOST, ON_PV
from ..terms import FAR_DOWN, FAR_UP, NEAR_DOWN, NEAR_UP, Terms
from .cuts import Cuts, role_cuts
from .point import CHARGE_RULE, DR_LEFT, PEAK, SURPLUS_RULE, TIES
from .sites import BUYERS, GUESTS, METER, NETTED, SELLERS, Sites
from .storage_rules import is_ruled
from .stores import Stores
from .ties import LESS_SUPPLY, Weights, tie_demands

NONE = -1
FLEX, GRID, TRADE, LINK, SURPLUS, DEFICIT, RELEASE, CONNECTION = range(8)
# The price table holds these for every tariff, after the four flex values.
_EXPORT, _IMPORT, _SELL, _BUY, _FREE, _FORGONE, _LINK_FEE, _LINK_IN = range(4, 12)


class FlowSeries(NamedTuple):
    community: Ints
    kind: Ints
    site: Ints
    rows: Ints  # (series, 3), padded with NONE
    price: Ints  # (series, 2): rows of the price table, up then down
    up_kw: Floats
    down_kw: Floats
    ties: Ints  # (series, tie): further rows, or NONE; no columns unless some house has terms of its own
    weights: Floats  # how much of the series enters each


class Iterate(NamedTuple):
    """A point of the model and its prices, in any solver's precision."""

    series_kw: Floats
    charge_kw: Floats
    discharge_kw: Floats
    row_price: Floats
    level_price: Floats  # (store, step): the worth of a stored kW-step


@dataclass(frozen=True, eq=False)
class LocalModel:
    """Series, balances and stores, each in the order of their communities."""

    series: FlowSeries
    stores: Stores
    price_table: Floats
    demand_kw: Floats  # (balance, step)
    first: Ints  # (community + 1, 3): where each community's balances, series and stores begin
    site_row: Ints  # the guests' balance is the connection; NONE where a balance is not needed
    hub_row: Ints
    market_row: Ints  # its demand is the net sale that the coordinator asks for
    store_row: Ints
    cut_row: Ints  # (site,)
    store_cut_row: Ints
    tie_row: Ints  # (site, tie)
    store_tie_row: Ints  # a row that the store's charge enters
    is_inequality: Flags  # (balance,)
    peak_tariff: Ints  # (balance,): whose price the row's prices share, or NONE
    cuts: Cuts
    one_way: Flags  # (store,): whether charge and discharge share its rating

    def restricted(self, seller: Flags, buyer: Flags, charging: Flags, discharging: Flags) -> LocalModel:
        """The model with binaries fixed: sites held to a role and stores to a direction, where flagged.

        That leaves the cuts nothing to do.
        """
        series, stores = self.series, self.stores
        up_kw = np.where((series.kind == SURPLUS)[:, None] & buyer[series.site], 0, series.up_kw)
        down_kw = np.where((series.kind == DEFICIT)[:, None] & seller[series.site], 0, series.down_kw)
        demand_kw = self.demand_kw.copy()
        demand_kw[self.cut_row[self.cut_row != NONE]] = np.inf
        charge_kw, discharge_kw = stores.charge_kw * ~discharging, stores.discharge_kw * ~charging
        return replace(
            self,
            series=series._replace(up_kw=up_kw, down_kw=down_kw),
            stores=stores._replace(charge_kw=charge_kw, discharge_kw=discharge_kw),
            demand_kw=demand_kw,
            store_cut_row=np.full(len(self.store_row), NONE),
            one_way=np.zeros(len(self.store_row), bool),
        )


def build_model(sites: Sites, stores: Stores, terms: Terms, role: Flags, direction: Flags) -> LocalModel:
    """The relaxed model of the sites, given where roles and directions are non-convex."""
    count, site_count = len(sites.first) - 1, len(sites.kind)
    community = np.repeat(np.arange(count), np.diff(sites.first))
    site, guests = np.arange(site_count), sites.first[1:] - 1
    # Until unused rows are dropped, a community has its market, its hub, and two and the ties for each site.
    tie_count = TIES * terms.own_terms
    each = 2 + tie_count
    row = each * (site + community + 1)
    market, cut = each * (sites.first[:-1] + np.arange(count)), np.where(role.any(axis=1), row + 1, NONE)
    hub, connection = market + 1, np.where(is_limited(sites), row[guests], NONE)
    sellers = np.maximum.accumulate(np.where(sites.kind == SELLERS, site, 0))
    surplus_kw, deficit_kw, outflow_kw, inflow_kw = _ranges(sites, stores, sellers)
    demand_kw = np.zeros((each * (site_count + count), sites.base_kw.shape[1]))
    demand_kw[row] = sites.base_kw
    tie, forced_surplus_kw = np.full((site_count, TIES), NONE), np.zeros((site_count, 1))
    if terms.own_terms:
        tie = row[:, None] + 2 + np.arange(TIES)
        demand_kw[tie] = tie_demands(sites, stores, terms.tariffs)
        tie[np.isinf(demand_kw[tie]).all(axis=2)] = NONE
        # Direct load above a house's import limit calls for a least surplus, which goes into the demands.
        least_kw, most_kw = sites.own_kw[:, LEAST], sites.own_kw[:, MOST]
        forced_surplus_kw = np.maximum(-most_kw, 0)
        surplus_kw = np.maximum(np.minimum(surplus_kw, -least_kw) - forced_surplus_kw, 0)
        deficit_kw = np.minimum(deficit_kw, most_kw + forced_surplus_kw)
        # The pools have room for it even if the house has not, so that a shortfall is the house's alone.
        np.add.at(surplus_kw, sellers, forced_surplus_kw)
        np.add.at(outflow_kw, community, forced_surplus_kw)
    parts: list[FlowSeries] = []

    def add(
        kind: int,
        at: Ints,
        rows: list[Ints],
        prices: tuple[int, int],
        up: Floats | None,
        down: Floats | None,
        tied: Weights | None = None,
    ) -> None:
        shape = (len(at), sites.base_kw.shape[1])
        ends = np.stack([*rows, *[np.full(len(at), NONE)] * (3 - len(rows))], axis=1)
        price = sites.tariff[at, None] * (_LINK_IN + 1) + prices
        up, down = (np.zeros(shape) if side is None else side for side in (up, down))
        weights = np.zeros((len(at), TIES))
        for column, weight in (tied or {}).items():
            weights[:, column] = weight
        ties = np.where(weights != 0, tie[at], NONE)[:, :tie_count]
        fields = (at, ends, price, up, down, ties, weights[:, :tie_count])
        parts.append(FlowSeries(community[at], np.full(len(at), kind), *fields))

    far_down: Weights = {**LESS_SUPPLY, DR_LEFT: -1.0} if terms.tariffs.paper else {}
    far_up: Weights = {DR_LEFT: 1.0}
    for up, down, up_ties, down_ties in (
        (NEAR_UP, NEAR_DOWN, LESS_SUPPLY, None),
        (FAR_UP, FAR_DOWN, far_up, far_down),
    ):
        has_up, has_down = sites.flex_kw[:, up].any(axis=1), sites.flex_kw[:, down].any(axis=1)
        apart = (cut != NONE) | is_ruled(sites)  # only one side counts in a cut or a tie
        at = np.flatnonzero(has_up | (has_down & ~apart))
        add(
            FLEX,
            at,
            [row[at]],
            (up, down),
            sites.flex_kw[at, up],
            sites.flex_kw[at, down] * ~apart[at, None],
            up_ties,
        )
        at = np.flatnonzero(has_down & apart)
        add(FLEX, at, [row[at], cut[at]], (up, down), None, sites.flex_kw[at, down], down_ties)
    at = np.flatnonzero(tie[:, DR_LEFT] != NONE)
    add(RELEASE, at, [tie[at, DR_LEFT]], (_FORGONE, _FORGONE), None, sites.flex_kw[at, FAR_UP], LESS_SUPPLY)
    at = guests[connection != NONE]
    limited = community[at]
    out_kw = np.minimum(-sites.least_kw[limited], 1.01 * (outflow_kw[limited] + surplus_kw[at]))
    in_kw = np.minimum(sites.most_kw[limited], 1.01 * (inflow_kw[limited] + deficit_kw[at]))
    # Direct load above the import limit calls for a least outflow, which counts as the balance's demand.
    forced_kw = np.maximum(-in_kw, 0)
    add(CONNECTION, at, [row[at]], (_FREE, _FREE), np.maximum(out_kw - forced_kw, 0), in_kw + forced_kw)
    demand_kw[row[at]] = forced_kw
    demand_kw[cut[cut != NONE]] = np.where(role, np.maximum(-sites.base_kw, 0), np.inf)[cut != NONE]

    if terms.netted:
        at = np.flatnonzero(sites.kind == NETTED)
        own = community[at]
        add(GRID, at, [row[at], connection[own]], (_EXPORT, _IMPORT), surplus_kw[at], deficit_kw[at])
        add(
            LINK,
            at,
            [row[at], market[own], connection[own]],
            (_SELL, _LINK_IN),
            surplus_kw[at],
            deficit_kw[at],
        )
    else:
        at = np.flatnonzero(sites.kind == METER)
        # A surplus lowers a peak only where direct load alone would set one.
        tied: Weights = {SURPLUS_RULE: 1.0, PEAK: -1.0 * (sites.own_kw[at, FREE] < 0).any(axis=1)}
        add(SURPLUS, at, [row[at], row[sellers[at]], cut[at]], (_FREE, _FREE), surplus_kw[at], None, tied)
        if forced_surplus_kw.any():
            _carry(parts[-1], forced_surplus_kw[at], demand_kw)
        add(DEFICIT, at, [row[at], row[sellers[at] + 1]], (_FREE, _FREE), None, deficit_kw[at], {PEAK: -1.0})
        for kind, grid, trade in ((SELLERS, _EXPORT, _SELL), (BUYERS, _IMPORT, _BUY)):
            at = np.flatnonzero(sites.kind == kind)
            sides = (surplus_kw[at], None) if kind == SELLERS else (None, deficit_kw[at])
            add(GRID, at, [row[at], connection[community[at]]], (grid, grid), *sides)
            if terms.trade:
                add(TRADE, at, [row[at], hub[community[at]]], (trade, trade), *sides)
        if terms.trade:
            add(LINK, guests, [hub, market, connection], (_FREE, _LINK_FEE), outflow_kw, inflow_kw)

    order = np.argsort(np.concatenate([part.community for part in parts]), kind="stable")
    series = FlowSeries(*(np.concatenate(columns)[order] for columns in zip(*parts, strict=True)))
    used = np.zeros(len(demand_kw) + 1, bool)
    used[series.rows], used[series.ties], used[NONE] = True, True, False
    before = np.cumsum(used) - used
    renumbered = np.where(used, before, NONE)
    first_rows = before[np.append(market, len(demand_kw))]
    first_series = np.searchsorted(series.community, np.arange(count + 1))
    store_site = np.repeat(site, np.diff(sites.first_store))
    two_way = stores.discharge_kw.any(axis=1)
    is_inequality, peak_tariff = np.zeros(len(used), bool), np.full(len(used), NONE)
    is_inequality[cut], is_inequality[tie], peak_tariff[tie[:, PEAK]] = True, True, sites.tariff
    on_pv, store_tie = np.flatnonzero(sites.has[:, ON_PV]), np.full(len(store_site), NONE)
    store_tie[sites.first_store[on_pv]] = tie[on_pv, CHARGE_RULE]
    return LocalModel(
        series=series._replace(rows=renumbered[series.rows], ties=renumbered[series.ties]),
        stores=stores,
        price_table=_price_table(terms),
        demand_kw=demand_kw[used[:-1]],
        first=np.stack([first_rows, first_series, sites.first_store[sites.first]], axis=1),
        site_row=renumbered[row],
        hub_row=renumbered[hub],
        market_row=renumbered[market],
        store_row=renumbered[row[store_site]],
        cut_row=renumbered[cut],
        store_cut_row=renumbered[cut[store_site]],
        tie_row=renumbered[tie],
        store_tie_row=renumbered[store_tie],
        is_inequality=is_inequality[used],
        peak_tariff=peak_tariff[used],
        cuts=role_cuts(sites, stores, role),
        one_way=two_way & (direction.any(axis=1) | (cut[store_site] != NONE)),
    )


def _carry(series: FlowSeries, flow_kw: Floats, demand_kw: Floats) -> None:
    """Count a fixed flow along each of the series in the demands of its rows."""
    entering = np.hstack([np.broadcast_to([-1.0, 1.0, 1.0], series.rows.shape), series.weights])
    for rows, weight in zip(np.hstack([series.rows, series.ties]).T, entering.T, strict=True):
        np.subtract.at(demand_kw, rows[rows != NONE], (weight[:, None] * flow_kw)[rows != NONE])


def is_limited(sites: Sites) -> Flags:
    """Whether a limit can bind in each community."""
    return np.asarray(np.isfinite(sites.most_kw).any(axis=1) | np.isfinite(sites.least_kw).any(axis=1))


def _price_table(terms: Terms) -> Floats:
    tariffs = terms.tariffs
    welfare, free = tariffs.welfare, np.zeros_like(tariffs.welfare)
    exchange = [tariffs.grid_export, tariffs.grid_import + welfare, welfare, welfare + tariffs.p2p_fee]
    exchange += [free, -tariffs.flex_value[:, FAR_UP], free + tariffs.link_fee, welfare + tariffs.link_fee]
    return np.concatenate([tariffs.flex_value, np.stack(exchange, axis=1)], axis=1).reshape(
        -1, welfare.shape[1]
    )


@compiled
def _ranges(sites: Sites, stores: Stores, sellers: Ints) -> tuple[Floats, Floats, Floats, Floats]:
    """The most surplus and deficit of each site, a pool's with its meters', and of each community."""
    base_kw, flex_kw, charge_kw, discharge_kw = (
        sites.base_kw,
        sites.flex_kw,
        stores.charge_kw,
        stores.discharge_kw,
    )
    steps = base_kw.shape[1]
    surplus_kw, deficit_kw = np.empty_like(base_kw), np.empty_like(base_kw)
    outflow_kw, inflow_kw = np.zeros_like(sites.most_kw), np.zeros_like(sites.most_kw)
    for c in range(len(outflow_kw)):
        for s in range(sites.first[c], sites.first[c + 1]):
            kind = sites.kind[s]
            for t in range(steps):
                surplus_kw[s, t] = flex_kw[s, FAR_DOWN, t] + flex_kw[s, NEAR_DOWN, t] - base_kw[s, t]
                deficit_kw[s, t] = flex_kw[s, FAR_UP, t] + flex_kw[s, NEAR_UP, t] + base_kw[s, t]
            for n in range(sites.first_store[s], sites.first_store[s + 1]):
                for t in range(steps):
                    surplus_kw[s, t] += discharge_kw[n, t]
                    deficit_kw[s, t] += charge_kw[n, t]
            for t in range(steps):
                surplus_kw[s, t], deficit_kw[s, t] = max(surplus_kw[s, t], 0.0), max(deficit_kw[s, t], 0.0)
            for t in range(0 if kind == GUESTS else steps):
                outflow_kw[c, t] += surplus_kw[s, t]
                inflow_kw[c, t] += deficit_kw[s, t]
            for t in range(steps if kind == METER else 0):
                surplus_kw[sellers[s], t] += surplus_kw[s, t]
                deficit_kw[sellers[s] + 1, t] += deficit_kw[s, t]
    return surplus_kw, deficit_kw, outflow_kw, inflow_kw
