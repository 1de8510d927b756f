"""Audits a saved result's money: its prices, its bills, and what the summary says of them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from ...audit import TOLERANCE
from ...market.bills import Bills, Pot
from ...market.guests import guest_bills
from ...market.pricing import Volumes, p2p_price
from ...model.scenario import Floats, Ints, Scenario
from ...model.solution import Schedule
from .columns import guest_keys
from .saved import SavedFolder


def wrong_accounts(saved: SavedFolder, schedule: Schedule) -> Iterator[str]:
    scenario, market = saved.scenario, saved.market()
    yield from wrong_market(scenario, Volumes.of(scenario, schedule), market, saved.path("market"))
    stated = saved.bills()
    yield from wrong_payments(saved, schedule, stated, market["p2p_price"])
    yield from wrong_totals(stated, saved.totals, saved.path("bills"))


def wrong_payments(
    saved: SavedFolder, schedule: Schedule, stated: dict[str, Floats], price: Floats, pot: Pot | None = None
) -> Iterator[str]:
    """Of each house and each guest, in the whole market or in a part of it."""
    scenario = saved.scenario
    # Only another solve could prove cash_alone, so it is held to the summary's total and no more.
    due = Bills.at_price(scenario, schedule, price, stated["cash_alone"]).settled(scenario.pricing, pot)
    yield from wrong_amounts(stated, due.columns, "house", scenario.houses.names, saved.path("bills"))
    yield from wrong_guest_bills(saved, schedule.host, guest_bills(scenario, schedule))


def wrong_bills(saved: SavedFolder, stated: dict[str, Floats], due: dict[str, Floats]) -> Iterator[str]:
    yield from wrong_amounts(stated, due, "house", saved.scenario.houses.names, saved.path("bills"))
    yield from wrong_totals(stated, saved.totals, saved.path("bills"))


def wrong_guest_bills(saved: SavedFolder, host: Ints, due: dict[str, Floats]) -> Iterator[str]:
    stated = saved.numbers("guest_bills", guest_keys(saved.scenario, host), tuple(due))
    return wrong_amounts(stated, due, "guest", saved.scenario.guests.names, saved.path("guest_bills"))


def wrong_totals(stated: dict[str, Floats], totals: Mapping[str, float], path: Path) -> Iterator[str]:
    for name, total in totals.items():
        added = stated[name].sum()
        if not abs(added - total) <= TOLERANCE + 1e-9 * np.abs(stated[name]).sum():
            yield f"{path.name}: {name} adds up to {added:.10g}, but the summary has {total:.10g}."


def wrong_market(
    scenario: Scenario, volumes: Volumes, market: dict[str, Floats], path: Path
) -> Iterator[str]:
    horizon, traded_kw = scenario.horizon, volumes.traded_kw
    # The price of a mere trace of trade hangs on digits that the files do not keep.
    weight = np.minimum(traded_kw, 1)
    price = p2p_price(scenario, volumes, market["marginal_price"])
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
