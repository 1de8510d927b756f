"""The commands `run` and `check`. Heavy imports wait inside them, so that --help is instant."""

from __future__ import annotations

import gc
import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import admm_p2p
from admm_p2p.errors import SolverError
from admm_p2p.model.settings import Settings

from .options import SCENARIO, Planning, choice, default_folder, option, with_planning_options
from .terminal import ProgressLine, say, showing_log

if TYPE_CHECKING:
    from admm_p2p.api.checking import Checked
    from admm_p2p.api.result import Result
    from admm_p2p.market.figures import Figures

log = logging.getLogger("admm_p2p")


@contextmanager
def _collecting_seldom() -> Iterator[None]:
    """Imports make most of a run's objects and none is garbage, so frequent sweeps only cost time."""
    usual = gc.get_threshold()
    gc.set_threshold(500_000)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


@with_planning_options
@_collecting_seldom()
def run(
    options: Planning,
    scenario: Annotated[str, SCENARIO] = "paper",
    out: Annotated[
        str | None, option("Output", "The result's folder; results/NAME if not given.", metavar="DIR")
    ] = None,
    validate: Annotated[bool, option("Solving", "Solve by both methods and compare.", "--validate")] = False,
    method: Annotated[str, choice("method", "central is the MILP reference.")] = Settings.method,
) -> None:
    """Plan a scenario, audit the plan and write it to a folder. Ctrl-C keeps the best plan so far."""
    settings = options.settings(method)
    from admm_p2p.io.results.folder import SUMMARY
    from admm_p2p.io.scenario.parts import is_in_parts

    from .outcome import certificate, profit_table, savings

    folder = default_folder(scenario) if out is None else out
    result: Figures
    with showing_log(quiet=options.quiet):
        if is_in_parts(scenario):
            from .parts import run_in_parts, whereabouts

            result = run_in_parts(scenario, folder, options, settings, validate=validate)
            unvalidated, elsewhere = None, [*whereabouts(result)]
        else:
            result, unvalidated = _run_whole(scenario, folder, options, settings, validate=validate)
            elsewhere = []
        for warning in (*result.solution.warnings, *result.bill_warnings):
            log.warning(warning)

    if options.json:
        print(Path(folder, SUMMARY).read_text(encoding="utf-8"), end="")
    else:
        lines = ["", *profit_table(result), "", *savings(result), "", *certificate(result)]
        say("\n".join([*lines, f"Written to {Path(folder)}", *elsewhere]))
    if unvalidated:
        raise SolverError(f"The result was written, but not validated. {unvalidated}")


def check(
    scenario: Annotated[str, SCENARIO],
    result_dir: Annotated[
        str | None, typer.Argument(metavar="[RESULT_DIR]", help="A result to audit.")
    ] = None,
    backend: Annotated[str, option("Parts", "Where they are read.", metavar="auto|ray|local")] = "auto",
    workers: Annotated[int | None, option("Parts", "How many workers.", metavar="N")] = None,
    address: Annotated[
        str | None, option("Parts", "The Ray cluster that has them.", metavar="RAY_ADDRESS")
    ] = None,
) -> None:
    """Read a scenario and say what was understood; audit a result against it."""
    from admm_p2p.io.scenario.describe import describe
    from admm_p2p.io.scenario.overview import overview
    from admm_p2p.io.scenario.parts import is_in_parts

    settings = Settings(backend=backend, workers=workers, address=address)
    checked: Checked | None
    if is_in_parts(scenario):
        from admm_p2p.api.parts.checking import check_in_parts

        checked = check_in_parts(scenario, result_dir, settings)
        loaded = checked.scenario
        say("\n".join(describe(loaded, checked.inventory, checked.parts)))
    else:
        checked = None if result_dir is None else admm_p2p.check_result(scenario, result_dir)
        loaded = checked.scenario if checked else admm_p2p.load_scenario(scenario)
        say("\n".join(describe(loaded)))
        if checked is None:
            say("\n".join(["", *overview(loaded, loaded.houses.names)]))
    for warning in loaded.warnings:
        say(f"Warning: {warning}", err=True)
    if checked is None or result_dir is None:
        return
    from admm_p2p.api.checking import CheckedSettlement, CheckedStudy

    if isinstance(checked, CheckedSettlement):
        say(f"\nThe audit passed: {result_dir} {checked.verdict}")
    elif isinstance(checked, CheckedStudy):
        say(f"\nThe audit passed: {result_dir} {checked.verdict}\nObjective {checked.objective:,.4f}.")
    elif claim := checked.claim:
        say(
            f"\nThe audit passed: {result_dir} keeps every rule, and its figures add up.\n"
            f"Status {claim.status}, objective {claim.objective:,.4f}, gap {claim.gap:.2g} to its bound."
        )


def _run_whole(
    source: str, folder: str, options: Planning, settings: dict[str, Any], *, validate: bool
) -> tuple[Result, str | None]:
    """The saved result, and why it could not be validated."""
    from admm_p2p.io.results.columns import tables_of
    from admm_p2p.io.results.folder import check_destination
    from admm_p2p.io.scenario.describe import announce_sizes
    from admm_p2p.market.pricing import with_pricing

    loaded = with_pricing(admm_p2p.load_scenario(source, options.start, options.end), options.pricing)
    check_destination(folder, options.format, tables_of(loaded))
    announce_sizes(loaded, {"communities": len(loaded.communities), "houses": len(loaded.houses)})
    with nullcontext() if options.quiet else ProgressLine() as progress:
        result = admm_p2p.solve(loaded, progress=progress, **settings)
    result, unvalidated = _validated(result, quiet=options.quiet) if validate else (result, None)
    result.save(folder, format=options.format)
    return result, unvalidated


def _validated(result: Result, *, quiet: bool) -> tuple[Result, str | None]:
    """The result, and why it could not be validated. That is no reason to lose it; a contradiction is."""
    if result.solution.stop == "interrupt":
        return result, "The run was interrupted."
    log.info("Validating by the other method.")
    try:
        with nullcontext() if quiet else ProgressLine() as progress:
            return admm_p2p.validate(result, progress=progress), None
    except SolverError as error:
        return result, str(error)
    except KeyboardInterrupt:
        return result, "The validation was interrupted."
