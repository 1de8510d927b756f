"""Audits the folder of a rolling run as one schedule, with its prices and bills."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...audit.span import SpanAudit
from ...io.results.accounts import wrong_amounts, wrong_market, wrong_totals
from ...io.results.columns import (
    HOUSE_COLUMNS,
    STORAGE_COLUMNS,
    Texts,
    Times,
    guest_keys,
    schedule_keys,
    vehicle_keys,
)
from ...io.results.reader import read_hosts, vehicle_flows
from ...io.results.rows import SavedTable
from ...model.scenario import Ints
from ...model.solution import Schedule, StorageFlows
from ..study_folder import BILL_COLUMNS, StudyFolder, require_none
from .carried_state import local_days, stay_rows
from .running_bills import Books


def check_simulation(saved: StudyFolder) -> str:
    span, path = saved.scenario, saved.path("market")
    times = {"time": Times(span.horizon, np.arange(span.horizon.steps))}
    market = SavedTable(path, times, ("traded_kw", "marginal_price", "p2p_price")).numbers()
    audit, books = SpanAudit(span), Books(span)
    for day, schedule in _saved_days(saved):
        audit.add(schedule)
        prices = {name: values[day.start : day.stop] for name, values in market.items()}
        require_none(wrong_market(span.window(day.start, day.stop), schedule, prices, path))
        books.add(day, schedule, prices["p2p_price"], np.zeros(len(span.houses)))
    audit.confirm(saved.totals, saved.objective, saved.scale)
    require_none(_wrong_books(saved, books))
    return "keeps every rule as one schedule, and its figures add up. It claims no bound."


def _saved_days(saved: StudyFolder) -> Iterator[tuple[range, Schedule]]:
    """A day at a time, since a series over the whole span for each stay of a car would not fit in memory."""
    span, days = saved.scenario, local_days(saved.scenario.horizon)
    host = read_hosts(span, saved.path("parking"))
    houses = SavedTable(
        saved.path("schedule"), schedule_keys(span), HOUSE_COLUMNS + STORAGE_COLUMNS
    ).numbers()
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
    vehicles, ends = (
        SavedTable(saved.path("vehicles"), all_keys, STORAGE_COLUMNS).numbers(),
        np.cumsum([*map(len, steps)]),
    )
    for day, own_keys, end in zip(days, keys, ends, strict=True):
        series = {
            name: cells.reshape(len(span.houses), -1)[:, day.start : day.stop]
            for name, cells in houses.items()
        }
        batteries = StorageFlows(*(series.pop(name) for name in STORAGE_COLUMNS))
        rows = {name: cells[end - len(own_keys["ev"].rows) : end] for name, cells in vehicles.items()}
        car_flows, guest_flows = vehicle_flows(span.window(day.start, day.stop), own_keys, rows)
        hosts = host[stay_rows(span, day)[1]]
        yield day, Schedule(**series, batteries=batteries, cars=car_flows, guests=guest_flows, host=hosts)


def _wrong_books(saved: StudyFolder, books: Books) -> Iterator[str]:
    span, path = saved.scenario, saved.path("monthly_bills")
    monthly = SavedTable(path, books.monthly_keys, BILL_COLUMNS).numbers()
    # Only another run could prove cash_alone, so it is held to the period's and no more.
    for month, cash_alone in zip(
        books.unsettled, monthly["cash_alone"].reshape(-1, len(span.houses)), strict=True
    ):
        books.unsettled[month] = replace(books.unsettled[month], cash_alone=cash_alone)
    yield from wrong_amounts(
        monthly, books.monthly_columns, "house", span.houses.names * len(books.unsettled), path
    )
    bills, path = saved.bills(), saved.path("bills")
    yield from wrong_amounts(bills, books.period.columns, "house", span.houses.names, path)
    yield from wrong_totals(bills, saved.totals, path)
    path = saved.path("guest_bills")
    stated = SavedTable(path, guest_keys(span, books.host), tuple(books.guests)).numbers()
    yield from wrong_amounts(stated, books.guests, "guest", span.guests.names, path)
