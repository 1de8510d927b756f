"""The price at which houses trade, under each pricing rule.

A step has one price for all, so payments sum to zero. It depends on a few sums of that step alone, so a
schedule can be priced a day or a part at a time.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError
from ..model.scenario import Floats, Ints, Scenario
from ..model.settings import PRICING_RULES
from ..model.solution import Schedule
from ..model.sums import Sums
from .profits import sum_by

# Less than this is round-off, not trade.
LEAST_TRADE_KW = 1e-6


def with_pricing(scenario: Scenario, rule: str | None) -> Scenario:
    """The scenario under that rule, or under its own. Raises `InputError` if the rule cannot be applied."""
    rule = scenario.pricing if rule is None else rule
    if rule not in PRICING_RULES:
        raise InputError(f"pricing is {rule!r}; use one of {', '.join(PRICING_RULES)}.")
    if rule == "given" and scenario.prices.p2p is None:
        raise InputError(
            "pricing is 'given', but the scenario has no p2p price; set it under [prices] or in prices.csv."
        )
    return scenario if rule == scenario.pricing else replace(scenario, pricing=rule)


@dataclass(frozen=True, eq=False)
class Volumes(Sums):
    """All that the pricing rules ask of a schedule."""

    houses: Ints  # on each tariff
    bought_kw: Floats  # (tariff, step)
    sold_kw: Floats
    import_kw: Floats  # (step,)
    export_kw: Floats

    @classmethod
    def of(cls, scenario: Scenario, schedule: Schedule) -> Volumes:
        tariff, tariffs = scenario.houses.tariff, len(scenario.prices.tariffs)
        return cls(
            scenario.houses_by_tariff,
            sum_by(tariff, tariffs, schedule.buy_kw),
            sum_by(tariff, tariffs, schedule.sell_kw),
            schedule.import_kw.sum(axis=0),
            schedule.export_kw.sum(axis=0),
        )

    @property
    def traded_kw(self) -> Floats:
        return self.sold_kw.sum(axis=0)


def p2p_price(scenario: Scenario, volumes: Volumes, marginal_price: Floats) -> Floats:
    """What a buyer pays a seller per kWh in each step. `fair` starts from the mid-market price."""
    if scenario.pricing == "marginal":
        return marginal_price
    if scenario.pricing == "given":
        assert scenario.prices.p2p is not None
        return scenario.prices.p2p
    buying = _traders_mean(scenario.prices.grid_import, volumes.bought_kw, volumes.houses)
    selling = _traders_mean(scenario.prices.grid_export, volumes.sold_kw, volumes.houses)
    if scenario.pricing == "supply-demand":
        return _supply_demand_price(buying, selling, _supply_ratio(volumes))
    return (buying + selling) / 2


def _traders_mean(utility_price: Floats, volume_kw: Floats, houses: Ints) -> Floats:
    """A utility price weighted by traded volume. In a step without trade every house weighs the same."""
    weight = np.where(volume_kw.sum(axis=0) > LEAST_TRADE_KW, volume_kw, houses[:, None])
    return (weight * utility_price).sum(axis=0) / weight.sum(axis=0)


def _supply_ratio(volumes: Volumes) -> Floats:
    """Surplus over deficit, at most 1, and 1 where there is no deficit."""
    surplus_kw = volumes.export_kw + volumes.traded_kw
    deficit_kw = volumes.import_kw + volumes.bought_kw.sum(axis=0)
    ratio = np.divide(surplus_kw, deficit_kw, out=np.ones(len(deficit_kw)), where=deficit_kw > LEAST_TRADE_KW)
    return np.clip(ratio, 0, 1)


def _supply_demand_price(buying: Floats, selling: Floats, ratio: Floats) -> Floats:
    """From the buying price with no surplus to the selling price with enough.

    Unless both prices are positive the curve has a pole or is flat, so the straight line stands in.
    """
    straight = buying + ratio * (selling - buying)
    curved = (buying > 0) & (selling > 0)
    return np.divide(buying * selling, (buying - selling) * ratio + selling, out=straight, where=curved)
