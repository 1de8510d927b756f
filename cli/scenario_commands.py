"""The commands that write a scenario to start from."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from .options import SCENARIO

if TYPE_CHECKING:
    from admm_p2p.io.scenario.inventory import Inventory
    from admm_p2p.model.scenario import Scenario

NewFolder = Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.", show_default=False)]
Parquet = Annotated[bool, typer.Option("--parquet", help="Write the large tables as Parquet.")]


def init(
    folder: NewFolder,
    source: Annotated[
        str,
        typer.Option(
            "--from", metavar="NAME", help="The bundled scenario to copy: single-meter, homes or paper."
        ),
    ] = "single-meter",
) -> None:
    """Write a commented scenario to edit."""
    from admm_p2p.io.scenario.bundled import copy_bundled

    copy_bundled(source, folder)
    announce(folder)


def generate(
    folder: NewFolder,
    communities: Annotated[int, typer.Option(help="How many communities.", show_default=False)],
    houses: Annotated[int, typer.Option(help="Houses in each community.", show_default=False)],
    step_minutes: Annotated[int, typer.Option(help="The length of a step, from 5 to 60.")] = 30,
    guests: Annotated[int, typer.Option(help="Guest cars in all.")] = 0,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scenario.")] = 0,
    car_share: Annotated[float, typer.Option(help="The share of houses with a car, from 0 to 1.")] = 0.0,
    tariffs: Annotated[int, typer.Option(help="How many tariffs the houses are spread over.")] = 1,
    p2p_fee: Annotated[float, typer.Option(help="The fee on each kWh bought from a peer.")] = 0.0,
    negative_hours: Annotated[float, typer.Option(help="Hours of negative prices around noon.")] = 0.0,
    heater_share: Annotated[float, typer.Option(help="The share with a heat pump or hot-water tank.")] = 0.0,
    job_share: Annotated[float, typer.Option(help="The share with a shiftable job.")] = 0.0,
    limit_share: Annotated[float, typer.Option(help="The share with import and export limits.")] = 0.0,
    storage_rule_share: Annotated[float, typer.Option(help="The share with storage rules.")] = 0.0,
    peak_price: Annotated[float, typer.Option(help="The peak charge, per kW and month.")] = 0.0,
    parquet: Parquet = False,
    parts: Annotated[int | None, typer.Option(metavar="N", help="Write it in so many parts.")] = None,
) -> None:
    """Write a synthetic day of any size, with varied houses."""
    from admm_p2p.io.scenario.folder import check_free
    from admm_p2p.io.scenario.save import save_scenario
    from admm_p2p.io.synthetic.generate import generate as generate_scenario
    from admm_p2p.io.synthetic.parts import generate_parts

    check_free(folder)
    sizes = communities, houses, step_minutes, guests, seed
    comment = "Synthetic data from `admm-p2p generate`."
    options: dict[str, Any] = {
        "car_share": car_share,
        "tariffs": tariffs,
        "p2p_fee": p2p_fee,
        "negative_hours": negative_hours,
        "heater_share": heater_share,
        "job_share": job_share,
        "limit_share": limit_share,
        "storage_rule_share": storage_rule_share,
        "peak_price": peak_price,
    }
    if parts is not None:
        announce(folder, *generate_parts(folder, parts, *sizes, parquet=parquet, comment=comment, **options))
        return
    scenario = generate_scenario(*sizes, **options)
    save_scenario(scenario, folder, parquet=parquet, comment=comment)
    announce(folder, scenario)


def split(
    scenario: Annotated[str, SCENARIO],
    folder: NewFolder,
    parts: Annotated[int, typer.Option(metavar="N", help="How many parts.", show_default=False)],
    parquet: Parquet = False,
) -> None:
    """Write the same scenario in parts of whole communities, which may then live on different machines."""
    from admm_p2p.io.scenario.folder import check_free
    from admm_p2p.io.scenario.loading import load_scenario
    from admm_p2p.io.scenario.split import split_scenario

    check_free(folder)
    whole = load_scenario(scenario)
    split_scenario(whole, folder, parts, parquet=parquet)
    announce(folder, whole)


def announce(folder: Path, scenario: Scenario | None = None, inventory: Inventory | None = None) -> None:
    """Say what was written and what to do next."""
    from admm_p2p.io.scenario.describe import describe
    from admm_p2p.text import harmless

    if scenario is not None:
        typer.echo("\n".join(describe(scenario, inventory)) + "\n")
        for warning in scenario.warnings:
            typer.echo(f"Note: {harmless(warning)}", err=True)
    typer.echo(harmless(f"Wrote {folder}. To plan it: admm-p2p run {shlex.quote(str(folder))}"))
