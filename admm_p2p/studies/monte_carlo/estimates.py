"""The expected figures and bills of a Monte Carlo study, and the draws behind them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...io.results.summary import summarise
from ...market.bills import Bills
from ...market.leeway import Leeway
from ...market.profits import rows_of
from ...model.checks import as_whole
from ...model.scenario import Floats, Ints, Scenario
from ...model.settings import Settings
from ...report.wording import stopped_short
from ...text import counted
from .draws import Draws
from .spread import MeanBills, describe, worst


def amount_names(scenario: Scenario) -> tuple[str, ...]:
    return ("objective", *rows_of(scenario), "cash", "cash_alone", "saving")


def figure_names(scenario: Scenario) -> tuple[str, ...]:
    return (*amount_names(scenario), "bound", "gap", "gap_alone", "scale", "guests_hosted", "iterations")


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
class Estimates:
    """Expected values are means over the draws that have a schedule."""

    scenario: Scenario
    settings: Settings
    sample: Sample
    figures: dict[str, Floats]  # for each solved draw, and NaN where it has no schedule
    no_schedule: dict[int, str]  # those draws, each with its explanation
    mean_bills: MeanBills
    backend: str
    workers: int
    seconds: float
    events: tuple[str, ...]

    @cached_property
    def expected(self) -> dict[str, float]:
        return {name: self._mean(values) for name, values in self.figures.items()}

    @property
    def objective(self) -> float:
        return self.expected["objective"]

    @property
    def profits(self) -> dict[str, float]:
        return {row: self.expected[row] for row in rows_of(self.scenario)}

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
        return self.mean_bills.mean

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
        own = {
            "study": "evaluate",
            "status": "feasible" if short or self.no_schedule else "optimal",
            "reason": f"{verdict} the tolerance of {self.settings.tolerance:g}.{lacking}",
            **{name: expected[name] for name in ("objective", "bound", "scale")},
            "gap": max(expected["bound"] - expected["objective"], 0.0) / expected["scale"],
            "iterations": int(np.nansum(self.figures["iterations"])),
            "local_solver": self.settings.local_solver.replace("auto", "kernel"),
            "backend": self.backend,
            "workers": self.workers,
            "seconds": self.seconds,
            **{name: expected[name] for name in ("cash", "cash_alone")},
            "draws": len(sample.cluster),
            "keep": len(sample.solved) if sample.reduced else "all",
            "seed": sample.seed,
            "no_schedule_share": self.no_schedule_share,
            "spread": spread or None,
            "worst_draws": self.worst_draws,
            "warnings": [*self.scenario.warnings, *self.warnings],
        }
        return summarise(self, self.settings, own)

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

    def _mean(self, values: Floats) -> float:
        sizes = np.where(np.isnan(self.figures["objective"]), 0, self.sample.sizes)
        return float(np.nansum(sizes * values) / sizes.sum())

    def _short_of_optimal(self, gap: str) -> int:
        return int(np.count_nonzero(self.figures[gap] > self.settings.tolerance))

    @cached_property
    def _spread_rows(self) -> dict[str, dict[str, float]]:
        worst_days = np.array(self.worst_draws)
        names = amount_names(self.scenario) if len(worst_days) else ()
        return {name: describe(self.figures[name], worst_days) for name in names}
