"""Audits a saved result's money: its prices, its bills, and what the summary says of them."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from pathlib import Path

import numpy as np

from ...audit import TOLERANCE
from ...market.bills import Bills
from ...market.guests import guest_bills
from ...market.pricing import p2p_price
from ...market.profits import ROWS
from ...model.scenario import Floats, Scenario
from ...model.solution import Schedule
from .columns import Texts, Times, guest_keys
from .rows import SavedTable

# The columns of the bills whose sums the summary states, beside its profits.
TOTALS = ("cash", "cash_alone", "saving")


def wrong_accounts(
    scenario: Scenario, schedule: Schedule, totals: Mapping[str, float], saved: Callable[[str], Path]
) -> Iterator[str]:
    """`totals` holds the summary's profits and `TOTALS`. `saved` gives the path of a table."""
    times = {"time": Times(scenario.horizon, np.arange(scenario.horizon.steps))}
    market = SavedTable(saved("market"), times, ("traded_kw", "marginal_price", "p2p_price")).numbers()
    yield from wrong_market(scenario, schedule, market, saved("market"))

    houses, path = scenario.houses.names, saved("bills")
    stated = SavedTable(
        path, {"house": Texts.of(houses)}, (*ROWS, *TOTALS, "bought_kwh", "sold_kwh")
    ).numbers()
    # Only another solve could prove cash_alone, so it is held to the summary's total and no more.
    due = Bills.at_price(scenario, schedule, market["p2p_price"], stated["cash_alone"])
    yield from wrong_amounts(stated, due.settled(scenario.pricing).columns, "house", houses, path)
    yield from wrong_totals(stated, totals, path)

    owed, path = guest_bills(scenario, schedule), saved("guest_bills")
    stated = SavedTable(path, guest_keys(scenario, schedule.host), tuple(owed)).numbers()
    yield from wrong_amounts(stated, owed, "guest", scenario.guests.names, path)


def wrong_totals(stated: dict[str, Floats], totals: Mapping[str, float], path: Path) -> Iterator[str]:
    for name, total in totals.items():
        added = stated[name].sum()
        if not abs(added - total) <= TOLERANCE + 1e-9 * np.abs(stated[name]).sum():
            yield f"{path.name}: {name} adds up to {added:.10g}, but the summary has {total:.10g}."


def wrong_market(
    scenario: Scenario, schedule: Schedule, market: dict[str, Floats], path: Path
) -> Iterator[str]:
    horizon, traded_kw = scenario.horizon, schedule.sell_kw.sum(axis=0)
    # The price of a mere trace of trade hangs on digits that the files do not keep.
    weight = np.minimum(traded_kw, 1)
    price = p2p_price(scenario, schedule, market["marginal_price"])
    for name, stated, due, source in (
        ("traded_kw", market["traded_kw"], traded_kw, "the schedule sells"),
        ("p2p_price", weight * market["p2p_price"], weight * price, f"the {scenario.pricing} rule gives"),
    ):
        for step in _first_misfit(stated, due):
            when = horizon.time_at(step * horizon.step_h).isoformat()
            yield f"{path.name}: {name} at {when} is not what {source}."


def wrong_amounts(
    stated: dict[str, Floats], due: dict[str, Floats], kind: str, names: tuple[str, ...], path: Path
) -> Iterator[str]:
    for column, amounts in due.items():
        for row in _first_misfit(stated[column], amounts):
            yield (
                f"{path.name}: {column} of {kind} {names[row]!r} is stated as "
                f"{stated[column][row]:.10g}, but comes to {amounts[row]:.10g}."
            )


def _first_misfit(stated: Floats, due: Floats) -> list[int]:
    return np.flatnonzero(~np.isclose(stated, due, rtol=1e-9, atol=TOLERANCE))[:1].tolist()
