"""The commands `evaluate` and `simulate`."""

from __future__ import annotations

import logging
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import admm_p2p
from admm_p2p.errors import SolverError

from .options import SCENARIO, Planning, default_folder, option, with_planning_options
from .terminal import ProgressLine, aligned, say, showing_log

if TYPE_CHECKING:
    from admm_p2p.studies.monte_carlo.evaluation import Evaluation
    from admm_p2p.studies.rolling.simulation import Simulation

log = logging.getLogger("admm_p2p")

Out = Annotated[
    str | None, option("Output", "The result's folder; results/NAME-COMMAND if not given.", metavar="DIR")
]


@with_planning_options
def evaluate(
    options: Planning,
    scenario: Annotated[str, SCENARIO] = "paper",
    draws: Annotated[int, option("Study", "How many days to draw.", metavar="N")] = 1000,
    keep: Annotated[str, option("Study", "How many to solve; all adds the spread.", metavar="K|all")] = "30",
    seed: Annotated[int, option("Study", "The same seed gives the same answer.", metavar="S")] = 0,
    out: Out = None,
) -> None:
    """Estimate profits and bills under uncertainty, by Monte Carlo and K-means."""
    settings = options.settings()
    from admm_p2p.io.results.folder import check_destination

    folder = default_folder(scenario, "-evaluate") if out is None else out
    kept: Any = int(keep) if keep.isdecimal() and len(keep) < 20 else keep
    with showing_log(quiet=options.quiet):
        loaded = _load(scenario, options)
        check_destination(folder, options.format, ("bills", "draws", "spread"))
        with nullcontext() if options.quiet else ProgressLine() as line:
            progress = line.count if line else None
            study = admm_p2p.evaluate(
                loaded,
                draws=draws,
                keep=kept,
                seed=seed,
                pricing=options.pricing,
                progress=progress,
                **settings,
            )
        study.save(folder, format=options.format)
        how = "--keep all solves every draw, and gives the spread." if study.sample.reduced else ""
        drawn = f"Draws: {draws:,}, of which {len(study.sample.solved):,} solved. {how}".rstrip()
        _show(study, folder, "Expected", [drawn], json=options.json)


@with_planning_options
def simulate(
    options: Planning,
    scenario: Annotated[str, SCENARIO],
    look_ahead: Annotated[float, option("Study", "Hours planned beyond each day.", metavar="HOURS")] = 24.0,
    out: Out = None,
) -> None:
    """Plan many days, rolling, and bill them by month. Run it again to resume after a stop."""
    settings = options.settings()
    folder = default_folder(scenario, "-simulate") if out is None else out
    with showing_log(quiet=options.quiet):
        loaded = _load(scenario, options)
        try:
            with nullcontext() if options.quiet else ProgressLine() as line:
                study = admm_p2p.simulate(
                    loaded,
                    folder,
                    look_ahead_h=look_ahead,
                    pricing=options.pricing,
                    format=options.format,
                    progress=line.count if line else None,
                    **settings,
                )
        except KeyboardInterrupt:
            raise SolverError("Interrupted. The finished days are saved; the same command resumes.") from None
        from admm_p2p.report.wording import saving_heading

        saving = saving_heading(study).lower()
        months = [
            f"{month}: cash {totals['cash']:z,.2f}, {saving} {totals['saving']:z,.2f} {loaded.currency}"
            for month, totals in study.summary["months"].items()
        ]
        _show(study, folder, "The period", months, json=options.json)


def _load(source: str, options: Planning) -> admm_p2p.Scenario:
    scenario = admm_p2p.load_scenario(source, options.start, options.end)
    for warning in scenario.warnings:
        log.warning(warning)
    return scenario


def _show(study: Evaluation | Simulation, folder: str, heading: str, more: list[str], *, json: bool) -> None:
    from admm_p2p.io.results.folder import SUMMARY
    from admm_p2p.report.amounts import amount_rows
    from admm_p2p.report.wording import open_saving_in_words

    from .outcome import pricing_line

    for warning in study.warnings:
        log.warning(warning)
    if json:
        print(Path(folder, SUMMARY).read_text(encoding="utf-8"), end="")
        return
    summary = study.summary
    ending = [
        *filter(None, [open_saving_in_words(study)]),
        pricing_line(study),
        f"Status: {summary['status']}. {summary['reason']}",
        f"The audit passed. Written to {folder} in {study.seconds:,.1f} s.",
    ]
    say("\n".join(["", *aligned(amount_rows(summary, heading)), "", *more, *ending]))
