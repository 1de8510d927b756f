"""Audits a month of a settlement's statements: the energy, the amounts, and their rounding to cents."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from ..model.scenario import Flags, Floats, Prices, Scenario
from .ledger import TOLERANCE, Ledger

_CENT = 0.01
_ENERGY = ("offtake_kwh", "injection_kwh", "bought_kwh", "sold_kwh")


def statement_columns(scenario: Scenario) -> tuple[str, ...]:
    return (*_ENERGY, *_rows(scenario), "cash", "cash_alone", "saving", "filled_steps")


def _rows(scenario: Scenario) -> tuple[str, ...]:
    return ("grid", "p2p", "fees") + ("peak",) * (scenario.prices.peak is not None)


class MonthBooks:
    """Each house's figures for one month, unrounded, as its steps are added."""

    def __init__(self, scenario: Scenario, month: str) -> None:
        self._scenario, self._month = scenario, month
        self._due: dict[str, Floats] = defaultdict(lambda: np.zeros(len(scenario.houses)))

    def add(
        self,
        prices: Prices,
        flows: Mapping[str, Floats],
        price: Floats,
        community_total: Callable[[Floats], Floats],
        filled: Flags,
    ) -> None:
        houses, due = self._scenario.houses, self._due
        buy, sell = flows["buy_kw"], flows["sell_kw"]
        offtake, injection = flows["import_kw"] + buy, flows["export_kw"] + sell
        import_price, export_price = prices.grid_import[houses.tariff], prices.grid_export[houses.tariff]
        fee = prices.p2p_fee
        if prices.link_fee.any():
            bought = community_total(buy)
            inflow = np.maximum(bought - community_total(sell), 0)
            fee = fee + prices.link_fee * inflow / np.where(bought > 0, bought, 1)
        per_hour = dict(zip(_ENERGY, (offtake, injection, buy, sell), strict=True)) | {
            "grid": export_price * flows["export_kw"] - import_price * flows["import_kw"],
            "grid_alone": export_price * injection - import_price * offtake,
            "p2p": price * (sell - buy),
            "fees": -fee * buy,
        }
        for name, series in per_hour.items():
            due[name] += series.sum(axis=1) * self._scenario.horizon.step_h
        due["filled_steps"] += filled.sum(axis=1)
        if prices.peak is not None:
            above = np.maximum(offtake - injection - houses.peak_free_kw[:, None], 0)
            due["peak"] = np.minimum(due["peak"], -(prices.peak[houses.tariff] * above).max(axis=1))

    def check(self, ledger: Ledger, stated: Mapping[str, Floats]) -> None:
        scenario, due, rows = self._scenario, self._due, _rows(self._scenario)

        def compare(column: str, right: Floats, within: float, rule: str) -> None:
            close = np.abs(stated[column] - right) <= within + TOLERANCE + 1e-12 * np.abs(right)
            for row in np.flatnonzero(~close):
                figures = f"{stated[column][row]:.10g} against {right[row]:z.10g}"
                ledger.report(
                    f"{column} {rule}", f"house {scenario.houses.names[row]!r} in {self._month} ({figures})"
                )

        # Sharing does not change what a meter shows, so the peak charge is the same alone.
        saving, p2p = due["grid"] + due["p2p"] + due["fees"] - due["grid_alone"], due["p2p"]
        traded = due["bought_kwh"] + due["sold_kwh"]
        if scenario.pricing == "fair" and traded.sum() > 0:
            fair_saving = saving.sum() * traded / traded.sum()
            saving, p2p = fair_saving, p2p + fair_saving - saving
        for column in (*_ENERGY, "filled_steps"):
            compare(column, due[column], 0, "is not the sum over its steps")
        for column, right in {**{row: due[row] for row in rows}, "p2p": p2p, "saving": saving}.items():
            compare(column, right, _CENT if column == "p2p" else _CENT / 2, "is not what its steps come to")
            compare(column, stated[column].round(2), 0, "is not in whole cents")
        compare("cash", np.sum([stated[row] for row in rows], axis=0), 0, "is not the sum of its rows")
        compare("cash_alone", stated["cash"] - stated["saving"], 0, "is not cash less saving")

        # Rounding the largest remainders up leaves no two houses of a community over a cent apart.
        community, gain = scenario.houses.community, stated["p2p"] - p2p
        least = np.full(len(scenario.communities), np.inf)
        np.fmin.at(least, community, gain)
        compare("p2p", p2p + least[community], _CENT, "is rounded up before a larger remainder")

        each_by_itself = not scenario.sharing.across and scenario.pricing != "fair"
        for group, total in enumerate(np.bincount(community * each_by_itself, stated["p2p"])):
            if not abs(total) < _CENT / 2:
                where = f"community {scenario.communities.names[group]!r}" if each_by_itself else "the market"
                ledger.report(
                    "payments between members do not sum to zero", f"{where} in {self._month} ({total:.2f})"
                )
