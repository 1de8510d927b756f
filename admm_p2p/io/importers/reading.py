"""The user's options for reading a download, and the refusals that ask for one."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date

from ...errors import InputError
from ...model.limits import MAX_MAGNITUDE
from ..problems import quoted, suggestion
from ..tables.coverage import KEEP
from ..tables.dialect import Dialect
from ..tables.headers import bare, folded
from ..tables.settings import check_options
from ..tables.stamps import parse_stamp


@dataclass(frozen=True, kw_only=True)
class Reading(Dialect):
    """How to read a download: the settings that a table may have, and which part of the file to take.

    Each of `where` is `COLUMN=VALUE`. `from_day` is the day of the file to put on the scenario's first.
    """

    column: str | None = None
    time_column: str | None = None
    where: Sequence[str] = ()
    from_day: str | date | None = None


def check_reading(reading: Reading, *, of_prices: bool) -> None:
    check_options(
        replace(reading, fill_gaps=None) if reading.fill_gaps == KEEP else reading, of_prices=of_prices
    )
    if reading.from_day is not None and day_to_move(reading) is None:
        raise InputError(f"--from-day is {quoted(reading.from_day)}; write it year first, as 2019-11-05.")
    if malformed := [text for text in reading.where if "=" not in text]:
        raise InputError(f"--where is {quoted(malformed[0])}; write COLUMN=VALUE.")


def check_numbers(**options: float) -> None:
    for name, value in options.items():
        if not abs(value) <= MAX_MAGNITUDE:
            raise InputError(f"--{name} is {value:g}; give an ordinary number.")


def day_to_move(reading: Reading) -> date | None:
    moment = parse_stamp(str(reading.from_day))
    return moment and moment.date()


def find_column(label: str, header: Sequence[str], wanted: str, option: str) -> int:
    """The column of that name, or the only one whose name holds it."""
    key = folded(wanted)
    for names in (header, list(map(folded, header)), list(map(bare, header))):
        if found := [at for at, name in enumerate(names) if name in (wanted, key)]:
            return found[0]
    if len(found := [at for at, name in enumerate(header) if key in folded(name)]) == 1:
        return found[0]
    if found:
        raise choice_needed(
            label, header, f"{quoted(wanted)} is in the name of {len(found)} columns", option, found
        )
    remedy = suggestion(wanted, header, f"give one of {_listed(header)}.")
    raise InputError(f"{label}: there is no column {quoted(wanted)} for {option}; {remedy}")


def choice_needed(
    label: str, header: Sequence[str], why: str, option: str, columns: Sequence[int]
) -> InputError:
    choices = _listed([header[at] for at in columns] or header)
    return InputError(f"{label}: {why}; give {option} with one of {choices}.")


def _listed(names: Sequence[str]) -> str:
    """Names without the bracketed units that make them long, where that still tells them apart."""
    short = [name.partition(" [")[0] for name in names[:30]]
    return ", ".join(map(quoted, short if len(set(short)) == len(short) else names[:30]))


def rows_where(
    label: str, header: Sequence[str], condition: str, cells_of: Callable[[int], Sequence[str]]
) -> tuple[int, set[str]]:
    """The column of a condition, and the texts in it that meet it."""
    name, _, value = map(str.strip, condition.partition("="))
    at = find_column(label, header, name, "--where")
    held = list(dict.fromkeys(cells_of(at)))
    if not (wanted := {cell for cell in held if cell.casefold() == value.casefold()}):
        remedy = suggestion(value, held[:1000], f"it holds {', '.join(map(quoted, held[:10]))}.")
        raise InputError(f"{label}: no row has {quoted(value)} in {quoted(name)}; {remedy}")
    return at, wanted
