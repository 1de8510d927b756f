"""The channels of a meter's file that are flows of electricity, each with its unit and direction."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....errors import InputError
from ....model.scenario import Floats
from ...problems import quoted
from ...tables.units import FLOW_UNITS, Unit
from .channels import Channel
from .curve import Curve
from .direction import direction_in, find_direction
from .registers import counts_both_ways, counts_up
from .routes import by_routes
from .source import SeriesFile
from .spelling import DAY_S
from .table import Finding
from .unit import unit_of_flow, unit_of_price
from .words import is_only, said

_HOURS_OF_A_SHORT_DAY = 23
_MOST_RATES = 6  # of a tariff by time of day


@dataclass(eq=False)
class Flow:
    source: SeriesFile
    channel: Channel
    unit: Finding[Unit] | None
    direction: Finding[str] | None = None
    is_register: bool = False
    is_route: bool = False  # from one place to another; those of one direction add up

    @property
    def kind(self) -> str | None:
        return self.direction.value if self.direction else None

    @property
    def is_energy(self) -> bool:
        return bool(self.unit and self.unit.value.kind == "energy")

    def in_order(self) -> Floats:
        wall_s = self.source.stamps.wall_s[self.channel.rows]
        offset_s = np.nan_to_num(self.source.stamps.offset_s[self.channel.rows])
        values = self.source.raw(self.channel)
        if not offset_s.any() and (np.diff(wall_s) > 0).mean() > 0.99 if len(wall_s) > 1 else True:
            return values  # sorting would shuffle the two passes of a repeated hour
        return values[np.argsort(wall_s - offset_s, kind="stable")]

    @cached_property
    def curve(self) -> Curve:
        source, name = self.source, quoted(self.channel.name)
        if not self.unit:
            units = FLOW_UNITS[3:] if self.is_register else FLOW_UNITS
            raise InputError(
                f"{source.label}: column {name} names no unit; {source.reading.how_to_set('unit', *units)}."
            )
        if self.is_register and not self.is_energy:
            text = (
                f"{source.label}: column {name} only counts up, like a register, but is in {self.unit.value}"
            )
            if not source.reading.unit:
                raise InputError(
                    f"{text}; give --unit kWh or Wh if it is one, or else --unit {self.unit.value}."
                )
            source.problems.warn(f"{text}.")
            self.is_register = False
        if self.is_energy and not self.is_register and counts_both_ways(self.in_order()):
            raise InputError(
                f"{source.label}: column {name} is a register that also counts down; "
                "download import and export apart, or give --column with another."
            )
        return source.curve(self.channel, self.unit.value, unit_of_flow, is_register=self.is_register)


def find_flows(source: SeriesFile, channels: list[Channel], *, is_told: bool) -> list[Flow]:
    """`is_told` says that the user named the table, and so vouches for a file's only column."""
    if routes := by_routes(source, channels):
        return _of_routes(source, channels, routes)
    is_daily = not np.nansum(source.stamps.wall_s % DAY_S) and not source.stamps.numbered_s
    if is_daily and max(Counter(own.meter for own in channels).values()) >= _HOURS_OF_A_SHORT_DAY:
        raise source.table.refusal(
            f"each day has {len(channels)} values, such as {quoted(channels[1].name)}, but no times of day; "
            "write those as 08:00, or give --column for a value a day."
        )
    own = [channel for channel in channels if not _other_word(channel)]
    if not own and not (source.reading.column or (is_told and len(channels) == 1)):
        why = (
            f"{quoted(_other_word(channels[0]))} shows that {quoted(channels[0].name)} is neither load nor PV"
        )
        raise source.choice_needed(f"{why}, and no other column is", channels)
    every, channels = channels, own or channels
    filters: list[Callable[[Channel], object]] = [
        lambda channel: np.isfinite(source.raw(channel)).any(),
        lambda channel: (
            not (said("remark", channel.header) or said("multiplier", channel.header))
            or (direction_in(channel.header) and unit_of_flow(channel.header))
        ),
        lambda channel: (
            unit_of_flow(channel.header) or source.numbers(channel.at).units or _is_a_meter(channel)
        ),
        lambda channel: (
            len(source.table.columns[channel.at].texts) > 1
            or direction_in(channel.header)
            or unit_of_flow(channel.header)
            or _is_a_meter(channel)
        ),
    ]
    for is_likely in filters:
        channels = list(filter(is_likely, channels)) or channels
    source.note_left_out(every, channels)
    flows = [Flow(source, channel, source.unit(channel, unit_of_flow)) for channel in channels]
    _find_registers(flows)
    headers_differ = len({(direction_in(flow.channel.header) or [None])[0] for flow in flows}) > 1
    for flow in flows:
        heads, cells = flow.channel.heads(), flow.channel.cells()
        # A column of types may call every row `usage`, and a header every value.
        is_general = (direction_in(flow.channel.header) or ["consumption"])[0] in (
            "consumption",
            "either_way",
        )
        keyed = [place for place in cells if place[1] in map(flow.channel.labels.get, flow.channel.keys)]
        if is_general and not headers_differ:
            flow.direction = find_direction(keyed) or find_direction([*cells, *heads])
        else:
            flow.direction = find_direction(heads) or find_direction(cells)
        # A cell that all rows share may be the name of a tariff or a firm.
        if (
            flow.direction
            and flow.kind == "generation"
            and not find_direction([*keyed, *heads])
            and not any(direction_in(text, hints=False) for _, text in cells)
        ):
            flow.direction = Finding("hinted", flow.direction.reason)
    return flows


