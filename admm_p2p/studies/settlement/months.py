"""One calendar month, shared out and billed to the cent. Positive is income."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from ...market.bills import Bills
from ...market.pricing import Volumes, p2p_price
from ...market.profits import cash_of, house_profits
from ...model.homes import Heaters, Jobs
from ...model.peaks import months
from ...model.scenario import Floats, Ints, Scenario, Stays
from ...model.sharing import KEYS
from ...model.solution import Schedule
from .cents import apportioned, nearest_cents, ranks, split_cents
from .keys import Meters

_ROWS = ("grid", "p2p", "fees", "peak")


class Line(NamedTuple):
    """A line of every house's statement. `amount` is what `cents` was rounded from."""

    kwh: Floats
    amount: Floats
    cents: Ints


class KeyYield(NamedTuple):
    """What a key gives."""

    shared_kwh: float
    saving_cents: Ints

    def plus(self, other: KeyYield) -> KeyYield:
        return KeyYield(self.shared_kwh + other.shared_kwh, self.saving_cents + other.saving_cents)

    @property
    def totals(self) -> dict[str, float]:
        return {"shared_kwh": self.shared_kwh, "saving": int(self.saving_cents.sum()) / 100}


@dataclass(frozen=True, eq=False)
class Month:
    """Arrays have an entry a house. `lines` has one for each of `FLOWS`."""

    name: str  # as 2025-06
    steps: slice
    rows_cents: dict[str, Ints]
    saving_cents: Ints
    lines: dict[str, Line]
    transfer_cents: Ints  # the part of the row `p2p` that `fair` pricing moves
    filled_steps: Ints
    used_kwh: float  # by all members, with what their own PV covered
    by_key: dict[str, KeyYield]

    @property
    def cash_cents(self) -> Ints:
        return np.sum(list(self.rows_cents.values()), axis=0)

    @property
    def columns(self) -> dict[str, Floats]:
        """The numbers of `statements.csv`."""
        kwh, cash = {flow: line.kwh for flow, line in self.lines.items()}, self.cash_cents
        cents = {"cash": cash, "cash_alone": cash - self.saving_cents, "saving": self.saving_cents}
        return {
            "offtake_kwh": kwh["import_kw"] + kwh["buy_kw"],
            "injection_kwh": kwh["export_kw"] + kwh["sell_kw"],
            "bought_kwh": kwh["buy_kw"],
            "sold_kwh": kwh["sell_kw"],
            **{name: whole / 100 for name, whole in (self.rows_cents | cents).items()},
            "filled_steps": self.filled_steps,  # type: ignore[dict-item]
        }


def settle_months(span: Scenario) -> Iterator[tuple[Month, Schedule, Floats]]:
    """Each month, with its flows and P2P prices."""
    none = Stays.none()
    span = replace(span, cars=none, guests=none, heaters=Heaters.none(), jobs=Jobs.none(), peak_paid={})
    names, number = months(span.horizon)
    edges = np.searchsorted(number, range(len(names) + 1)).tolist()
    for name, steps in zip(names, map(slice, edges, edges[1:]), strict=True):
        yield _settle_month(span, name, steps)


def key_yields(settled: Sequence[Month]) -> dict[str, KeyYield]:
    """What each key gives over all the months, on otherwise the same terms."""
    return {key: reduce(KeyYield.plus, (month.by_key[key] for month in settled)) for key in KEYS}


def _settle_month(span: Scenario, name: str, steps: slice) -> tuple[Month, Schedule, Floats]:
    """The other keys are tried too, for comparison."""
    scenario = span.window(steps.start, steps.stop)
    meters = Meters(scenario)
    cash_alone = cash_of(_metered(house_profits(scenario, meters.alone())))
    by_key = {}
    for key in sorted(KEYS, key=scenario.sharing.key.__eq__):  # the chosen one last, so that it is kept
        schedule = meters.shared(key)
        price = p2p_price(scenario, Volumes.of(scenario, schedule), marginal_price=np.zeros(0))
        bills = Bills.at_price(scenario, schedule, price, cash_alone)
        bills = replace(bills, rows=_metered(bills.rows)).settled(scenario.pricing)
        by_key[key] = KeyYield(float(bills.bought_kwh.sum()), nearest_cents(bills.saving))

    rows_cents = {row: nearest_cents(amounts) for row, amounts in bills.rows.items()}
    rows_cents["p2p"] = _cancelling_cents(scenario, bills.rows["p2p"])
    lines, transfer_cents = _lines(scenario, schedule, price, bills, rows_cents)
    filled_steps = scenario.metering.filled(scenario.houses.names, scenario.horizon).sum(axis=1)
    month = Month(
        name,
        steps,
        rows_cents,
        by_key[key].saving_cents,
        lines,
        transfer_cents,
        filled_steps,
        meters.used_kwh,
        by_key,
    )
    return month, schedule, price


def _metered(rows: dict[str, Floats]) -> dict[str, Floats]:
    return {row: rows[row] for row in _ROWS if row in rows}


def _cancelling_cents(scenario: Scenario, p2p: Floats) -> Ints:
    """Communities first and then their houses, so that a community that trades by itself sums to zero too."""
    houses, count = scenario.houses, len(scenario.communities)
    by_community = np.bincount(houses.community, p2p, count).astype(float)
    totals = apportioned(
        by_community, np.zeros(count, int), np.zeros(1, int), ranks(scenario.communities.names)
    )
    return apportioned(p2p, houses.community, totals, ranks(houses.names))


def _lines(
    scenario: Scenario, schedule: Schedule, price: Floats, bills: Bills, rows_cents: dict[str, Ints]
) -> tuple[dict[str, Line], Ints]:
    """The rows `grid` and `p2p`, taken apart into what was bought and what was sold."""
    step_h, import_price = scenario.horizon.step_h, scenario.prices.grid_import[scenario.houses.tariff]
    imports = -np.einsum("ht,ht->h", schedule.import_kw, import_price) * step_h
    purchases, sales = -(schedule.buy_kw @ price) * step_h, (schedule.sell_kw @ price) * step_h
    grid = {"import_kw": imports, "export_kw": bills.rows["grid"] - imports}
    trade = {"buy_kw": purchases, "sell_kw": sales}
    transfer = bills.rows["p2p"] - purchases - sales
    *trade_cents, transfer_cents = split_cents(rows_cents["p2p"], [purchases, sales, transfer])
    cents = [*split_cents(rows_cents["grid"], list(grid.values())), *trade_cents]
    lines = {
        flow: Line(getattr(schedule, flow).sum(axis=1) * step_h, amount, whole)
        for (flow, amount), whole in zip((grid | trade).items(), cents, strict=True)
    }
    return lines, transfer_cents
