"""The rules of houses, communities and the market, in one pass over blocks of houses."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from ..model.scenario import NO_HOUSE, Communities, Floats, Houses, Ints, Scenario, VaryingLimits
from ..model.solution import Schedule
from .ledger import Ledger, Namer, blocks, namer
from .storages import picked, spare_pv_kw

HOUSE_FLOWS = (
    "import_kw",
    "export_kw",
    "buy_kw",
    "sell_kw",
    "direct_kw",
    "dr_kw",
    "unserved_kw",
    "curtailed_kw",
)


def check_houses(ledger: Ledger, scenario: Scenario, schedule: Schedule) -> Floats:
    """Returns what these houses buy from others in each step, net of what they sell."""
    houses, communities, prices = scenario.houses, scenario.communities, scenario.prices
    drawn_kw, bought_kw = np.zeros((2, len(communities), scenario.horizon.steps))
    months = _steps_by_month(scenario) if prices.peak is not None else {}
    for block in blocks(len(houses), scenario.horizon.steps):
        flows = {name: np.asarray(getattr(schedule, name)[block], float) for name in HOUSE_FLOWS}
        net_kw = _check_block(ledger, scenario, schedule, block, flows)
        meter_kw, who = net_kw + flows["direct_kw"], namer("House", houses.names[block])
        _check_limits(ledger, meter_kw, houses, scenario.varying_house_limits, block, who)
        _price_peaks(ledger, scenario, meter_kw, block, months)
        per_house = (meter_kw, flows["buy_kw"] - flows["sell_kw"])
        _add_by(houses.community[block], (drawn_kw, bought_kw), per_house)

    hosted = schedule.host != NO_HOUSE
    guest_kw = schedule.guests.charge_kw[hosted] - schedule.guests.discharge_kw[hosted]
    _add_by(houses.community[schedule.host[hosted]], (drawn_kw,), (guest_kw,))
    who = namer("Community", communities.names)
    _check_limits(ledger, drawn_kw, communities, scenario.varying_community_limits, slice(None), who)
    ledger.per_hour["fees"] -= np.maximum(bought_kw, 0).sum(axis=0) @ prices.link_fee
    ledger.per_hour["standby"] += np.count_nonzero(houses.demand_response) * prices.dr_standby.sum()
    return bought_kw.sum(axis=0)


def check_market(ledger: Ledger, bought_kw: Floats) -> None:
    ledger.zero(bought_kw[None], "sales and purchases differ", lambda _: "The market")


def _check_block(
    ledger: Ledger, scenario: Scenario, schedule: Schedule, block: slice, flows: dict[str, Floats]
) -> Floats:
    """Check and price a block of houses. Returns what each takes in through its meter."""
    who = namer("House", scenario.houses.names[block])
    for name, flow in flows.items():
        ledger.at_least_zero(flow, f"{name} is negative", who)
    imported, exported, buy, sell, direct, dr, unserved, curtailed = flows.values()
    load, call = scenario.load_kw[block], scenario.dr_call_kw[block]

    wrong_direct: Floats
    kept = scenario.interruptible_kw[block] - dr - unserved
    supply = scenario.pv_kw[block] - curtailed
    if scenario.rules == "paper":
        served, supply, wrong_direct = kept, supply - dr, direct - load
    else:
        served, wrong_direct = kept + load, direct
    taken, given = imported + buy, exported + sell
    net = taken - given
    stored = schedule.batteries.charge_kw[block] - schedule.batteries.discharge_kw[block]
    imbalance = supply + net - served - stored
    for owner, drawing, giving in (
        (scenario.cars.house, schedule.cars.charge_kw, schedule.cars.discharge_kw),
        (scenario.heaters.house, schedule.heaters.power_kw, None),
        (scenario.jobs.house, schedule.jobs.power_kw, None),
    ):
        rows = np.flatnonzero((owner >= block.start) & (owner < block.stop))
        own_kw = (0 if giving is None else giving[rows]) - drawing[rows]
        _add_by(owner[rows] - block.start, (imbalance,), (own_kw,))

    ledger.zero(wrong_direct, f"direct_kw is not what the {scenario.rules} rules say", who)
    ledger.at_most_zero(dr - call, "demand response is above the call", who)
    ledger.at_least_zero(kept, "more is shed than is interruptible", who)
    ledger.at_least_zero(supply, "more PV is set aside than there is", who)
    ledger.at_most_zero(np.minimum(taken, given), "it is a buyer and a seller at once", who)
    ledger.zero(imbalance, "power does not balance", who)
    _check_storage_rules(ledger, scenario, block, supply, given, schedule.batteries.charge_kw[block])

    prices, money = scenario.prices, ledger.per_hour
    tariff = scenario.houses.tariff[block]

    def priced(price: Floats, flow: Floats) -> float:
        if len(price) == 1:
            return float((flow @ price[0]).sum())
        return float(np.einsum("ht,ht->", flow, price[tariff]))

    money["grid"] += priced(prices.grid_export, exported) - priced(prices.grid_import, imported + direct)
    money["demand_response"] += (dr @ prices.dr_incentive - (call - dr) @ prices.dr_penalty).sum()
    money["welfare"] += priced(prices.welfare, served - taken + sell)
    money["unserved"] -= (unserved @ prices.unserved).sum()
    money["fees"] -= (buy @ prices.p2p_fee).sum()
    return net


def _check_storage_rules(
    ledger: Ledger, scenario: Scenario, block: slice, supply: Floats, given: Floats, charge: Floats
) -> None:
    houses = scenario.houses
    if len(rows := np.flatnonzero(~houses.battery_grid_charging[block])):
        own_pv_kw = np.minimum(spare_pv_kw(scenario, block.start + rows), supply[rows])
        who = picked("House", houses.names[block], rows)
        ledger.at_most_zero(charge[rows] - own_pv_kw, "its battery takes more than the spare PV", who)
    if len(rows := np.flatnonzero(~houses.storage_export[block])):
        who = picked("House", houses.names[block], rows)
        ledger.at_most_zero(given[rows] - supply[rows], "it exports or sells stored energy", who)


def _check_limits(
    ledger: Ledger,
    drawn_kw: Floats,
    table: Houses | Communities,
    varying: VaryingLimits,
    rows: slice,
    who: Namer,
) -> None:
    for way, sign, constant_kw, varying_kw in (
        ("import", 1, table.import_limit_kw[rows, None], varying.import_kw),
        ("export", -1, table.export_limit_kw[rows, None], varying.export_kw),
    ):
        limit_kw = constant_kw if varying_kw is None else np.minimum(constant_kw, varying_kw[rows])
        if np.isfinite(limit_kw).any():
            ledger.at_most_zero(sign * drawn_kw - limit_kw, f"it is over its {way} limit", who)


def _steps_by_month(scenario: Scenario) -> dict[str, list[int]]:
    horizon, months = scenario.horizon, defaultdict(list)
    for step in range(horizon.steps):
        months[horizon.time_at(step * horizon.step_h).isoformat()[:7]].append(step)
    return months


def _price_peaks(
    ledger: Ledger, scenario: Scenario, meter_kw: Floats, block: slice, months: dict[str, list[int]]
) -> None:
    if (price := scenario.prices.peak) is None:
        return
    houses = scenario.houses
    charge = (meter_kw - houses.peak_free_kw[block, None]) * price[houses.tariff[block]]
    for month, steps in months.items():
        dearest = ledger.dearest_step.setdefault(month, np.zeros(len(houses)))
        dearest[block] = np.maximum(dearest[block], charge[:, steps].max(axis=1))


def _add_by(group: Ints, totals: tuple[Floats, ...], amounts: tuple[Floats, ...]) -> None:
    """Add each row of every amount to its group's row of the matching total."""
    if not len(group):
        return
    groups, local = np.unique(group, return_inverse=True)
    steps = totals[0].shape[1]
    cells = (local[:, None] * steps + np.arange(steps)).ravel()
    for total, amount in zip(totals, amounts, strict=True):
        total[groups] += np.bincount(cells, amount.ravel()).reshape(-1, steps)
