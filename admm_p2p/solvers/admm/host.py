"""The parts that one thread or actor holds, from their census to their schedules."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...market.clearing import book_of
from ...model.scenario import Floats, Scenario
from ...model.solution import Schedule
from .assemble import Piece, assemble, house_flows
from .census import Census
from .subproblem.part import Decisions, Part, part_of
from .terms import Terms
from .worker import Worker


class Host:
    """Each part is a scenario of whole communities, with the same horizon, prices and guests as the others.

    A guest that names only communities of other parts names -1. Answers come by the part's number.
    """

    def __init__(self, scenarios: Mapping[int, Scenario]) -> None:
        self._scenarios = scenarios
        self._sorted = {number: part_of(own, 0, len(own.communities)) for number, own in scenarios.items()}
        self._workers: dict[int, Worker] = {}
        # Of the solves with trade and without.
        self._terms: dict[bool, Terms] = {}
        self._decisions: dict[bool, dict[int, Decisions]] = {}
        self._book: Floats | None = None

    def census(self) -> dict[int, Census]:
        return {number: Census.of(own) for number, (own, _) in self._sorted.items()}

    def prepare(self, terms: Terms, firsts: list[tuple[int, int]], local_solver: str) -> dict[int, Any]:
        """Set up the workers, given each part's first community and spot. Returns their surveys."""
        self._terms[terms.trade] = terms
        self._workers = {
            number: Worker(Part(own, *firsts[number]), terms, local_solver)
            for number, (own, _) in self._sorted.items()
        }
        return self.each("survey")

    def each(self, method: str, *arguments: Any) -> dict[int, Any]:
        return {number: getattr(worker, method)(*arguments) for number, worker in self._workers.items()}

    def conclude(self, trade: bool) -> dict[int, Floats]:
        """Keep only the best decisions, and free the rest. With trade, returns each part's book."""
        self._decisions[trade] = {}
        while self._workers:
            number, worker = self._workers.popitem()
            self._decisions[trade][number] = worker.decisions()
        return {number: self._book_of(number) for number in self._scenarios if trade}

    def clear_against(self, book: Floats) -> dict[int, None]:
        """Take the whole market's book."""
        self._book = book
        return {}

    def schedule(self, number: int, trade: bool = True) -> Schedule:
        return assemble(self._scenarios[number], self._terms[trade], [self._piece(number, trade)], self._book)

    def _piece(self, number: int, trade: bool) -> Piece:
        return Piece(*self._sorted[number], self._decisions[trade][number])

    def _book_of(self, number: int) -> Floats:
        scenario = self._scenarios[number]
        flows = np.empty((4, *scenario.load_kw.shape))
        house_flows(self._terms[True], self._piece(number, True), flows)
        return book_of(scenario, flows[0])
