"""A study's profit rows and totals, for its report and for the terminal."""

from __future__ import annotations

from typing import Any

from .markup import Html, table
from .wording import LABELS, TOTALS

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
    saving = "Saving from trade" if summary["saving_settled"] else "Difference"
    for name, label in (LABELS | {"cash_alone": "Cash alone", "saving": saving}).items():
        if name == "peak" and name not in summary["profits"]:
            continue
        cells = [figures[name], *(spread[name][key] for key in _SPREAD if spread)]
        rows.append([label, *("" if cell is None else f"{cell:z,.2f}" for cell in cells)])
    return rows


def amounts_table(summary: dict[str, Any], heading: str, about: str = "") -> Html:
    header, *rows = amount_rows(summary, heading)
    shown = [[label, *(cell.replace("-", "−") for cell in cells)] for label, *cells in rows]
    return table(header, shown, totals=[LABELS[row] for row in TOTALS], about=f"Positive is income. {about}")
