"""Finds the horizon for an import, and lays curves on it.

A scenario that was written by hand has its horizon, which a download must cover. In one that imports build,
the horizon is what all columns have in common, and each table keeps all that it was given.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import TypeAlias

import numpy as np

from ...errors import InputError
from ...model.limits import MAX_STEP_MINUTES, MIN_STEP_MINUTES, size_problem
from ...model.metering import ALWAYS, Span
from ...model.scenario import Horizon
from ..problems import Problems, Range
from ..scenario.series import find_horizon
from ..tables.coverage import Laid, on_horizon
from ..tables.resample import step_edges_s
from ..tables.timed import usual
from ..tables.times import local_text, local_time
from .evidence.curve import Curve
from .other_day import misses_horizon, shift
from .reading import Reading
from .target import Target

Place: TypeAlias = tuple[str, str]  # a table, and a column of it
_USUAL_STEP_MINUTES = 15  # for meters of mixed or very short steps


@dataclass(frozen=True)
class NewColumn:
    """A curve, and its values on the part of the horizon for which they were checked."""

    name: str
    curve: Curve
    allowed: Range
    horizon: Horizon | None = None
    laid: Laid | None = None


def moved(target: Target, curve: Curve, reading: Reading) -> tuple[Curve, dict[str, str]]:
    """The curve shifted as `from_day` asks, and a line on that."""
    if reading.from_day is None:
        return curve, {}
    if "load" not in target.timed and target.config.start_s is None:
        raise InputError("--from-day needs a day to move the file to; import the meters first, without it.")
    horizon = target.horizon() if "load" in target.timed else _grid(target, [curve])
    shift_s, text = shift(reading, horizon, curve.zone)
    if not _meets(curve, step_edges_s(horizon)[[0, -1]] - shift_s):
        raise misses_horizon(curve.label, reading, curve.start_s, horizon, curve.zone)
    spread_s = [(start_s + shift_s, end_s + shift_s) for start_s, end_s in curve.spread_s]
    return replace(curve, start_s=curve.start_s + shift_s, spread_s=spread_s), {"Shift": text}


def horizon_for(
    target: Target, curves: Mapping[Place, Curve], reading: Reading, members_s: Mapping[str, Span]
) -> tuple[Horizon, dict[str, str]]:
    """The horizon as it will be after the import, and which file limits it."""
    config, zone = target.config, target.config.zone
    if not target.grows and "load" in target.timed:
        return target.horizon(), {}
    reaches = {(own.table, own.column): (own.start_s, own.end_s) for own in target.reaches()}
    labels = {place: f"{place[0]}.csv ({place[1]})" for place in reaches}
    for place, curve in curves.items():
        own, old = curve.reach_s(), reaches.get(place, curve.reach_s())
        reaches[place], labels[place] = (min(own[0], old[0]), max(own[1], old[1])), curve.label
    outermost = min(own[0] for own in reaches.values()), max(own[1] for own in reaches.values())
    for place, (start_s, end_s) in reaches.items():
        joins_s, leaves_s = members_s.get(place[1], ALWAYS)
        reaches[place] = (
            outermost[0] if joins_s > -np.inf else start_s,
            outermost[1] if leaves_s < np.inf else end_s,
        )
    latest, earliest = (
        max(reaches, key=lambda at: reaches[at][0]),
        min(reaches, key=lambda at: reaches[at][1]),
    )
    start_s = reaches[latest][0] if config.start_s is None else config.start_s
    end_s = reaches[earliest][1] if config.end_s is None else config.end_s
    if not (horizon := part_of(_grid(target, list(curves.values())), (start_s, end_s))):
        if "load" in target.timed:
            curve = curves.get(latest) or curves.get(earliest) or next(iter(curves.values()))
            raise misses_horizon(curve.label, reading, curve.start_s, target.horizon(), curve.zone)
        raise InputError(
            f"The files have no step in common, as {labels[earliest]} ends at {local_text(end_s, zone)} and "
            f"{labels[latest]} starts at {local_text(start_s, zone)}; leave one out, or give --span all."
        )
    if problem := size_problem(len({column for _, column in reaches}), horizon.steps):
        raise InputError(f"{labels[latest]}: {problem}")
    limits = [f"{labels[latest]} starts last"] * bool(config.start_s is None and start_s > outermost[0])
    limits += [f"{labels[earliest]} ends first"] * bool(config.end_s is None and end_s < outermost[1])
    return horizon, {"Limited by": ", and ".join(limits)} if limits else {}


def part_of(grid: Horizon, span_s: Span) -> Horizon | None:
    """The whole steps of the grid, continued either way, that lie in the span."""
    first_s, step_s = grid.start_utc.timestamp(), grid.step_minutes * 60
    first, end = int(np.ceil((span_s[0] - first_s) / step_s)), int((span_s[1] - first_s) // step_s)
    start = datetime.fromtimestamp(first_s + first * step_s, UTC)
    return replace(grid, start_utc=start, steps=end - first) if end > first else None


def lay(
    target: Target,
    name: str,
    curve: Curve,
    horizon: Horizon,
    reading: Reading,
    allowed: Range,
    problems: Problems,
    within_s: Span = ALWAYS,
) -> NewColumn:
    """`within_s` is the time for which the column must have values, if that is not the whole horizon."""
    start_s, end_s = step_edges_s(horizon)[[0, -1]]
    if target.grows and target.config.start_s is target.config.end_s is None:
        own_s = curve.reach_s() if within_s == ALWAYS or name in target.names_in_load() else (start_s, end_s)
        within_s = max(within_s[0], own_s[0]), min(within_s[1], own_s[1])
        if reading.fill_gaps:  # then also where a later import may take the horizon
            start_s, end_s = min(start_s, curve.reach_s()[0]), max(end_s, curve.reach_s()[1])
    elif not _meets(curve, (start_s, end_s)):
        raise misses_horizon(curve.label, reading, curve.start_s, horizon, curve.zone)
    if not (own := part_of(horizon, (max(start_s, within_s[0]), min(end_s, within_s[1])))):
        return NewColumn(name, curve, allowed)
    return NewColumn(name, curve, allowed, own, on_horizon(curve.as_timed(reading), own, allowed, problems))


def clock_facts(curves: Sequence[Curve], horizon: Horizon) -> dict[str, str]:
    start_s, end_s = min(own.start_s[0] for own in curves), max(own.end_s[-1] for own in curves)
    lengths, counts = np.unique(curves[0].length_s / 60, return_counts=True)
    usual_lengths = lengths[counts * 20 >= counts.sum()]
    is_regular = 0 < len(usual_lengths) < 4 and counts.max() * 3 > counts.sum()
    minutes = " and ".join(f"{own:g}" for own in usual_lengths) if is_regular else "irregular"
    resampled = f"; resampled to {horizon.step_minutes}" if minutes != str(horizon.step_minutes) else ""
    return {
        "Span": f"{local_text(start_s, curves[0].zone)} to {local_text(end_s, curves[0].zone)}",
        "Step": f"{minutes}{' minutes' if is_regular else ''}{resampled}",
    }


def _meets(curve: Curve, span_s: Sequence[float] | np.ndarray) -> bool:
    return bool(((curve.end_s > span_s[0]) & (curve.start_s < span_s[1])).any())


def _grid(target: Target, curves: Sequence[Curve]) -> Horizon:
    """A horizon with the steps that the scenario has, or is to have."""
    config = target.config
    if load := target.timed.get("load"):
        own = find_horizon(load, replace(config, end_s=None), 1)
        assert own
        return own
    minutes = {usual(curve.length_s) / 60 for curve in curves}
    step_minutes = min(*minutes, MAX_STEP_MINUTES)
    if len(minutes) > 1 or step_minutes < MIN_STEP_MINUTES or MAX_STEP_MINUTES % step_minutes:
        step_minutes = next(
            own for own in (60, 30, _USUAL_STEP_MINUTES) if own <= max(step_minutes, _USUAL_STEP_MINUTES)
        )
    step_minutes = config.step_minutes or int(step_minutes)
    first_s = config.start_s
    if first_s is None:
        first_s = float(curves[0].start_s[0])
        if minutes != {step_minutes} or first_s % (60 * min(step_minutes, _USUAL_STEP_MINUTES)):
            first_s = local_time(first_s, config.zone).replace(minute=0, second=0).timestamp()
    return Horizon(
        datetime.fromtimestamp(first_s, UTC), step_minutes, 24 * 60 // step_minutes, config.zone.key
    )
