"""The top of every kind of report: its title, and the headline in words, tiles and warnings."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..market.bills import HALF_A_CENT, Billed, Headcount
from ..market.figures import Figures
from ..model.scenario import Floats, Scenario
from ..text import counted
from .markup import Tile, money, paragraph, percent, quantity, tiles, warning
from .page import Section, write_page

_MOST_WARNINGS = 5


class Headline(NamedTuple):
    words: str
    figures: Sequence[Tile]
    warnings: Sequence[str]


def write_result_page(
    path: Path,
    scenario: Scenario,
    top: Headline,
    sections: Iterable[Section],
    terms: str = "",
    count: Headcount | None = None,
) -> None:
    """`terms` stands in the subtitle in place of the rules of a plan. `count` is for houses in parts."""
    warnings = top.warnings
    if (more := len(warnings) - _MOST_WARNINGS) > 1:
        warnings = [*warnings[:_MOST_WARNINGS], f"summary.json has {more:,} more warnings."]
    lead = [paragraph(top.words.strip()), tiles(top.figures), *map(warning, warnings)]
    write_page(
        path,
        scenario.name or "Energy plan",
        _subtitle(scenario, terms or f"{scenario.rules} rules", count),
        lead,
        sections,
    )


def saving_tile(label: str, result: Billed | Figures) -> Tile:
    if not result.leeway.settled:
        return Tile(label, "Still open", "the gaps do not settle it")
    saving, scenario = result.saving, result.scenario
    houses = result.headcount.houses if isinstance(result, Figures) else len(scenario.houses)
    each = money(saving / houses, scenario.currency)
    tone = "" if abs(saving) < HALF_A_CENT else "good" if saving > 0 else "bad"
    return Tile(label, money(saving, scenario.currency), f"{each} a house", tone)


def pv_tile(share: float | None, share_alone: float | None) -> Tile:
    if share is None or share_alone is None:
        return Tile("PV used locally", "No PV")
    return Tile("PV used locally", percent(share), f"{percent(share_alone)} without trade")


def peak_tile(import_kw: Floats, import_alone_kw: Floats) -> Tile:
    peak, peak_alone = (quantity(series.max(), "kW") for series in (import_kw, import_alone_kw))
    return Tile("Peak utility import", peak, f"{peak_alone} without trade")


def status_tile(label: str, status: str, detail: str) -> Tile:
    return Tile(label, status.title(), detail, "good" if status == "optimal" else "bad")


def _subtitle(scenario: Scenario, terms: str, count: Headcount | None) -> str:
    horizon = scenario.horizon
    start, end = (f"{at.day} {at:%b %Y, %H:%M}" for at in map(horizon.time_at, (0, horizon.hours)))
    count = count or Headcount(len(scenario.communities), len(scenario.houses), 0, 0)
    communities = counted(count.communities, "community", "communities")
    return (
        f"{counted(count.houses, 'house')} in {communities} · {start} to {end} ({horizon.zone}) · "
        f"{terms} · {scenario.pricing} pricing"
    )
