"""Each house's bill, set against what it would have had with no P2P trade. Positive is income."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..model.scenario import Floats, Ints, Scenario
from ..model.solution import Schedule
from ..model.sums import Sums
from .leeway import HALF_A_CENT as HALF_A_CENT
from .leeway import Leeway
from .profits import cash_of, house_profits


class Pot(NamedTuple):
    """What `fair` shares out, and among whom: figures of the whole market."""

    saving: float
    traded_kwh: float  # bought and sold
    houses: int

    @classmethod
    def of(cls, scenario: Scenario, saving: float, traded_kw: Floats, houses: int) -> Pot:
        return cls(saving, 2 * float(traded_kw.sum()) * scenario.horizon.step_h, houses)


@dataclass(frozen=True)
class Headcount(Sums):
    communities: int
    houses: int
    gainers: int  # by joining
    losers: int

    @classmethod
    def of(cls, scenario: Scenario, bills: Bills) -> Headcount:
        gainers = int((bills.saving >= HALF_A_CENT).sum())
        return cls(len(scenario.communities), len(scenario.houses), gainers, len(bills.better_off_alone))


@dataclass(frozen=True, eq=False)
class Bills:
    """An amount a house. The bills of consecutive spans add up with `+`; settle them once, at the end."""

    rows: dict[str, Floats]
    cash_alone: Floats
    bought_kwh: Floats
    sold_kwh: Floats

    @classmethod
    def at_price(cls, scenario: Scenario, schedule: Schedule, p2p_price: Floats, cash_alone: Floats) -> Bills:
        step_h = scenario.horizon.step_h
        bought_kwh, sold_kwh = (
            flow_kw.sum(axis=1) * step_h for flow_kw in (schedule.buy_kw, schedule.sell_kw)
        )
        return cls(house_profits(scenario, schedule, p2p_price), cash_alone, bought_kwh, sold_kwh)

    def __add__(self, other: Bills) -> Bills:
        return Bills(
            {row: amounts + other.rows[row] for row, amounts in self.rows.items()},
            self.cash_alone + other.cash_alone,
            self.bought_kwh + other.bought_kwh,
            self.sold_kwh + other.sold_kwh,
        )

    def settled(self, rule: str, pot: Pot | None = None) -> Bills:
        """Under `fair`, P2P payments are moved until each house's saving is in proportion to its trade.

        Bills that are only a part of the market's need its `pot`.
        """
        if rule != "fair":
            return self
        traded_kwh = self.bought_kwh + self.sold_kwh
        pot = pot or Pot(self.saving.sum(), traded_kwh.sum(), len(traded_kwh))
        share = traded_kwh / pot.traded_kwh if pot.traded_kwh > 0 else 1 / pot.houses
        transfer = pot.saving * share - self.saving
        return replace(self, rows=self.rows | {"p2p": self.rows["p2p"] + transfer})

    @cached_property
    def cash(self) -> Floats:
        return cash_of(self.rows)

    @cached_property
    def saving(self) -> Floats:
        return self.cash - self.cash_alone

    @property
    def better_off_alone(self) -> Ints:
        """The houses that lose by joining, the largest loss first."""
        losers = np.flatnonzero(self.saving <= -HALF_A_CENT)
        return losers[np.argsort(self.saving[losers], kind="stable")]

    @property
    def columns(self) -> dict[str, Floats]:
        """The numbers of `bills.csv`."""
        totals = ("cash", "cash_alone", "saving", "bought_kwh", "sold_kwh")
        return self.rows | {name: getattr(self, name) for name in totals}


class Billed(Protocol):
    """Any kind of result, as summaries and reports read it."""

    @property
    def scenario(self) -> Scenario: ...
    @property
    def accounts(self) -> Bills: ...
    @property
    def profits(self) -> dict[str, float]: ...
    @property
    def saving(self) -> float: ...
    @property
    def leeway(self) -> Leeway: ...
