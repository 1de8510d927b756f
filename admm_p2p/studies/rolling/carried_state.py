"""What one day of a rolling run hands to the next, and the problem that the next day then faces."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from itertools import pairwise
from math import ceil
from typing import Any

import numpy as np

from ...io.results.columns import HOUSE_COLUMNS
from ...market.peaks import PeaksSoFar
from ...model.sampling import count_days
from ...model.scenario import NO_HOUSE, Flags, Floats, Horizon, Ints, Scenario, Stays
from ...model.solution import HeaterFlows, JobFlows, Schedule, StorageFlows
from ...model.storage import Storages, batteries, battery_charge_kw, guest_cars, resident_cars
from .carried_devices import CarriedDevices


def local_days(horizon: Horizon) -> list[range]:
    """The steps of each local calendar day. A step belongs to the day in which it starts."""
    start = horizon.time_at(0)
    dates = (start.date() + timedelta(days) for days in range(1, count_days(horizon)))
    after_s = (datetime.combine(day, time(), start.tzinfo).timestamp() - start.timestamp() for day in dates)
    edges = {0, horizon.steps, *(ceil(seconds / (60 * horizon.step_minutes)) for seconds in after_s)}
    return [range(first, end) for first, end in pairwise(sorted(edges))]


def date_of(day: Scenario) -> str:
    """A day's name in the tables and in messages."""
    return f"{day.horizon.time_at(0):%Y-%m-%d}"


def stay_rows(span: Scenario, steps: range) -> tuple[Ints, Ints]:
    """The rows of the span's cars and guests that a window over those steps holds."""
    hours = steps.start * span.horizon.step_h, steps.stop * span.horizon.step_h
    return span.cars.rows_within(*hours), span.guests.rows_within(*hours)


@dataclass(frozen=True, eq=False)
class Window:
    """A day and its look-ahead as a scenario, with the span's row of each of its cars, guests and jobs."""

    scenario: Scenario
    cars: Ints
    guests: Ints
    jobs: Ints


