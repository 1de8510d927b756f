"""Which direction? Says what a minus sign means in a meter's values."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....errors import InputError
from ...problems import quoted
from ...scenario.standby import without_standby
from .curve import Curve
from .daylight import follows_sun, night_and_noon
from .flows import Flow
from .source import SeriesFile


def is_counted_down(flow: Flow, curve: Curve, *, is_of_pair: bool) -> bool:
    """Some meters write one direction with a minus sign."""
    if flow.kind == "generation":
        return bool(follows_sun(replace(curve, values=-curve.values), flow.source.home))
    is_drawn = flow.kind in ("import", "consumption")
    return (flow.kind == "export" or (is_drawn and is_of_pair)) and not (curve.values > 0).any()


def is_also_drawn(source: SeriesFile, feed_in: Curve) -> bool:
    """Inverters show what is drawn as feed-in below 0, which is more than their standby."""
    night, noon = night_and_noon(feed_in, source.home) or (np.zeros(0), np.zeros(0))
    is_standby = not (without_standby(feed_in.values[None])[0] < 0).any()
    return bool(not is_standby and len(night) and (night < 0).mean() > 0.8 and noon.max() > 0)


def split_net(source: SeriesFile, net: Curve, *, is_told: bool) -> dict[str, Curve]:
    """A load that goes below 0 is net. Its sign is in doubt if the house seems to send out at night."""
    night, noon = night_and_noon(net, source.home) or (np.zeros(0), np.zeros(0))
    if (
        not is_told
        and len(night)
        and (night < 0).mean() > 0.8
        and (noon.mean() > night.mean() or noon.max() <= 0)
    ):
        raise InputError(
            f"{source.label}: {quoted(net.name)} is below zero at night, so its sign seems reversed; "
            "give --factor -1 if what the house draws is negative, or --as pv."
        )
    return {
        name: replace(net, values=np.maximum(sign * net.values, 0))
        for name, sign in (("load", 1), ("pv", -1))
    }
