"""Which direction? Reads columns that go from one place to another, such as `PV to Battery`."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .channels import Channel
from .source import SeriesFile
from .words import is_only, plain, said

_PLACES = ("battery", "solar", "grid", "house", "consumption")


def by_routes(source: SeriesFile, channels: Sequence[Channel]) -> dict[str, list[Channel]]:
    """The parts of the house's own consumption and generation, where a battery is at work.

    Import and export then show the battery's schedule, and not what the house needs and has.
    """
    routes = [(route, channel) for channel in channels if (route := _route(channel.name))]
    known = {route for route, _ in routes}
    is_whole = known >= {("grid", "house"), ("solar", "house"), ("solar", "grid"), ("battery", "house")}
    is_single = len({(route, channel.meter) for route, channel in routes}) == len(routes)
    if not (is_whole and is_single and ("solar", "battery") in known and battery_flows(source, channels)):
        return {}
    return {
        "consumption": [channel for route, channel in routes if route[1] == "house"],
        "generation": [channel for route, channel in routes if route[0] == "solar"],
    }


def battery_flows(source: SeriesFile, channels: Sequence[Channel]) -> list[Channel]:
    """The channels that show a battery at work."""
    return [
        channel
        for channel in channels
        if said("battery", channel.name) and len(np.unique(np.nan_to_num(source.raw(channel)))) > 1
    ]


def _route(name: str) -> tuple[str, str] | None:
    """From where, and to where."""
    words = plain(name).split()
    for at, word in enumerate(words):
        if is_only("towards", word) or is_only("out_of", word):
            before, after = _place(words[:at]), _place(words[at + 1 :])
            if before and after:
                return (before, after) if is_only("towards", word) else (after, before)
    return None


def _place(words: Sequence[str]) -> str | None:
    place = next((place for place in _PLACES if said(place, " ".join(words))), None)
    return "house" if place == "consumption" else place
