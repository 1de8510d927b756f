"""A worker: some communities, their local solver, and their part of the certificate.

It is the same object in this process and in a Ray actor. During the rounds it hands back only sums over
its communities, and one number a community.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from ...model.scenario import NO_HOUSE, Flags, Floats, Ints
from .bounds.lagrangian import lagrangian
from .exact.community import Plan, Reply, Request
from .exact.requests import dispatch_near, solve_request
from .heuristics.best_response import respond
from .heuristics.binaries import Binaries, fix_binaries
from .heuristics.repair import repair
from .subproblem.block import NOT_A_GUEST, Block
from .subproblem.model import Iterate, LocalModel
from .subproblem.part import Decisions, Part, Subproblems
from .subproblem.point import Dispatch, Duals, site_nets
from .terms import Terms

_TIE_BREAK = 1e-3  # typical prices: the fine for leaving the present dispatch, when nothing better is known
_GRID = 2.0**22  # sums are made of multiples of 1/_GRID, so they do not depend on who adds up what

T = TypeVar("T")


class LocalSolver(Protocol):
    def restrict(self, model: LocalModel) -> None: ...
    def step(self, price: Floats, target_kw: Floats, penalty: Floats, awake: Flags) -> Floats: ...
    def iterate(self) -> Iterate: ...


class Report(NamedTuple):
    """A worker's part of a certificate. All but the book are shaped (community,)."""

    book: Floats
    value: Floats  # of a feasible dispatch; minus infinity where there is none yet
    hoped_value: Floats  # as above, but not counting a breach of a limit that is still to be mended
    fixed_bound: Floats  # with binaries and parking as they are now
    overloaded: Flags  # proven to have no dispatch with its present guests


@dataclass(frozen=True, eq=False)
class _Point:
    block: Block
    dispatch: Dispatch
    feasible: Flags


