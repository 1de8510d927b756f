"""What an operator should know before sending the statements out."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...model.scenario import Scenario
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
    filled = np.sum([month.filled_steps for month in months], axis=0)
    if filled.any():
        houses = _named([scenario.houses.names[row] for row in np.flatnonzero(filled)])
        yield (
            f"The meters of {houses} have {counted(int(filled.sum()), 'filled step')} in all, "
            "which their statements count."
        )
    edges = map(scenario.horizon.time_at, (0, scenario.horizon.hours))
    if scenario.prices.peak is not None and any(f"{edge:%d %H:%M}" != "01 00:00" for edge in edges):
        yield "A part of a month bears a whole month's peak charge; settle whole months to charge it once."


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
    members = list(zip(houses.names, houses.community.tolist(), strict=True))
    with_shares = {community for house, community in members if house in shares}
    if without := [house for house, community in members if community in with_shares and house not in shares]:
        yield (
            f"There is no share for {_named(without)}. Such houses split what the given shares leave; "
            "write 0 for a house that is to get nothing."
        )


def _named(houses: Sequence[str]) -> str:
    more = f" and {len(houses) - _MOST_NAMED:,} more" if len(houses) > _MOST_NAMED else ""
    return ", ".join(map(quoted, houses[:_MOST_NAMED])) + more
