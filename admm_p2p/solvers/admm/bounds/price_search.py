"""Lower the bound over all binaries by moving the prices.

ADMM's prices suit the binaries as they are fixed. Sites that are free to choose their own gain a little
at those prices, and nearby prices take most of that gain away.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....model.scenario import Floats
from ..clock import Clock
from ..parking.spot_schedules import Pairs, fill_diaries
from ..subproblem.block import Block
from ..subproblem.point import Duals
from ..subproblem.sites import GUESTS, METER
from .lagrangian import lagrangian

_MOST_PRICES = 500  # for the r-algorithm, which keeps a square matrix
_DILATION, _FIRST_STEP, _PATIENCE = 3.0, 0.03, 60


class Prices(NamedTuple):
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

    def __init__(self, block: Block, pairs: Pairs | None, start: Prices) -> None:
        sites, terms, (market, duals, guest, _) = block.sites, block.terms, start
        self._block, self._pairs, self._site = block, pairs, duals.site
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
            ((duals.site - duals.limit[block.site_community])[self._shared], -np.inf, np.inf),
            (guest / self._stay, 0, np.inf),
            (np.zeros(len(capped)), 0, np.where(capped, np.inf, 0)),
        ]
        self._shapes = [values.shape for values, _, _ in parts]
        self._start, low, high = np.hstack(
            [np.reshape(np.broadcast_arrays(*part), (3, -1)) for part in parts]
        )
        self._free = low < high
        self.start, self._low, self._high = self._start[self._free], low[self._free], high[self._free]

    def at(self, x: Floats) -> tuple[Prices, Floats]:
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
        market, markup, limit, own, guest, entry = (
            piece.reshape(shape) for piece, shape in zip(pieces, self._shapes, strict=True)
        )
        hub, site = market + markup, self._site.copy()
        if terms.netted:
            hub = np.maximum(np.minimum(hub, terms.quotes.bid[sites.tariff[0]]), market)
        site[self._shared] = own + limit[community[self._shared]]
        duals, answer = Duals(hub, limit, site, 0 * site), np.zeros((3, *sites.base_kw.shape))
        by_community = np.add(*lagrangian(block, duals, subgradient=answer))

        net_kw, disagreement_kw = answer[0], answer[1] - answer[2]
        buys, sells = (
            hub[community] < terms.quotes.bid[sites.tariff],
            hub[community] >= terms.quotes.ask[sites.tariff],
        )
        traded = np.where(net_kw > 0, buys, sells) & (sites.kind != GUESTS)[:, None]
        sale_kw = -np.add.reduceat(net_kw * traded, sites.first[:-1])
        drawn_kw = np.add.reduceat(net_kw + disagreement_kw, sites.first[:-1])
        spare_guests, spare_entries = np.ones_like(guest), np.zeros_like(entry)
        if self._pairs is not None:
            earned, entries, guests_kw, taken = fill_diaries(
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
        slopes = [sale_kw.sum(axis=0), sale_kw, edge_kw - drawn_kw, -disagreement_kw[self._shared]]
        slope = np.concatenate([*slopes, spare_guests * self._stay, spare_entries * self._stay], axis=None)[
            self._free
        ]
        outside = np.sign(x - values[self._free])
        slope = np.where(outside == 0, slope, outside * np.maximum(outside * slope, terms.unit_kw))
        return Prices(market, duals, guest * self._stay, by_community), slope


def lower_bound(
    block: Block, pairs: Pairs | None, start: Prices, enough: float, evaluations: int, clock: Clock
) -> Prices:
    """Search from `start` until a stretch of evaluations gains less than `enough`."""
    dual = _Dual(block, pairs, start)

    step = _FIRST_STEP * block.terms.unit_price
    method = _r_algorithm if len(dual.start) <= min(_MOST_PRICES, evaluations // 2) else _rprop

    def bound_and_slope(x: Floats) -> tuple[float, Floats]:
        prices, slope = dual.at(x)
        return prices.bound, slope

    return dual.at(method(bound_and_slope, dual.start, step, enough, evaluations, clock))[0]


def _rprop(
    function: Callable[[Floats], tuple[float, Floats]],
    x: Floats,
    step: float,
    enough: float,
    evaluations: int,
    clock: Clock,
) -> Floats:
    """Move each price against the sign of its slope, by a stride that shrinks when the sign turns."""
    (best, slope), best_x, stride, side = function(x), x, np.full(len(x), step), np.zeros(len(x))
    record = [best]
    while len(record) < evaluations and not clock.stop and (len(record) < 15 or record[-15] - best >= enough):
        turn, side = side * np.sign(slope), np.sign(slope)
        stride *= np.where(turn < 0, 0.5, np.where(turn > 0, 1.2, 1.0))
        x = x - side * stride
        value, slope = function(x)
        if value < best:
            best, best_x = value, x
        record.append(best)
    return best_x


def _r_algorithm(
    function: Callable[[Floats], tuple[float, Floats]],
    x: Floats,
    step: float,
    enough: float,
    evaluations: int,
    clock: Clock,
) -> Floats:
    """Shor's method: descend along subgradients, and stretch the space across each kink on the way."""
    stretch, (best, slope), best_x = np.eye(len(x)), function(x), x
    record = [best]
    while len(record) < evaluations and not clock.stop:
        heading = stretch.T @ slope
        if not heading.any() or (
            len(record) > 2 * _PATIENCE + len(x) // 2 and record[-_PATIENCE] - best < enough
        ):
            break
        direction, before = stretch @ (heading / np.linalg.norm(heading)), slope
        for taken in range(1, 30):
            x = x - step * direction
            value, slope = function(x)
            if value < best:
                best, best_x = value, x
            record.append(best)
            step *= 1.2 if taken % 2 == 0 else 1.0
            if direction @ slope <= 0:
                break
        step *= 0.95 if taken == 1 else 1.0
        across = stretch.T @ (slope - before)
        if across.any():
            across /= np.linalg.norm(across)
            stretch += np.outer((1 / _DILATION - 1) * (stretch @ across), across)

    return best_x
