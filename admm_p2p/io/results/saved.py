"""A result folder of any kind, opened against its scenario so that it can be checked."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...audit import Findings
from ...errors import InputError
from ...market.pricing import with_pricing
from ...market.profits import ROWS, rows_of
from ...model.limits import MAX_SUMMARY_BYTES
from ...model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ...model.settings import PRICING_RULES
from ...text import harmless
from ..atomic import recover
from ..scenario.loading import load_scenario
from .columns import HOUSE_COLUMNS, STORAGE_COLUMNS, Texts, Times, house_keys, schedule_keys
from .folder import SUMMARY
from .rows import SavedTable
from .summary import FORMAT

# The columns of the bills whose sums the summary states, beside its profits.
TOTALS = ("cash", "cash_alone", "saving")

Own = TypeVar("Own")


@dataclass(frozen=True)
class SavedFolder:
    """The tables, and the figures that every summary states. `totals` holds the profits and `TOTALS`."""

    scenario: Scenario
    folder: Path
    suffix: str
    totals: dict[str, float]
    objective: float
    scale: float

    def path(self, table: str) -> Path:
        return self.folder / f"{table}.{self.suffix}"

    def numbers(
        self, table: str, keys: Mapping[str, Texts | Times], columns: Sequence[str]
    ) -> dict[str, Floats]:
        return SavedTable(self.path(table), keys, columns).numbers()

    @property
    def bill_columns(self) -> tuple[str, ...]:
        return (*rows_of(self.scenario), *TOTALS, "bought_kwh", "sold_kwh")

    def bills(self) -> dict[str, Floats]:
        return self.numbers("bills", house_keys(self.scenario), self.bill_columns)

    def market(self) -> dict[str, Floats]:
        times = Times(self.scenario.horizon, np.arange(self.scenario.horizon.steps))
        return self.numbers("market", {"time": times}, ("traded_kw", "marginal_price", "p2p_price"))

    def house_series(self) -> dict[str, Floats]:
        """The columns of the schedule, shaped (house, step)."""
        columns = self.numbers("schedule", schedule_keys(self.scenario), HOUSE_COLUMNS + STORAGE_COLUMNS)
        return {name: column.reshape(len(self.scenario.houses), -1) for name, column in columns.items()}

    def hosts(self) -> Ints:
        scenario = self.scenario
        table = SavedTable(self.path("parking"), {"ev": Texts.of(scenario.guests.names)}, texts=("house",))
        return table.positions("house", ("", *scenario.houses.names)) + NO_HOUSE


def open_saved(
    scenario: Scenario | str, folder: Path, read_own: Callable[[dict[str, Any]], Own]
) -> tuple[SavedFolder, Own]:
    """The folder, and what `read_own` takes from its summary. A scenario is loaded over the result's span."""
    with reading_summary(folder / SUMMARY) as summary:
        own, pricing = read_own(summary), summary["pricing"]
        if pricing not in PRICING_RULES:
            raise ValueError("its pricing rule is unknown")
        totals = stated_profits(summary)
        totals |= {name: float(summary[name]) for name in TOTALS}
        objective, scale = float(summary["objective"]), float(summary["scale"])
        span = str(summary["scenario"]["start"]), str(summary["scenario"]["end"])
        suffix = "parquet" if {"bills.parquet", "market.parquet"} & set(summary["files"]) else "csv"
    if not isinstance(scenario, Scenario):
        scenario = load_scenario(scenario, *span)
    totals = {name: totals.get(name, np.nan) for name in (*rows_of(scenario), *TOTALS)}
    return SavedFolder(with_pricing(scenario, pricing), folder, suffix, totals, objective, scale), own


def stated_profits(summary: dict[str, Any]) -> dict[str, float]:
    profits = summary["profits"]
    return {row: float(profits[row]) for row in ((*ROWS, "peak") if "peak" in profits else ROWS)}


def require_none(breaches: Iterable[str]) -> None:
    Findings(tuple(breaches), {}).require_clean()


@contextmanager
def reading_summary(path: Path) -> Iterator[dict[str, Any]]:
    """The summary, for a block in which a missing or malformed key raises `InputError`."""
    recover(path.parent)
    try:
        if path.stat().st_size > MAX_SUMMARY_BYTES:
            raise ValueError(f"it is over the limit of {MAX_SUMMARY_BYTES >> 20} MB")
        summary = json.loads(path.read_bytes())
        if summary["format"] != FORMAT:
            problem = f"format {summary['format']!r} is not the one that this version reads ({FORMAT})"
            raise InputError(harmless(f"{path}: {problem}; upgrade admm-p2p."))
        yield summary
        return
    except OSError as error:
        problem = f"{error.strerror}; give a folder that `admm-p2p run` wrote."
    except KeyError as error:
        problem = f"the key {error} is missing; run the scenario again."
    except (ValueError, TypeError, OverflowError, RecursionError) as error:
        problem = f"the file is damaged ({error}); run the scenario again."
    raise InputError(harmless(f"{path}: {problem}"))
