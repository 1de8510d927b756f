"""A download whose series are found, ready to give any of them as a curve."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ....errors import InputError
from ....model.scenario import Floats
from ...problems import Problems, counted, quoted
from ...tables.times import zone_named
from ...tables.units import Unit
from ..reading import Reading, choice_needed, find_column, rows_where
from .channels import Channel, find_channels, meter_column, value_columns
from .clock import FileClock
from .curve import Curve
from .edge import edge_by_days, is_of_steps, stated_edge
from .numbers import Numbers, is_number, read_numbers
from .publishers import recognise
from .registers import rises_of
from .remarks import with_remarks, without_timeless_rows
from .shape import read_table
from .spelling import HOUR_S
from .table import Finding, TextTable
from .time_columns import Stamps, find_stamps
from .unit import Parser, find_unit
from .wide import with_a_row_a_step
from .zone import stated_zone

_QUESTIONS = ("File", "Column", "Left out", "Passed over", "Times", "Zone", "Unit", "Direction")


class SeriesFile:
    """`home` is the scenario's zone. Options in `fallbacks` hold only where the file itself says nothing.

    `answers` gathers what was concluded, by the question's label.
    """

    def __init__(
        self,
        path: Path,
        reading: Reading,
        home: ZoneInfo,
        problems: Problems,
        *,
        of_prices: bool = False,
        fallbacks: Sequence[str] = (),
    ) -> None:
        self.home, self.problems, self.of_prices, self.fallbacks = home, problems, of_prices, fallbacks
        table, self.publisher = recognise(read_table(path, reading, problems), problems)
        self.reading = replace(reading, date_order=reading.date_order or self.publisher.date_order)
        self.label, self.answers = table.label, dict[str, dict[str, str]]()
        for condition in reading.where:
            table = _where(table, condition)
        self.table, self.stamps, self.timed = self._timed(with_a_row_a_step(table))
        self.note(
            "File", f"{self.table.shape}" + (f", from {self.publisher.name}" if self.publisher.name else "")
        )
        self.clock = self._clock()
        self.edge = self._given("stamps", stated_edge(self.table, self.stamps, self.publisher), str)
        self._numbers: dict[int, Numbers] = {}

    def note(self, question: str, answer: str, reason: str = "") -> None:
        """An answer that is given again keeps its first reason."""
        self.answers.setdefault(question, {}).setdefault(answer, f"{answer} ({reason})" if reason else answer)

    def note_left_out(self, every: Sequence[Channel], taken: Sequence[Channel]) -> None:
        for name in sorted({channel.name for channel in every} - {channel.name for channel in taken}):
            self.note("Left out", quoted(name))

    def facts(self) -> dict[str, str]:
        """The answers in the order of the questions; of many to one question, the first few."""
        found = {label: list(self.answers[label].values()) for label in _QUESTIONS if label in self.answers}
        return {label: "; ".join(own[:4]) + "; ..." * (len(own) > 4) for label, own in found.items()}

    def how_to_choose_a_meter(self) -> str:
        at = meter_column(self.table, self.timed)
        return "give --column" if at is None else f"give --where {quoted(f'{self.table.names[at]}=NUMBER')}"

    def channels(self) -> list[Channel]:
        """Every series, or those of the column that the user named."""
        names, values = self.table.names, value_columns(self.table, self.timed)
        if wanted := self.reading.column:
            values = [find_column(self.label, names, wanted, "--column")]
        elif custom := self.publisher.column:
            is_it = [
                names[at] == custom or (len(custom) > 3 and names[at].startswith(custom)) for at in values
            ]
            values = [at for at, own in zip(values, is_it, strict=True) if own][:1] or values
        if not values or not self.table.columns[values[0]].mostly(is_number, 0):
            why = (
                f"column {self.table.quoted(values)} holds no numbers"
                if values
                else "no column holds numbers"
            )
            raise choice_needed(self.label, names, why, "--column", value_columns(self.table, self.timed))
        return list(find_channels(self.table, self.timed, self.stamps.wall_s, values))

    def choice_needed(self, why: str, channels: Sequence[Channel]) -> InputError:
        """Names the option that chooses among the channels."""
        if len(columns := list(dict.fromkeys(own.at for own in channels))) > 1 or not channels[0].keys:
            return choice_needed(self.label, self.table.names, why, "--column", columns)
        key = max(channels[0].keys, key=lambda at: len({own.labels[at] for own in channels}))
        choices = dict.fromkeys(quoted(f"{self.table.names[key]}={own.labels[key]}") for own in channels[:30])
        return InputError(f"{self.label}: {why}; give --where COLUMN=VALUE with one of {', '.join(choices)}.")

    def numbers(self, at: int) -> Numbers:
        if at not in self._numbers:
            self._numbers[at] = read_numbers(self.table, at, self.reading)
        return self._numbers[at]

    def raw(self, channel: Channel) -> Floats:
        """The channel's numbers as they are written, in the order of the file."""
        return self.numbers(channel.at).values[self.table.columns[channel.at].codes[channel.rows]]

    def unit(self, channel: Channel, parse: Parser) -> Finding[Unit] | None:
        in_cells = [
            ("the cells' unit", text) for text in dict.fromkeys(self.numbers(channel.at).units.values())
        ]
        near = [place for place in in_cells if parse(place[1])][:1] or [
            *channel.unit_cells(),
            *channel.heads(),
        ]
        try:
            stated = find_unit(self.label, channel.header, near, self.table.notes, parse)
        except InputError:
            if not self.reading.unit:
                raise
            stated = None
        custom = self.publisher.unit if self.publisher.column in (None, channel.header) else None
        if not stated and custom and (unit := parse(custom)):
            stated = Finding(unit, self.publisher.reason)
        return self._given("unit", stated, parse)

    def curve(self, channel: Channel, unit: Unit, parse: Parser, *, is_register: bool = False) -> Curve:
        """In kW or per kWh."""
        numbers, codes = self.numbers(channel.at), self.table.columns[channel.at].codes[channel.rows]
        per_base = np.full(len(numbers.values), unit.per_base)
        for code, text in numbers.units.items() if not self.reading.unit else ():
            per_base[code] = (parse(text) or unit).per_base
        with np.errstate(over="ignore"):  # the range check refuses what overflows
            values = (numbers.values / per_base)[codes]
        values = with_remarks(channel, values, unit, self.reading, self.problems)
        at_ends = not is_register and self._edge() == "end"
        kept = ~self.clock.is_padding(channel.rows, values)
        order, moments_s = self.clock.moments_s(channel.rows[kept], values[kept], at_ends=at_ends)
        rows, values, spread_s = channel.rows[kept][order], values[kept][order], []
        if not len(rows):
            raise self.table.refusal(f"{quoted(channel.name)} has no values; download it again.")
        is_read_after = is_register and is_of_steps(self.table, self.stamps, channel.header)
        if is_read_after:
            moments_s = np.add(*self.clock.spans_s(rows, moments_s, at_ends=False, are_samples=False))
        if is_register:
            rises = rises_of(moments_s, values, spread_all=bool(self.reading.fill_gaps))
            if not len(rises.kwh):
                raise self.table.refusal(
                    f"the register {quoted(channel.name)} needs two readings; download more."
                )
            start_s, length_s = moments_s[rises.rows[:-1]], np.diff(moments_s[rises.rows])
            rows, values = rows[rises.rows[1:]], rises.kwh
            spread_s = list(zip(start_s[rises.is_spread], (start_s + length_s)[rises.is_spread], strict=True))
            when = "the start of the step that ends with" if is_read_after else "the moment of"
            self.note("Times", f"{when} each reading", "it is a register")
            self._tell_of_register(channel, rises.resets, length_s[rises.is_spread])
        else:
            start_s, length_s = self.clock.spans_s(
                rows, moments_s, at_ends=at_ends, are_samples=unit.kind != "energy"
            )
        if unit.kind == "energy":
            with np.errstate(over="ignore"):
                values = values * (HOUR_S / length_s)
        row_numbers, codes = self.table.row_numbers[rows], self.table.columns[channel.at].codes[rows]
        odd = np.flatnonzero(np.isin(codes, list(numbers.unreadable))).tolist()
        unreadable = {int(row_numbers[row]): numbers.unreadable[codes[row]] for row in odd}
        whole = (start_s, length_s, values, row_numbers, unreadable, spread_s)
        return Curve(self.label, channel.name, self.clock.zone, *whole).without_repeats()

    def _given(self, option: str, stated: Finding | None, parse: Parser | type[str]) -> Finding | None:
        """The user's option, or what the file states. Where they differ, the user hears of it."""
        if (text := getattr(self.reading, option)) is None:
            return stated
        given = Finding(parse(text), f"--{option}")
        if stated and stated.value != given.value:
            taken, other = (stated, given) if option in self.fallbacks else (given, stated)
            if option != "zone" or taken is given:
                self.problems.warn(
                    f"{self.label}: read by {taken.reason}, as {taken.value}, "
                    f"though {other.reason} says {other.value}."
                )
            return taken
        return stated or given

    def _timed(self, table: TextTable) -> tuple[TextTable, Stamps, set[int]]:
        wanted = self.reading.time_column
        at = find_column(self.label, table.names, wanted, "--time-column") if wanted else None
        stamps, timed = find_stamps(table, self.reading, at)
        if stamps is None:
            raise choice_needed(self.label, table.names, "no column holds times", "--time-column", [])
        if np.isfinite(stamps.wall_s).all():
            return table, stamps, timed
        table, passed_over = without_timeless_rows(table, stamps, self.home)
        if passed_over:
            rows = counted(len(passed_over), "row")
            self.note("Passed over", f"{rows} with no time, such as {quoted(passed_over[0])}")
        return self._timed(table)

    def _clock(self) -> FileClock:
        stated = stated_zone(self.table, self.stamps, self.publisher, self.home)
        zone = self._given("zone", stated, str) or Finding(
            self.home.key, "the scenario's; the file names none"
        )
        has_offsets = bool(np.isfinite(self.stamps.offset_s).all())
        self.is_naive = not has_offsets and not stated
        if has_offsets:
            self.note("Zone", "as written", "each time has its offset from UTC")
        else:
            self.note("Zone", zone.value, zone.reason)
        is_assumed = self.is_naive and (not self.reading.zone or "zone" in self.fallbacks)
        return FileClock(
            self.table, self.stamps, zone_named(zone.value) or self.home, is_assumed, self.reading
        )

    def _edge(self) -> str:
        if self.edge is None:
            self.edge = edge_by_days(
                self.table, self.stamps, self.home, self.reading, of_prices=self.of_prices
            )
        self.note("Times", f"the {self.edge.value} of each step", self.edge.reason)
        return str(self.edge.value)

    def _tell_of_register(self, channel: Channel, resets: int, spread_s: Floats) -> None:
        name = f"{self.label}: the register {quoted(channel.name)}"
        if resets:
            self.problems.warn(f"{name} falls {counted(resets, 'time')}, which is taken as a reset.")
        if len(spread_s):
            self.problems.warn(
                f"{name} has {counted(len(spread_s), 'gap')}, {spread_s.sum() / 60:,.0f} minutes in all. "
                "Its rise is spread evenly over each, and those steps count as filled."
            )


def _where(table: TextTable, condition: str) -> TextTable:
    at, wanted = rows_where(table.label, table.names, condition, lambda at: table.columns[at].texts)
    return table.keeping(np.flatnonzero(table.columns[at].each(wanted.__contains__, bool)))
