"""One community as a small MILP on HiGHS: its binaries, and its pick among the guests that it is offered."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from ....market.clearing import Quotes
from ....model.scenario import NO_HOUSE, Floats, Ints, Stays
from ...programme import ABSENT, SMALL_MILP, Programme
from .. import tuning
from ..house_terms import FORGIVEN_KW, MOST
from ..subproblem.block import NOT_A_GUEST, Block
from ..subproblem.flex import add_rows
from ..subproblem.model import DEFICIT, FLEX, NONE, SURPLUS
from ..subproblem.point import SURPLUS_RULE, Dispatch
from ..subproblem.repair import repair
from ..subproblem.sparse import Expansion, expand
from ..subproblem.stores import follow


class ResidualMarket(NamedTuple):
    """The market as one community sees it: levels, shaped (level, step), on which it may sell and buy."""

    price: Floats
    sale_kw: Floats
    purchase_kw: Floats

    @classmethod
    def at(
        cls, price: Floats, sale_kw: Floats | float = np.inf, purchase_kw: Floats | float = np.inf
    ) -> ResidualMarket:
        return cls(*(np.broadcast_to(level, price.shape)[None] for level in (price, sale_kw, purchase_kw)))

    @classmethod
    def of(cls, book: Floats, quotes: Quotes) -> ResidualMarket:
        """Everyone else's book."""
        price = quotes.of_book().reshape(-1, book.shape[-1])
        bids = (np.arange(len(price)) >= len(price) // 2)[:, None]
        return cls(price, book.reshape(price.shape) * bids, book.reshape(price.shape) * ~bids)

    def gains(self, books: Floats, quotes: Quotes) -> Floats:
        """What a community gains with each of these books, on a market of one level."""
        margin = (self.price - quotes.of_book()) * np.array([1, 1, -1, -1])[:, None, None]
        margin = margin.reshape(1, 2, -1, books.shape[-1])
        order = np.argsort(-margin, axis=2)
        ranked_kw = np.take_along_axis(books.reshape(len(books), *margin.shape[1:]), order, axis=2)
        so_far_kw = np.minimum(np.cumsum(ranked_kw, axis=2), np.stack([self.sale_kw, self.purchase_kw]))
        earned = np.diff(so_far_kw, axis=2, prepend=0) * np.take_along_axis(margin, order, axis=2).clip(0)
        return np.asarray(earned.sum(axis=(1, 2, 3)))


def _none() -> Ints:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Request:
    """What to solve.

    The `aim` "exact" has every binary. "guests" only picks guests, "relaxed" hosts them all and is an
    LP, and "shortfall" picks guests so as to miss the import limits by least.
    """

    market: ResidualMarket
    guest: Ints = field(default_factory=_none)  # the offers: this guest at this house
    house: Ints = field(default_factory=_none)
    guest_price: Floats | float = 0.0  # for each of the scenario's guests
    aim: Literal["exact", "guests", "relaxed", "shortfall"] = "exact"
    allowance: float = 0.0  # the gap at which to stop
    nodes: int = tuning.MILP_NODES
    seconds: float = np.inf
    needed: bool = True  # whether it must find a plan if there is one, whatever the limits and Ctrl-C


@dataclass(frozen=True, eq=False)
class Plan:
    """One community's feasible dispatch."""

    guest: Ints
    house: Ints
    # Its guests' flows come last, in their order. Away from its worker, a plan has only a number for it.
    dispatch: Dispatch | int
    value: float  # before trade with other communities
    book: Floats

    @classmethod
    def of(cls, block: Block, dispatch: Dispatch) -> Plan:
        (value, book), hosted = block.appraise(dispatch), block.owners.guest != NOT_A_GUEST
        return cls(block.owners.guest[hosted], block.owners.house[hosted], dispatch, float(value[0]), book)


@dataclass(frozen=True, eq=False)
class Reply:
    bound: float  # on value, plus the market's income, less the guests' prices; minus infinity if infeasible
    plan: Plan | None
    missing_kw: Floats  # (site, step), if the aim was the least shortfall; the community's own comes last
    value: float = -np.inf  # of the plan, counted as the bound is
    closed: bool = True  # whether a longer search would find no more


def solve_community(block: Block, request: Request, guests: Stays, max_guests: float) -> Reply:
    """Solve a block of one community that holds every offer, and the guests who are parked already."""
    reply = _solve(block, request, guests, max_guests, every_direction=False)
    if reply.bound == -np.inf:
        return _solve(block.eased(FORGIVEN_KW), request, guests, max_guests, every_direction=False)
    return reply


def _solve(block: Block, request: Request, guests: Stays, max_guests: float, every_direction: bool) -> Reply:
    terms, model, programme = block.terms, block.model, Programme()
    offered, money = block.owners.guest != NOT_A_GUEST, terms.unit_kw * terms.unit_price
    offered[offered] = (guests.house[block.owners.guest[offered]] == NO_HOUSE) & (request.aim != "relaxed")
    worth = np.full(len(offered), np.nan)
    worth[offered] = (
        block.owners.fee[offered]
        - np.broadcast_to(request.guest_price, len(guests))[block.owners.guest[offered]]
    )
    at = expand(programme, model, terms, slice(0, 1), worth)
    if model.market_row[0] != NONE:
        sale, purchase = request.market.sale_kw / terms.unit_kw, request.market.purchase_kw / terms.unit_kw
        levels = programme.columns(
            -purchase, sale, request.market.price / terms.unit_price, sale + purchase > 0
        )
        programme.add(at.balance[model.market_row[0]], levels, 1)
    if offered.any():
        _one_spot_each(
            programme,
            block.owners.guest[offered],
            block.owners.house[offered],
            at.switch[offered],
            guests,
            max_guests,
        )
    if request.aim == "exact":
        _one_way_each(programme, block, at, every_direction)
    missing = np.full(block.sites.base_kw.shape, ABSENT)
    if request.aim == "shortfall":
        missing = _past_the_limits(programme, block, at)

    options = {
        **SMALL_MILP,
        "mip_abs_gap": request.allowance / money,
        "time_limit": request.seconds,
        "mip_max_nodes": request.nodes,
        "on_ctrl_c": "finish" if request.needed else "stop",
    }
    answer = programme.maximise(missing if request.aim == "shortfall" else None, **options)
    if answer.x is None and answer.bound > -np.inf and request.needed:
        # The work limit must never pass for infeasibility.
        answer = programme.maximise(
            None, **{**options, "mip_max_nodes": 2**31 - 1, "mip_max_improving_sols": 1}
        )
    constant = block.fixed_value[0] + block.owners.fee[~offered].sum()
    bound = answer.bound * money + constant
    if answer.x is None:
        return Reply(bound, None, np.zeros(missing.shape), closed=answer.status != "work_limit")
    x = answer.x * terms.unit_kw
    kept = np.flatnonzero(np.isnan(worth) | (answer.x[at.switch] > 0.5))
    shift_kw = np.zeros_like(block.sites.base_kw)
    add_rows(shift_kw, np.where(model.series.kind == FLEX, model.series.site, NONE), x[at.up] - x[at.down])
    chosen = block.keeping(kept)
    dispatch = Dispatch(shift_kw, follow(chosen.stores, x[at.charge[kept]], x[at.discharge[kept]]))
    plan = Plan.of(chosen, dispatch) if repair(chosen, dispatch)[0] else None
    if plan is None and request.aim == "exact" and not every_direction:
        # Burning energy gained nothing, but it was how the solver happened to keep a limit.
        return _solve(block, request, guests, max_guests, every_direction=True)
    value = float(answer.x[:-1] @ programme.arrays()[0][2]) * money + constant
    return Reply(bound, plan, x[missing], value, answer.status != "work_limit")


def _past_the_limits(programme: Programme, block: Block, at: Expansion) -> Ints:
    """Let power pass each import limit. What passes a house's still comes through the community's."""
    sites, model = block.sites, block.model
    balance = np.vstack([at.balance, np.full(at.balance.shape[1], ABSENT)])
    most_kw = sites.own_kw[:, MOST].copy() if block.terms.own_terms else np.full(sites.base_kw.shape, np.inf)
    most_kw[-1] = sites.most_kw[0]
    missing = programme.columns(0, np.inf, 0, np.isfinite(most_kw))
    programme.add(balance[model.site_row], missing, -1)
    programme.add(balance[model.site_row[-1]], missing[:-1], 1)
    programme.add(balance[model.tie_row[:, SURPLUS_RULE]], missing, most_kw < 0)
    return missing


def _one_spot_each(
    programme: Programme, guest: Ints, house: Ints, switch: Ints, stays: Stays, max_guests: float
) -> None:
    """A guest takes one spot, a spot takes one guest at a time, and the community so many in all."""
    guests, own = np.unique(guest, return_inverse=True)
    programme.add(programme.rows(np.zeros(len(guests)), 1)[own], switch, 1)
    arrival_h, departure_h = stays.arrival_h[guest].clip(0), stays.departure_h[guest] - 1e-10
    parked = (
        (house[:, None] == house) & (arrival_h <= arrival_h[:, None]) & (arrival_h[:, None] < departure_h)
    )
    clashes = programme.rows(0, 1, where=parked.sum(axis=1) > 1)
    programme.add(clashes[:, None], switch, parked)
    programme.add(programme.rows(0, max_guests, where=np.array([max_guests < len(guests)])), switch, 1)


def _one_way_each(programme: Programme, block: Block, at: Expansion, every_direction: bool) -> None:
    """In non-convex steps a meter buys or sells, and a store charges or discharges."""
    (nonconvex_role, nonconvex_direction), series, kw = (
        block.nonconvex,
        block.model.series,
        block.terms.unit_kw,
    )
    surplus, deficit = series.kind == SURPLUS, series.kind == DEFICIT
    meters = series.site[surplus]
    sold, bought = at.up[surplus], at.down[deficit]
    either = nonconvex_role[meters] & (sold != ABSENT) & (bought != ABSENT)
    sells = programme.columns(0, 1, 0, either, whole=True)
    most_sold, most_bought = series.up_kw[surplus] / kw, series.down_kw[deficit] / kw
    programme.rows(-np.inf, 0, (sold, 1), (sells, -most_sold), where=either)
    programme.rows(-np.inf, most_bought, (bought, 1), (sells, most_bought), where=either)
    # This cut is tighter than the model's own once the role is known, and spares most of the branching.
    own = programme.rows(-np.inf, 0, (sold, 1), (sells, block.sites.base_kw[meters] / kw), where=either)
    row_of = np.full(block.sites.base_kw.shape, ABSENT)
    row_of[meters] = own
    programme.add(row_of[block.store_site], at.discharge, -1)
    programme.add(row_of[series.site[series.kind == FLEX]], at.down[series.kind == FLEX], -1)

    if every_direction:
        nonconvex_direction = (at.charge != ABSENT) & (at.discharge != ABSENT)
    charges = programme.columns(0, 1, 0, nonconvex_direction, whole=True)
    most_in, most_out = block.stores.charge_kw / kw, block.stores.discharge_kw / kw
    always = (at.switch == ABSENT)[:, None]
    programme.rows(-np.inf, 0, (at.charge, 1), (charges, -most_in), where=nonconvex_direction)
    terms = (at.discharge, 1), (charges, most_out), (at.switch[:, None], -most_out)
    programme.rows(-np.inf, most_out * always, *terms, where=nonconvex_direction)
