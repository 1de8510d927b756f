"""Audits the folder of a rolling run as one schedule, with its prices and bills."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeAlias, cast

import numpy as np

from ...audit.span import SpanAudit
from ...io.results.accounts import wrong_amounts, wrong_bills, wrong_guest_bills, wrong_market, wrong_totals
from ...io.results.columns import (
    DEVICE_COLUMNS,
    STORAGE_COLUMNS,
    Texts,
    Times,
    device_keys,
    vehicle_keys,
)
from ...io.results.reader import as_schedule, with_devices
from ...io.results.saved import TOTALS, SavedFolder, require_none
from ...market.pricing import Volumes
from ...model.scenario import Floats
from ...model.solution import Schedule
from .carried_state import date_of, local_days, stay_rows
from .running_bills import RunningBills

Keys: TypeAlias = dict[str, Texts | Times]


def check_simulation(saved: SavedFolder, months: dict[str, dict[str, float]]) -> str:
    """`months` has the summary's totals for each."""
    span, market, path = saved.scenario, saved.market(), saved.path("market")
    audit, billing = SpanAudit(span), RunningBills(span)
    dates, cash = [], []
    for day, schedule in _saved_days(saved):
        audit.add(schedule)
        prices = {name: values[day.start : day.stop] for name, values in market.items()}
        piece = span.window(day.start, day.stop)
        require_none(wrong_market(piece, Volumes.of(piece, schedule), prices, path))
        cash.append(billing.add(day, schedule, prices["p2p_price"], np.zeros(len(span.houses))).cash.sum())
        dates.append(date_of(piece))
    audit.confirm(saved.totals, saved.objective, saved.scale)
    require_none(_wrong_billing(saved, billing, months))
    require_none(_wrong_days(saved, tuple(dates), np.array(cash)))
    return "keeps every rule as one schedule, and its figures add up. It claims no bound."


def _saved_days(saved: SavedFolder) -> Iterator[tuple[range, Schedule]]:
    """A day at a time, since a series over the whole span for each stay of a car would not fit in memory."""
    span, days = saved.scenario, local_days(saved.scenario.horizon)
    host, houses = saved.hosts(), saved.house_series()
    pieces, stays = [span.window(day.start, day.stop) for day in days], [stay_rows(span, day) for day in days]
    hosts = [host[guests] for _, guests in stays]
    vehicles = _by_day(saved, "vehicles", STORAGE_COLUMNS, days, list(map(vehicle_keys, pieces, hosts)))
    devices = _by_day(saved, "devices", DEVICE_COLUMNS, days, list(map(device_keys, pieces)))
    for day, piece, own_hosts in zip(days, pieces, hosts, strict=True):
        series = {name: cells[:, day.start : day.stop] for name, cells in houses.items()}
        schedule = as_schedule(piece, series, own_hosts, *next(vehicles))
        yield day, with_devices(piece, schedule, *next(devices)) if span.has_devices else schedule


def _by_day(
    saved: SavedFolder, table: str, columns: Sequence[str], days: list[range], keys: list[Keys]
) -> Iterator[tuple[Keys, dict[str, Floats]]]:
    """Each day's keys, with its rows of a table that was written a day at a time."""
    steps = [day.start + own["time"].rows for day, own in zip(days, keys, strict=True)]
    all_keys: Keys = {"time": Times(saved.scenario.horizon, np.concatenate(steps))}
    for name in list(keys[0])[1:]:
        all_keys[name] = _joined([cast(Texts, own[name]) for own in keys])
    numbers = saved.numbers(table, all_keys, columns)
    for own, end in zip(keys, np.cumsum([*map(len, steps)]), strict=True):
        yield own, {name: cells[end - len(own["time"].rows) : end] for name, cells in numbers.items()}


def _joined(columns: list[Texts]) -> Texts:
    known: dict[str, int] = {}
    rows = [
        np.array([known.setdefault(text, len(known)) for text in column.values], int)[column.rows]
        for column in columns
    ]
    return Texts(list(known), np.concatenate(rows))


def _wrong_days(saved: SavedFolder, dates: tuple[str, ...], cash: Floats) -> Iterator[str]:
    totals = {"objective": saved.objective, "cash_alone": saved.totals["cash_alone"]}
    stated = saved.numbers("days", {"date": Texts.of(dates)}, ("objective", *TOTALS))
    due = {"cash": cash, "saving": cash - stated["cash_alone"]}
    yield from wrong_amounts(stated, due, "the day", dates, saved.path("days"))
    yield from wrong_totals(stated, totals, saved.path("days"))


def _wrong_billing(
    saved: SavedFolder, billing: RunningBills, months: dict[str, dict[str, float]]
) -> Iterator[str]:
    span, path = saved.scenario, saved.path("monthly_bills")
    monthly = saved.numbers("monthly_bills", billing.monthly_keys, saved.bill_columns)
    # Only another run could prove cash_alone, so it is held to the period's and no more.
    for month, cash_alone in zip(
        billing.unsettled, monthly["cash_alone"].reshape(-1, len(span.houses)), strict=True
    ):
        billing.unsettled[month] = replace(billing.unsettled[month], cash_alone=cash_alone)
    yield from wrong_amounts(
        monthly, billing.monthly_columns, "house", span.houses.names * len(billing.unsettled), path
    )
    for month, bills in billing.months.items():
        totals = months.get(month, dict.fromkeys(TOTALS, np.nan))
        yield from (f"In {month}, {breach}" for breach in wrong_totals(bills.columns, totals, path))
    yield from wrong_bills(saved, saved.bills(), billing.period.columns)
    yield from wrong_guest_bills(saved, billing.host, billing.guests)
