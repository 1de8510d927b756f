"""The command's entry point, and the exit status of each kind of failure."""

from __future__ import annotations

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from admm_p2p import __version__
from admm_p2p.errors import AdmmP2PError, InfeasibleError, InputError

from . import import_commands, run_commands, scenario_commands, settle_command, study_commands
from .terminal import say

FAILED, BAD_INPUT, NO_SCHEDULE = 1, 2, 3

app = typer.Typer(
    name="admm-p2p",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(run_commands.run)
app.command()(run_commands.check)
app.command()(study_commands.evaluate)
app.command()(study_commands.simulate)
app.command()(settle_command.settle)
app.command()(scenario_commands.init)
app.command()(scenario_commands.generate)
app.command()(scenario_commands.split)
app.add_typer(import_commands.app, name="import")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"admm-p2p {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Certified day plans for energy communities that trade peer to peer."""


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status."""
    if arguments is None:
        atexit.register(gc.freeze)  # sweeping the libraries' objects on the way out takes a third of a second
        # After numpy's import and each product, OpenBLAS's idle threads would spin on the solver's cores.
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    try:
        app(arguments, prog_name="admm-p2p")
    except AdmmP2PError as error:
        say(error, err=True)
        statuses = ((InputError, BAD_INPUT), (InfeasibleError, NO_SCHEDULE))
        sys.exit(next((status for kind, status in statuses if isinstance(error, kind)), FAILED))
    except MemoryError:
        say("The memory ran out; use a shorter horizon or fewer houses.", err=True)
        sys.exit(FAILED)
    except SystemExit as stop:
        if stop.code != 130:  # typer's status for Ctrl-C
            raise
        say("Interrupted; nothing was written.", err=True)
        sys.exit(FAILED)


if __name__ == "__main__":
    main()
