"""A schedule added up over its houses, for the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..market.profits import sum_by
from ..model.scenario import NO_HOUSE, Floats, Scenario
from ..model.solution import Schedule
from ..model.sums import Sums


@dataclass(frozen=True, eq=False)
class Power(Sums):
    """The sources and uses of power, each shaped (step,). Cars are residents' and guests'."""

    pv_kw: Floats
    curtailed_kw: Floats
    import_kw: Floats
    export_kw: Floats
    load_served_kw: Floats
    device_kw: Floats
    unserved_kw: Floats
    dr_call_kw: Floats
    dr_kw: Floats
    battery_charge_kw: Floats
    battery_discharge_kw: Floats
    car_charge_kw: Floats
    car_discharge_kw: Floats
    pv_given_up_kw: Floats  # curtailed or exported; a house's export counts as PV as far as it has any

    @property
    def local_pv_share(self) -> float | None:
        available = self.pv_kw.sum()
        return float(1 - self.pv_given_up_kw.sum() / available) if available > 0 else None


@dataclass(frozen=True, eq=False)
class Flows:
    """Series are shaped (step,) unless they are by community. Guests' meters count as the utility's."""

    scenario: Scenario
    schedule: Schedule

    @cached_property
    def import_kw(self) -> Floats:
        return total(self.schedule.import_kw, self.schedule.direct_kw, self.schedule.guests.charge_kw)

    @cached_property
    def export_kw(self) -> Floats:
        return total(self.schedule.export_kw, self.schedule.guests.discharge_kw)

    @cached_property
    def load_served_kw(self) -> Floats:
        """Under the paper's rules load that answers a DR call is still served, by the house's own PV."""
        scenario, schedule = self.scenario, self.schedule
        kept_kw = total(scenario.load_kw, scenario.interruptible_kw) - total(schedule.unserved_kw)
        return kept_kw if scenario.rules == "paper" else kept_kw - total(schedule.dr_kw)

    @cached_property
    def device_kw(self) -> Floats:
        return total(self.schedule.heaters.power_kw, self.schedule.jobs.power_kw)

    @cached_property
    def power(self) -> Power:
        scenario, s = self.scenario, self.schedule
        return Power(
            pv_kw=total(scenario.pv_kw),
            curtailed_kw=total(s.curtailed_kw),
            import_kw=self.import_kw,
            export_kw=self.export_kw,
            load_served_kw=self.load_served_kw,
            device_kw=self.device_kw,
            unserved_kw=total(s.unserved_kw),
            dr_call_kw=total(scenario.dr_call_kw),
            dr_kw=total(s.dr_kw),
            battery_charge_kw=total(s.batteries.charge_kw),
            battery_discharge_kw=total(s.batteries.discharge_kw),
            car_charge_kw=total(s.cars.charge_kw, s.guests.charge_kw),
            car_discharge_kw=total(s.cars.discharge_kw, s.guests.discharge_kw),
            pv_given_up_kw=total(np.minimum(s.curtailed_kw + s.export_kw, scenario.pv_kw)),
        )

    @property
    def local_pv_share(self) -> float | None:
        return self.power.local_pv_share

    @cached_property
    def bought_by_community_kw(self) -> Floats:
        """Net of what its houses sell."""
        return self._by_community(self.schedule.buy_kw - self.schedule.sell_kw)

    @cached_property
    def drawn_by_community_kw(self) -> Floats:
        """The flow through each connection, which its limits apply to. Positive is inwards."""
        s, hosted = self.schedule, self.schedule.host != NO_HOUSE
        drawn_kw = self.bought_by_community_kw + self._by_community(s.import_kw + s.direct_kw - s.export_kw)
        guest_kw = (s.guests.charge_kw - s.guests.discharge_kw)[hosted]
        np.add.at(drawn_kw, self.scenario.houses.community[s.host[hosted]], guest_kw)
        return drawn_kw

    def _by_community(self, house_kw: Floats) -> Floats:
        return sum_by(self.scenario.houses.community, len(self.scenario.communities), house_kw)


def total(*series: Floats) -> Floats:
    """The sum of all their rows, a step."""
    return np.sum([rows.sum(axis=0) for rows in series], axis=0)
