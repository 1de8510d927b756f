"""Audits the folder of a rolling run as one schedule, with its prices and bills."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...audit.span import SpanAudit
from ...io.results.accounts import wrong_amounts, wrong_bills, wrong_guest_bills, wrong_market
from ...io.results.columns import (
    STORAGE_COLUMNS,
    Texts,
    Times,
    vehicle_keys,
)
from ...io.results.reader import as_schedule
from ...io.results.saved import BILL_COLUMNS, SavedFolder, require_none
from ...model.scenario import Ints
from ...model.solution import Schedule
from .carried_state import local_days, stay_rows
from .running_bills import RunningBills


def check_simulation(saved: SavedFolder) -> str:
    span, market, path = saved.scenario, saved.market(), saved.path("market")
    audit, billing = SpanAudit(span), RunningBills(span)
    for day, schedule in _saved_days(saved):
        audit.add(schedule)
        prices = {name: values[day.start : day.stop] for name, values in market.items()}
        require_none(wrong_market(span.window(day.start, day.stop), schedule, prices, path))
        billing.add(day, schedule, prices["p2p_price"], np.zeros(len(span.houses)))
    audit.confirm(saved.totals, saved.objective, saved.scale)
    require_none(_wrong_billing(saved, billing))
    return "keeps every rule as one schedule, and its figures add up. It claims no bound."


def _saved_days(saved: SavedFolder) -> Iterator[tuple[range, Schedule]]:
    """A day at a time, since a series over the whole span for each stay of a car would not fit in memory."""
    span, days = saved.scenario, local_days(saved.scenario.horizon)
    host, houses = saved.hosts(), saved.house_series()
    keys, steps, stays = [], [], []
    for day in days:
        cars, guests = stay_rows(span, day)
        keys.append(vehicle_keys(span.window(day.start, day.stop), host[guests]))
        steps.append(day.start + keys[-1]["time"].rows)
        stays.append(np.append(cars, len(span.cars) + guests)[keys[-1]["ev"].rows])
    stay: Ints = np.concatenate(stays)
    all_keys: dict[str, Texts | Times] = {
        "time": Times(span.horizon, np.concatenate(steps)),
        "ev": Texts(span.cars.names + span.guests.names, stay),
        "house": Texts(span.houses.names, np.append(span.cars.house, host)[stay]),
    }
    vehicles = saved.numbers("vehicles", all_keys, STORAGE_COLUMNS)
    for day, own_keys, end in zip(days, keys, np.cumsum([*map(len, steps)]), strict=True):
        series = {name: cells[:, day.start : day.stop] for name, cells in houses.items()}
        rows = {name: cells[end - len(own_keys["ev"].rows) : end] for name, cells in vehicles.items()}
        hosts = host[stay_rows(span, day)[1]]
        yield day, as_schedule(span.window(day.start, day.stop), series, hosts, own_keys, rows)


def _wrong_billing(saved: SavedFolder, billing: RunningBills) -> Iterator[str]:
    span, path = saved.scenario, saved.path("monthly_bills")
    monthly = saved.numbers("monthly_bills", billing.monthly_keys, BILL_COLUMNS)
    # Only another run could prove cash_alone, so it is held to the period's and no more.
    for month, cash_alone in zip(
        billing.unsettled, monthly["cash_alone"].reshape(-1, len(span.houses)), strict=True
    ):
        billing.unsettled[month] = replace(billing.unsettled[month], cash_alone=cash_alone)
    yield from wrong_amounts(
        monthly, billing.monthly_columns, "house", span.houses.names * len(billing.unsettled), path
    )
    yield from wrong_bills(saved, saved.bills(), billing.period.columns)
    yield from wrong_guest_bills(saved, billing.host, billing.guests)
