"""Finds the price among a download's channels, and its unit and currency."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable

import numpy as np

from ....errors import InputError
from ...problems import quoted
from ...tables.headers import bare, folded
from ...tables.units import PRICE_UNITS, Unit
from .channels import Channel
from .curve import Curve, joined
from .direction import TABLES, direction_in
from .source import SeriesFile
from .table import Finding
from .unit import currency_code, currency_in, in_cents, unit_of_flow, unit_of_price
from .words import said

_MOST_EUROS_PER_KWH = 5  # above the cap of Europe's day-ahead markets
_LIKE_EUROS = ("EUR", "GBP", "CHF", "USD", "CAD", "AUD", "NZD", "")  # the last is for no currency at all
_MONEY_PER = re.compile(r"(?i)(?<!price)(?<!preis)(?<!pris)(?<!prijs)(?<!prix)(?<=\S) ?/ ?[km]wh")
_MOST_IF_PER_KWH = 2  # neither cents nor a price per MWh is usually this small


def read_price(source: SeriesFile, price: str, currency: str | None) -> tuple[Curve, str | None]:
    """The price per kWh, and its currency if the file names one. `price` is its name in the scenario."""
    every = channels = source.channels()
    way = price.rpartition(".")[2]
    counts = Counter[int]()
    for channel in every:
        counts[channel.at] += int(np.isfinite(source.raw(channel)).sum())
    fullest = max(counts.values(), default=0)
    filters: list[Callable[[Channel], object]] = [
        lambda own: np.isfinite(source.raw(own)).any(),
        lambda own: counts[own.at] * 6 > fullest,  # unlike the means of a day's blocks
        lambda own: not _is_of_energy(own.header),
        lambda own: bare(own.header) in (folded(price), f"{folded(price)}_price"),
        lambda own: unit_of_price(own.header, strictly=True) or said("price", own.header),
        lambda own: not said("remark", own.header) and not said("other", own.name),
        lambda own: not said("exchange", own.header) and not said("price_part", own.header),
        lambda own: (direction_in(own.name, hints=False) or [None])[0] == way,
        lambda own: way in TABLES and TABLES.get((direction_in(own.name) or [""])[0]) == TABLES[way],
        lambda own: currency and currency_in([own.name]) == currency_code(currency),
        lambda own: len(own.table.columns[own.at].texts) > 1 or said("price", own.header),
    ]
    for is_likely in filters:
        channels = list(filter(is_likely, channels)) or channels
    channels = _sum_of_the_others(source, channels) or channels
    first = channels[0]
    if not source.reading.column and _is_of_energy(first.header):
        raise source.choice_needed(f"{quoted(first.header)} is of energy, and no column is a price", channels)
    if all(np.array_equal(source.raw(own), source.raw(first), equal_nan=True) for own in channels[1:]):
        channels = [own for own in channels if own.at == first.at]
    why = f"{len(channels)} series could be the price"
    if len({own.at for own in channels}) > 1:
        raise source.choice_needed(why, channels)
    curves = [source.curve(own, _unit(source, own, currency), unit_of_price) for own in channels]
    if any(one.overlaps(other) for at, one in enumerate(curves) for other in curves[:at]):
        raise source.choice_needed(why, channels)
    source.note("Column", first.name if len(channels) == 1 else first.header)
    source.note_left_out(every, channels)
    _tell_of_other_way(source, [own for own in every if own.name != first.name], way)
    texts = [*source.numbers(first.at).units.values(), first.header, *(text for _, text in first.cells())]
    return joined(curves), source.publisher.currency or currency_in([*texts, *source.table.notes])


def _sum_of_the_others(source: SeriesFile, channels: list[Channel]) -> list[Channel]:
    """The whole price, where the file also gives its parts."""
    if len(channels) < 3 or len({len(own.rows) for own in channels}) > 1:
        return []
    half = np.sum([source.raw(own) for own in channels], axis=0) / 2
    return [own for own in channels if np.allclose(source.raw(own), half, rtol=0.01, equal_nan=True)]


def _is_of_energy(header: str) -> bool:
    is_flow = unit_of_flow(header) and direction_in(header)
    return bool(is_flow and not said("price", header) and not currency_in([header]))


def _tell_of_other_way(source: SeriesFile, left: list[Channel], way: str) -> None:
    """A markup seldom holds both ways, so each price has an import of its own."""
    other = {"import": "export", "export": "import"}.get(way)
    for own in left if other else ():
        if TABLES.get((direction_in(own.name) or [""])[0]) == TABLES[str(other)] and not _is_of_energy(
            own.header
        ):
            source.problems.warn(
                f"{source.label}: {quoted(own.name)} is left out; "
                f"to take it as the {other} price, import the file again with --as {other}."
            )
            return


def _unit(source: SeriesFile, channel: Channel, currency: str | None) -> Unit:
    values = source.raw(channel)
    level = np.median(np.abs(values[np.isfinite(values) & (values != 0)]).tolist() or [0])
    remedy = source.reading.how_to_set("unit", *PRICE_UNITS)
    unit = source.unit(channel, unit_of_price)
    near = [channel.header, *source.numbers(channel.at).units.values(), *(t for _, t in channel.cells())]
    notes, is_large = source.table.notes, level > _MOST_IF_PER_KWH
    far = [note for note in notes if not any(map(str.isdigit, note))] if is_large else []
    cents = next(filter(in_cents, [*near, *far]), None)
    names_money = any(map(_MONEY_PER.search, [*near, *notes])) or currency_in([channel.header])
    if cents and not source.reading.unit and (not unit or (unit.value.per_base == 1 and not names_money)):
        unit = Finding(Unit("price", 100), f"{quoted(cents)} names hundredths")
    elif not unit and is_large:
        raise InputError(f"{source.label}: column {quoted(channel.header)} names no unit; {remedy}.")
    elif not unit:
        unit = Finding(Unit("price", 1), "the size of the prices")
        source.problems.warn(
            f"The file names no unit; prices of about {level:g} are taken as per kWh. If not, {remedy}."
        )
    money = currency_in([*near, *notes]) or (None if names_money else currency or "")
    is_dear = level / unit.value.per_base > _MOST_EUROS_PER_KWH and not source.reading.unit
    if is_dear and money in _LIKE_EUROS:
        price = f"{level:g} {money}".strip()
        raise InputError(f"{source.label}: {price} a kWh is at odds with {unit.reason}; {remedy}.")
    source.note("Unit", str(unit.value), unit.reason)
    return unit.value
