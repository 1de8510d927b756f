"""The options that several commands share."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from inspect import Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from admm_p2p.model.settings import CHOICES, PRICING_RULES, Settings

SCENARIO = typer.Argument(metavar="SCENARIO", help="A folder, its scenario.toml, or a bundled name.")
_WHO_PAYS = f"Who pays what: {', '.join(PRICING_RULES)}."


def option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, metavar=metavar, rich_help_panel=panel)


def choice(setting: str, text: str) -> Any:
    return option("Solving", text, metavar="|".join(CHOICES[setting]))


def _stop(text: str, metavar: str) -> Any:
    return option("Stopping", text, metavar=metavar)


def _when(text: str) -> Any:
    return option("Horizon", text, metavar="WHEN")


@dataclass(frozen=True)
class Planning:
    """The options of every command that plans."""

    format: Annotated[str, option("Output", "The tables' format.", metavar="csv|parquet")] = "csv"
    pricing: Annotated[str | None, option("Output", _WHO_PAYS, metavar="RULE")] = None
    json: Annotated[bool, option("Output", "Print summary.json and nothing else.", "--json")] = False
    quiet: Annotated[bool, option("Output", "Show no progress or notes.", "--quiet")] = False
    local_solver: Annotated[str, choice("local_solver", "What solves a community's problem.")] = "auto"
    backend: Annotated[str, choice("backend", "auto uses Ray when that pays.")] = "auto"
    workers: Annotated[int | None, option("Solving", "How many Ray actors.", metavar="N")] = None
    address: Annotated[str | None, option("Solving", "A running Ray cluster.", metavar="RAY_ADDRESS")] = None
    tolerance: Annotated[float, _stop("The gap that counts as optimal.", "GAP")] = Settings.tolerance
    time_limit: Annotated[float | None, _stop("Seconds for a solve.", "S")] = None
    max_iterations: Annotated[int | None, _stop("ADMM rounds a solve at most.", "N")] = None
    exhaustive: Annotated[
        bool, option("Stopping", "Go on with each community's own MILP, which is slow.", "--exhaustive")
    ] = False
    start: Annotated[str | None, _when("A date or time, as 2025-06-02T08:00.")] = None
    end: Annotated[str | None, _when("The end, which is exclusive.")] = None

    def settings(self, method: str = Settings.method) -> dict[str, Any]:
        """Checked, and as the keywords of `solve`."""
        given = {
            field.name: getattr(self, field.name) for field in fields(Settings) if field.name != "method"
        }
        return vars(Settings(method, **given))


def with_planning_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show typer the fields of `Planning` in place of the command's first parameter, which takes them."""
    own = list(signature(command, eval_str=True).parameters.values())[1:]
    shared = signature(Planning, eval_str=True).parameters

    @wraps(command)
    def gathering(**given: Any) -> None:
        command(Planning(**{name: given.pop(name) for name in shared}), **given)

    vars(gathering)["__signature__"] = Signature([*own, *shared.values()])
    return gathering


def default_folder(source: str, suffix: str = "") -> str:
    """`results/NAME`, after the scenario's folder or its bundled name."""
    path = Path(os.path.abspath(source))
    name = path.parent.name if path.suffix == ".toml" and path.is_file() else path.name
    return str(Path("results", (name or "scenario") + suffix))
