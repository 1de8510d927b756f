"""What `evaluate` returns: expected figures and bills, and the draws behind them."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...api.result import FORMAT, outline, versions
from ...io.problems import counted
from ...io.results.columns import Table, Texts, house_keys, to_frame
from ...market.bills import Bills
from ...market.leeway import Leeway
from ...market.profits import ROWS
from ...model.checks import as_whole
from ...model.scenario import Floats, Ints, Scenario
from ...model.settings import Settings
from ...report.wording import stopped_short
from .draws import Draws
from .spread import RunningBills, describe, worst

if TYPE_CHECKING:
    import pandas as pd

AMOUNTS = ("objective", *ROWS, "cash", "cash_alone", "saving")
FIGURES = (*AMOUNTS, "bound", "gap", "gap_alone", "scale", "guests_hosted", "iterations")


@dataclass(frozen=True, eq=False)
class Sample:
    """Each draw's features and cluster, and the draw that is solved for each cluster."""

    seed: int
    feature_names: tuple[str, ...]
    features: Floats
    cluster: Ints
    solved: Ints
    reduced: bool  # if not, every draw is its own cluster

    @property
    def sizes(self) -> Ints:
        return np.bincount(self.cluster)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """Expected values are means over the draws that have a schedule. Tables are pandas frames."""

    scenario: Scenario
    settings: Settings
    sample: Sample
    figures: dict[str, Floats]  # each of FIGURES for each solved draw, and NaN where it has no schedule
    no_schedule: dict[int, str]  # those draws, each with its explanation
    running_bills: RunningBills
    backend: str
    workers: int
    seconds: float
    events: tuple[str, ...]

    def __repr__(self) -> str:
        return f"<Evaluation of {len(self.sample.cluster):,} draws: expected objective {self.objective:.6g}>"

    @cached_property
    def expected(self) -> dict[str, float]:
        return {name: self._mean(values) for name, values in self.figures.items()}

    @property
    def objective(self) -> float:
        return self.expected["objective"]

    @property
    def profits(self) -> dict[str, float]:
        return {row: self.expected[row] for row in ROWS}

    @property
    def saving(self) -> float:
        return self.expected["saving"]

    @cached_property
    def leeway(self) -> Leeway:
        """Of the expected saving. It counts the solves' gaps, and not the luck of the draws."""
        figures = self.figures
        ours, alone = (self._mean(figures[gap] * figures["scale"]) for gap in ("gap", "gap_alone"))
        return Leeway(ours, alone, self.expected["scale"], self.saving)

    @cached_property
    def accounts(self) -> Bills:
        """The expected bills as arrays."""
        return self.running_bills.mean

    @property
    def no_schedule_share(self) -> float:
        """Of all draws. A representative with no schedule counts for its whole cluster."""
        return float(self.sample.sizes[np.isnan(self.figures["objective"])].sum() / len(self.sample.cluster))

    @property
    def worst_draws(self) -> list[int]:
        """The 5% of draws with the lowest objective, the lowest first. Empty unless all were solved."""
        return [] if self.sample.reduced else worst(self.figures["objective"]).tolist()

    def day(self, draw: int) -> Scenario:
        """The scenario of one draw, to `solve` for its schedule and report."""
        return Draws(self.scenario, self.sample.seed).day(as_whole("draw", draw, 0))

    @cached_property
    def bills(self) -> pd.DataFrame:
        return to_frame(self._tables["bills"])

    @cached_property
    def draws(self) -> pd.DataFrame:
        return to_frame(self._tables["draws"])

    @cached_property
    def spread(self) -> pd.DataFrame | None:
        """None unless all draws were solved: representatives stand near the centres, and hide the tails."""
        return None if self.sample.reduced else to_frame(self._tables["spread"])

    @property
    def summary(self) -> dict[str, Any]:
        """What `summary.json` holds, but for the list of files."""
        expected, sample, short = self.expected, self.sample, self._short_of_optimal("gap")
        solved = counted(len(sample.solved) - len(self.no_schedule), "day")
        verdict = f"{short:,} of the {solved} solved stopped above" if short else f"The {solved} solved met"
        lacking = f" {len(self.no_schedule):,} more had no schedule." if self.no_schedule else ""
        spread = {
            name: {key: None if np.isnan(value) else value for key, value in row.items()}
            for name, row in self._spread_rows.items()
        }
        return {
            "format": FORMAT,
            "study": "evaluate",
            "status": "feasible" if short or self.no_schedule else "optimal",
            "reason": f"{verdict} the tolerance of {self.settings.tolerance:g}.{lacking}",
            **{name: expected[name] for name in ("objective", "bound", "scale")},
            "gap": max(expected["bound"] - expected["objective"], 0.0) / expected["scale"],
            "iterations": int(np.nansum(self.figures["iterations"])),
            "method": self.settings.method,
            "local_solver": self.settings.local_solver.replace("auto", "kernel"),
            "backend": self.backend,
            "workers": self.workers,
            "seconds": self.seconds,
            "profits": self.profits,
            "pricing": self.scenario.pricing,
            **{name: expected[name] for name in ("cash", "cash_alone", "saving")},
            "saving_settled": self.leeway.settled,
            "houses_better_off_alone": len(self.accounts.better_off_alone),
            "draws": len(sample.cluster),
            "keep": len(sample.solved) if sample.reduced else "all",
            "seed": sample.seed,
            "no_schedule_share": self.no_schedule_share,
            "spread": spread or None,
            "worst_draws": self.worst_draws,
            "warnings": [*self.scenario.warnings, *self.warnings],
            "scenario": outline(self.scenario),
            "settings": asdict(self.settings),
            "versions": versions(),
        }

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study, beside the scenario's own."""
        warnings = list(self.events)
        if self.no_schedule:
            number, why = next(iter(self.no_schedule.items()))
            share = f"{'About ' if self.sample.reduced else ''}{100 * self.no_schedule_share:.3g}%"
            warnings.append(
                f"{share} of the draws have no schedule, and the expected values leave them out. "
                f"Draw {number}: {' '.join(why.splitlines())}"
            )
        warnings += stopped_short(*map(self._short_of_optimal, ("gap", "gap_alone")))
        return tuple(warnings)

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> Path:
        """Write the tables, the summary and the report. Only an earlier result is ever replaced."""
        from ...io.results.folder import result_draft, write_summary
        from ...io.results.table_files import write_table
        from ...report.page import REPORT
        from .report import write_report

        with result_draft(folder, format, self._tables) as draft:
            for name, table in self._tables.items():
                write_table(table, draft.path / f"{name}.{format}")
            write_report(self, draft.path / REPORT)
            write_summary(draft.path, self.summary, format, self._tables)
        return Path(folder)

    def _mean(self, values: Floats) -> float:
        sizes = np.where(np.isnan(self.figures["objective"]), 0, self.sample.sizes)
        return float(np.nansum(sizes * values) / sizes.sum())

    def _short_of_optimal(self, gap: str) -> int:
        return int(np.count_nonzero(self.figures[gap] > self.settings.tolerance))

    @cached_property
    def _spread_rows(self) -> dict[str, dict[str, float]]:
        worst_days = np.array(self.worst_draws)
        return {name: describe(self.figures[name], worst_days) for name in AMOUNTS if len(worst_days)}

    @cached_property
    def _tables(self) -> dict[str, Table]:
        bills: Table = {**house_keys(self.scenario), **self.accounts.columns}
        if not (rows := self._spread_rows):
            return {"bills": bills, "draws": self._draws_table()}
        columns = {key: np.array([row[key] for row in rows.values()]) for key in rows["objective"]}
        return {
            "bills": {**bills, **self.running_bills.spread},
            "draws": self._draws_table(),
            "spread": {"figure": Texts.of(list(rows)), **columns},
        }

    def _draws_table(self) -> Table:
        sample, count = self.sample, len(self.sample.cluster)

        def by_draw(values: Any, otherwise: float) -> Any:
            column = np.full(count, otherwise)
            column[sample.solved] = values
            return column

        gap = self.figures["gap"]
        status = np.where(np.isnan(gap), 3, np.where(gap > self.settings.tolerance, 2, 1))
        return {
            "draw": np.arange(count),
            "cluster": sample.cluster,
            "weight": by_draw(sample.sizes / count, 0.0),
            **dict(zip(sample.feature_names, sample.features.T, strict=True)),
            "status": Texts(("", "optimal", "feasible", "no schedule"), by_draw(status, 0)),
            **{name: by_draw(values, np.nan) for name, values in self.figures.items()},
            "reason": Texts.of(
                [" ".join(self.no_schedule.get(draw, "").splitlines()) for draw in range(count)]
            ),
        }
