"""What a layout is, and the pieces that layouts are written with."""

import json
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from household import JUNE, comma, point

USE, PV, OWN = {"load": "use"}, {"pv": "pv"}, {"load": "use", "pv": "pv"}
NET, SENT, PRICE = {"load": "drawn", "pv": "sent"}, {"pv": "sent"}, {"import": "price"}
AT = "AT0099990000000000000000000000101"
CET = ZoneInfo("Europe/Oslo")


@dataclass
class Layout:
    """`write` makes the text of all steps. `gives` names, for each table, the field of a step that it holds.

    `houses` has those by house, where the file names its houses.
    """

    write: object
    gives: dict
    minutes: int = 60
    zone: str = "Europe/Berlin"
    day: str = JUNE
    options: dict = field(default_factory=dict)
    houses: dict | None = None
    file: str = "download.csv"


def rows(head, row, foot="", order=1):
    return lambda steps: "\n".join([head, *filter(None, map(row, steps[::order])), foot])


def days(head, row):
    return lambda steps: "\n".join(
        [head, *(row(list(own)) for _, own in groupby(steps, lambda s: s.start.date()))]
    )


def as_json(document):
    return lambda steps: json.dumps(document(steps))


def up_to_24(step):
    return f"{step.end:%H:%M}".replace("00:00", "24:00")


def old_clock(step):
    return step.start.replace(tzinfo=None) + (step.end.timestamp() - step.unix) * timedelta(seconds=1)


def clocks(minutes, first=0):
    return [f"{m // 60:02}:{m % 60:02}" for m in range(first * minutes, 1440 + first * minutes, minutes)]


def tariffs(step, name, form=point):
    own = getattr(step, name)
    return form(own * step.is_night), form(own * (not step.is_night))


def daily_counter(steps):
    lines, today = ["Time,E-Today(kWh)"], 0
    for s in steps:
        today *= s.number > 1
        lines.append(f"{s.start:%Y-%m-%d %H:%M:%S},{point(today)}")
        today += s.pv
    return "\n".join(lines)


def on_change(steps):
    """Power as a logger writes it: at each change, and now and then between."""
    lines = ["entity_id,state,last_changed"]
    for n, s in enumerate(steps):
        for seconds in (0, 41 + n * 97 % 700):
            lines.append(
                f"sensor.house_power,{s.use * 4},{s.utc + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.000Z"
            )
    return "\n".join(lines)


def a_column_a_day(steps):
    columns = [list(own) for _, own in groupby(steps, lambda s: s.start.date())]
    head = "Verbrauch in kWh\nUhrzeit;" + ";".join(f"{own[0].start:%d.%m.%Y}" for own in columns)
    return "\n".join(
        [
            head,
            *(f"{r[0].start:%H:%M};" + ";".join(comma(s.use) for s in r) for r in zip(*columns, strict=True)),
        ]
    )
