"""Who buys and sells how much in each step, by each key."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...market.profits import sum_by
from ...model.scenario import Scenario
from ...model.solution import Schedule, StorageFlows
from ...model.table import Flags, Floats

FLOWS = ("import_kw", "export_kw", "buy_kw", "sell_kw")
_BLOCK_CELLS = 100_000  # a block's series stay in the cache


class Meters:
    """Each member's offtake and injection, shaped (house, step), and zero while it is no member."""

    def __init__(self, scenario: Scenario) -> None:
        names, shares = scenario.houses.names, scenario.sharing.shares
        self.scenario, self.present = scenario, scenario.metering.present(names, scenario.horizon)
        self._given = np.array([shares.get(name, np.nan) for name in names])[:, None]
        self.offtake_kw = (scenario.load_kw + scenario.interruptible_kw) * self.present
        self.injection_kw = scenario.pv_kw * self.present
        self.used_kwh = float(self.offtake_kw.sum()) * scenario.horizon.step_h
        if scenario.sharing.netting:
            own_kw = np.minimum(self.offtake_kw, self.injection_kw)
            self.offtake_kw -= own_kw
            self.injection_kw -= own_kw

    def alone(self) -> Schedule:
        nothing = np.zeros(self.present.shape)
        return _schedule(self.offtake_kw, self.injection_kw, nothing, nothing)

    def shared(self, key: str) -> Schedule:
        buy_kw, sell_kw = np.zeros(self.present.shape), np.zeros(self.present.shape)
        for block in self._blocks():
            buy_kw[block], sell_kw[block] = self._trade(
                key, self.offtake_kw[block], self.injection_kw[block], self.present[block]
            )
        import_kw, export_kw = self.offtake_kw - buy_kw, self.injection_kw - sell_kw
        return _schedule(import_kw.clip(0, out=import_kw), export_kw.clip(0, out=export_kw), buy_kw, sell_kw)

    def _blocks(self) -> Iterator[tuple[slice, slice]]:
        """Runs of steps, but for those with nothing to share."""
        houses, steps = self.present.shape
        size = max(_BLOCK_CELLS // houses, 8)
        blocks = (np.s_[:, first : first + size] for first in range(0, steps, size))
        return (block for block in blocks if self.injection_kw[block].any())

    def _trade(
        self, key: str, offtake_kw: Floats, injection_kw: Floats, present: Flags
    ) -> tuple[Floats, Floats]:
        community, pool_kw = self.scenario.houses.community, self._total(injection_kw)
        if key == "pro-rata":
            buy_kw: Floats = offtake_kw * _fraction(pool_kw, self._total(offtake_kw))[community]
        elif key == "static":
            buy_kw = np.minimum(offtake_kw, self._shares(present) * pool_kw[community])
        else:
            buy_kw = self._in_rounds(offtake_kw, self._shares(present), pool_kw)
        sell_kw = injection_kw * _fraction(self._total(buy_kw), pool_kw)[community]
        if self.scenario.sharing.across:
            wanted_kw, spare_kw = offtake_kw - buy_kw, injection_kw - sell_kw
            all_wanted_kw, all_spare_kw = wanted_kw.sum(axis=0), spare_kw.sum(axis=0)
            buy_kw += wanted_kw * _fraction(all_spare_kw, all_wanted_kw)
            sell_kw += spare_kw * _fraction(all_wanted_kw, all_spare_kw)
        return buy_kw, sell_kw

    def _shares(self, present: Flags) -> Floats:
        """Members without a share split what the other members of that step leave."""
        community = self.scenario.houses.community
        given, equal = np.nan_to_num(self._given) * present, np.isnan(self._given) * present.astype(float)
        held = self._total(given)
        left = np.where(held < 1 - 1e-9, 1 - held, 0.0)
        # A leaver and its successor can both be members in a part of one step.
        return given / np.maximum(held, 1)[community] + equal * _ratio(left, self._total(equal))[community]

    def _in_rounds(self, offtake_kw: Floats, shares: Floats, pool_kw: Floats) -> Floats:
        """Each round offers the others all that the satisfied houses leave, until no more are satisfied."""
        community, buy_kw = self.scenario.houses.community, np.zeros(offtake_kw.shape)
        offtake_kw = offtake_kw * (shares > 0)
        satisfied, steps = offtake_kw == 0, np.arange(offtake_kw.shape[1])
        while len(steps):
            left_kw = np.maximum(pool_kw - self._total(offtake_kw * satisfied), 0)
            offer_kw = shares * _ratio(left_kw, self._total(shares * ~satisfied))[community]
            newly = ~satisfied & (offer_kw >= offtake_kw)
            satisfied, again = satisfied | newly, newly.any(axis=0)
            buy_kw[:, steps[~again]] = np.where(satisfied, offtake_kw, offer_kw)[:, ~again]
            steps, satisfied = steps[again], satisfied[:, again]
            offtake_kw, shares, pool_kw = offtake_kw[:, again], shares[:, again], pool_kw[:, again]
        return buy_kw

    def _total(self, series: Floats) -> Floats:
        return sum_by(self.scenario.houses.community, len(self.scenario.communities), series)


def _ratio(above: Floats, below: Floats) -> Floats:
    return np.divide(above, below, out=np.zeros(above.shape), where=below > 0)


def _fraction(part: Floats, whole: Floats) -> Floats:
    return _ratio(np.minimum(part, whole), whole)


def _schedule(import_kw: Floats, export_kw: Floats, buy_kw: Floats, sell_kw: Floats) -> Schedule:
    """In the form that the pricing rules and the bills take, with nothing else chosen."""
    zero, no_rows = np.zeros(buy_kw.shape), np.zeros((0, buy_kw.shape[1]))
    idle, no_cars = StorageFlows(zero, zero, zero), StorageFlows(no_rows, no_rows, no_rows)
    return Schedule(
        import_kw,
        export_kw,
        buy_kw,
        sell_kw,
        zero,
        zero,
        zero,
        zero,
        idle,
        no_cars,
        no_cars,
        np.zeros(0, int),
    )
