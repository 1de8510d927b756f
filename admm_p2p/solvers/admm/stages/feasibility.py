"""What to do about a community that has no dispatch: change its guests, or prove that no schedule exists.

Trade moves no power, and PV can always be curtailed, so only an import limit, its own or a house's, can
leave a community without a dispatch. Guests matter both ways: one may overload it, and one that discharges
may save it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....errors import InfeasibleError, SolverError
from ....model.scenario import NO_HOUSE, Flags, Floats, Ints, Scenario
from ....runtime.pool import open_pool
from ..exact.community import Plan, Reply, Request, ResidualMarket
from ..exact.shortfalls import MOST_NAMED, Shortfall, describe
from ..host import Host
from ..parking.offers import Offers, list_offers, value_table
from ..workers import Workers


def offers_to(scenario: Scenario, offers: Offers | None, c: int, guests: Flags) -> tuple[Ints, Ints]:
    """Each pair of one of these guests and a house of community c where it can park, in the guests' order."""
    if offers is None:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    spots = np.flatnonzero(offers.community == c)
    guest, spot = np.nonzero(np.isfinite(value_table(offers, spots)).T & guests[:, None])
    parked = np.flatnonzero(np.append(scenario.houses.community, -1)[scenario.guests.house] == c)
    guest, house = (
        np.append(guest, parked),
        np.append(offers.house[spots[spot]], scenario.guests.house[parked]),
    )
    order = np.argsort(guest, kind="stable")
    return guest[order], house[order]


class Recovery:
    """Finds guests with which every overloaded community has a dispatch."""

    def __init__(self, workers: Workers, offers: Offers | None) -> None:
        self._workers, self._scenario, self._terms, self._offers = (
            workers,
            workers.census.lot,
            workers.terms,
            offers,
        )
        self._helpful = self._scenario.guests.discharge_kw > 0
        self._needy: list[int] = []

    def relieve(self, overloaded: Ints, host: Ints, price: Floats) -> tuple[Ints, dict[int, Plan]]:
        """A new assignment, and plans for the communities that it was worked out for."""
        community, plans = np.append(self._scenario.houses.community, -1), {}
        request = Request(
            ResidualMarket.at(price), allowance=0.01 * self._terms.unit_kw * self._terms.unit_price
        )
        for c in overloaded.tolist():
            plan = self._solve(c, request, community[host] == c).plan
            if plan is not None:
                plans[c] = plan
            elif c not in self._needy:
                self._needy.append(c)
        if len(plans) < len(overloaded):
            saved = self._share_out(request, dict.fromkeys(self._needy, self._helpful))
            if saved is None:
                raise InfeasibleError(self.explain(self._needy))
            taken = np.concatenate([plan.guest for plan in saved.values()])
            plans = {c: plan for c, plan in plans.items() if not np.isin(plan.guest, taken).any()} | saved
        return with_plans(self._scenario, host, plans), plans

    def explain(self, suspects: list[int]) -> str:
        """Name the houses and communities, the times and the missing kW."""
        if found := self._shortfalls(suspects, self._helpful):
            return describe(found)
        if found := self._shortfalls(suspects, np.zeros_like(self._helpful)):
            note = "Guests that discharge could cover this, but there are too few for all."
            return describe(found, note)
        raise SolverError("The solver found no schedule, yet no community is short of power.")

    def _share_out(self, request: Request, allowed: dict[int, Flags]) -> dict[int, Plan] | None:
        """Plans with no guest in two of them, by branching on who goes without a contested guest."""
        plans, taken = {}, np.full(len(self._helpful), -1)
        for c, guests in allowed.items():
            # A price on guests keeps a community from taking more than it needs.
            reply = self._solve(
                c, replace(request, guest_price=1e4 * self._terms.unit_kw * self._terms.unit_price), guests
            )
            if reply.plan is None:
                return None
            for g in reply.plan.guest[taken[reply.plan.guest] >= 0][:1]:
                others = np.arange(len(taken)) != g
                branches = (allowed | {loser: allowed[loser] & others} for loser in (c, int(taken[g])))
                return next(filter(None, (self._share_out(request, branch) for branch in branches)), None)
            plans[c], taken[reply.plan.guest] = reply.plan, c
        return plans

    def _shortfalls(self, suspects: list[int], guests: Flags) -> list[Shortfall]:
        request = Request(ResidualMarket.at(self._terms.lowest_price), aim="shortfall")
        found: list[Shortfall] = []
        for c in suspects:
            found += self._workers.shortfalls(c, self._offering(c, request, guests))
            if len(found) > MOST_NAMED:
                break
        return found

    def _offering(self, c: int, request: Request, guests: Flags) -> Request:
        guest, house = offers_to(self._scenario, self._offers, c, guests)
        return replace(request, guest=guest, house=house)

    def _solve(self, c: int, request: Request, guests: Flags) -> Reply:
        request = self._offering(c, request, guests)
        # Roles and directions seldom decide whether there is a dispatch, and take far longer.
        reply = self._workers.solve({c: replace(request, aim="guests")})[c]
        return (
            reply
            if reply.plan is not None or reply.bound == -np.inf
            else self._workers.solve({c: request})[c]
        )


def with_plans(scenario: Scenario, host: Ints, plans: dict[int, Plan]) -> Ints:
    """The assignment in which these communities host just the guests of their plans."""
    host = np.where(np.isin(np.append(scenario.houses.community, -1)[host], list(plans)), NO_HOUSE, host)
    for plan in plans.values():
        host[plan.guest] = plan.house
    return host


def explain(scenario: Scenario) -> str:
    """Why a scenario that has no schedule has none."""
    with open_pool("local", 1) as pool:
        pool.load(Host, [({0: scenario},)])
        workers = Workers(pool, trade=True, local_solver="kernel")
        offers = list_offers(workers.census.lot) if len(scenario.guests) else None
        return Recovery(workers, offers).explain(workers.limited().tolist())
