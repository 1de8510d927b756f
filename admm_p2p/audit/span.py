"""The audit of one long schedule that comes in consecutive pieces, of which only one is in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Ints, Scenario, Stays
from ..model.solution import Schedule, StorageFlows
from .certificate import audited_scale, false_totals
from .houses import check_houses
from .ledger import Findings, Ledger, Namer, namer
from .storages import Device, check_device, check_spots, picked, price_guests, read_stays

_NOT_SEEN = NO_HOUSE - 1


class _Chain:
    """Storages under the rules of the whole span, with the energy that their flows have led to so far."""

    def __init__(self, device: Device, target_kwh: Floats, who: Namer) -> None:
        self.floor_kwh, self.energy_kwh = device.floor_kwh, device.start_kwh.copy()
        self.target_kwh, self.who = target_kwh, who

    def follow(self, ledger: Ledger, rows: Ints, device: Device, flows: StorageFlows) -> None:
        device = device._replace(start_kwh=self.energy_kwh[rows], floor_kwh=self.floor_kwh[rows])
        check_device(ledger, flows, np.arange(len(rows)), device, lambda row: self.who(rows[row]))
        gain_kw = flows.charge_kw * device.efficiency - flows.discharge_kw / device.efficiency
        self.energy_kwh[rows, 0] += gain_kw.sum(axis=1) * ledger.horizon.step_h

    @property
    def shortfall_kwh(self) -> Floats:
        return self.target_kwh - self.energy_kwh[:, 0]


class SpanAudit:
    """Applies the rules of `audit` to the span as a whole: a seam between pieces is just another step."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._ledger, self._next_step = scenario, Ledger(scenario), 0
        self._host = np.full(len(scenario.guests), _NOT_SEEN)
        houses, cars, guests, horizon = scenario.houses, scenario.cars, scenario.guests, scenario.horizon

        size = houses.battery_kwh[:, None]
        start, power = houses.battery_soc_start[:, None] * size, houses.battery_kw[:, None] * (size > 0)
        floor = np.minimum(houses.battery_soc_min[:, None] * size, start)
        self._battery = Device(start, floor, size, houses.battery_efficiency[:, None], power, power)
        asked_kwh: Floats = houses.battery_soc_end * houses.battery_kwh
        target = _within_reach(self._battery, asked_kwh, horizon.hours)
        self._batteries = _Chain(self._battery, target, namer("The battery of house", houses.names))

        # Seen as one long step, the span gives each stay's start, floor and target without any series.
        whole = replace(
            scenario, horizon=replace(horizon, steps=1, step_minutes=horizon.steps * horizon.step_minutes)
        )
        device, asked_kwh, _ = read_stays(whole, cars, cars.soc_departure, np.inf)
        self._cars = _Chain(device, _within_reach(device, asked_kwh, horizon.hours), namer("Car", cars.names))
        leaving_soc = np.maximum(guests.soc_arrival, guests.soc_departure)
        self._guests = _Chain(
            *read_stays(whole, guests, leaving_soc, np.inf)[:2], namer("Guest", guests.names)
        )

    def add(self, schedule: Schedule) -> None:
        """Take the next piece, laid out as `Scenario.window` lays out its steps. Raises `AuditError`."""
        span, ledger, first = self._scenario, self._ledger, self._next_step
        self._next_step += schedule.import_kw.shape[1]
        piece = span.window(first, self._next_step)
        hours = first * span.horizon.step_h, self._next_step * span.horizon.step_h
        ledger.horizon = piece.horizon
        with np.errstate(invalid="ignore", over="ignore"):  # such values are reported as breaches
            check_houses(ledger, piece, schedule)
            self._batteries.follow(ledger, np.arange(len(span.houses)), self._battery, schedule.batteries)
            device = _caps(piece, piece.cars, np.inf)[0]
            self._cars.follow(ledger, span.cars.rows_within(*hours), device, schedule.cars)
            self._add_guests(piece, span.guests.rows_within(*hours), schedule)
        for wear, flows in ((span.houses.battery_wear, schedule.batteries), (piece.cars.wear, schedule.cars)):
            ledger.per_hour["wear"] -= (wear @ flows.discharge_kw).sum()
        ledger.close().require_clean()

    def finish(self) -> Findings:
        """Check what only the whole span can show: targets, spots and `max_guests`."""
        span, ledger = self._scenario, self._ledger
        if self._next_step != span.horizon.steps:
            ledger.report(f"it covers {self._next_step} of {span.horizon.steps} steps", "The schedule")
        ledger.at_most_zero(
            self._batteries.shortfall_kwh, "it ends below its target", self._batteries.who, "kWh"
        )
        ledger.at_most_zero(self._cars.shortfall_kwh, "it leaves below its target", self._cars.who, "kWh")
        hosted = np.flatnonzero(self._host > NO_HOUSE)
        who = picked("Guest", span.guests.names, hosted)
        ledger.zero(self._guests.shortfall_kwh[hosted], "it does not leave at its target", who, "kWh")
        check_spots(ledger, span, span.guests.take(hosted), self._host[hosted])
        return ledger.close()

    def confirm(self, profits: Mapping[str, float], objective: float, scale: float) -> None:
        """Finish, and raise `AuditError` unless the span is clean and has these totals."""
        findings = self.finish()
        false = false_totals(profits, objective, scale, findings, audited_scale(self._scenario))
        replace(findings, breaches=(*findings.breaches, *false)).require_clean()

    def _add_guests(self, piece: Scenario, rows: Ints, schedule: Schedule) -> None:
        ledger, flows, names = self._ledger, schedule.guests, piece.guests.names
        for row in np.flatnonzero((self._host[rows] != _NOT_SEEN) & (self._host[rows] != schedule.host)):
            ledger.report("its spot changes during its stay", f"Guest {names[row]!r}")
        self._host[rows] = schedule.host
        away, hosted = np.flatnonzero(schedule.host == NO_HOUSE), np.flatnonzero(schedule.host != NO_HOUSE)
        for series in (flows.charge_kw, flows.discharge_kw):
            ledger.zero(series[away], "it was turned away, but has a flow", picked("Guest", names, away))
        host, own = schedule.host[hosted], StorageFlows(*(series[hosted] for series in vars(flows).values()))
        device, there = _caps(piece, piece.guests.take(hosted), piece.houses.charger_kw[host])
        self._guests.follow(ledger, rows[hosted], device, own)
        price_guests(ledger, piece, host, own, there)


def _caps(piece: Scenario, stays: Stays, charger_kw: Floats | float) -> tuple[Device, Floats]:
    """The power that each stay may use in each step of the piece, and the share of the step it is there."""
    device, _, there = read_stays(piece, stays, stays.soc_departure, charger_kw)
    return device, there


def _within_reach(device: Device, asked_kwh: Floats, hours: float) -> Floats:
    full_power_kwh = device.start_kwh + device.efficiency * device.charge_cap_kw * hours
    return np.minimum(asked_kwh, full_power_kwh[:, 0])
