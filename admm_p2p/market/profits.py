"""The objective's ten rows for each house. Positive is income."""

from __future__ import annotations

import numpy as np

from ..scenario import NO_HOUSE, Floats, Ints, Scenario
from ..solution import Schedule
from ..storage import guest_cars

ROWS = (
    "grid",
    "demand_response",
    "p2p",
    "welfare",
    "parking",
    "standby",
    "unserved",
    "ev_exchange",
    "fees",
    "wear",
)
# Welfare and unserved energy are values that nobody pays.
CASH_ROWS = tuple(row for row in ROWS if row not in ("welfare", "unserved"))


def mid_market_price(scenario: Scenario, schedule: Schedule) -> Floats:
    """The mean of the buyers' import and the sellers' export price, each weighted by traded volume.

    In a step without trade every house weighs the same.
    """
    prices, tariff = scenario.prices, scenario.houses.tariff
    houses = np.bincount(tariff, minlength=len(prices.tariffs))[:, None]
    price = np.zeros(scenario.horizon.steps)
    for utility, traded_kw in ((prices.grid_import, schedule.buy_kw), (prices.grid_export, schedule.sell_kw)):
        volume = _sum_by(tariff, len(prices.tariffs), traded_kw)
        weight = np.where(volume.sum(axis=0) > 0, volume, houses)
        price += (weight * utility).sum(axis=0) / weight.sum(axis=0) / 2
    return price


def house_profits(
    scenario: Scenario, schedule: Schedule, p2p_price: Floats | None = None
) -> dict[str, Floats]:
    """Each of `ROWS` as an amount a house. P2P trade is paid at the mid-market price unless one is given."""
    prices, houses, s = scenario.prices, scenario.houses, schedule
    if p2p_price is None:
        p2p_price = mid_market_price(scenario, schedule)

    def at_tariff(price: Floats, flow_kw: Floats) -> Floats:
        if len(price) == 1 or not price.any():
            return flow_kw @ price[0]
        return np.einsum("ht,ht->h", flow_kw, price[houses.tariff])

    welfare_terms = [(1, scenario.interruptible_kw), (-1, s.dr_kw), (-1, s.unserved_kw)]
    welfare_terms += [
        (1, scenario.load_kw),
        (-1, s.direct_kw),
        (-1, s.import_kw),
        (-1, s.buy_kw),
        (1, s.sell_kw),
    ]
    guest_grid, parking, ev_exchange = _from_guests(scenario, schedule)
    car_wear = scenario.cars.wear * s.cars.discharge_kw.sum(axis=1)
    per_hour = {
        "grid": at_tariff(prices.grid_export, s.export_kw)
        - at_tariff(prices.grid_import, s.import_kw)
        - at_tariff(prices.grid_import, s.direct_kw)
        + guest_grid,
        "demand_response": s.dr_kw @ (prices.dr_incentive + prices.dr_penalty)
        - scenario.dr_call_kw @ prices.dr_penalty,
        "p2p": s.sell_kw @ p2p_price - s.buy_kw @ p2p_price,
        "welfare": sum(sign * at_tariff(prices.welfare, flow_kw) for sign, flow_kw in welfare_terms),
        "parking": parking,
        "standby": houses.demand_response * prices.dr_standby.sum(),
        "unserved": -(s.unserved_kw @ prices.unserved),
        "ev_exchange": ev_exchange,
        "fees": -(s.buy_kw @ prices.p2p_fee) - _link_fees(scenario, schedule),
        "wear": -houses.battery_wear * s.batteries.discharge_kw.sum(axis=1)
        - np.bincount(scenario.cars.house, car_wear, len(houses)),
    }
    return {row: per_hour[row] * scenario.horizon.step_h + 0.0 for row in ROWS}  # + 0.0 turns -0.0 into 0.0


def _from_guests(scenario: Scenario, schedule: Schedule) -> list[Floats]:
    """The hosts' grid, parking and exchange amounts."""
    prices, hosted = scenario.prices, np.flatnonzero(schedule.host != NO_HOUSE)
    host = schedule.host[hosted]
    tariff = scenario.houses.tariff[host]
    charge_kw, discharge_kw = schedule.guests.charge_kw[hosted], schedule.guests.discharge_kw[hosted]
    amounts = (
        prices.grid_export[tariff] * discharge_kw - prices.grid_import[tariff] * charge_kw,
        scenario.parking_fee[host] * guest_cars(scenario).take(hosted).plugged(scenario.horizon),
        prices.guest_charge[tariff] * charge_kw - prices.guest_discharge[tariff] * discharge_kw,
    )
    return [np.bincount(host, amount.sum(axis=1), len(scenario.houses)).astype(float) for amount in amounts]


def _link_fees(scenario: Scenario, schedule: Schedule) -> Floats:
    """Each community's fee on its inflow, shared by its buyers pro rata."""
    community, count = scenario.houses.community, len(scenario.communities)
    if not scenario.prices.link_fee.any():
        return np.zeros(len(community))
    bought_kw = _sum_by(community, count, schedule.buy_kw)
    inflow_kw = np.maximum(bought_kw - _sum_by(community, count, schedule.sell_kw), 0)
    fee_per_kwh = scenario.prices.link_fee * inflow_kw / np.where(bought_kw > 0, bought_kw, 1)
    return np.einsum("ht,ht->h", schedule.buy_kw, fee_per_kwh[community])


def _sum_by(group: Ints, groups: int, series: Floats) -> Floats:
    if groups == 1:
        return series.sum(axis=0, keepdims=True)
    steps = series.shape[1]
    cell = group[:, None].astype(np.intp) * steps + np.arange(steps)
    return (
        np.bincount(cell.ravel(), series.ravel(), groups * steps)
        .astype(float, copy=False)
        .reshape(groups, steps)
    )
