"""The report of a run: the answer first, then a section a subject."""

from __future__ import annotations

import os
from pathlib import Path

from ..io.atomic import unwritable
from ..market.bills import HALF_A_CENT
from ..market.record import Record
from ..model.checks import as_instance, as_path
from ..model.scenario import Scenario
from ..text import counted
from . import wording
from .convergence import convergence
from .energy import energy, grid, storage
from .flows import Flows
from .guests import guests
from .markup import Html, Tile, money, paragraph, percent, quantity, tiles, warning
from .money import bills, profits
from .page import write_page
from .trade import prices, trade

_MOST_WARNINGS = 5


def write_report(result: Record, path: str | os.PathLike[str]) -> None:
    """Write a run's report alone, to that file."""
    result = as_instance("result", result, Record, "the Result that solve(scenario) returns")
    try:
        write_run_page(result, Path(as_path("path", path)))
    except OSError as error:
        raise unwritable(path, error) from None


def write_run_page(result: Record, path: Path) -> None:
    scenario = result.scenario
    flows, alone = (Flows(one.scenario, one.solution.schedule) for one in (result, result.alone))
    sections = [
        profits(result),
        energy(flows),
        grid(flows, alone),
        prices(result),
        trade(flows),
        storage(flows),
        guests(result),
        bills(result),
        convergence(result),
    ]
    write_page(
        path, scenario.name or "Energy plan", subtitle(scenario), _answer(result, flows, alone), sections
    )


def subtitle(scenario: Scenario) -> str:
    horizon = scenario.horizon
    start, end = (f"{at.day} {at:%b %Y, %H:%M}" for at in map(horizon.time_at, (0, horizon.hours)))
    communities = counted(len(scenario.communities), "community", "communities")
    return (
        f"{counted(len(scenario.houses), 'house')} in {communities} · {start} to {end} ({horizon.zone}) · "
        f"{scenario.rules} rules · {scenario.pricing} pricing"
    )


def _answer(result: Record, flows: Flows, alone: Flows) -> list[Html]:
    optimal = result.status == "optimal"
    pv = Tile("PV used locally", "No PV")
    if flows.local_pv_share is not None and alone.local_pv_share is not None:
        pv = Tile(pv.label, percent(flows.local_pv_share), f"{percent(alone.local_pv_share)} without trade")
    peak, peak_alone = (quantity(one.import_kw.max(), "kW") for one in (flows, alone))
    figures = [
        saving_tile("Saving from trade", result),
        pv,
        Tile("Peak utility import", peak, f"{peak_alone} without trade"),
        Tile(
            "Status",
            result.status.title(),
            f"gap {result.gap:.2g}, tolerance {result.settings.tolerance:g}",
            "good" if optimal else "bad",
        ),
    ]
    words = f"{wording.saving_in_words(result)} {_gainers(result)}".rstrip()
    warnings = [*[result.reason] * (not optimal), *result.bill_warnings, *result.warnings]
    return [paragraph(words), tiles(figures), *cautions(warnings)]


def _gainers(result: Record) -> str:
    houses, losers = len(result.scenario.houses), len(result.accounts.better_off_alone)
    gainers = int((result.accounts.saving >= HALF_A_CENT).sum())
    if not result.leeway.settled or not (gainers or losers):
        return ""
    if gainers == houses:
        return "Every house gains by joining."
    return (
        f"Of {counted(houses, 'house')}, {gainers:,} {'gains' if gainers == 1 else 'gain'} by joining "
        f"and {f'{losers:,}' if losers else 'none'} would be better off alone."
    )


def saving_tile(label: str, result: wording.Billed) -> Tile:
    if not result.leeway.settled:
        return Tile(label, "Still open", "the gaps do not settle it")
    saving, scenario = result.saving, result.scenario
    each = money(saving / len(scenario.houses), scenario.currency)
    tone = "" if abs(saving) < HALF_A_CENT else "good" if saving > 0 else "bad"
    return Tile(label, money(saving, scenario.currency), f"{each} a house", tone)


def cautions(warnings: list[str]) -> list[Html]:
    more = len(warnings) - _MOST_WARNINGS
    shown = (
        [*warnings[:_MOST_WARNINGS], f"summary.json has {more:,} more warnings."] if more > 1 else warnings
    )
    return [warning(text) for text in shown]
