"""What an operator should know before sending the statements out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.scenario import Flags, Scenario
from ...text import counted, quoted
from .months import Month

_MOST_NAMED = 5


def notes(scenario: Scenario, months: Sequence[Month]) -> Iterator[str]:
    for cause in scenario.metering.left_out:
        yield (
            f"Some readings are not settled: {cause}. Add the missing data, or if a member joined or left, "
            "set 'joins' or 'leaves' in houses.csv."
        )
    if aside := _left_aside(scenario):
        yield f"A settlement takes load and PV as the meters' readings, and leaves aside {', '.join(aside)}."
    yield from _on_shares(scenario)
    yield from _on_unpaid_exports(scenario, months)
    filled = np.sum([month.filled_steps for month in months], axis=0)
    if filled.any():
        houses = _named(scenario, filled > 0)
        yield (
            f"The readings of {houses} have {counted(int(filled.sum()), 'filled step')}, "
            "which the statements count."
        )
    if scenario.prices.peak is not None:
        yield from _on_peaks(scenario, months)


def _on_unpaid_exports(scenario: Scenario, months: Sequence[Month]) -> Iterator[str]:
    """The price defaults to 0, so one that was forgotten would underpay every seller without a word."""
    fed_in = np.sum([month.columns["injection_kwh"] for month in months], axis=0) > 0
    unpaid = fed_in & (np.count_nonzero(scenario.prices.grid_export, axis=1)[scenario.houses.tariff] == 0)
    if unpaid.any():
        yield (
            f"The export price is 0 throughout for {_named(scenario, unpaid)}. If the utility pays for what "
            "is fed in, set export under [prices], or use `admm-p2p import prices --as export`."
        )


def _on_peaks(scenario: Scenario, months: Sequence[Month]) -> Iterator[str]:
    horizon = scenario.horizon
    beyond = (horizon.time_at(hours) for hours in (-horizon.step_h, horizon.hours))
    if {f"{moment:%Y-%m}" for moment in beyond} & {month.name for month in months}:
        yield "A part of a month bears a whole month's peak charge; settle whole months to charge it once."
    present = scenario.metering.present(scenario.houses.names, horizon)
    by_month = (present[:, month.steps] for month in months)
    partly = np.any([own.any(axis=1) & ~own.all(axis=1) for own in by_month], axis=0)
    if partly.any():
        yield (
            "A member who joins or leaves within a month bears that whole month's peak charge: "
            f"{_named(scenario, partly)}."
        )


def _left_aside(scenario: Scenario) -> list[str]:
    houses, prices = scenario.houses, scenario.prices
    limits_kw = [
        kw for own in (houses, scenario.communities) for kw in (own.import_limit_kw, own.export_limit_kw)
    ]
    for varying in (scenario.varying_house_limits, scenario.varying_community_limits):
        limits_kw += vars(varying).values()
    parts = {
        "batteries": houses.battery_kwh.any(),
        "residents' cars": len(scenario.cars),
        "guests": len(scenario.guests),
        "heaters": len(scenario.heaters),
        "shiftable jobs": len(scenario.jobs),
        "demand response": scenario.dr_call_kw.any() or prices.dr_standby.any(),
        "connection limits": any(limit is not None and np.isfinite(limit).any() for limit in limits_kw),
        "the welfare price": prices.welfare.any(),
        "the paper's rules": scenario.rules == "paper",
        "uncertainty": scenario.uncertainty,
    }
    return [part for part, is_there in parts.items() if is_there]


def _on_shares(scenario: Scenario) -> Iterator[str]:
    shares, houses = scenario.sharing.shares, scenario.houses
    if not shares:
        return
    if scenario.sharing.key == "pro-rata":
        yield "The key pro-rata leaves the column 'share' aside; static and rounds use it."
        return
    has_share = np.array([house in shares for house in houses.names])
    without = ~has_share & np.isin(houses.community, houses.community[has_share])
    if without.any():
        yield (
            f"There is no share for {_named(scenario, without)}. Such houses split what the given shares "
            "leave; write 0 for a house that is to get nothing."
        )


def _named(scenario: Scenario, chosen: Flags) -> str:
    houses = [scenario.houses.names[row] for row in np.flatnonzero(chosen)]
    more = f" and {len(houses) - _MOST_NAMED:,} more" if len(houses) > _MOST_NAMED else ""
    return ", ".join(map(quoted, houses[:_MOST_NAMED])) + more
