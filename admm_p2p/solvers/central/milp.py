"""The centralised reference: search the MILP, then settle its flows exactly by an LP."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from typing import Any

import cvxpy as cp
import numpy as np

from ...errors import InfeasibleError, SolverError
from ...model.scenario import NO_HOUSE, Floats, Scenario
from ...model.settings import Settings
from ...model.solution import Schedule, Solution, StorageFlows
from ...model.storage import guest_cars
from .fleet import BATTERY, CAR, GUEST, gather_fleet, sum_by
from .model import Binaries, Model, guest_payments
from .search import maximise, solve_lp

# Schedules count as equally good when their objectives differ by less than this share of the scale.
TIE = 1e-9


def solve_central(scenario: Scenario, settings: Settings, *, trade: bool = True) -> Solution:
    """The best schedule by the house-level MILP. With `trade` off, no house buys from another."""
    deadline = time.monotonic() + (settings.time_limit or math.inf)
    fleet = gather_fleet(scenario)
    milp = Model(scenario, fleet, Binaries.free(scenario, fleet), trade=trade)
    # A little of the tolerance is kept back for round-off and the guests' tie-break.
    allowed_gap = 0.99 * settings.tolerance * scenario.scale
    search = maximise(cp.Problem(cp.Maximize(milp.objective), milp.constraints), allowed_gap, deadline)
    if search is None:
        raise InfeasibleError("No schedule exists.")

    # The search's binaries are whole only to a tolerance, which big-Ms magnify, and it has no duals.
    binaries = _chosen(milp) if search.found else _cautious(milp)
    settled = Model(scenario, fleet, binaries, trade=trade)
    if not solve_lp(cp.Problem(cp.Maximize(settled.objective), settled.constraints)):
        raise SolverError(
            "HiGHS found binaries that leave no exact schedule; try the admm method."
            if search.found
            else "The MILP was stopped before it found a schedule; give it more time or use the admm method."
        )
    bound = float(np.clip(settled.objective.value, search.bound, search.bound + search.precision))
    marginal_price = np.reshape(settled.market.dual_value, -1) / scenario.horizon.step_h
    if search.stop == "tolerance" and binaries.present[fleet.is_guest].any():
        settled = _cheapest_for_guests(settled, binaries, deadline, trade=trade)
    return Solution(_schedule(settled), bound, marginal_price, search.stop)


def _chosen(model: Model) -> Binaries:
    return Binaries(*(np.round(binary.value) for binary in (model.seller, model.charging, model.present)))


def _cautious(model: Model) -> Binaries:
    """For a search stopped with nothing in hand: no guests, no discharge, and only plain surplus sold."""
    scenario, fleet = model.scenario, model.fleet
    must_charge = fleet.storages.target_kwh > fleet.storages.start_kwh
    need_kw = model.metered_load + scenario.interruptible_kw + model.devices.most_kw
    need_kw = need_kw + model.residents @ (fleet.most_charge_kw * must_charge[:, None])
    return Binaries(
        1.0 * (scenario.pv_kw > need_kw), np.ones(fleet.plugged.shape), 1.0 - fleet.is_guest[:, None]
    )


def _cheapest_for_guests(best: Model, binaries: Binaries, deadline: float, *, trade: bool) -> Model:
    """Among schedules as good as `best`, with its hosts and roles, the one in which guests pay least."""
    scenario, fleet = best.scenario, best.fleet
    optimum = best.objective.value
    floor = optimum - TIE * scenario.scale
    two_way = fleet.is_guest[:, None] & (binaries.present > 0) & (fleet.most_discharge_kw > 0)
    if two_way.any():
        free = replace(binaries, charging=np.where(two_way, np.nan, binaries.charging))
        milp = Model(scenario, fleet, free, trade=trade)
        problem = cp.Problem(cp.Maximize(-guest_payments(milp)), [*milp.constraints, milp.objective >= floor])
        search = maximise(problem, 1e-6 * scenario.scale, deadline)
        if search is not None and search.found:
            binaries = _chosen(milp)
    lp = Model(scenario, fleet, binaries, trade=trade)
    for least in (optimum, floor):  # any slack would be spent, so it is given only if round-off needs it
        if solve_lp(cp.Problem(cp.Minimize(guest_payments(lp)), [*lp.constraints, lp.objective >= least])):
            return lp
    return best


def _schedule(model: Model) -> Schedule:
    scenario, fleet = model.scenario, model.fleet
    parked = fleet.is_guest & (model.present.value[:, 0] > 0.5)
    host = np.full(len(scenario.guests), NO_HOUSE)
    host[fleet.source[parked]] = fleet.storages.house[parked]
    guests = _storage_flows(model, GUEST, len(host))
    guests.energy_kwh[host == NO_HOUSE] = guest_cars(scenario).start_kwh[host == NO_HOUSE, None]
    return Schedule(
        import_kw=_value(model.imported),
        export_kw=_value(model.exported),
        buy_kw=_value(model.buy),
        sell_kw=_value(model.sell),
        direct_kw=model.direct,
        dr_kw=_value(model.dr),
        unserved_kw=_value(model.unserved),
        curtailed_kw=_value(model.curtailed),
        batteries=_storage_flows(model, BATTERY, len(scenario.houses)),
        cars=_storage_flows(model, CAR, len(scenario.cars)),
        guests=guests,
        host=host,
        heaters=model.devices.heater_flows(),
        jobs=model.devices.job_flows(),
    )


def _storage_flows(model: Model, kind: int, rows: int) -> StorageFlows:
    gather = sum_by(model.fleet.source, rows, model.fleet.kind == kind)
    return StorageFlows(*(gather @ _value(flow) for flow in (model.charge, model.discharge, model.energy)))


def _value(variable: Any) -> Floats:
    return np.ascontiguousarray(np.maximum(variable.value, 0.0))