class Worker:
    def __init__(self, part: Part, terms: Terms, local_solver: str) -> None:
        self._share, self._terms, self._solver_name = Subproblems(part, terms), terms, local_solver
        self._first, self._block = part.first_community, self._share.empty
        self._weight_kw = np.round(self._share.weight_kw / terms.unit_kw * _GRID) / _GRID * terms.unit_kw
        self._sale_kw = np.zeros_like(self._block.sites.most_kw)
        self._everyone = np.ones(len(self._weight_kw), bool)
        self._rows = slice(self._first, self._first + len(self._everyone))  # among all communities
        self._awake = self._everyone.copy()
        self._solver: LocalSolver | None = None
        self._binaries: Binaries | None = None
        self._latest = self._best = _Point(self._block, self._block.idle(), ~self._everyone)
        self._duals = self._kept_duals = self._block.duals_at(terms.lowest_price)
        self._bound = np.full(len(self._awake), np.inf)

    def survey(self) -> tuple[Floats, Floats, Floats]:
        """Each community's weight and the room at its import limit, and the book with no storage at work."""
        block, idle = self._block, self._latest.dispatch
        room_kw = block.sites.most_kw
        if self._terms.guests_charge:
            room_kw = room_kw - np.add.reduceat(site_nets(block.sites, idle), block.sites.first[:-1])
        return self._weight_kw, room_kw[: len(room_kw) * self._terms.guests_charge], block.appraise(idle)[1]

    def start(self, price: Floats, host: Ints, plans: dict[int, Plan]) -> bool:
        """Take in these guests, and begin from the best dispatch with these communities' plans in it.

        Returns whether any binary had to be fixed.
        """
        guests = np.flatnonzero(host != NO_HOUSE)
        before, best, fresh = self._block, self._best, self._solver is None
        self._block = block = self._share.hosting(guests, host[guests])
        dispatch = Dispatch(
            best.dispatch.shift_kw.copy(),
            block.carried(best.block, best.dispatch.flow_kw, block.idle().flow_kw),
        )
        if fresh:
            self._duals = block.duals_at(price)
        newcomers = ~np.isin(block.owners.key, best.block.owners.key)
        chosen = np.isin(np.arange(len(block.sites.kind)), block.store_site[newcomers])
        if fresh and (not self._terms.trade or any(odd.any() for odd in block.nonconvex)):
            chosen[:] = True
        respond(block, dispatch, self._duals, chosen, _TIE_BREAK)
        for c, plan in self._own(plans).items():
            block.put(c, plan.dispatch, dispatch)
        self._latest = _Point(block, dispatch, repair(block, dispatch))

        flow_kw, model = dispatch.flow_kw, block.model
        worth = np.broadcast_to(self._duals.site.mean(axis=1)[block.store_site, None], flow_kw.shape)
        if self._solver is None:
            row_price = np.tile(price, (len(model.demand_kw) + 1, 1))
            row_price[model.site_row] = self._duals.site
            row_price[model.site_row[block.sites.first[1:] - 1]] = 0
            worth = worth * (block.owners.guest == NOT_A_GUEST)[:, None]
            series_kw, row_price = np.zeros_like(model.series.up_kw), row_price[:-1]
        else:
            series_kw, _, _, row_price, old_worth = self._solver.iterate()
            worth = block.carried(before, old_worth, np.zeros_like(flow_kw))
        iterate = Iterate(series_kw, np.maximum(flow_kw, 0), np.maximum(-flow_kw, 0), row_price, worth)
        self._solver = _local_solver(self._solver_name)(model, self._terms, self._weight_kw, iterate)
        return self._fix(dispatch)

    def revise(self, fine: float, share: float, seed: int, prices: tuple[Floats, Floats] | None) -> bool:
        """Let a share of the sites answer prices, and fix the binaries of their answers.

        They go on from the latest dispatch at its prices, or from the best at the given hub and limit prices.
        """
        block, duals, point = self._block, self._duals, self._latest
        if (prices is not None or share == 0) and np.array_equal(
            self._best.block.owners.key, block.owners.key
        ):
            point = self._best
        if prices is not None:
            duals = duals._replace(hub=prices[0][self._rows].copy(), limit=prices[1][self._rows].copy())
        dispatch = point.dispatch.copy()
        community = block.site_community
        place = (self._first + community) * 1009 + np.arange(len(community)) - block.sites.first[community]
        # Multiples of the golden ratio pick evenly, and the same sites however the work is split.
        chosen = (place * 0.6180339887498949 + seed * 0.7548776662466927) % 1 < share
        odd_role, odd_direction = block.nonconvex
        odd = np.array(odd_role.any(axis=1))
        odd[block.store_site[odd_direction.any(axis=1)]] = True
        respond(block, dispatch, duals, chosen & odd, fine)
        return self._fix(dispatch)

    def step(self, price: Floats, imbalance: Floats, penalty: float) -> Floats:
        """One round. Returns the net sale a step, then the sum of its squared changes, in typical loads."""
        assert self._solver is not None
        weight_kw, unit_kw = self._weight_kw[:, None], self._terms.unit_kw
        target_kw = self._sale_kw - weight_kw * imbalance
        self._sale_kw = self._solver.step(price, target_kw, penalty / self._weight_kw, self._awake)
        move = (self._sale_kw - target_kw) / unit_kw
        change = np.einsum("ct,ct->c", move, move) * unit_kw / self._weight_kw
        return (
            np.append(np.rint(self._sale_kw * (_GRID / unit_kw)).sum(axis=0), np.rint(change * _GRID).sum())
            / _GRID
        )

    def certify(self, price: Floats, thorough: bool, from_iterate: bool = True) -> Report:
        """Make a feasible dispatch of the iterate, and bound the problem as it is fixed now.

        Where the quick repair fails, a community keeps its last dispatch, or if `thorough` solves its LP.
        """
        assert self._solver is not None
        block, last, awake = self._block, self._latest, self._awake
        dispatch, kept = last.dispatch, last.feasible
        if from_iterate:
            iterate = self._solver.iterate()
            self._duals = _merged(block, awake, block.duals_at(price, iterate.row_price), self._duals)
            dispatch = block.dispatch_at(iterate)
            kept = repair(block, dispatch, self._duals, awake) & awake
        overloaded = ~self._everyone
        for c in np.flatnonzero(~kept & awake & thorough).tolist():
            found = dispatch_near(self._share, block, c, price, self._sale_kw[c])
            kept[c], overloaded[c] = found is not None, found is None
            if found is not None:
                block.put(c, found, dispatch)
        hoped_value, book = block.appraise(dispatch)
        if not self._terms.trade:
            # Communities are then independent, so each keeps its own best.
            kept &= ~last.feasible | (hoped_value >= block.appraise(last.dispatch)[0])
        value = hoped_value
        if not kept.all():
            dispatch = Dispatch(
                np.where(kept[block.site_community, None], dispatch.shift_kw, last.dispatch.shift_kw),
                np.where(kept[block.store_community, None], dispatch.flow_kw, last.dispatch.flow_kw),
            )
            value, book = block.appraise(dispatch)
            hoped_value = np.where(awake, np.maximum(hoped_value, value), value)
        self._latest = _Point(block, dispatch, kept | last.feasible)
        value = np.where(self._latest.feasible, value, -np.inf)
        fixed = self._binaries if from_iterate else None
        houses, guests = lagrangian(
            fixed.block if fixed else block, self._duals, awake, fixed.barrier if fixed else None
        )
        self._bound = np.where(awake, houses + guests, self._bound)
        return Report(book, value, hoped_value, self._bound, overloaded)

    def keep(self, dispatch: bool, duals: bool) -> None:
        """Remember the latest dispatch as the best, and the latest prices as the best of this fixing."""
        self._best = self._latest if dispatch else self._best
        self._kept_duals = self._duals if duals else self._kept_duals

    def rest(self, settled: Flags) -> None:
        """Leave these communities out of the rounds. Only without trade can one be settled on its own."""
        self._awake = ~settled[self._rows]

    def free_bound(self, least: float, most: float) -> Floats:
        """The houses' bound over all their binaries, at the kept prices with those of the limits clipped.

        It is NaN where the clipping changes nothing, unless there is none.
        """
        duals, block = self._kept_duals, self._share.empty
        limit = np.clip(duals.limit, least, most)
        wanted = (limit != duals.limit).any(axis=1) | (least == -np.inf)
        duals = duals._replace(limit=limit, site=duals.site + (limit - duals.limit)[block.site_community])
        return np.where(wanted, lagrangian(block, duals, wanted).houses, np.nan)

    def limit_price(self) -> Floats:
        return self._kept_duals.limit

    def duals(self) -> Duals:
        return self._kept_duals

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
        return {
            self._first + c: solve_request(self._share, c, request)
            for c, request in self._own(requests).items()
        }

    def decisions(self) -> Decisions:
        """The best dispatch."""
        return self._share.decisions(self._best.block, self._best.dispatch)

    def _own(self, by_community: dict[int, T]) -> dict[int, T]:
        return {
            c - self._first: item
            for c, item in by_community.items()
            if 0 <= c - self._first < len(self._awake)
        }

    def _fix(self, dispatch: Dispatch) -> bool:
        assert self._solver is not None
        self._binaries = fix_binaries(self._block, dispatch, self._duals, self._solver.iterate().energy_price)
        if self._binaries is not None:
            self._solver.restrict(self._binaries.model)
        return self._binaries is not None


def _merged(block: Block, awake: Flags, new: Duals, old: Duals) -> Duals:
    if awake.all():
        return new
    rows = (awake, awake, awake[block.site_community], awake[block.site_community])
    return Duals(*(np.where(own[:, None], *both) for own, *both in zip(rows, new, old, strict=True)))


def _local_solver(name: str) -> type:
    if name == "osqp":
        from .engines.osqp_solver import OsqpSolver

        return OsqpSolver
    from .engines.kernel import Kernel

    return Kernel
