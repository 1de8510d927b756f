"""A worker: some communities, their local solver, and their part of the certificate.

It is the same object in this process and in a Ray actor. No house's series leaves it before `decisions`, and
during the rounds only sums over all its communities do.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.scenario import NO_HOUSE, Flags, Floats, Ints
from . import tuning
from .bounds.free import free_bounds
from .bounds.lagrangian import lagrangian
from .bounds.meter_prices import tighten_meters
from .engines.engine import Engine, engine_type
from .exact.community import Plan, Reply, Request
from .exact.requests import dispatch_near, solve_request
from .exact.shortfalls import Shortfall, find_shortfalls, limited_communities
from .heuristics.best_response import Revision, rebuild, respond
from .heuristics.binaries import Fixing, fix_binaries
from .subproblem.block import NOT_A_GUEST, Block
from .subproblem.model import LINK, Iterate
from .subproblem.part import Decisions, Part, Subproblems
from .subproblem.point import Dispatch, site_nets
from .subproblem.repair import repair
from .terms import Terms

_GRID = 2.0**22  # sums are made of multiples of 1/_GRID, so they do not depend on who adds up what

T = TypeVar("T")


class Repaired(NamedTuple):
    """What the latest dispatch is worth before trade between communities, and what it has to trade."""

    book: Floats
    value: float  # minus infinity while a community has no feasible dispatch
    hoped_value: float  # as above, but not counting a breach of a limit that is still to be mended
    overloaded: Ints  # the communities that are proven to have no dispatch with their present guests


@dataclass(frozen=True, eq=False)
class _Point:
    block: Block
    dispatch: Dispatch
    feasible: Flags


class Worker:
    """It holds three dispatches: the latest, the best, and each community's own best at the bound's prices.

    Of prices it holds the latest, the best for the present fixing, and the best over all binaries.
    """

    def __init__(self, part: Part, terms: Terms, local_solver: str) -> None:
        self._problems, self._terms, self._engine_type = (
            Subproblems(part, terms),
            terms,
            engine_type(local_solver),
        )
        self._first, self._block = part.first_community, self._problems.empty
        self._weight_kw = np.round(self._problems.weight_kw / terms.unit_kw * _GRID) / _GRID * terms.unit_kw
        self._sale_kw = np.zeros_like(self._block.sites.most_kw)
        self._everyone = np.ones(len(self._weight_kw), bool)
        self._awake = self._everyone.copy()
        self._engine: Engine | None = None
        self._binaries: Fixing | None = None
        self._latest = self._best = self._own_best = _Point(self._block, self._block.idle(), ~self._everyone)
        self._duals = self._kept_duals = self._bound_duals = self._block.duals_at(terms.lowest_price)
        self._value, self._bound = np.full(len(self._awake), -np.inf), np.full(len(self._awake), np.inf)
        self._kept_bound = self._free_bound = self._best_bound = self._bound
        self._filed: list[Dispatch] = []

    def survey(self) -> tuple[float, Floats, Floats]:
        """The weight in typical loads, with guests the room at each import limit, and the idle book."""
        block, idle = self._block, self._latest.dispatch
        room_kw = block.sites.most_kw
        if self._terms.guests_charge:
            room_kw = room_kw - np.add.reduceat(site_nets(block.sites, idle), block.sites.first[:-1])
        weight = float(np.rint(self._weight_kw / self._terms.unit_kw * _GRID).sum() / _GRID)
        return weight, room_kw[: len(room_kw) * self._terms.guests_charge], block.appraise(idle)[1]

    def start(self, price: Floats, host: Ints, plans: dict[int, Plan], fixed: bool) -> bool:
        """Take in these guests, and begin from the best dispatch with these communities' plans in it.

        If `fixed`, its binaries stay as they are. Returns whether any binary matters.
        """
        guests = np.flatnonzero(host != NO_HOUSE)
        before, best = self._block, self._best
        self._block = block = self._problems.hosting(guests, host[guests])
        flow_kw = block.carried(best.block, best.dispatch.flow_kw, block.idle().flow_kw)
        dispatch = Dispatch(best.dispatch.shift_kw.copy(), flow_kw)
        newcomers = ~np.isin(block.owners.key, best.block.owners.key)
        chosen = np.isin(np.arange(len(block.sites.kind)), block.store_site[newcomers])
        if self._engine is None:
            self._duals = block.duals_at(price)
            chosen |= not self._terms.trade
        respond(block, dispatch, self._duals, chosen, tuning.TIE_PENALTY)
        for c, plan in self._own(plans).items():
            assert isinstance(plan.dispatch, int)
            block.put(c, self._filed[plan.dispatch], dispatch)
        self._latest = self._own_best = _Point(block, dispatch, repair(block, dispatch))
        iterate = self._first_iterate(price) if self._engine is None else self._carried_iterate(before)
        iterate = iterate._replace(charge_kw=np.maximum(flow_kw, 0), discharge_kw=np.maximum(-flow_kw, 0))
        self._engine, self._binaries = (
            self._engine_type(block.model, self._terms, self._weight_kw, iterate),
            None,
        )
        if fixed:
            self._fix(dispatch)
        return bool(block.nonconvex_sites.any())

    def revise(self, revision: Revision) -> None:
        """Let some sites answer prices, and fix the binaries of their answers."""
        block, latest, own = self._block, self._latest, self._own_best
        if revision.origin == "iterate":
            iterate = self._iterate()
            dispatch = block.dispatch_at(iterate)
            dispatch.flow_kw[:] = iterate.charge_kw - iterate.discharge_kw
        else:
            point = (
                own if revision.origin == "own best" else self._best if revision.origin == "best" else latest
            )
            same_guests = np.array_equal(point.block.owners.key, block.owners.key)
            dispatch = (point if same_guests else latest).dispatch.copy()
        duals = revision.prices(self._duals, self._bound_duals)
        chosen = revision.chosen(block, self._first)
        if revision.afresh:
            rebuild(block, dispatch, self._bound_duals, chosen)
        respond(block, dispatch, duals, chosen, revision.penalty)
        self._fix(dispatch)

    def step(self, price: Floats, imbalance: Floats, penalty: float) -> Floats:
        """One round. Returns the net sale a step, then the sum of its squared changes, in typical loads."""
        assert self._engine is not None
        weight_kw, unit_kw = self._weight_kw[:, None], self._terms.unit_kw
        target_kw = self._sale_kw - weight_kw * imbalance
        self._sale_kw = self._engine.step(price, target_kw, penalty / self._weight_kw, self._awake)
        move = (self._sale_kw - target_kw) / unit_kw
        change = np.einsum("ct,ct->c", move, move) * unit_kw / self._weight_kw
        sale = np.rint(self._sale_kw * (_GRID / unit_kw)).sum(axis=0)
        return np.append(sale, np.rint(change * _GRID).sum()) / _GRID

    def repair(self, price: Floats, thorough: bool, from_iterate: bool) -> Repaired:
        """Make a feasible dispatch of the iterate, or value the one that it was started from.

        Where the quick repair fails, a community keeps its last dispatch, or if `thorough` solves its LP.
        """
        block, last, awake = self._block, self._latest, self._awake
        dispatch, kept = last.dispatch, last.feasible.copy()
        if from_iterate:
            iterate = self._iterate()
            self._duals = block.merged_duals(awake, block.duals_at(price, iterate.row_price), self._duals)
            dispatch = block.dispatch_at(iterate)
            kept = repair(block, dispatch, self._duals, awake) & awake
        overloaded = ~self._everyone
        for c in np.flatnonzero(~kept & awake & thorough).tolist():
            found = dispatch_near(self._problems, block, c, price, self._sale_kw[c])
            kept[c], overloaded[c] = found is not None, found is None
            if found is not None:
                block.put(c, found, dispatch)
        hoped_value, book = block.appraise(dispatch)
        if not self._terms.trade and from_iterate:
            # Communities are then independent, so each keeps its own best.
            kept &= ~last.feasible | (hoped_value >= block.appraise(last.dispatch)[0])
        value = hoped_value
        if not kept.all():
            dispatch = block.merged(kept, dispatch, last.dispatch)
            value, book = block.appraise(dispatch)
            hoped_value = np.where(awake, np.maximum(hoped_value, value), value)
        self._latest = _Point(block, dispatch, kept | last.feasible)
        self._value = np.where(self._latest.feasible, value, -np.inf)
        return Repaired(
            book, self._sum(self._value), self._sum(hoped_value), self._first + np.flatnonzero(overloaded)
        )

    def fixed_bound(self) -> float:
        """The bound at the latest prices, with the binaries and guests as they are now."""
        block, barrier = (
            (self._binaries.block, self._binaries.barrier) if self._binaries else (self._block, None)
        )
        self._bound = np.where(
            self._awake, np.add(*lagrangian(block, self._duals, self._awake, barrier)), self._bound
        )
        return self._sum(self._bound)

    def keep(self, dispatch: bool, duals: bool) -> None:
        """Remember the latest dispatch as the best, and the latest prices as the best of this fixing."""
        self._best = self._latest if dispatch else self._best
        if duals:
            self._kept_duals, self._kept_bound = self._duals, self._bound

    def keep_own_best(self, price: Floats) -> float:
        """Let each community keep the latest dispatch if that earns more at this price; returns that."""
        block, points = self._block, (self._latest, self._own_best)
        new, old = (np.where(p.feasible, block.worth(p.dispatch, price), -np.inf) for p in points)
        dispatch = block.merged(new >= old, self._latest.dispatch, self._own_best.dispatch)
        self._own_best = _Point(block, dispatch, self._latest.feasible | self._own_best.feasible)
        return self._sum(np.maximum(new, old))

    def rest(self, allowance_per_kw: float) -> None:
        """Leave the communities within this gap out of the rounds. That works only without trade."""
        self._awake = ~(self._bound - self._value <= allowance_per_kw * self._weight_kw)

    def free_bound(self, relaxed: bool) -> float:
        """The bound over all binaries at the kept prices, which is known already if nothing is fixed."""
        shift_kw, flow_kw = self._best.dispatch
        best = Dispatch(shift_kw, flow_kw[self._best.block.owners.guest == NOT_A_GUEST])
        self._free_bound = (
            self._kept_bound if relaxed else free_bounds(self._problems, self._kept_duals, best)
        )
        return self._sum(self._free_bound)

    def keep_free_bound(self) -> None:
        self._bound_duals, self._best_bound = self._kept_duals, self._free_bound

    def limit_price(self) -> Floats:
        return self._kept_duals.limit

    def standings(self, price: Floats) -> Floats:
        """Each community's best bound, and what its best dispatch earns at that bound's market price."""
        return np.stack([self._best_bound, self._best.block.worth(self._best.dispatch, price)])

    def link_ranges(self) -> Floats:
        """The most that each community could sell, and buy, in each step."""
        series, ranges_kw = self._block.model.series, np.zeros((2, *self._sale_kw.shape))
        links = series.kind == LINK
        ranges_kw[:, series.community[links]] = series.up_kw[links], series.down_kw[links]
        return ranges_kw

    def tighten_meters(self, least_slack: float) -> None:
        """Keep the bound's prices, with better ones inside the meters that have that much slack."""
        self._kept_duals = tighten_meters(
            self._best.block, self._bound_duals, self._best.dispatch, least_slack
        )

    def plans(self, communities: Ints, latest: bool) -> dict[int, Plan]:
        """The best or the latest dispatch of those of these communities that have one."""
        point, plans = self._latest if latest else self._best, {}
        for c in self._own(dict.fromkeys(communities.tolist())):
            (sites, stores), block = point.block.spans(c), point.block.only(c)
            dispatch = Dispatch(point.dispatch.shift_kw[sites], point.dispatch.flow_kw[stores])
            if point.feasible[c]:
                plans[self._first + c] = self._file(Plan.of(block, dispatch))
        return plans

    def solve(self, requests: dict[int, Request], seconds: float) -> tuple[int, Reply] | None:
        """Solve the first of these communities that is here exactly."""
        for c, request in self._own(requests).items():
            reply = solve_request(self._problems, c, replace(request, seconds=seconds))
            return self._first + c, replace(reply, plan=reply.plan and self._file(reply.plan))
        return None

    def shortfalls(self, c: int, request: Request) -> list[Shortfall]:
        own = self._own({c: request})
        return find_shortfalls(self._problems, *own.popitem()) if own else []

    def limited(self) -> Ints:
        return self._first + limited_communities(self._problems.part.scenario)

    def decisions(self) -> Decisions:
        """The best dispatch."""
        return self._problems.decisions(self._best.block, self._best.dispatch)

    def _sum(self, amounts: Floats) -> float:
        return float(np.rint(amounts / self._terms.quantum).sum() * self._terms.quantum)

    def _file(self, plan: Plan) -> Plan:
        assert isinstance(plan.dispatch, Dispatch)
        self._filed.append(plan.dispatch.copy())
        return replace(plan, dispatch=len(self._filed) - 1)

    def _own(self, by_community: dict[int, T]) -> dict[int, T]:
        first, count = self._first, len(self._awake)
        return {c - first: item for c, item in by_community.items() if 0 <= c - first < count}

    def _iterate(self) -> Iterate:
        assert self._engine is not None
        return self._engine.iterate()

    def _first_iterate(self, price: Floats) -> Iterate:
        """Prices that agree with the market's."""
        block, model, site_price = self._block, self._block.model, self._duals.site
        row_price = np.tile(price, (len(model.demand_kw) + 1, 1))
        row_price[model.site_row] = site_price
        row_price[model.site_row[block.sites.first[1:] - 1]] = row_price[:-1][model.is_inequality] = 0
        still = np.zeros_like(block.stores.low)
        worth = site_price.mean(axis=1)[block.store_site] * (block.owners.guest == NOT_A_GUEST)
        return Iterate(
            np.zeros_like(model.series.up_kw), still, still, row_price[:-1], still + worth[:, None]
        )

    def _carried_iterate(self, before: Block) -> Iterate:
        iterate, block = self._iterate(), self._block
        return iterate._replace(level_price=block.carried(before, iterate.level_price, 0 * block.stores.low))

    def _fix(self, dispatch: Dispatch) -> None:
        assert self._engine is not None
        self._binaries = fix_binaries(self._block, dispatch, self._duals, self._iterate().level_price)
        if self._binaries is not None:
            self._engine.restrict(self._binaries.model)
