"""The arguments and options that the importers share: how to read a download."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from functools import wraps
from inspect import Parameter, signature
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from admm_p2p.io.importers import Reading


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False, rich_help_panel="Reading the file")


_KINDS = "CSV, a workbook or JSON."
File = Annotated[Path, typer.Argument(metavar="FILE", help=_KINDS, show_default=False)]
Files = Annotated[
    list[Path], typer.Argument(metavar="FILE...", help=f"{_KINDS} Or a folder of them.", show_default=False)
]
Scenario = Annotated[
    Path, typer.Argument(metavar="SCENARIO", help="The folder to change or to make.", show_default=False)
]

Column = Annotated[str | None, _option("NAME", "The column of values; a part of its name will do.")]
TimeColumn = Annotated[str | None, _option("NAME", "The column of times.")]
ArrivalColumn = Annotated[str | None, _option("NAME", "The column of arrivals.")]
DepartureColumn = Annotated[str | None, _option("NAME", "The column of departures.")]
CarColumn = Annotated[str | None, _option("NAME", "The column that names the car.")]
Where = Annotated[list[str] | None, _option("COLUMN=VALUE", "Take only these rows. May be repeated.")]
PriceUnit = Annotated[str | None, _option("UNIT", "'per kWh', 'per MWh' or ct/kWh.")]
FlowUnit = Annotated[str | None, _option("UNIT", "W, kW or MW; or Wh, kWh or MWh a step.")]
EnergyUnit = Annotated[str | None, _option("UNIT", "Wh, kWh or MWh.")]
Scale = Annotated[str | None, _option("UNIT", "C, F or K.")]
FromDay = Annotated[str | None, _option("DAY", "Put this day of the file on the scenario's first day.")]
FillGaps = Annotated[str | None, _option("HOW", "keep (the scenario's values), linear, previous or zero.")]
Zone = Annotated[str | None, _option("NAME", "The zone of times that have no offset, and of a new scenario.")]
Stamps = Annotated[str | None, _option("EDGE", "Whether a time marks a step's start or end.")]
StepMinutes = Annotated[int | None, _option("N", "The length of a row.")]
DateOrder = Annotated[str | None, _option("ORDER", "day-first or month-first.")]
Decimal = Annotated[str | None, _option("MARK", "The decimal mark: . or ,")]
Encoding = Annotated[str | None, _option("NAME", "The code page, such as cp1250.")]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook.")]


def for_reading(unit: Any, *, over_time: bool = True) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Gives a command the options that `reading` gathers. A series `over_time` has four more."""
    added = {"column": Column, "unit": unit, "from_day": FromDay}
    if over_time:
        added |= {
            "fill_gaps": FillGaps,
            "time_column": TimeColumn,
            "stamps": Stamps,
            "step_minutes": StepMinutes,
        }
    added |= {"zone": Zone, "where": Where, "date_order": DateOrder}
    added |= {"decimal": Decimal, "encoding": Encoding, "sheet": Sheet}

    def extend(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def extended(**given: Any) -> None:
            command(**{name: value for name, value in given.items() if name not in added})

        own = signature(command, eval_str=True)
        more = [
            Parameter(name, Parameter.KEYWORD_ONLY, default=None, annotation=added[name]) for name in added
        ]
        vars(extended)["__signature__"] = own.replace(parameters=[*own.parameters.values(), *more])
        return extended

    return extend


def reading(context: typer.Context) -> Reading:
    """The options above, gathered by name from the command that was called."""
    from admm_p2p.io.importers import Reading

    names = {field.name for field in fields(Reading)} - {"table"}
    return Reading(
        **{name: value for name, value in context.params.items() if name in names and value is not None}
    )
