"""On a worker: solves its parts, and then audits, bills and writes them, one at a time."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...audit import PartFindings
from ...io.results.columns import SCHEDULE_TABLES, bills_table, tables_of
from ...io.results.part_folders import (
    check_part_destination,
    discard_abandoned,
    install_staged,
    staged_folder,
    write_part_tables,
)
from ...io.scenario.layout import PARTS
from ...io.scenario.parts import Top
from ...market.bills import Bills, Headcount, Pot
from ...market.pricing import Volumes
from ...market.profits import cash_of, house_profits, objective_of
from ...market.refusals import Obstacle, obstacles
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.solution import Schedule, StorageFlows
from ...report.flows import Flows
from ...solvers.admm.host import Host
from ...solvers.alone import Candidate, trades, with_guests_of, without_trade
from .reader import PartReader
from .result import Totals

PART_TABLES = ("schedule", "vehicles", "bills", "guest_bills")


class Review(NamedTuple):
    findings: PartFindings
    totals: Totals


class TradeReview(NamedTuple):
    review: Review
    trades: bool
    untraded_objective: float
    hosts: dict[int, str]  # the house of each of its guests
    obstacles: dict[int, Obstacle]


@dataclass(frozen=True, eq=False)
class Order:
    """What the parts' tables need of the whole market, and where they go."""

    p2p_price: Floats
    pot: Pot
    alone: Candidate
    format: str
    result: Path
    run: str
    earlier_run: str | None
    beacon: Path  # a file in the driver's draft, which only workers that share its disk can see


class Written(NamedTuple):
    headcount: Headcount
    files: list[str]
    is_staged: bool


class PartPlanner(PartReader, Host):
    def __init__(self, top: Top, own: Mapping[int, tuple[str, str]]) -> None:
        PartReader.__init__(self, top, own)
        if len(self.read) == len(own):
            Host.__init__(self, self.read)
        self._cash_alone: dict[tuple[Candidate, int], Floats] = {}
        self._written: dict[int, Written] = {}

    def check_destinations(self, result: Path, format: str) -> None:
        for number, part in self.read.items():
            files = [f"{table}.{format}" for table in tables_of(part, PART_TABLES)]
            check_part_destination(result, self.part_names[number], files)

    def review_trade(self, turned_away: Ints) -> dict[int, TradeReview]:
        return {number: self._review_trade(number, turned_away) for number in self.read}

    def review_alone(self, candidate: Candidate) -> dict[int, Review]:
        reviews = {}
        for number in self.read:
            reviews[number], self._cash_alone[candidate, number] = self._review(
                number, self._alone(number, candidate)
            )
        return reviews

    def write_parts(self, order: Order) -> None:
        if is_staged := not order.beacon.exists():
            install_staged(order.result, order.earlier_run)
            discard_abandoned(order.result, order.run, order.earlier_run)
        self._written = {number: self._write(number, order, is_staged) for number in self.read}

    def written(self) -> dict[int, Written]:
        """A call of its own, so that a node that is lost while others still write is noticed."""
        return self._written

    def _review_trade(self, number: int, turned_away: Ints) -> TradeReview:
        part, schedule = self.read[number], self.schedule(number)
        host = schedule.host
        return TradeReview(
            self._review(number, schedule)[0],
            trades(schedule),
            objective_of(part, without_trade(schedule)),
            {guest: part.houses.names[host[guest]] for guest in np.flatnonzero(host != NO_HOUSE).tolist()},
            obstacles(part, host, turned_away),
        )

    def _alone(self, number: int, candidate: Candidate) -> Schedule:
        if candidate == "untraded":
            return without_trade(self.schedule(number))
        found = self.schedule(number, trade=False)
        return with_guests_of(self.schedule(number), found) if candidate == "parked" else found

    def _review(self, number: int, schedule: Schedule) -> tuple[Review, Floats]:
        """With each house's cash before P2P payments."""
        part = self.read[number]
        rows = house_profits(part, schedule)
        profits = {row: float(amounts.sum()) for row, amounts in rows.items()}
        totals = Totals(profits, part.gross_bill, Volumes.of(part, schedule), Flows(part, schedule).power)
        return Review(self.audited(number, part, schedule), totals), cash_of(rows)

    def _write(self, number: int, order: Order, is_staged: bool) -> Written:
        name = self.part_names[number]
        part, schedule = _with_own_guests(self.read[number], self.schedule(number))
        bills = Bills.at_price(part, schedule, order.p2p_price, self._cash_alone[order.alone, number])
        bills = bills.settled(part.pricing, order.pot)

        tables = (
            (table, bills_table(part, bills) if table == "bills" else SCHEDULE_TABLES[table](part, schedule))
            for table in tables_of(part, PART_TABLES)
        )
        folder = (
            staged_folder(order.result, order.run, name) if is_staged else order.beacon.parent / PARTS / name
        )
        files = write_part_tables(folder, tables, order.format, {"run": order.run, "warnings": part.warnings})
        return Written(Headcount.of(part, bills), files, is_staged)


def _with_own_guests(part: Scenario, schedule: Schedule) -> tuple[Scenario, Schedule]:
    own = np.flatnonzero(schedule.host != NO_HOUSE)
    flows = StorageFlows(*(series[own] for series in vars(schedule.guests).values()))
    return replace(part, guests=part.guests.take(own)), replace(
        schedule, guests=flows, host=schedule.host[own]
    )
