"""The report of a run in parts. It is drawn from sums, so its size does not grow with the houses."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..market.figures import Figures
from ..market.pricing import LEAST_TRADE_KW
from ..text import counted
from . import charts
from .charts import Series, time_chart
from .convergence import convergence
from .energy import energy, exchange
from .flows import Power
from .headline import write_result_page
from .markup import paragraph, quantity, table
from .money import pricing_in_words, profits
from .page import Section
from .run import headline
from .trade import prices

_MOST_PARTS = 100


def write_parts_page(
    path: Path, result: Figures, power: Power, alone: Power, parts: Mapping[str, Mapping[str, Any]]
) -> None:
    """`parts` is as in the summary."""
    horizon, hosted = result.scenario.horizon, result.hosted
    guests = (
        f"Guests hosted: {hosted.sum():,} of {len(hosted):,}. The table `parking` says where, or why not."
    )
    sections = [
        profits(result),
        energy(horizon, power),
        Section("Grid", [exchange(horizon, power, alone)]),
        prices(result),
        _trade(result),
        Section("Guests", [paragraph(guests)] if len(hosted) else []),
        Section("Bills", [pricing_in_words(result)]),
        _parts(parts),
        convergence(result),
    ]
    write_result_page(path, result.scenario, headline(result, power, alone), sections, count=result.headcount)


def _trade(result: Figures) -> Section:
    horizon, traded_kw = result.scenario.horizon, result.volumes.traded_kw
    if traded_kw.max() <= LEAST_TRADE_KW:
        return Section("Trade", [paragraph("No house trades with another in this plan.")])
    words = f"Houses trade {quantity(traded_kw.sum() * horizon.step_h, 'kWh')} with each other."
    volume = time_chart("P2P trade", horizon, "kW", [Series("Traded", traded_kw, charts.BLUE, "area")])
    return Section("Trade", [paragraph(words), volume])


def _parts(parts: Mapping[str, Mapping[str, Any]]) -> Section:
    rows = [
        (name, own["node"], own["folder"], f"{own['communities']:,}", f"{own['houses']:,}")
        for name, own in list(parts.items())[:_MOST_PARTS]
    ]
    about = "Each house's schedule and bill are in its part's folder."
    if len(parts) > _MOST_PARTS:
        about += f" summary.json lists all {counted(len(parts), 'part')}."
    return Section(
        "Parts", [table(("Part", "Node", "Folder", "Communities", "Houses"), rows, texts=3, about=about)]
    )