class CarriedState:
    """The state of a span at the start of a day: storages, devices, peaks, and who is parked where."""

    def __init__(self, span: Scenario) -> None:
        self._span = span
        self._batteries, self._cars, self._guests = batteries(span), resident_cars(span), guest_cars(span)
        self._battery_kwh, self._car_kwh, self._guest_kwh = (
            np.array(table.start_kwh) for table in (self._batteries, self._cars, self._guests)
        )
        owners = self._batteries.house
        self._spare_pv_kw = battery_charge_kw(span, owners[~span.houses.battery_grid_charging[owners]])
        self._host = np.full(len(span.guests), NO_HOUSE)
        self._decided = np.zeros(len(span.guests), bool)
        self._devices, self._peaks = CarriedDevices(span), PeaksSoFar(span)

    def window(self, steps: range, *, on_course: bool) -> Window:
        """The problem over those steps, from this state.

        A storage that is still there at the end must be `on_course`: on the straight line from its start to
        its target. Otherwise it needs only what keeps that target within reach of full power.
        """
        span = self._span
        hours = steps.start * span.horizon.step_h, steps.stop * span.horizon.step_h
        cars, guests = stay_rows(span, steps)
        guests = guests[~self._decided[guests] | (self._host[guests] != NO_HOUSE)]
        hosted = span.houses.community[self._host[self._host != NO_HOUSE]]
        places_left = span.communities.max_guests - np.bincount(hosted, minlength=len(span.communities))

        car_table = self._cars.take(cars)
        car_target_kwh = _due_kwh(car_table, hours[1], on_course)
        scenario = replace(
            self._peaks.window(steps),
            heaters=self._devices.heaters(steps, on_course),
            jobs=self._devices.jobs(steps, on_course),
            communities=replace(span.communities, max_guests=places_left),
            houses=replace(span.houses, **self._battery_columns(steps.stop, on_course)),
            cars=_as_stays(span.cars.take(cars), car_table, hours, self._car_kwh[cars], car_target_kwh),
            guests=self._guest_stays(guests, hours, on_course),
            warnings=(),
            guest_sample=None,
        )
        return Window(scenario, cars, guests, self._devices.job_rows(steps))

    def kept(self, window: Window, plan: Schedule, day: range) -> Schedule:
        """The day's part of the window's plan, laid out for `span.window` over that day."""
        cars, guests = stay_rows(self._span, day)
        host = np.full(len(guests), NO_HOUSE)
        host[np.isin(guests, window.guests)] = plan.host[np.isin(window.guests, guests)]
        houses = np.arange(len(self._span.houses))
        return Schedule(
            **{name: np.array(getattr(plan, name)[:, : len(day)]) for name in HOUSE_COLUMNS},
            batteries=_rows(plan.batteries, houses, houses, len(day)),
            cars=_rows(plan.cars, window.cars, cars, len(day)),
            guests=_rows(plan.guests, window.guests, guests, len(day)),
            host=host,
            heaters=HeaterFlows(*(np.array(series[:, : len(day)]) for series in vars(plan.heaters).values())),
            jobs=JobFlows(plan.jobs.power_kw[np.isin(window.jobs, self._devices.job_rows(day)), : len(day)]),
        )

    def advance(self, day: range, schedule: Schedule) -> None:
        cars, guests = stay_rows(self._span, day)
        self._battery_kwh = schedule.batteries.energy_kwh[self._batteries.house, -1]
        self._car_kwh[cars] = schedule.cars.energy_kwh[:, -1]
        self._guest_kwh[guests] = schedule.guests.energy_kwh[:, -1]
        self._host[guests], self._decided[guests] = schedule.host, True
        self._devices.advance(day, schedule)
        self._peaks.advance(day, schedule)

    def _battery_columns(self, end_step: int, on_course: bool) -> dict[str, Any]:
        span, table = self._span, self._batteries
        due_kwh = _due_kwh(table, end_step * span.horizon.step_h, on_course)
        # A battery that takes only spare PV must already hold what the rest of the span cannot give it.
        on_pv = np.flatnonzero(~span.houses.battery_grid_charging[table.house])
        later_kwh = (
            self._spare_pv_kw[:, end_step:].sum(axis=1) * span.horizon.step_h * table.efficiency[on_pv]
        )
        due_kwh[on_pv] = np.maximum(due_kwh[on_pv], table.target_kwh[on_pv] - later_kwh)
        levels_kwh = {
            "battery_soc_start": np.clip(self._battery_kwh, table.min_kwh, table.capacity_kwh),
            "battery_soc_end": due_kwh,
            "battery_soc_min": table.min_kwh,
        }
        columns = {name: np.zeros(len(self._span.houses)) for name in levels_kwh}
        for name, level_kwh in levels_kwh.items():
            columns[name][table.house] = level_kwh / table.capacity_kwh
        return columns

    def _guest_stays(self, rows: Ints, hours: tuple[float, float], on_course: bool) -> Stays:
        host, energy_kwh = self._host[rows], self._guest_kwh[rows]
        parked: Flags = host != NO_HOUSE
        table, charger_kw = self._guests.take(rows), self._span.houses.charger_kw[host]
        plugged = replace(
            table,
            charge_kw=np.minimum(table.charge_kw, charger_kw),
            discharge_kw=np.minimum(table.discharge_kw, charger_kw),
        )
        # A guest's target is exact, so a parked one is asked only for what it can get to from here.
        stay_h = np.minimum(table.departure_h, hours[1]) - hours[0]
        parked_kwh = np.clip(
            np.maximum(_due_kwh(plugged, hours[1], on_course), np.minimum(energy_kwh, table.target_kwh)),
            energy_kwh - plugged.discharge_kw * stay_h / table.efficiency,
            energy_kwh + plugged.charge_kw * stay_h * table.efficiency,
        )
        # A newcomer stays on course: a spot that can keep it there can also bring it to its target.
        target_kwh = np.where(parked, parked_kwh, _due_kwh(table, hours[1], on_course=True))
        return _as_stays(
            replace(self._span.guests.take(rows), house=host), table, hours, energy_kwh, target_kwh
        )


def _due_kwh(table: Storages, end_h: float, on_course: bool) -> Floats:
    """The energy asked for at the end of a window. For a storage that has left by then, it is its target."""
    left_h = np.maximum(table.departure_h - end_h, 0)
    if on_course:
        gain_kw = (table.target_kwh - table.start_kwh) / (table.departure_h - table.arrival_h)
    else:
        gain_kw = table.efficiency * table.charge_kw
    return np.maximum(table.target_kwh - gain_kw * left_h, 0)


def _as_stays(
    given: Stays, table: Storages, hours: tuple[float, float], start_kwh: Floats, target_kwh: Floats
) -> Stays:
    """Stays that lie wholly inside the window, so that nothing cuts them again."""
    return replace(
        given,
        arrival_h=np.clip(table.arrival_h, *hours) - hours[0],
        departure_h=np.clip(table.departure_h, *hours) - hours[0],
        soc_arrival=np.clip(start_kwh, table.min_kwh, table.capacity_kwh) / table.capacity_kwh,
        soc_departure=target_kwh / table.capacity_kwh,
        soc_min=table.min_kwh / table.capacity_kwh,
    )


def _rows(flows: StorageFlows, held: Ints, wanted: Ints, steps: int) -> StorageFlows:
    """The first steps of the wanted rows. A row that the window did not hold is zero."""
    series = np.zeros((3, len(wanted), steps))
    for cut, whole in zip(series, vars(flows).values(), strict=True):
        cut[np.isin(wanted, held)] = whole[np.isin(held, wanted), :steps]
    return StorageFlows(*series)
