"""Charts as Plotly's JSON, written straight from numpy: its Python objects would take longer than a solve."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import timedelta
from html import escape
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..model.scenario import Floats, Horizon
from ..text import harmless
from .markup import Html, embedded, note, tag

Spec: TypeAlias = dict[str, Any]

# After Okabe and Ito, so that readers with a colour deficiency can tell them apart.
BLUE, ORANGE, GREEN, PURPLE = "#0072b2", "#e69f00", "#009e73", "#cc79a7"
SKY, RED, YELLOW, GREY, INK = "#56b4e9", "#d55e00", "#f2cf4a", "#98a2ad", "#1c2733"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, SKY, RED, YELLOW, GREY)
MOST_POINTS = 3_000
_DIGITS = 5


class Series(NamedTuple):
    """A value a step. Areas stack upwards from zero, and those `below` downwards.

    Where steps are merged into one point it shows their mean, or with `peak` that furthest from zero.
    """

    name: str
    values: Floats
    colour: str = BLUE
    style: Literal["line", "dashed", "area", "below"] = "line"
    peak: bool = False


def label(text: str) -> str:
    """Text for a place where Plotly reads tags and entities: any name, title or hover text."""
    return escape(harmless(text), quote=False)


def numbers(values: ArrayLike) -> list[Any]:
    """A list rounded to what a chart can show, with None for what is not finite."""
    array = np.asarray(values, float)
    finite = np.isfinite(array)
    largest = np.abs(array[finite]).max(initial=1e-6)
    rounded = array.round(max(_DIGITS - int(np.floor(np.log10(largest))), 0)) + 0.0
    shown = rounded.astype(object)
    shown[~finite] = None
    return shown.tolist()


def axis(title: str, **options: Any) -> Spec:
    return {"title": {"text": label(title)}, **options}


def chart(title: str, traces: Sequence[Spec], layout: Spec, *, about: str = "", **extras: Any) -> Html:
    """Any Plotly figure, with a title above and small print below. Put the user's text through `label`."""
    if not traces:
        return Html()
    plot = tag("div", class_="chart", role="img", aria_label=title)
    spec = embedded({"data": list(traces), "layout": layout, **extras})
    return tag("figure", tag("figcaption", title), plot, spec, note(about) if about else "")


def time_chart(
    title: str,
    horizon: Horizon,
    unit: str,
    series: Sequence[Series],
    *,
    about: str = "",
    from_zero: bool = True,
) -> Html:
    """Series over local time. An area too thin to see is left out."""
    merged = -(-horizon.steps // MOST_POINTS)
    firsts = np.arange(0, horizon.steps, merged)
    sizes = np.diff(firsts, append=horizon.steps)
    invisible = max([1e-6, *(1e-4 * np.nan_to_num(np.abs(one.values)).max() for one in series)])
    traces = []
    for one in series:
        if one.style in ("area", "below") and np.abs(one.values).max() <= invisible:
            continue
        values = np.add.reduceat(one.values, firsts) / sizes
        if one.peak:
            low, high = np.minimum.reduceat(one.values, firsts), np.maximum.reduceat(one.values, firsts)
            values = np.where(high >= -low, high, low)
        traces.append(_trace(one, numbers(-values if one.style == "below" else values)))
    if merged > 1:
        kind = "peak" if any(one.peak for one in series) else "mean"
        about = f"{about} Each point is the {kind} of {merged * horizon.step_h:g} h.".strip()
    yaxis = axis(unit, rangemode="tozero" if from_zero else "normal")
    layout = {"yaxis": yaxis, "hovermode": "x unified", "showlegend": True}
    return chart(title, traces, layout, about=about, clock=clock(horizon), point_h=merged * horizon.step_h)


def bar_chart(
    title: str, names: Sequence[str], unit: str, bars: Sequence[Series], *, about: str = ""
) -> Html:
    """A row a name, with a bar for each series. Those `below` point left."""
    rows = list(range(len(names)))
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": label(one.name),
            "x": numbers(
                np.where(one.values == 0, np.nan, -one.values if one.style == "below" else one.values)
            ),
            "y": rows,
            "width": min(0.7, len(names) / 7),
            "marker": {"color": one.colour},
            "hovertemplate": "%{y}: %{x}",
        }
        for one in bars
        if one.values.any()
    ]
    layout = {"xaxis": axis(unit, showgrid=True, zeroline=True), "barmode": "relative", **named_rows(names)}
    return chart(title, traces, layout, about=about)


def histogram(
    title: str, values: Floats, unit: str, counted: str, *, bins: int = 30, about: str = ""
) -> Html:
    """How many of the things `counted` fall in each range. Zero is an edge, and ranges below it are red."""
    width = max(float(np.ptp(values)) / bins, 1e-9 * float(np.abs(values).max()), 0.01)
    places, counts = np.unique(np.floor(values / width), return_counts=True)
    trace = {
        "type": "bar",
        "x": ((places + 0.5) * width).tolist(),
        "y": counts.tolist(),
        "width": 0.92 * width,
        "marker": {"color": [RED if place < 0 else BLUE for place in places]},
        "hovertemplate": "%{y:,} near %{x:,.2f}<extra></extra>",
    }
    return chart(title, [trace], {"xaxis": axis(unit), "yaxis": axis(counted)}, about=about)


def named_rows(names: Sequence[str]) -> Spec:
    """The layout of a chart whose rows 0, 1, ... carry these names, from the top."""
    ticks = {"tickvals": list(range(len(names))), "ticktext": [label(shortened(name)) for name in names]}
    rows = {**ticks, "range": [len(names) - 0.5, -0.5], "showgrid": False, "zeroline": False}
    return {"yaxis": rows, "height": 100 + 18 * len(names)}


def shortened(name: str, most: int = 20) -> str:
    """Cut in the middle, since names that are alike tend to differ at their ends."""
    return name if len(name) <= most else f"{name[: most // 2]}…{name[1 - most // 2 :]}"


def clock(horizon: Horizon) -> Spec:
    """Pass this to `chart` as `clock` to have an x axis in hours since the start read as local time."""

    def offset_min(step: int) -> float:
        return (horizon.time_at(step * horizon.step_h).utcoffset() or timedelta()).total_seconds() / 60

    offsets, day = [(0.0, offset_min(0))], max(1440 // horizon.step_minutes, 1)
    for first in range(0, horizon.steps, day):
        last = min(first + day, horizon.steps)
        if (now := offset_min(last)) != offsets[-1][1]:
            change = next(step for step in range(first, last + 1) if offset_min(step) == now)
            offsets.append((change * horizon.step_h, now))
    start_ms = horizon.start_utc.timestamp() * 1000
    return {"start_ms": start_ms, "hours": horizon.hours, "zone": label(horizon.zone), "offsets": offsets}


def _trace(series: Series, values: list[Any]) -> Spec:
    trace: Spec = {"type": "scatter", "mode": "lines", "name": label(series.name), "y": values}
    if series.style in ("area", "below"):
        line = {"width": 0, "color": series.colour}
        return trace | {"stackgroup": series.style, "fillcolor": series.colour, "line": line}
    dashed = series.style == "dashed"
    line = {"color": series.colour, "width": 1.5 if dashed else 2, "dash": "4px,3px" if dashed else "solid"}
    return trace | {"line": line}
