"""A worker: some communities, their local solver, and their part of the certificate.

It is the same object in this process and in a Ray actor. During the rounds it hands back only sums over
its communities, and one number a community.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.scenario import NO_HOUSE, Flags, Floats, Ints
from . import tuning
from .bounds.lagrangian import lagrangian
from .bounds.meter_prices import tighten_meters
from .bounds.peak_ranges import gain_by_ranges
from .engines.engine import Engine, engine_type
from .exact.community import Plan, Reply, Request
from .exact.requests import dispatch_near, solve_request
from .heuristics.best_response import Revision, respond
from .heuristics.binaries import Fixing, fix_binaries
from .subproblem.block import NOT_A_GUEST, Block
from .subproblem.model import Iterate
from .subproblem.part import Decisions, Part, Subproblems
from .subproblem.point import Dispatch, Duals, site_nets
from .subproblem.repair import repair
from .terms import Terms

_GRID = 2.0**22  # sums are made of multiples of 1/_GRID, so they do not depend on who adds up what

T = TypeVar("T")


class Repaired(NamedTuple):
    """What the latest dispatch is worth. All but the book are shaped (community,)."""

    book: Floats
    value: Floats  # minus infinity where there is no feasible dispatch yet
    hoped_value: Floats  # as above, but not counting a breach of a limit that is still to be mended
    overloaded: Flags  # proven to have no dispatch with its present guests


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
        self._rows = slice(self._first, self._first + len(self._everyone))  # among all communities
        self._awake = self._everyone.copy()
        self._engine: Engine | None = None
        self._binaries: Fixing | None = None
        self._latest = self._best = self._own_best = _Point(self._block, self._block.idle(), ~self._everyone)
        self._duals = self._kept_duals = self._bound_duals = self._block.duals_at(terms.lowest_price)
        self._bound = np.full(len(self._awake), np.inf)

    def survey(self) -> tuple[Floats, Floats, Floats]:
        """Each community's weight and the room at its import limit, and the book with no store at work."""
        block, idle = self._block, self._latest.dispatch
        room_kw = block.sites.most_kw
        if self._terms.guests_charge:
            room_kw = room_kw - np.add.reduceat(site_nets(block.sites, idle), block.sites.first[:-1])
        return self._weight_kw, room_kw[: len(room_kw) * self._terms.guests_charge], block.appraise(idle)[1]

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
            block.put(c, plan.dispatch, dispatch)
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
        respond(block, dispatch, duals, revision.chosen(block, self._first), revision.penalty)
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
        return Repaired(book, np.where(self._latest.feasible, value, -np.inf), hoped_value, overloaded)

    def fixed_bound(self) -> Floats:
        """Each community's bound at the latest prices, with its binaries and guests as they are now."""
        block, barrier = (
            (self._binaries.block, self._binaries.barrier) if self._binaries else (self._block, None)
        )
        self._bound = np.where(
            self._awake, np.add(*lagrangian(block, self._duals, self._awake, barrier)), self._bound
        )
        return self._bound

    def keep(self, dispatch: bool, duals: bool) -> None:
        """Remember the latest dispatch as the best, and the latest prices as the best of this fixing."""
        self._best = self._latest if dispatch else self._best
        self._kept_duals = self._duals if duals else self._kept_duals

    def keep_own_best(self, price: Floats) -> Floats:
        """Let each community keep the latest dispatch if that earns more at this price; returns that."""
        block, points = self._block, (self._latest, self._own_best)
        new, old = (np.where(p.feasible, block.worth(p.dispatch, price), -np.inf) for p in points)
        dispatch = block.merged(new >= old, self._latest.dispatch, self._own_best.dispatch)
        self._own_best = _Point(block, dispatch, self._latest.feasible | self._own_best.feasible)
        return np.maximum(new, old)

    def rest(self, settled: Flags) -> None:
        """Leave these communities out of the rounds. Only without trade can one be settled on its own."""
        self._awake = ~settled[self._rows]

    def free_bound(self, least: float, most: float) -> Floats:
        """The houses' bound over all their binaries, at the kept prices with those of the limits clipped.

        It is NaN where the clipping changes nothing, unless there is none.
        """
        duals, block = self._kept_duals, self._problems.empty
        limit = np.clip(duals.limit, least, most)
        wanted = (limit != duals.limit).any(axis=1) | (least == -np.inf)
        duals = duals._replace(limit=limit, site=duals.site + (limit - duals.limit)[block.site_community])
        if not wanted.any():
            return np.full(len(wanted), np.nan)
        best = Dispatch(
            self._best.dispatch.shift_kw,
            self._best.dispatch.flow_kw[self._best.block.owners.guest == NOT_A_GUEST],
        )
        return np.where(
            wanted, lagrangian(block, duals, wanted).houses - gain_by_ranges(block, duals, best), np.nan
        )

    def limit_price(self) -> Floats:
        return self._kept_duals.limit

    def bound_duals(self) -> Duals:
        return self._bound_duals

    def keep_bound_duals(self, duals: Duals | None) -> None:
        """Remember the kept prices as the best over all binaries, or these for the whole scenario."""
        if duals is not None:
            duals = self._kept_duals._replace(
                hub=duals.hub[self._rows].copy(), limit=duals.limit[self._rows].copy()
            )
        self._bound_duals = duals or self._kept_duals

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
                plans[self._first + c] = Plan.of(block, dispatch)
        return plans

    def solve(self, requests: dict[int, Request]) -> dict[int, Reply]:
        """Solve these communities exactly, each on its own."""
        own = self._own(requests).items()
        return {self._first + c: solve_request(self._problems, c, request) for c, request in own}

    def decisions(self) -> Decisions:
        """The best dispatch."""
        return self._problems.decisions(self._best.block, self._best.dispatch)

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
