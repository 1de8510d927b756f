"""The commands that turn downloaded files into scenarios, or add them to one."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from . import import_options as options
from .scenario_commands import NewFolder, announce
from .terminal import say, showing_log

if TYPE_CHECKING:
    from admm_p2p.io.importers import Imported

app = typer.Typer(help="Turn a downloaded file into a scenario, or add it to one.", no_args_is_help=True)


@app.command()
@options.for_reading(options.PriceUnit)
def prices(
    context: typer.Context,
    file: options.File,
    scenario: options.Scenario,
    price: Annotated[
        str, typer.Option("--as", metavar="PRICE", help="The price to set: import, export, night.import, ...")
    ] = "import",
    factor: Annotated[float, typer.Option(help="Multiplies the file's price, as for tax.")] = 1.0,
    adder: Annotated[
        float, typer.Option(help="Added per kWh after the factor, as for network charges.")
    ] = 0.0,
) -> None:
    """Prices over time, from a market or a retailer."""
    from admm_p2p.io.importers.prices import import_prices

    _report(import_prices(file, scenario, options.reading(context), price=price, factor=factor, adder=adder))


@app.command()
@options.for_reading(options.FlowUnit)
def meter(
    context: typer.Context,
    files: options.Files,
    scenario: options.Scenario,
    house: Annotated[
        str | None, typer.Option(metavar="NAME", help="The house that it is for. Default: a house a meter.")
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            "--as", metavar="TABLE", help="load, pv or interruptible. Default: what the file shows."
        ),
    ] = None,
    factor: Annotated[
        float | None, typer.Option(help="Multiplies the file's values, as by a roof's kWp or a CT ratio.")
    ] = None,
    community: Annotated[
        str | None, typer.Option(metavar="NAME", help="The community of new houses.")
    ] = None,
    span: Annotated[
        str,
        typer.Option(
            metavar="WHICH", help="common: what all meters cover. all: houses join and leave with theirs."
        ),
    ] = "common",
) -> None:
    """Load and PV from the files of grid companies, inverters and home automation."""
    from admm_p2p.io.importers.meter import import_meter

    reading = options.reading(context)
    with showing_log(quiet=False):
        imported = import_meter(
            files, scenario, house, reading, table=table, factor=factor, community=community, span=span
        )
    _report(imported)


@app.command()
def tariff(
    scenario: options.Scenario,
    grid_import: Annotated[
        float | None, typer.Option("--import", metavar="PRICE", help="Paid for each kWh from the grid.")
    ] = None,
    grid_export: Annotated[
        float | None, typer.Option("--export", metavar="PRICE", help="Earned for each kWh sent to the grid.")
    ] = None,
    currency: Annotated[str | None, typer.Option(metavar="NAME", help="A label, such as EUR.")] = None,
) -> None:
    """Flat prices and the currency, with no file."""
    from admm_p2p.io.importers.prices import import_tariff

    given = {"import": grid_import, "export": grid_export}
    _report(import_tariff(scenario, {name: own for name, own in given.items() if own is not None}, currency))


@app.command()
@options.for_reading(options.Scale)
def weather(context: typer.Context, file: options.File, scenario: options.Scenario) -> None:
    """The outdoor temperature for heaters, from PVGIS or a weather service."""
    from admm_p2p.io.importers.weather import import_weather

    _report(import_weather(file, scenario, options.reading(context)))


@app.command()
@options.for_reading(options.EnergyUnit, over_time=False)
def sessions(
    context: typer.Context,
    file: options.File,
    scenario: options.Scenario,
    table: Annotated[
        str | None,
        typer.Option("--as", metavar="TABLE", help="guests (the default), or evs for residents' cars."),
    ] = None,
    house: Annotated[str | None, typer.Option(metavar="NAME", help="Make them cars of this house.")] = None,
    chargers: Annotated[int, typer.Option(help="See that this many houses have a charger for guests.")] = 0,
    capacity_kwh: Annotated[float, typer.Option(help="A car's battery, unless a session needs more.")] = 60.0,
    charge_kw: Annotated[float, typer.Option(help="A car's power, unless a session needs more.")] = 7.4,
    arrival_column: options.ArrivalColumn = None,
    departure_column: options.DepartureColumn = None,
    car_column: options.CarColumn = None,
) -> None:
    """Charging sessions (arrival, departure, kWh) as guests or residents' cars."""
    from admm_p2p.io.importers import SessionCars, SessionColumns
    from admm_p2p.io.importers.sessions import import_sessions

    fleet = SessionCars(table, house, chargers, capacity_kwh, charge_kw)
    columns = SessionColumns(arrival_column, departure_column, car_column)
    _report(import_sessions(file, scenario, options.reading(context), fleet=fleet, columns=columns))


def _report(imported: Imported) -> None:
    from admm_p2p.io.scenario.describe import aligned

    blocks = [*map(aligned, imported.readings), aligned(imported.facts)]
    blocks.insert(len(blocks) - bool(imported.readings), list(imported.overview))
    say("\n\n".join("\n".join(lines) for lines in blocks if lines))
    for warning in imported.warnings:
        say(f"Note: {warning}", err=True)


@app.command()
def ausgrid(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="Ausgrid's half-hour CSV.", show_default=False)
    ],
    folder: NewFolder,
    date: Annotated[
        str, typer.Option(metavar="DAY", help="The first day, as 2013-01-08.", show_default=False)
    ],
    days: Annotated[int, typer.Option(help="How many days.")] = 1,
    communities: Annotated[int, typer.Option(help="How many communities to split the homes into.")] = 1,
    interruptible_share: Annotated[
        float, typer.Option(help="The share of load that is interruptible in homes with no controlled load.")
    ] = 0.0,
    decimal: options.Decimal = None,
    encoding: options.Encoding = None,
    sheet: options.Sheet = None,
) -> None:
    """Real homes from Ausgrid's solar home electricity data."""
    from admm_p2p.io.importers.ausgrid import import_ausgrid
    from admm_p2p.io.tables.dialect import Dialect

    dialect = Dialect(decimal=decimal, encoding=encoding, sheet=sheet)
    announce(folder, import_ausgrid(file, folder, date, days, communities, interruptible_share, dialect))


@app.command()
def simbench(
    code: Annotated[
        str, typer.Argument(metavar="CODE", help="A SimBench code, as 1-LV-rural1--2-sw.", show_default=False)
    ],
    folder: NewFolder,
    date: Annotated[
        str, typer.Option(metavar="DAY", help="A day of 2016, as 2016-06-15.", show_default=False)
    ],
    parquet: Annotated[bool, typer.Option("--parquet", help="Write the large tables as Parquet.")] = False,
) -> None:
    """Low-voltage grids from SimBench, each a community. Needs the simbench extra."""
    from admm_p2p.io.importers.simbench import import_simbench

    announce(folder, import_simbench(code, folder, date, parquet=parquet))
