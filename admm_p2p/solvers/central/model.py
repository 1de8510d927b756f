"""The house-level MILP, a function an equation. Numbers in brackets are the paper's; see docs/model.md."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
from scipy import sparse

from ...model.connections import Limits, community_limits, house_limits
from ...model.scenario import Floats, Scenario
from .expressions import Rule, binary, flow
from .fleet import BATTERY, Fleet, rivals_for_a_spot, sum_by
from .homes import Devices, PeakCharge


@dataclass(frozen=True, eq=False)
class Binaries:
    """Values for the binaries, each 0, 1, or NaN where the solver is to choose."""

    seller: Floats  # (house, step)
    charging: Floats  # (storage, step)
    present: Floats  # (storage, 1): 1 but for a guest's rows, where it says "parked on this spot"

    @classmethod
    def free(cls, scenario: Scenario, fleet: Fleet) -> Binaries:
        return cls(
            seller=np.full(scenario.load_kw.shape, np.nan),
            charging=np.where(fleet.most_discharge_kw > 0, np.nan, 1.0),
            present=np.where(fleet.is_guest, np.nan, 1.0)[:, None],
        )


class Model:
    """The variables, in kW and kWh and shaped (house, step) or (storage, step), and their sums."""

    def __init__(self, scenario: Scenario, fleet: Fleet, binaries: Binaries, *, trade: bool = True) -> None:
        self.scenario, self.fleet = scenario, fleet
        houses, storages = scenario.houses, fleet.storages
        self.paper = float(scenario.rules == "paper")
        self.by_community = sum_by(houses.community, len(scenario.communities))
        self.residents = sum_by(storages.house, len(houses), ~fleet.is_guest)
        self.visitors = sum_by(storages.house, len(houses), fleet.is_guest)

        self.direct = self.paper * scenario.load_kw  # (12)
        self.metered_load = scenario.load_kw - self.direct
        self.devices = Devices(scenario)
        # The role's big-Ms: all PV curtailed and all charging, or all shed and all discharging.
        self.most_in = self.metered_load + scenario.interruptible_kw + self.residents @ fleet.most_charge_kw
        self.most_in = self.most_in + self.devices.most_kw
        self.most_out = np.maximum(
            scenario.pv_kw - self.metered_load + self.residents @ fleet.most_discharge_kw, 0
        )

        self.imported, self.buy = flow(self.most_in), flow(trade * self.most_in)
        self.exported, self.sell = flow(self.most_out), flow(trade * self.most_out)
        self.dr = flow(scenario.dr_call_kw)  # (17)
        self.unserved, self.curtailed = flow(scenario.interruptible_kw), flow(scenario.pv_kw)
        self.inflow = flow(self.by_community @ self.most_in)
        self.charge, self.discharge = flow(fleet.most_charge_kw), flow(fleet.most_discharge_kw)
        self.energy = flow(np.broadcast_to(storages.capacity_kwh[:, None], fleet.plugged.shape))
        self.seller, self.charging = binary(binaries.seller), binary(binaries.charging)
        self.present = binary(binaries.present)

        self.guest_charge = self.visitors @ self.charge
        self.guest_discharge = self.visitors @ self.discharge
        self.net = self.imported + self.buy + self.direct - self.exported - self.sell
        self.peak = PeakCharge(scenario, self.net, self.most_in + self.direct)
        self.market = market_balance(self)
        self.objective: Any = sum(objective_rows(self).values())
        self.constraints = [
            *pv_carries_dr(self),
            *house_balance(self),
            *shedding_cap(self),
            *one_role(self),
            *storage_energy(self),
            *storage_power(self),
            *storage_target(self),
            *storage_rules(self),
            *self.devices.rules,
            *self.peak.rules,
            *parking(self),
            *connection_limits(self),
            *link_inflow(self),
            self.market,
        ]

    def if_present(self, amount: Floats) -> Any:
        """An amount a storage and step, which vanishes for a guest that is not on that spot."""
        shape = self.fleet.plugged.shape
        return cp.multiply(np.broadcast_to(amount, shape), self.present @ np.ones((1, shape[1])))


def served(m: Model) -> Any:
    """(9) (10) (18)"""
    return m.metered_load + m.scenario.interruptible_kw - m.dr - m.unserved


def supply(m: Model) -> Any:
    """(11)"""
    return m.scenario.pv_kw - m.curtailed - m.paper * m.dr


def pv_carries_dr(m: Model) -> Rule:
    """(11)"""
    return [supply(m) >= 0]


def house_balance(m: Model) -> Rule:
    """(14) (15) (19) (20)"""
    sources = supply(m) + m.residents @ m.discharge + m.imported + m.buy
    uses = served(m) + m.residents @ m.charge + m.devices.power + m.exported + m.sell
    return [sources == uses]


def shedding_cap(m: Model) -> Rule:
    """(17)"""
    return [m.dr + m.unserved <= m.scenario.interruptible_kw]


def one_role(m: Model) -> Rule:
    """(13) (16) (22) (23)"""
    return [
        m.imported + m.buy <= cp.multiply(m.most_in, 1 - m.seller),
        m.exported + m.sell <= cp.multiply(m.most_out, m.seller),
    ]


def storage_energy(m: Model) -> Rule:
    storages, steps = m.fleet.storages, m.scenario.horizon.steps
    efficiency = np.broadcast_to(storages.efficiency[:, None], m.fleet.plugged.shape)
    gain = cp.multiply(efficiency, m.charge) - cp.multiply(1 / efficiency, m.discharge)
    start = m.if_present(np.outer(storages.start_kwh, np.arange(steps) == 0))
    before = start + m.energy @ sparse.eye(steps, k=1, format="csr")
    return [
        m.energy == before + m.scenario.horizon.step_h * gain,
        m.energy >= m.if_present(storages.min_kwh[:, None]),
        m.energy <= m.if_present(storages.capacity_kwh[:, None]),
    ]


def storage_power(m: Model) -> Rule:
    return [
        m.charge <= cp.multiply(m.fleet.most_charge_kw, m.charging),
        m.discharge <= cp.multiply(m.fleet.most_discharge_kw, 1 - m.charging),
        m.charge <= m.if_present(m.fleet.most_charge_kw),
        m.discharge <= m.if_present(m.fleet.most_discharge_kw),
    ]


def storage_target(m: Model) -> Rule:
    """Energy holds still after a departure, so the last step's is the departure's."""
    storages, end = m.fleet.storages, m.energy[:, -1]
    most_kwh = np.where(m.fleet.is_guest, storages.target_kwh, storages.capacity_kwh)
    return [end >= cp.multiply(storages.target_kwh, m.present[:, 0]), end <= most_kwh]


def storage_rules(m: Model) -> Rule:
    """The cap that spare PV puts on a battery's charge is part of `most_charge_kw`."""
    houses, house, rule = m.scenario.houses, m.fleet.storages.house, []
    if len(on_pv := np.flatnonzero((m.fleet.kind == BATTERY) & ~houses.battery_grid_charging[house])):
        rule.append(m.charge[on_pv] <= supply(m)[house[on_pv]])
    if len(at_home := np.flatnonzero(~houses.storage_export)):
        rule.append((m.exported + m.sell)[at_home] <= supply(m)[at_home])
    return rule


