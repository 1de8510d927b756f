"""The objective's rows for each house. Positive is income."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ..model.solution import Schedule
from .guests import guest_bills, hosts_grid_amount
from .peaks import meter_kw, peak_row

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
_NOT_CASH = ("welfare", "unserved")  # values that nobody pays


def rows_of(scenario: Scenario) -> tuple[str, ...]:
    """The rows that every scenario has, and `peak` if it has such a charge."""
    return ROWS if scenario.prices.peak is None else (*ROWS, "peak")


def cash_rows(amounts: Mapping[str, object]) -> list[str]:
    """Those of the names that are rows of cash."""
    return [row for row in (*ROWS, "peak") if row in amounts and row not in _NOT_CASH]


def cash_of(rows: dict[str, Floats]) -> Floats:
    return np.sum([rows[row] for row in cash_rows(rows)], axis=0)


def objective_of(scenario: Scenario, schedule: Schedule) -> float:
    return sum(float(amounts.sum()) for amounts in house_profits(scenario, schedule).values())


def house_profits(
    scenario: Scenario, schedule: Schedule, p2p_price: Floats | None = None
) -> dict[str, Floats]:
    """Each row as an amount a house. With no `p2p_price` trade is unpaid, which changes no total."""
    prices, houses, s = scenario.prices, scenario.houses, schedule
    if p2p_price is None:
        p2p_price = np.zeros(scenario.horizon.steps)

    def at_tariff(price: Floats, flow_kw: Floats) -> Floats:
        if not price.any():
            return np.zeros(len(houses))
        if len(price) == 1:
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
    rows = {row: per_hour[row] * scenario.horizon.step_h + 0.0 for row in ROWS}  # + 0.0 turns -0.0 into 0.0
    return rows if prices.peak is None else rows | {"peak": peak_row(scenario, meter_kw(schedule))}


def _from_guests(scenario: Scenario, schedule: Schedule) -> list[Floats]:
    """The hosts' grid, parking and exchange amounts, per hour of step."""
    hosted, bills = schedule.host != NO_HOUSE, guest_bills(scenario, schedule)
    amounts = (hosts_grid_amount(scenario, schedule), bills["parking"], bills["energy"])
    return [
        np.bincount(schedule.host[hosted], amount[hosted], len(scenario.houses)) / scenario.horizon.step_h
        for amount in amounts
    ]


def _link_fees(scenario: Scenario, schedule: Schedule) -> Floats:
    """Each community's fee on its inflow, shared by its buyers pro rata."""
    community, count = scenario.houses.community, len(scenario.communities)
    if not scenario.prices.link_fee.any():
        return np.zeros(len(community))
    bought_kw = sum_by(community, count, schedule.buy_kw)
    inflow_kw = np.maximum(bought_kw - sum_by(community, count, schedule.sell_kw), 0)
    fee_per_kwh = scenario.prices.link_fee * inflow_kw / np.where(bought_kw > 0, bought_kw, 1)
    return np.einsum("ht,ht->h", schedule.buy_kw, fee_per_kwh[community])


def sum_by(group: Ints, groups: int, series: Floats) -> Floats:
    """The rows of `series` added up by group."""
    if groups == 1:
        return series.sum(axis=0, keepdims=True)
    steps = series.shape[1]
    cell = group[:, None].astype(np.intp) * steps + np.arange(steps)
    return (
        np.bincount(cell.ravel(), series.ravel(), groups * steps)
        .astype(float, copy=False)
        .reshape(groups, steps)
    )
