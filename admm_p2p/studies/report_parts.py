"""The pieces that the reports of both studies are built from."""

from __future__ import annotations

from typing import Any

from ..market.bills import HALF_A_CENT
from ..report.markup import Html, Tile, money, table, warning
from ..scenario import Scenario
from ..wording import LABELS, TOTALS

_MOST_WARNINGS = 5
_SPREAD = {
    "ci_low": "95% from",
    "ci_high": "95% to",
    "sd": "SD",
    "worst_days": "Worst 5%",
}


def amount_rows(summary: dict[str, Any], heading: str) -> list[list[str]]:
    """A header, and then each profit row and total of a study, with its spread if it has one."""
    spread, figures = summary.get("spread"), summary | summary["profits"]
    header = [f"Profit ({summary['scenario']['currency']})", heading, *(_SPREAD.values() if spread else ())]
    rows = [header]
    for name, label in (LABELS | {"cash_alone": "Cash alone", "saving": "Saving from trade"}).items():
        cells = [figures[name], *(spread[name][key] for key in _SPREAD if spread)]
        rows.append([label, *("" if cell is None else f"{cell:z,.2f}" for cell in cells)])
    return rows


def amounts_table(summary: dict[str, Any], heading: str, about: str = "") -> Html:
    header, *rows = amount_rows(summary, heading)
    shown = [[label, *(cell.replace("-", "−") for cell in cells)] for label, *cells in rows]
    return table(header, shown, totals=[LABELS[row] for row in TOTALS], about=f"Positive is income. {about}")


def saving_tile(label: str, saving: float, scenario: Scenario) -> Tile:
    each = money(saving / len(scenario.houses), scenario.currency)
    tone = "" if abs(saving) < HALF_A_CENT else "good" if saving > 0 else "bad"
    return Tile(label, money(saving, scenario.currency), f"{each} a house", tone)


def cautions(warnings: list[str]) -> list[Html]:
    more = len(warnings) - _MOST_WARNINGS
    shown = (
        [*warnings[:_MOST_WARNINGS], f"summary.json has {more:,} more warnings."] if more > 1 else warnings
    )
    return [warning(text) for text in shown]
