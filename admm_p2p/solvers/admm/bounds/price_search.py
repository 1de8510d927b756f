"""Lower the Lagrangian bound of a small scenario by moving all its prices, the market's and guests' too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....model.scenario import Floats
from .. import tuning
from ..clock import Clock
from ..parking.spot_schedules import Pairs, fill_spots
from ..subproblem.block import Block
from ..subproblem.point import Duals
from ..subproblem.sites import GUESTS, METER
from .descent import r_algorithm, rprop
from .lagrangian import SUBGRADIENT_ROWS, lagrangian
from .own_slopes import OwnPrices


class DualPoint(NamedTuple):
    """Prices, and the bound that they prove: that of each community, plus the guests' prices."""

    market: Floats
    duals: Duals
    guest: Floats
    by_community: Floats

    @property
    def bound(self) -> float:
        return float(self.by_community.sum() + self.guest.sum())


class _Dual:
    """The bound of a whole block as a function of its prices, which are laid end to end in one vector."""

    def __init__(self, block: Block, pairs: Pairs | None, start: DualPoint) -> None:
        sites, terms, (market, duals, guest, _) = block.sites, block.terms, start
        self._block, self._pairs, self._duals = block, pairs, duals
        self._own = OwnPrices(block)
        passed_on = duals.limit[block.site_community] + self._own.passed_on(duals.own)
        self._shared = (sites.kind == METER) & (np.diff(sites.first_store) > 1)
        # A guest's price is counted per typical stay, which makes it move as fast as the price of a kW.
        self._stay = 2 * terms.unit_kw * np.sqrt(len(market))
        capped = np.zeros(len(duals.hub), bool) if pairs is None else pairs.max_guests < len(guest)
        market_range = (terms.lowest_price, terms.highest_price) if terms.trade else (market, market)
        parts: list[tuple[Floats, ArrayLike, ArrayLike]] = [
            (market, *market_range),
            (duals.hub - market, 0, terms.tariffs.link_fee * terms.trade),
            (
                duals.limit,
                np.where(np.isinf(sites.least_kw), 0, -np.inf),
                np.where(np.isinf(sites.most_kw), 0, np.inf),
            ),
            ((duals.site - passed_on)[self._shared], -np.inf, np.inf),
            (duals.spread[self._shared], 0, np.inf),
            (duals.own, duals.own * ~self._own.movable, np.where(self._own.movable, np.inf, duals.own)),
            (guest / self._stay, 0, np.inf),
            (np.zeros(len(capped)), 0, np.where(capped, np.inf, 0)),
        ]
        self._shapes = [values.shape for values, _, _ in parts]
        self._start, low, high = np.hstack(
            [np.reshape(np.broadcast_arrays(*part), (3, -1)) for part in parts]
        )
        self._free = low < high
        self.start, self._low, self._high = self._start[self._free], low[self._free], high[self._free]

    def at(self, x: Floats) -> tuple[DualPoint, Floats]:
        """The bound at the nearest valid prices, and its slope, which outside leads back to them."""
        block, sites, terms, community = (
            self._block,
            self._block.sites,
            self._block.terms,
            self._block.site_community,
        )
        values = self._start.copy()
        values[self._free] = np.clip(x, self._low, self._high)
        pieces = np.split(values, np.cumsum([np.prod(shape) for shape in self._shapes])[:-1])
        market, markup, limit, inner, inner_spread, trial, guest, entry = (
            piece.reshape(shape) for piece, shape in zip(pieces, self._shapes, strict=True)
        )
        hub, site, spread = market + markup, self._duals.site.copy(), self._duals.spread.copy()
        if terms.netted:
            hub = np.maximum(np.minimum(hub, terms.quotes.bid[sites.tariff[0]]), market)
        own = self._own.valid(trial)
        site[self._shared] = inner + (limit[community] + self._own.passed_on(own))[self._shared]
        spread[self._shared] = inner_spread
        duals, answer = (
            Duals(hub, limit, site, spread, own),
            np.zeros((SUBGRADIENT_ROWS, *sites.base_kw.shape)),
        )
        by_community = np.add(*lagrangian(block, duals, subgradient=answer))

        net_kw, overdrawn_kw, overfed_kw = answer[:3]
        disagreement_kw = overdrawn_kw - overfed_kw
        buys, sells = (
            hub[community] < terms.quotes.bid[sites.tariff],
            hub[community] >= terms.quotes.ask[sites.tariff],
        )
        traded = np.where(net_kw > 0, buys, sells) & (sites.kind != GUESTS)[:, None]
        sale_kw = -np.add.reduceat(net_kw * traded, sites.first[:-1])
        drawn_kw = np.add.reduceat(net_kw + disagreement_kw, sites.first[:-1])
        spare_guests, spare_entries = np.ones_like(guest), np.zeros_like(entry)
        if self._pairs is not None:
            earned, entries, guests_kw, taken = fill_spots(
                self._pairs, limit, guest * self._stay, entry * self._stay
            )
            by_community += earned + entry * self._stay * self._pairs.max_guests
            drawn_kw, spare_guests, spare_entries = (
                drawn_kw + guests_kw,
                1 - taken,
                self._pairs.max_guests - entries,
            )
        edge_kw = np.clip(
            np.where(limit == 0, drawn_kw, np.copysign(np.inf, limit)), sites.least_kw, sites.most_kw
        )
        slopes = [
            sale_kw.sum(axis=0),
            sale_kw,
            edge_kw - drawn_kw,
            -disagreement_kw[self._shared],
            overfed_kw[self._shared],
            self._own.slopes(trial, own, answer, -disagreement_kw),
        ]
        slope = np.concatenate([*slopes, spare_guests * self._stay, spare_entries * self._stay], axis=None)[
            self._free
        ]
        outside = np.sign(x - values[self._free])
        slope = np.where(outside == 0, slope, outside * np.maximum(outside * slope, terms.unit_kw))
        return DualPoint(market, duals, guest * self._stay, by_community), slope


def search_prices(
    block: Block, pairs: Pairs | None, start: DualPoint, enough: float, evaluations: int, clock: Clock
) -> DualPoint:
    """Search from `start` until a stretch of evaluations gains less than `enough`."""
    dual = _Dual(block, pairs, start)

    step = tuning.FIRST_PRICE_STEP * block.terms.unit_price
    method = r_algorithm if len(dual.start) <= min(tuning.MOST_R_PRICES, evaluations // 2) else rprop

    def bound_and_slope(x: Floats) -> tuple[float, Floats]:
        prices, slope = dual.at(x)
        return prices.bound, slope

    return dual.at(method(bound_and_slope, dual.start, step, enough, evaluations, lambda: clock.stop))[0]
