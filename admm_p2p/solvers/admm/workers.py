"""All the workers as one: each call goes to every part, and their answers are added up or joined."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...model.scenario import Floats, Ints
from ...runtime.pool import WorkerPool
from .census import Census
from .exact.community import Plan, Reply, Request
from .exact.shortfalls import Shortfall
from .heuristics.best_response import Revision
from .subproblem.part import Decisions
from .terms import Terms
from .worker import Repaired


class Workers:
    """Sets them up on a pool of hosts. `Worker` says what each call does."""

    def __init__(self, pool: WorkerPool, trade: bool, local_solver: str) -> None:
        self._pool = pool
        parts = self._hosts("census")
        self.census = Census.joined(parts)
        self.terms = Terms.of(self.census, trade)
        sizes = np.cumsum([(0, 0), *((part.communities, len(part.lot.houses)) for part in parts)], axis=0)
        weights, rooms, books = zip(
            *self._hosts("prepare", self.terms, sizes.tolist(), local_solver), strict=True
        )
        self.weight_kw = sum(weights) * self.terms.unit_kw
        self.room_kw, self.idle_book = np.concatenate(rooms), np.sum(books, axis=0)

    def start(self, price: Floats, host: Ints, plans: dict[int, Plan], fixed: bool) -> bool:
        return any(self._call("start", price, host, plans, fixed))

    def revise(self, revision: Revision) -> None:
        self._call("revise", revision)

    def step(self, price: Floats, imbalance: Floats, penalty: float) -> Floats:
        return np.sum(self._call("step", price, imbalance, penalty), axis=0)

    def repair(self, price: Floats, thorough: bool, from_iterate: bool) -> Repaired:
        books, values, hoped, overloaded = zip(
            *self._call("repair", price, thorough, from_iterate), strict=True
        )
        return Repaired(np.sum(books, axis=0), sum(values), sum(hoped), np.concatenate(overloaded))

    def fixed_bound(self) -> float:
        return sum(self._call("fixed_bound"))

    def keep(self, dispatch: bool, duals: bool) -> None:
        self._call("keep", dispatch, duals)

    def keep_own_best(self, price: Floats) -> float:
        return sum(self._call("keep_own_best", price))

    def rest(self, allowance: float) -> None:
        """Share this allowance out by weight, and let the communities that are within theirs rest."""
        self._call("rest", allowance / self.weight_kw)

    def free_bound(self, relaxed: bool) -> float:
        return sum(self._call("free_bound", relaxed))

    def keep_free_bound(self) -> None:
        self._call("keep_free_bound")

    def tighten_meters(self, least_slack: float) -> None:
        self._call("tighten_meters", least_slack)

    def limit_price(self) -> Floats:
        return np.concatenate(self._call("limit_price"))

    def standings(self, price: Floats) -> Floats:
        return np.hstack(self._call("standings", price))

    def link_ranges(self) -> Floats:
        return np.hstack(self._call("link_ranges"))

    def plans(self, communities: Ints, latest: bool = False) -> dict[int, Plan]:
        return {c: plan for own in self._call("plans", communities, latest) for c, plan in own.items()}

    def solve(
        self, requests: dict[int, Request], seconds_left: Callable[[], float] = lambda: np.inf
    ) -> dict[int, Reply]:
        """A community of each part at a time, so that a limit is seen between them. It ends the rest."""
        replies: dict[int, Reply] = {}
        while len(replies) < len(requests) and (seconds := seconds_left()) > 0:
            waiting = {c: request for c, request in requests.items() if c not in replies}
            replies |= dict(found for found in self._call("solve", waiting, seconds) if found)
        return dict(sorted(replies.items()))

    def shortfalls(self, c: int, request: Request) -> list[Shortfall]:
        return [shortfall for own in self._call("shortfalls", c, request) for shortfall in own]

    def limited(self) -> Ints:
        return np.concatenate(self._call("limited"))

    def decisions(self) -> list[Decisions]:
        return self._call("decisions")

    def conclude(self) -> None:
        """Let the hosts keep their decisions, and tell them what clears the market."""
        if books := self._hosts("conclude", self.terms.trade):
            self._hosts("clear_against", np.sum(books, axis=0))

    def _call(self, method: str, *arguments: Any) -> list[Any]:
        return self._hosts("each", method, *arguments)

    def _hosts(self, method: str, *arguments: Any) -> list[Any]:
        answers = {
            number: own for host in self._pool.call(method, *arguments) for number, own in host.items()
        }
        return [answers[number] for number in sorted(answers)]