def _of_routes(source: SeriesFile, every: list[Channel], routes: dict[str, list[Channel]]) -> list[Flow]:
    reasons = {"consumption": "all that goes to the house", "generation": "all that comes from the PV"}
    flows = [
        Flow(source, channel, source.unit(channel, unit_of_flow), Finding(kind, reasons[kind]), is_route=True)
        for kind, channels in routes.items()
        for channel in channels
    ]
    source.note_left_out(every, [flow.channel for flow in flows])
    _find_registers(flows)
    return flows


def _is_a_meter(channel: Channel) -> bool:
    return bool(channel.meter and channel.meter in channel.header)


def _other_word(channel: Channel) -> str | None:
    """The word that shows a channel to be of something else."""
    heads = [text for _, text in channel.heads()]
    if unit_of_price(channel.header, strictly=True) and not unit_of_flow(channel.header):
        return channel.header
    found = [said("other", text) for text in (*heads, *(text for _, text in channel.cells()))]
    if not unit_of_flow(channel.header) or said("price", channel.header) in ("price", "preis", "prix"):
        found += [said("unpowered", channel.header)]
        if not direction_in(channel.header) and not _is_tariff_register(channel):
            found += [said("price", channel.header)]
    return next(filter(None, found), None)


def _is_tariff_register(channel: Channel) -> bool:
    """`Low tariff` heads a price if it has few values, and energy if it has many."""
    is_tariff = is_only("part", said("price", channel.header) or "")
    return is_tariff and len(channel.table.columns[channel.at].texts) > _MOST_RATES


def _find_registers(flows: list[Flow]) -> None:
    """A register that stands still is known by those beside it."""
    readings = [flow.in_order() for flow in flows]
    for flow, own in zip(flows, readings, strict=True):
        is_named = bool(said("register", flow.channel.name)) and (flow.is_energy or not flow.unit)
        flow.is_register = counts_up(own, is_named=is_named, from_zero=flow.is_energy or not flow.unit)
    counting = {flow.channel.meter for flow in flows if flow.is_register and flow.is_energy}
    for flow, own in zip(flows, readings, strict=True):
        if flow.channel.meter in counting and flow.is_energy and (np.diff(own[np.isfinite(own)]) >= 0).all():
            flow.is_register = True
