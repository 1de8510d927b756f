"""A schedule added up over its houses, for the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..market.profits import sum_by
from ..model.scenario import NO_HOUSE, Floats, Scenario
from ..model.solution import Schedule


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
    def local_pv_share(self) -> float | None:
        """PV that is neither curtailed nor exported. A house's export counts as PV as far as it has any."""
        pv_kw, schedule = self.scenario.pv_kw, self.schedule
        if not (available := pv_kw.sum()) > 0:
            return None
        return float(1 - np.minimum(schedule.curtailed_kw + schedule.export_kw, pv_kw).sum() / available)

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
