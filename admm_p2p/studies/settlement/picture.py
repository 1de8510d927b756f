"""A statement's picture: a house's energy by the hour of the day, as SVG, so that it needs no script."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ...model.scenario import Floats
from ...report import charts
from ...report.markup import Html, tag

# Each flow's name, colour and side of the axis, from the axis outwards.
SHOWN = {
    "buy_kw": ("From neighbours", charts.GREEN, 1),
    "import_kw": ("From the grid", charts.GREY, 1),
    "sell_kw": ("Sold to neighbours", charts.BLUE, -1),
    "export_kw": ("Sold to the grid", charts.YELLOW, -1),
}
_TITLE = "Your energy by time of day, in kWh"
_LEFT, _TOP, _HOUR, _HEIGHT = 44, 8, 14, 140
_RIGHT = _LEFT + 24 * _HOUR


def picture(kwh: Mapping[str, Floats]) -> Html:
    """`kwh` has 24 values for each flow. Empty if there is nothing to show."""
    drawn, fed = ((kwh[a] + kwh[b]).max() for a, b in (("buy_kw", "import_kw"), ("sell_kw", "export_kw")))
    if drawn + fed < 1e-3:
        return Html()
    tick = _round_step((drawn + fed) / 5)
    above, below = math.ceil(drawn / tick), math.ceil(fed / tick)
    scale = _HEIGHT / ((above + below) * tick)
    axis = _TOP + above * tick * scale
    marks = []
    for number in range(-below, above + 1):
        y = axis - number * tick * scale
        marks.append(tag("path", d=f"M{_LEFT} {y:.1f}H{_RIGHT}", stroke="#dfe4ea"))
        marks.append(_text(f"{abs(number) * tick:,g}", _LEFT - 5, y + 4, "end"))
    marks += [
        _text(f"{hour}:00", _LEFT + hour * _HOUR, _TOP + _HEIGHT + 16, "middle") for hour in range(0, 25, 6)
    ]
    edge, legend = {side: np.full(24, axis) for side in (1, -1)}, []
    for flow, (name, colour, side) in SHOWN.items():
        heights = -side * scale * kwh[flow]
        bars = [
            f"M{_LEFT + 1 + hour * _HOUR} {y:.1f}v{height:.1f}h{_HOUR - 2}V{y:.1f}z"
            for hour, (y, height) in enumerate(zip(edge[side].tolist(), heights.tolist(), strict=True))
            if abs(height) >= 0.05
        ]
        edge[side] = edge[side] + heights
        if bars:
            marks.append(tag("path", d="".join(bars), fill=colour))
            legend.append(tag("span", tag("i", style=f"background:{colour}"), name))
    marks.append(tag("path", d=f"M{_LEFT} {axis:.1f}H{_RIGHT}", stroke=charts.INK))
    svg = tag(
        "svg", *marks, viewBox=f"0 0 {_RIGHT + 18} {_TOP + _HEIGHT + 22}", role="img", aria_label=_TITLE
    )
    return tag("figure", tag("figcaption", _TITLE), svg, tag("p", *legend, class_="note legend"))


def _text(text: str, x: float, y: float, anchor: str) -> Html:
    return tag("text", text, x=f"{x:.0f}", y=f"{y:.0f}", text_anchor=anchor)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)
