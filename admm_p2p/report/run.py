"""The report of a run: the answer first, then a section a subject."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import InputError
from ..io.atomic import replacing
from ..market.figures import Figures
from ..market.record import Record
from ..model.checks import as_instance, as_path
from ..text import counted, harmless
from . import wording
from .convergence import convergence
from .energy import energy, grid, storage
from .flows import Flows, Power
from .guests import guests
from .headline import Headline, peak_tile, pv_tile, saving_tile, status_tile, write_result_page
from .homes import HomeCharts
from .money import bills, profits
from .trade import prices, trade


def write_report(result: Record, path: str | os.PathLike[str]) -> None:
    """Write a run's report alone, to that file, whole or not at all."""
    result = as_instance("result", result, Record, "the Result that solve(scenario) returns")
    target = Path(os.path.realpath(as_path("path", path)))
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(harmless(f"{path} cannot be written, as it is no file; choose another name."))
    with replacing(target.parent) as draft:
        write_run_page(result, draft.path / target.name)


def write_run_page(result: Record, path: Path) -> None:
    flows, alone = (Flows(one.scenario, one.solution.schedule) for one in (result, result.alone))
    homes = HomeCharts(result.scenario)
    homes.add(result.scenario, result.solution.schedule)
    sections = [
        profits(result),
        energy(result.scenario.horizon, flows.power),
        grid(flows, alone),
        prices(result),
        trade(flows),
        storage(flows),
        homes.section(result.accounts.rows),
        guests(result),
        bills(result),
        convergence(result),
    ]
    write_result_page(path, result.scenario, headline(result, flows.power, alone.power), sections)


def headline(result: Figures, power: Power, alone: Power) -> Headline:
    figures = [
        saving_tile("Saving from trade", result),
        pv_tile(power.local_pv_share, alone.local_pv_share),
        peak_tile(power.import_kw, alone.import_kw),
        status_tile(
            "Status", result.status, f"gap {result.gap:.2g}, tolerance {result.settings.tolerance:g}"
        ),
    ]
    warnings = [*[result.reason] * (result.status != "optimal"), *result.bill_warnings, *result.warnings]
    return Headline(f"{wording.saving_in_words(result)} {_gainers(result)}", figures, warnings)


def _gainers(result: Figures) -> str:
    count = result.headcount
    houses, gainers, losers = count.houses, count.gainers, count.losers
    if not result.leeway.settled or not (gainers or losers):
        return ""
    if gainers == houses:
        return "Every house gains by joining."
    return (
        f"Of {counted(houses, 'house')}, {gainers:,} {'gains' if gainers == 1 else 'gain'} by joining "
        f"and {f'{losers:,}' if losers else 'none'} would be better off alone."
    )
