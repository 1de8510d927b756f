"""The commands that turn downloaded files into scenarios."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from .scenario_commands import NewFolder, announce

app = typer.Typer(help="Turn a downloaded file into a scenario.", no_args_is_help=True)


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
) -> None:
    """Real homes from Ausgrid's solar home electricity data."""
    from admm_p2p.io.ausgrid import import_ausgrid

    announce(folder, import_ausgrid(file, folder, date, days, communities, interruptible_share))
