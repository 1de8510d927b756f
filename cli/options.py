"""The options that several commands share."""

from __future__ import annotations

from typing import Annotated, Any

import typer

from admm_p2p.model.settings import CHOICES, PRICING_RULES

SCENARIO = typer.Argument(metavar="SCENARIO", help="A folder, its scenario.toml, or a bundled name.")


def option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def choice(setting: str, text: str) -> Any:
    return option("Solving", text, metavar="|".join(CHOICES[setting]))


Format = Annotated[str, option("Output", "The tables' format.", metavar="csv|parquet")]
Pricing = Annotated[
    str | None, option("Output", f"Who pays what: {', '.join(PRICING_RULES)}.", metavar="RULE")
]
Json = Annotated[bool, option("Output", "Print summary.json and nothing else.", "--json")]
Quiet = Annotated[bool, option("Output", "Show no progress or notes.", "--quiet")]
LocalSolver = Annotated[str, choice("local_solver", "What solves a community's problem.")]
Backend = Annotated[str, choice("backend", "auto uses Ray when that pays.")]
Workers = Annotated[int | None, option("Solving", "How many Ray actors.", metavar="N")]
Address = Annotated[str | None, option("Solving", "A running Ray cluster.", metavar="RAY_ADDRESS")]
Tolerance = Annotated[float, option("Stopping", "The gap that counts as optimal.", metavar="GAP")]
TimeLimit = Annotated[float | None, option("Stopping", "Seconds for a solve.", metavar="S")]
MaxIterations = Annotated[int | None, option("Stopping", "ADMM rounds a solve at most.", metavar="N")]
Start = Annotated[str | None, option("Horizon", "A date or time, as 2025-06-02T08:00.", metavar="WHEN")]
End = Annotated[str | None, option("Horizon", "The end, which is exclusive.", metavar="WHEN")]
