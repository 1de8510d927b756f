"""Puts a downloaded outdoor temperature into a scenario, for its heaters."""

from __future__ import annotations

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.heating import ZERO_C_IN_K
from ..problems import Problems, Range, quoted
from ..scenario.heaters import OUTDOOR
from ..tables.units import Unit
from .evidence.channels import Channel
from .evidence.source import SeriesFile
from .evidence.table import Finding
from .evidence.words import said
from .opening import Opener
from .placing import clock_facts, horizon_for, lay, moved
from .reading import Reading
from .rewrite import put_columns
from .target import Imported, Target

_OUTDOORS = Range(-90, 60, "an outdoor temperature, and --unit if it is not in °C")
# Each scale with the signs of it, its degrees to one of Celsius, and its reading at 0 °C.
_SCALES = {
    "0.1 C": (r"(?i)(?:0[.,]1|1/10|tenths of) ?(?:[°º]|deg[a-z]*|grad[a-z]*)? ?C", 10.0, 0.0),
    "C": (r"[°º] ?C|℃|(?i:celsius|deg ?c\b)|[(\[_]C\b|_c\b", 1.0, 0.0),
    "F": (r"[°º] ?F|(?i:fahrenheit|deg ?f\b)|[(\[_]F\b|_f\b", 1.8, 32.0),
    "K": (r"(?i:kelvin)|[(\[_]K\b", 1.0, ZERO_C_IN_K),
}
_WARMEST_C = 45  # in a file that names no scale


def import_weather(
    file: str | PathLike[str], scenario: str | PathLike[str], reading: Reading | None = None
) -> Imported:
    """Make the file's air temperature `outdoor_c` of `heating.csv`. `reading.unit` is C, F or K."""
    problems, reading = Problems(), reading or Reading()
    given = reading.unit and reading.unit.lstrip("°").upper()
    if given not in (None, *_SCALES):
        raise InputError(f"--unit is {quoted(reading.unit)}; give C, F or K.")
    target = Target.open(scenario, grows=True)
    source = Opener(target, replace(reading, unit=None)).open(Path(file), problems)
    source.publisher = replace(source.publisher, column=None)  # that is its column of power or prices
    channel = _channel(source)
    scale = Finding(given, "--unit") if given else _scale(source, channel)
    source.note("Column", channel.name)
    source.note("Unit", re.sub("(?=[CF])", "°", scale.value), scale.reason)
    read, (_, degrees, zero) = source.curve(channel, Unit("power", 1), lambda _: None), _SCALES[scale.value]
    curve, shift = moved(target, replace(read, values=(read.values - zero) / degrees), reading)
    horizon, limits = horizon_for(target, {("heating", OUTDOOR): curve}, reading, target.members_s())
    column = lay(target, OUTDOOR, curve, horizon, reading, _OUTDOORS, problems)
    problems.raise_any()
    put_columns(target, "heating", horizon, [column], None, problems)
    facts = source.facts() | clock_facts([read], horizon) | shift
    outdoor_c = target.new_series["heating"].on(horizon, OUTDOOR)
    facts["File"] = f"{source.label}, read as {facts['File']}"
    if len(outdoor_c := outdoor_c[np.isfinite(outdoor_c)]):
        facts["Outdoors"] = f"{outdoor_c.min():.1f} to {outdoor_c.max():.1f} °C, mean {outdoor_c.mean():.1f}"
    return target.commit(facts | limits, problems)


def _channel(source: SeriesFile) -> Channel:
    channels, is_named = source.channels(), bool(source.reading.column)
    found = [
        own for own in channels if said("temperature", own.name) and not said("other_temperature", own.name)
    ]
    found = [own for own in found if said("outdoors", own.name)] or found
    if len(found := found or (channels if is_named or len(channels) == 1 else [])) != 1:
        why = f"{len(found)} series could be" if found else "no column is named as"
        raise source.choice_needed(f"{why} the outdoor temperature", found or channels)
    return found[0]


def _scale(source: SeriesFile, channel: Channel) -> Finding[str]:
    named = re.compile(rf"(?<!\w){re.escape(channel.header)}(?!\w)")
    notes = [note for note in source.table.notes if named.search(note) or said("unit", note)]
    cells = [("the cells' unit", text) for text in source.numbers(channel.at).units.values()][:1]
    for where, text in [
        *cells,
        *channel.heads(),
        *channel.unit_cells(),
        *(("the note", note) for note in notes),
    ]:
        for scale, (signs, _, _) in _SCALES.items():
            if re.search(signs, text):
                return Finding(scale, f"{where} {quoted(text)}")
    # A cold day in Fahrenheit looks like a warm one in Celsius.
    if np.nanmax(source.raw(channel)) > _WARMEST_C or source.home.key.startswith(("America/", "US/")):
        raise InputError(
            f"{source.label}: column {quoted(channel.header)} names no scale; give --unit C, F or K."
        )
    return Finding("C", "the size of the values")
