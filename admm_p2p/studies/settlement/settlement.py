"""A settled span: its flows, and each house's bill for each month."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...io.results.columns import Frame, Table, Texts, Times, house_keys, schedule_keys
from ...io.results.summary import FORMAT, outline, versions
from ...market.bills import Bills
from ...market.leeway import Leeway
from ...model.scenario import Flags, Floats, Scenario
from ...text import counted
from .file_names import statement_files
from .months import KeyYield, Month, key_yields

SETTLEMENT_TABLES = ("allocation", "statements", "market")
MONEY_TOTALS = ("cash", "cash_alone", "saving")


def statement_keys(scenario: Scenario, months: list[str]) -> dict[str, Texts]:
    """House by house, with its months in order, and the page that is sent to it."""
    houses = house_keys(scenario) | {"page": Texts.of(statement_files(scenario.houses.names))}
    return {
        **{name: Texts(keys.values, np.repeat(keys.rows, len(months))) for name, keys in houses.items()},
        "month": Texts(months, np.tile(np.arange(len(months)), len(scenario.houses))),
    }


@dataclass(frozen=True, eq=False, repr=False)
class Settled:
    """The figures of a settlement. Money is in whole cents, and tables are pandas frames."""

    scenario: Scenario
    flows: dict[str, Floats]  # the columns of the allocation, shaped (house, step)
    p2p_price: Floats
    months: tuple[Month, ...]
    warnings: tuple[str, ...]  # beside the scenario's own

    allocation = Frame()
    statements = Frame()
    market = Frame()

    def __repr__(self) -> str:
        return f"<Settlement of {counted(len(self.months), 'month')}: {self.shared_kwh:,.1f} kWh shared>"

    @property
    def key(self) -> str:
        return self.scenario.sharing.key

    @property
    def shared_kwh(self) -> float:
        return self.by_key[self.key].shared_kwh

    @property
    def saving(self) -> float:
        return _total(self.columns["saving"])

    @cached_property
    def columns(self) -> dict[str, Floats]:
        """The numbers of the statements, shaped (house, month)."""
        months = [month.columns for month in self.months]
        return {name: np.column_stack([month[name] for month in months]) for name in months[0]}

    @cached_property
    def present(self) -> Flags:
        """The steps in which each house is a member."""
        return self.scenario.metering.present(self.scenario.houses.names, self.scenario.horizon)

    def least_and_most(self, key: str) -> tuple[int, int]:
        """The savings of single houses under a key, in cents, among those that took part."""
        cents = self.by_key[key].saving_cents[self.present.any(axis=1)]
        return (cents.min(), cents.max()) if len(cents) else (0, 0)

    @cached_property
    def by_key(self) -> dict[str, KeyYield]:
        return key_yields(self.months)

    @cached_property
    def accounts(self) -> Bills:
        """The span's bills as arrays."""
        span = {name: column.sum(axis=1) for name, column in self.columns.items()}
        rows = {row: span[row] for row in self.months[0].rows_cents}
        return Bills(rows, span["cash_alone"], span["bought_kwh"], span["sold_kwh"])

    @property
    def profits(self) -> dict[str, float]:
        return {row: _total(amounts) for row, amounts in self.accounts.rows.items()}

    @property
    def leeway(self) -> Leeway:
        """None is left, as nothing was solved."""
        return Leeway(0.0, 0.0, 1.0, self.saving)

    def self_sufficiency(self, shared_kwh: float) -> float | None:
        """The part of the members' use that the grid does not supply, if so much is shared."""
        used_kwh = sum(month.used_kwh for month in self.months)
        return 1 - (float(self.columns["offtake_kwh"].sum()) - shared_kwh) / used_kwh if used_kwh else None

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        scenario = self.scenario
        return {
            "format": FORMAT,
            "study": "settle",
            **{name: getattr(scenario.sharing, name) for name in ("key", "across", "netting")},
            "pricing": scenario.pricing,
            **self._totals(slice(None)),
            "self_sufficiency": self.self_sufficiency(self.shared_kwh),
            "profits": self.profits,
            "houses_better_off_alone": len(self.accounts.better_off_alone),
            "months": {month.name: self._totals(at) for at, month in enumerate(self.months)},
            "keys": {key: own.totals for key, own in self.by_key.items()},
            "warnings": [*scenario.warnings, *self.warnings],
            "scenario": outline(scenario),
            "versions": versions(),
        }

    def _totals(self, months: int | slice) -> dict[str, float]:
        columns = {name: column[:, months] for name, column in self.columns.items()}
        return {
            **{name: float(columns[name].sum()) for name in ("offtake_kwh", "injection_kwh")},
            "shared_kwh": float(columns["bought_kwh"].sum()),
            "imported_kwh": max(float((columns["offtake_kwh"] - columns["bought_kwh"]).sum()), 0.0),
            "exported_kwh": max(float((columns["injection_kwh"] - columns["sold_kwh"]).sum()), 0.0),
            **{name: _total(columns[name]) for name in MONEY_TOTALS},
        }

    def _table(self, name: str) -> Table:
        scenario = self.scenario
        if name == "allocation":
            return {**schedule_keys(scenario), **{flow: kw.ravel() for flow, kw in self.flows.items()}}
        if name == "market":
            return {
                "time": Times(scenario.horizon, np.arange(scenario.horizon.steps)),
                "traded_kw": self.flows["sell_kw"].sum(axis=0),
                "p2p_price": self.p2p_price,
            }
        keys = statement_keys(scenario, [month.name for month in self.months])
        pages = keys.pop("page")
        return {**keys, **{name: column.ravel() for name, column in self.columns.items()}, "page": pages}


def _total(amounts: Floats) -> float:
    return round(float(amounts.sum()), 2) + 0.0