def parking(m: Model) -> Rule:
    """(24)-(27): one spot a guest, one guest at a time on a spot, and each community's cap."""
    fleet, scenario = m.fleet, m.scenario
    if not fleet.is_guest.any():
        return []
    parked = m.present[:, 0]
    return [
        sum_by(fleet.source, len(scenario.guests), fleet.is_guest) @ parked <= 1,
        rivals_for_a_spot(fleet) @ parked <= 1,
        (m.by_community @ m.visitors) @ parked
        <= np.minimum(scenario.communities.max_guests, len(scenario.guests)),
    ]


def connection_limits(m: Model) -> Rule:
    at_community = m.by_community @ (m.net + m.guest_charge - m.guest_discharge)
    return _within(m.net, house_limits(m.scenario)) + _within(at_community, community_limits(m.scenario))


def link_inflow(m: Model) -> Rule:
    """The link fee is never negative, so it presses `inflow` down onto the maximum of this and 0."""
    return [m.inflow >= m.by_community @ (m.buy - m.sell)]


def market_balance(m: Model) -> Any:
    """(21), written so that its dual is what a seller is paid."""
    return cp.sum(m.buy - m.sell, axis=0) == 0


def guest_payments(m: Model) -> Any:
    """(8): what guests pay their hosts for energy."""
    prices, tariff = m.scenario.prices, m.scenario.houses.tariff
    paid = _worth(m, prices.guest_charge[tariff], m.guest_charge)
    return paid - _worth(m, prices.guest_discharge[tariff], m.guest_discharge)


def objective_rows(m: Model) -> dict[str, Any]:
    """(1). The `p2p` row (4) sums to zero and is left out."""
    scenario, storages = m.scenario, m.fleet.storages
    prices, tariff = scenario.prices, scenario.houses.tariff
    return {
        "grid": _worth(m, prices.grid_export[tariff], m.exported + m.guest_discharge)  # (2)
        - _worth(m, prices.grid_import[tariff], m.imported + m.direct + m.guest_charge),
        "demand_response": _worth(m, prices.dr_incentive, m.dr)  # (3)
        - _worth(m, prices.dr_penalty, scenario.dr_call_kw - m.dr),
        "welfare": _worth(m, prices.welfare[tariff], served(m) - m.imported - m.buy + m.sell),  # (5)
        "parking": _worth(m, scenario.parking_fee, m.visitors @ m.if_present(m.fleet.plugged)),  # (6)
        "standby": scenario.horizon.step_h * prices.dr_standby.sum() * scenario.houses.demand_response.sum(),
        "unserved": -_worth(m, prices.unserved, m.unserved),  # (7)
        "ev_exchange": guest_payments(m),
        "fees": -_worth(m, prices.p2p_fee, m.buy) - _worth(m, prices.link_fee, m.inflow),
        "wear": -_worth(m, storages.wear[:, None], m.discharge),
        "peak": m.peak.row,
    }


def _worth(m: Model, price: Floats, flow_kw: Any) -> Any:
    return m.scenario.horizon.step_h * cp.sum(cp.multiply(np.broadcast_to(price, flow_kw.shape), flow_kw))


def _within(drawn: Any, limits: Limits) -> Rule:
    rule = []
    for sign, limit_kw in ((1, limits.import_kw), (-1, limits.export_kw)):
        if (limited := np.isfinite(limit_kw)).any():
            rule.append(sign * drawn[limited] <= limit_kw[limited])
    return rule
