"""The audit of one long schedule that comes in consecutive pieces, of which only one is in memory."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ..model.solution import Schedule, StorageFlows
from . import storages
from .certificate import audited_scale, false_totals
from .devices import DeviceAudit
from .houses import check_houses, check_market
from .ledger import Findings, Ledger, Namer, namer
from .storages import StorageRules, battery_rules, car_rules, guest_rules

_NOT_SEEN = NO_HOUSE - 1


class _Chain:
    """Storages under the rules of the whole span, with the energy that their flows have led to so far."""

    def __init__(self, whole: StorageRules, who: Namer) -> None:
        self.whole, self.who, self._energy_kwh = whole, who, whole.start_kwh.copy()

    def follow(self, ledger: Ledger, flows: StorageFlows, own: Ints, rows: Ints, piece: StorageRules) -> None:
        """The rows `own` of a piece's flows are the `rows` of the span."""
        rules = piece._replace(start_kwh=self._energy_kwh[rows], floor_kwh=self.whole.floor_kwh[rows])
        reached = storages.check_storage(ledger, flows, own, rules, lambda row: self.who(rows[row]))
        self._energy_kwh[rows, 0] = reached

    @property
    def shortfall_kwh(self) -> Floats:
        return (self.whole.target_kwh - self._energy_kwh)[:, 0]


class SpanAudit:
    """Applies the rules of `audit` to the span as a whole, carrying each storage's energy across pieces."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._ledger, self._next_step = scenario, Ledger(scenario), 0
        self._host = np.full(len(scenario.guests), _NOT_SEEN)
        houses, cars, guests, horizon = scenario.houses, scenario.cars, scenario.guests, scenario.horizon
        batteries = battery_rules(scenario, np.arange(len(houses)))
        self._batteries = _Chain(batteries, namer("The battery of house", houses.names))
        # Seen as one long step, the span gives each stay's start, floor and target without any series.
        whole = replace(horizon, steps=1, step_minutes=horizon.steps * horizon.step_minutes)
        self._cars = _Chain(car_rules(whole, cars), namer("Car", cars.names))
        self._guests = _Chain(guest_rules(whole, guests, np.inf), namer("Guest", guests.names))
        self._devices = DeviceAudit(scenario)

    def add(self, schedule: Schedule) -> None:
        """Take the next piece, laid out as `Scenario.window` lays out its steps. Raises `AuditError`."""
        span, ledger, first = self._scenario, self._ledger, self._next_step
        self._next_step += schedule.import_kw.shape[1]
        piece = span.window(first, self._next_step)
        hours = first * span.horizon.step_h, self._next_step * span.horizon.step_h
        ledger.horizon = piece.horizon
        houses, cars = np.arange(len(span.houses)), span.cars.rows_within(*hours)
        with np.errstate(invalid="ignore", over="ignore"):  # such values are reported as breaches
            check_market(ledger, check_houses(ledger, piece, schedule))
            self._batteries.follow(ledger, schedule.batteries, houses, houses, self._batteries.whole)
            rules = car_rules(piece.horizon, piece.cars)
            self._cars.follow(ledger, schedule.cars, np.arange(len(cars)), cars, rules)
            self._add_guests(piece, span.guests.rows_within(*hours), schedule)
            self._devices.follow(ledger, piece, span.jobs.rows_within(*hours), schedule)
        ledger.close().require_clean()

    def finish(self) -> Findings:
        """Check what only the whole span can show: targets, spots and `max_guests`."""
        span, ledger = self._scenario, self._ledger
        if self._next_step != span.horizon.steps:
            ledger.report(f"it covers {self._next_step} of {span.horizon.steps} steps", "The schedule")
        for chain, rule in ((self._batteries, storages.BATTERY_SHORT), (self._cars, storages.CAR_SHORT)):
            ledger.at_most_zero(chain.shortfall_kwh, rule, chain.who, "kWh")
        hosted = np.flatnonzero(self._host > NO_HOUSE)
        who = storages.picked("Guest", span.guests.names, hosted)
        ledger.zero(self._guests.shortfall_kwh[hosted], storages.GUEST_OFF_TARGET, who, "kWh")
        storages.check_spots(ledger, span, span.guests.take(hosted), self._host[hosted])
        self._devices.finish(ledger)
        return ledger.close()

    def confirm(self, profits: Mapping[str, float], objective: float, scale: float) -> None:
        """Finish, and raise `AuditError` unless the span is clean and has these totals."""
        findings = self.finish()
        false = false_totals(profits, objective, scale, findings, audited_scale(self._scenario))
        replace(findings, breaches=(*findings.breaches, *false)).require_clean()

    def _add_guests(self, piece: Scenario, rows: Ints, schedule: Schedule) -> None:
        for row in np.flatnonzero((self._host[rows] != _NOT_SEEN) & (self._host[rows] != schedule.host)):
            self._ledger.report("its spot changes during its stay", f"Guest {piece.guests.names[row]!r}")
        self._host[rows] = schedule.host
        hosted, rules = storages.admit_guests(self._ledger, piece, schedule)
        self._guests.follow(self._ledger, schedule.guests, hosted, rows[hosted], rules)
