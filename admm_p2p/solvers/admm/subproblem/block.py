"""A run of communities with their guests, and the conversions between its dispatch and its model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ....market.clearing import match_at_home
from ....model.scenario import Flags, Floats, Ints
from ..house_terms import LEAST, MOST, ON_PV, STAYS_HOME
from ..terms import Terms
from .flex import add_rows
from .model import FLEX, NONE, Iterate, LocalModel, build_model
from .peaks import valid_shares
from .point import CHARGE_RULE, DR_LEFT, PEAK, Dispatch, Duals
from .sites import BY_SITE, METER, NETTED, Sites
from .stores import Stores, follow
from .value import trade_gains, value_with_grid

NOT_A_GUEST = -1


class Owners(NamedTuple):
    """Whose each store is."""

    key: Ints  # the same wherever the same storage stands at the same house
    guest: Ints  # the guest's row, or NOT_A_GUEST
    house: Ints  # a guest's spot, among those of all parts
    fee: Floats  # what a guest pays for parking


@dataclass(frozen=True, eq=False)
class Block:
    """Everything that the compiled loops need for some communities under one parking assignment."""

    terms: Terms
    sites: Sites
    stores: Stores
    owners: Owners
    fixed_value: Floats

    @cached_property
    def model(self) -> LocalModel:
        return build_model(self.sites, self.stores, self.terms, *self.nonconvex)

    @cached_property
    def site_community(self) -> Ints:
        return np.repeat(np.arange(len(self.fixed_value)), np.diff(self.sites.first))

    @cached_property
    def store_site(self) -> Ints:
        return np.repeat(np.arange(len(self.sites.kind)), np.diff(self.sites.first_store))

    @cached_property
    def store_community(self) -> Ints:
        return self.site_community[self.store_site]

    @cached_property
    def fees(self) -> Floats:
        return np.bincount(self.store_community, self.owners.fee, len(self.fixed_value)).astype(float)

    def spans(self, c: int) -> tuple[slice, slice]:
        """The sites and the stores of community c."""
        first, end = self.sites.first[c : c + 2]
        return slice(first, end), slice(self.sites.first_store[first], self.sites.first_store[end])

    def put(self, c: int, own: Dispatch, whole: Dispatch) -> None:
        """Write community c's own dispatch into that of the block."""
        sites, stores = self.spans(c)
        whole.shift_kw[sites], whole.flow_kw[stores] = own

    def only(self, c: int) -> Block:
        """Community c on its own."""
        own = self.spans(c)[0]
        block, sites = self.of_sites(np.arange(own.start, own.stop)), self.sites
        limits: dict[str, Any] = {"least_kw": sites.least_kw[c : c + 1], "most_kw": sites.most_kw[c : c + 1]}
        alone = block.sites._replace(first=block.sites.first[c : c + 2], **limits)
        return replace(block, sites=alone, fixed_value=self.fixed_value[c : c + 1])

    def eased(self, by_kw: float) -> Block:
        """The block with all its import limits that much higher."""
        own_kw = self.sites.own_kw.copy()
        own_kw[:, MOST] += by_kw
        return replace(self, sites=self.sites._replace(most_kw=self.sites.most_kw + by_kw, own_kw=own_kw))

    def of_sites(self, rows: Ints) -> Block:
        """The same communities with only these sites, which are in order."""
        sites = self.sites
        counts = sites.first_store[rows + 1] - sites.first_store[rows]
        first_store = np.append(0, np.cumsum(counts))
        stores = np.repeat(sites.first_store[rows] - first_store[:-1], counts) + np.arange(first_store[-1])
        own = {name: getattr(sites, name)[rows] for name in BY_SITE}
        sites = sites._replace(first=np.searchsorted(rows, sites.first), first_store=first_store, **own)
        owners = Owners._make(column[stores] for column in self.owners)
        return replace(self, sites=sites, stores=self.stores.take(stores), owners=owners)

    def with_stores(self, site: Ints, stores: Stores, owners: Owners) -> Block:
        """The block with further stores, which stand at the given sites."""
        site = np.concatenate([self.store_site, site])
        order = np.argsort(site, kind="stable")
        merged = [
            np.concatenate([old, new])[order]
            for old, new in zip((*self.stores, *self.owners), (*stores, *owners), strict=True)
        ]
        first_store = np.searchsorted(site[order], np.arange(len(self.sites.kind) + 1))
        return replace(
            self,
            sites=self.sites._replace(first_store=first_store),
            stores=Stores._make(merged[: len(stores)]),
            owners=Owners._make(merged[len(stores) :]),
        )

    def keeping(self, rows: Ints) -> Block:
        """The block with only these stores."""
        first_store = np.searchsorted(rows, self.sites.first_store)
        owners = Owners._make(column[rows] for column in self.owners)
        return replace(
            self,
            sites=self.sites._replace(first_store=first_store),
            stores=self.stores.take(rows),
            owners=owners,
        )

    def carried(self, other: Block, values: Floats, default: Floats) -> Floats:
        """Rows by store of another block, for the stores that are also here, and the default elsewhere."""
        _, here, there = np.intersect1d(self.owners.key, other.owners.key, True, return_indices=True)
        rows = np.array(default, float)
        rows[here] = values[there]
        return rows

    def idle(self) -> Dispatch:
        """Natural consumption, with stores charging no sooner than they must."""
        still = np.zeros_like(self.stores.low)
        return Dispatch(np.zeros_like(self.sites.base_kw), follow(self.stores, still, still))

    def duals_at(self, price: Floats, row_price: Floats | None = None) -> Duals:
        """Valid prices nearest to the model's, or with none given, those of the market alone."""
        sites, terms = self.sites, self.terms
        own = np.zeros((len(sites.kind), DR_LEFT, sites.own_kw.shape[2]))
        if row_price is None:
            hub = np.tile(price, (len(self.fixed_value), 1))
            site = price + terms.tariffs.welfare[sites.tariff]
            return Duals(hub, np.zeros_like(hub), site, np.zeros_like(site), own)
        model = self.model
        padded = np.concatenate([row_price, np.zeros((1, len(price)))], dtype=float)
        site = padded[model.site_row]
        limit = site[sites.first[1:] - 1]
        limit[np.isinf(np.where(limit > 0, sites.most_kw, sites.least_kw))] = 0
        if terms.netted:
            pools = np.flatnonzero(sites.kind == NETTED)
            hub = np.zeros_like(limit)
            hub[self.site_community[pools]] = site[pools] - terms.tariffs.welfare[sites.tariff[pools]]
            most = np.minimum(price + terms.tariffs.link_fee, terms.quotes.bid[sites.tariff[0]])
        else:
            hub, most = padded[model.hub_row], price + terms.tariffs.link_fee
        spent, sold = model.cuts.further * np.maximum(-padded[model.cut_row], 0)
        if terms.own_terms:
            own[:] = np.maximum(-padded[model.tie_row[:, :DR_LEFT]], 0)
            own[:, PEAK] = valid_shares(sites, terms.tariffs, own[:, PEAK])
        return Duals(np.maximum(np.minimum(hub - limit, most), price), limit, site + spent, sold - spent, own)

    def stores_at(self, duals: Duals) -> Stores:
        """The stores, with the price of its rule on the charge of each battery that may only take PV."""
        on_pv = np.flatnonzero(self.sites.has[:, ON_PV])
        if len(on_pv) == 0:
            return self.stores
        charge_value = self.stores.charge_value.copy()
        charge_value[self.sites.first_store[on_pv]] -= duals.own[on_pv, CHARGE_RULE]
        return self.stores._replace(charge_value=charge_value)

    def dispatch_at(self, iterate: Iterate) -> Dispatch:
        """The iterate's physical part, with every store on a path that it can follow."""
        series = self.model.series
        shift_kw = np.zeros_like(self.sites.base_kw)
        # The kernel's iterate is float32, for which each loop would be compiled a second time.
        series_kw, charge_kw, discharge_kw = (
            np.ascontiguousarray(flow, float)
            for flow in (iterate.series_kw, iterate.charge_kw, iterate.discharge_kw)
        )
        add_rows(shift_kw, np.where(series.kind == FLEX, series.site, NONE), series_kw)
        return Dispatch(shift_kw, follow(self.stores, charge_kw, discharge_kw))

    def appraise(self, dispatch: Dispatch) -> tuple[Floats, Floats]:
        """Each community's value before trade with other communities, and their summed book."""
        sites, terms = self.sites, self.terms
        value, net_kw = value_with_grid(sites, self.stores, terms.tariffs, dispatch)
        value += self.fixed_value + self.fees
        if not terms.trade:
            return value, np.zeros((4, *terms.quotes.ask.shape))
        book, gain, _ = match_at_home(net_kw, sites.tariff, np.arange(len(net_kw)), sites.first, terms.quotes)
        return value + gain, book

    def worth(self, dispatch: Dispatch, price: Floats) -> Floats:
        """Each community's value on a market that takes any amount at this price."""
        value, net_kw = value_with_grid(self.sites, self.stores, self.terms.tariffs, dispatch)
        gains = trade_gains(self.sites, net_kw, self.terms.quotes, price) if self.terms.trade else 0.0
        return value + self.fixed_value + self.fees + gains

    def merged(self, take: Flags, new: Dispatch, old: Dispatch) -> Dispatch:
        """The new dispatch of these communities, and the old one of the others."""
        return Dispatch(
            np.where(take[self.site_community, None], new.shift_kw, old.shift_kw),
            np.where(take[self.store_community, None], new.flow_kw, old.flow_kw),
        )

    def merged_duals(self, take: Flags, new: Duals, old: Duals) -> Duals:
        if take.all():
            return new
        by_site = take[self.site_community, None]
        rows = (take[:, None], take[:, None], by_site, by_site, by_site[:, None])
        return Duals._make(np.where(own, *both) for own, *both in zip(rows, new, old, strict=True))

    @cached_property
    def nonconvex_sites(self) -> Flags:
        role, direction = self.nonconvex
        sites = np.array(role.any(axis=1))
        sites[self.store_site[direction.any(axis=1)]] = True
        return sites

    @cached_property
    def nonconvex(self) -> tuple[Flags, Flags]:
        """Where a meter's role, and a store's direction, may need a binary. Elsewhere the LP is exact."""
        sites, stores, tariffs = self.sites, self.stores, self.terms.tariffs
        role = tariffs.nonconvex_role[sites.tariff] & (sites.kind == METER)[:, None]
        # Burning energy in a store's losses pays at a negative price, which an export limit can pass on.
        direction = (tariffs.floor < 0)[sites.tariff[self.store_site]]
        guests = np.flatnonzero(self.owners.guest != NOT_A_GUEST)
        cycle = (
            stores.charge_value[guests]
            + stores.gain[guests] / stores.drain[guests] * stores.discharge_value[guests]
        )
        direction[guests] = cycle > 0
        dumping = np.full(len(self.fixed_value), self.terms.dumping_pays)
        dumping[self.store_community[guests[stores.discharge_kw[guests].any(axis=1)]]] = True
        direction |= (np.isfinite(sites.least_kw) & dumping[:, None])[self.store_community]
        if self.terms.own_terms:
            least_kw, most_kw = sites.own_kw[:, LEAST], sites.own_kw[:, MOST]
            role &= (least_kw < 0) & (most_kw > 0)
            shut_in = np.isfinite(least_kw) | sites.has[:, STAYS_HOME, None]
            direction |= (shut_in & dumping[self.site_community, None])[self.store_site]
        return role, direction & (stores.charge_kw > 0) & (stores.discharge_kw > 0)
