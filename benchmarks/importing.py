"""The time and memory of importing a year of quarter hours, and how they grow with the files."""

from __future__ import annotations

import shutil
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np

from admm_p2p.io.importers import Reading, import_meter

from .bench import Bench, Figure, note
from .processes import in_child, own_peak_gb

METERS, DAYS, ZONE = 200, 365, "Europe/Vienna"
_QUARTER = timedelta(minutes=15)


def importing(bench: Bench) -> Iterator[Figure]:
    """`import meter` on a year of quarter hours for 200 meters, and for a quarter of them."""
    year, quarter = (_measure(bench, meters) for meters in (METERS, METERS // 4))
    name = f"Importing a year for {METERS} meters"
    basis = f"a file a meter in four layouts, {year['MB']:,.0f} MB in all"
    yield Figure(name, year["seconds"], basis, ("at most", 60), "s")
    yield Figure(f"{name}, memory", year["GB"], "the process's peak", ("at most", 2), "GB")
    basis = f"{year['seconds']:.1f} s against {quarter['seconds']:.1f} s"
    yield Figure("Importing 4 times the files", year["seconds"] / quarter["seconds"], basis, ("at most", 5))


def _measure(bench: Bench, meters: int) -> dict[str, float]:
    note(f"importing {meters} meters")
    folder = bench.scratch / "downloads"
    in_child(write_downloads, folder / "files", meters)
    try:
        return in_child(_import_here, folder)
    finally:
        shutil.rmtree(folder)


def write_downloads(folder: Path, meters: int) -> None:
    """In turn: end stamps; spans in both directions; a row for each direction; registers in UTC."""
    folder.mkdir(parents=True)
    first, random = datetime(2024, 12, 31, 23, tzinfo=UTC), np.random.default_rng(0)
    utc = [first + step * _QUARTER for step in range(DAYS * 96 + 1)]
    local = [f"{moment.astimezone(ZoneInfo(ZONE)):%d.%m.%Y %H:%M}" for moment in utc]
    iso = [f"{moment:%Y-%m-%dT%H:%M:%SZ}" for moment in utc]
    sun = np.maximum(-np.cos(np.arange(DAYS * 96) * np.pi / 48) - 0.2, 0)
    for meter in range(meters):
        use, pv = random.gamma(2, 0.06, len(sun)), sun * random.uniform(0.1, 1.2, DAYS).repeat(96)
        drawn, sent = np.maximum(use - pv, 0).round(3), np.maximum(pv - use, 0).round(3)
        layouts: tuple[tuple[str, str, Any], ...] = (
            ("Messzeitpunkt;Verbrauch (kWh);Ersatzwert", "{};{:.3f};", (local[1:], use)),
            ("Von;Bis;Bezug [kWh];Einspeisung [kWh]", "{};{};{:.3f};{:.3f}", (local, local[1:], drawn, sent)),
            (
                "EAN;Van;Register;Volume;Eenheid",
                f"5414{meter:014};{{0}};Afname;{{1:.3f}};kWh\n5414{meter:014};{{0}};Injectie;{{2:.3f}};kWh",
                (local, drawn, sent),
            ),
            (
                "time,Import kWh,Export kWh",
                "{},{:.3f},{:.3f}",
                (iso, *(np.cumsum([5000, *flow]) for flow in (drawn, sent))),
            ),
        )
        header, row, columns = layouts[meter % len(layouts)]
        (folder / f"meter-{meter}.csv").write_text("\n".join([header, *map(row.format, *columns), ""]))


def _import_here(folder: Path) -> dict[str, float]:
    """The time includes writing the scenario, and reading it back as a check."""
    files, started = sorted((folder / "files").iterdir()), time.perf_counter()
    import_meter(files, folder / "street", reading=Reading(zone=ZONE))
    seconds = time.perf_counter() - started
    return {"seconds": seconds, "GB": own_peak_gb(), "MB": sum(file.stat().st_size for file in files) / 1e6}
