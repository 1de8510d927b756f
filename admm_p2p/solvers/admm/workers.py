"""All the workers as one: each call goes to every one, and their answers are joined across communities."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...model.scenario import Flags, Floats, Ints
from ...runtime.pool import WorkerPool
from .exact.community import Plan, Reply, Request
from .heuristics.best_response import Revision
from .subproblem.part import Decisions
from .subproblem.point import Duals
from .worker import Repaired


class Workers:
    """`Worker` says what each call does."""

    def __init__(self, pool: WorkerPool) -> None:
        self._call = pool.call

    def survey(self) -> tuple[Floats, Floats, Floats]:
        weights, rooms, books = zip(*self._call("survey"), strict=True)
        return np.concatenate(weights), np.concatenate(rooms), np.sum(books, axis=0)

    def start(self, price: Floats, host: Ints, plans: dict[int, Plan], fixed: bool) -> bool:
        return any(self._call("start", price, host, plans, fixed))

    def revise(self, revision: Revision) -> None:
        self._call("revise", revision)

    def step(self, price: Floats, imbalance: Floats, penalty: float) -> Floats:
        return np.sum(self._call("step", price, imbalance, penalty), axis=0)

    def repair(self, price: Floats, thorough: bool, from_iterate: bool) -> Repaired:
        books, *columns = zip(*self._call("repair", price, thorough, from_iterate), strict=True)
        return Repaired(np.sum(books, axis=0), *map(np.concatenate, columns))

    def fixed_bound(self) -> Floats:
        return self._joined("fixed_bound")

    def keep(self, dispatch: bool, duals: bool) -> None:
        self._call("keep", dispatch, duals)

    def keep_own_best(self, price: Floats) -> Floats:
        return self._joined("keep_own_best", price)

    def rest(self, settled: Flags) -> None:
        self._call("rest", settled)

    def free_bound(self, least: float = -np.inf, most: float = np.inf) -> Floats:
        return self._joined("free_bound", least, most)

    def limit_price(self) -> Floats:
        return self._joined("limit_price")

    def bound_duals(self) -> Duals:
        return Duals._make(map(np.concatenate, zip(*self._call("bound_duals"), strict=True)))

    def keep_bound_duals(self, duals: Duals | None = None) -> None:
        self._call("keep_bound_duals", duals)

    def tighten_meters(self, least_slack: float) -> None:
        self._call("tighten_meters", least_slack)

    def plans(self, communities: Ints, latest: bool = False) -> dict[int, Plan]:
        return self._merged("plans", communities, latest)

    def solve(self, requests: dict[int, Request]) -> dict[int, Reply]:
        return self._merged("solve", requests) if requests else {}

    def decisions(self) -> list[Decisions]:
        return self._call("decisions")

    def _joined(self, method: str, *arguments: Any) -> Floats:
        return np.concatenate(self._call(method, *arguments))

    def _merged(self, method: str, *arguments: Any) -> dict[int, Any]:
        return dict(sorted(item for answer in self._call(method, *arguments) for item in answer.items()))
