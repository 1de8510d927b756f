"""Reads a settlement's folder back, and audits it against its scenario."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from ...audit import TOLERANCE
from ...audit.settlement import audit_settlement
from ...audit.statements import statement_columns
from ...errors import InputError
from ...io.results.accounts import wrong_totals
from ...io.results.columns import Times, schedule_keys
from ...io.results.folder import SUMMARY
from ...io.results.rows import SavedTable
from ...io.results.saved import reading_summary, require_none
from ...io.scenario.loading import load_scenario
from ...model.peaks import months
from ...model.scenario import Floats, Scenario
from ...model.sharing import KEYS
from ...text import harmless
from .check_pages import wrong_pages
from .keys import FLOWS
from .months import key_yields, settle_months
from .settle import RULES, on_terms
from .settlement import MONEY_TOTALS, statement_keys

_TOTALS = ("offtake_kwh", "injection_kwh", "shared_kwh", "imported_kwh", "exported_kwh", *MONEY_TOTALS)
_MOST_PAGES_NAMED = 10


@dataclass(frozen=True)
class CheckedSettlement:
    """A saved settlement that passed, with the scenario cut to its span and on its terms."""

    scenario: Scenario
    verdict: str


def is_settlement(folder: Path) -> bool:
    with reading_summary(folder / SUMMARY) as summary:
        return bool(summary.get("study") == "settle")


def check_settlement(scenario: Scenario | str, folder: Path) -> CheckedSettlement:
    """The key, `across` and the pricing rule are the summary's, as options may have set them."""
    with reading_summary(folder / SUMMARY) as summary:
        key, across, netting, pricing = (summary[name] for name in ("key", "across", "netting", "pricing"))
        if key not in KEYS or pricing not in RULES or not isinstance(across, bool):
            raise ValueError("its terms of sharing are unknown")
        totals = _stated_totals(summary) | {
            row: float(total) for row, total in dict(summary["profits"]).items()
        }
        by_month = {month: _stated_totals(own) for month, own in dict(summary["months"]).items()}
        keys = dict(summary["keys"]).items()
        of_keys = {(own, name): float(of[name]) for own, of in keys for name in ("shared_kwh", "saving")}
        losers, sufficiency = int(summary["houses_better_off_alone"]), summary["self_sufficiency"]
        sufficiency = None if sufficiency is None else float(sufficiency)
        span = str(summary["scenario"]["start"]), str(summary["scenario"]["end"])
        suffix = "parquet" if "statements.parquet" in summary["files"] else "csv"
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, *span)
    own_terms, scenario = _terms(scenario), on_terms(scenario, key, across, pricing)
    if netting != scenario.sharing.netting:
        raise InputError(harmless(f"{folder}: sharing.netting is not the scenario's; settle it again."))

    def read(table: str, keys: Mapping[str, Any], columns: tuple[str, ...], rows: int) -> dict[str, Floats]:
        numbers = SavedTable(folder / f"{table}.{suffix}", keys, columns).numbers()
        return {name: column.reshape(rows, -1) for name, column in numbers.items()}

    horizon, houses, names = scenario.horizon, len(scenario.houses), months(scenario.horizon)[0]
    stated = read("statements", statement_keys(scenario, names), statement_columns(scenario), houses)
    market = read("market", {"time": Times(horizon, np.arange(horizon.steps))}, ("traded_kw", "p2p_price"), 1)
    flows = read("allocation", schedule_keys(scenario), FLOWS, houses)
    audit_settlement(scenario, flows, market["p2p_price"][0], stated).require_clean()
    if not np.allclose(market["traded_kw"][0], flows["sell_kw"].sum(axis=0), rtol=0, atol=TOLERANCE):
        require_none([f"market.{suffix}: traded_kw is not what the allocation sells."])
    require_none(_wrong_summary(stated, names, totals, by_month, folder / f"statements.{suffix}"))
    require_none(_wrong_figures(scenario, stated, totals, of_keys, losers, sufficiency))
    require_none(islice(wrong_pages(folder, scenario.houses.names, names, stated), _MOST_PAGES_NAMED))
    verdict = f"shares by {_terms(scenario)}, balances in each step, and adds up."
    if own_terms != _terms(scenario):
        verdict += f" The scenario itself has {own_terms}."
    return CheckedSettlement(scenario, verdict)


def _terms(scenario: Scenario) -> str:
    where = "across communities" if scenario.sharing.across else "within each community"
    return f"the key {scenario.sharing.key} {where}, with {scenario.pricing} pricing"


def _wrong_figures(
    scenario: Scenario,
    stated: dict[str, Floats],
    totals: dict[str, float],
    of_keys: dict[tuple[str, str], float],
    losers: int,
    sufficiency: float | None,
) -> Iterator[str]:
    """Those of the summary that are no sum of a column. No table has the other keys, so they run again."""
    yields = key_yields([month for month, _, _ in settle_months(scenario)])
    member = scenario.metering.present(scenario.houses.names, scenario.horizon)
    used_kw = sum(float(kw.sum(where=member)) for kw in (scenario.load_kw, scenario.interruptible_kw))
    used_kwh = used_kw * scenario.horizon.step_h
    figures: dict[str, tuple[float, float]] = {
        **{
            f"keys.{key}.{name}": (of_keys.get((key, name), np.nan), due)
            for key, own in yields.items()
            for name, due in own.totals.items()
        },
        "houses_better_off_alone": (losers, int((stated["saving"].sum(axis=1).round(2) < 0).sum())),
        "self_sufficiency": (
            np.nan if sufficiency is None else sufficiency,
            1 - totals["imported_kwh"] / used_kwh if used_kwh else np.nan,
        ),
    }
    for name, (shown, due) in figures.items():
        if not np.isclose(shown, due, rtol=1e-9, atol=TOLERANCE, equal_nan=True):
            yield f"{SUMMARY}: {name} is stated as {shown:.10g}, but comes to {due:.10g}."


def _stated_totals(summary: dict[str, Any]) -> dict[str, float]:
    return {name: float(summary[name]) for name in _TOTALS}


def _wrong_summary(
    stated: dict[str, Floats],
    names: list[str],
    totals: dict[str, float],
    by_month: dict[str, dict[str, float]],
    path: Path,
) -> Iterator[str]:
    columns = stated | {
        "shared_kwh": stated["bought_kwh"],
        "imported_kwh": stated["offtake_kwh"] - stated["bought_kwh"],
        "exported_kwh": stated["injection_kwh"] - stated["sold_kwh"],
    }
    if list(by_month) != names or not totals.keys() <= columns.keys():
        yield f"{SUMMARY}: its months or profits are not those of {path.name}."
        return
    yield from wrong_totals(columns, totals, path)
    for at, month in enumerate(names):
        own = {name: column[:, at] for name, column in columns.items()}
        yield from (f"In {month}, {breach}" for breach in wrong_totals(own, by_month[month], path))
