"""The section on guests: who parks where, what they pay, and the draws that they stand for."""

from __future__ import annotations

import numpy as np

from ..market.guests import guest_bills
from ..market.record import Record
from ..market.refusals import refusals
from ..model.scenario import NO_HOUSE, Ints, Scenario
from ..model.uncertainty import GuestSample
from . import charts
from .charts import Series, axis, chart, label, numbers, time_chart
from .finder import finder
from .flows import total
from .markup import Html, paragraph, percent, side_by_side, subheading, table
from .page import Section

_MOST_SPOTS, _MOST_STAYS, _MOST_DRAWS, _MOST_ROWS = 24, 1_500, 1_500, 10


def guests(result: Record) -> Section:
    scenario, schedule = result.scenario, result.solution.schedule
    host, names = schedule.host, scenario.guests.names
    if not len(host):
        return Section("Guests", [])
    hosted = np.flatnonzero(host != NO_HOUSE)
    parts = [paragraph(f"Guests hosted: {len(hosted):,} of {len(host):,}.")]
    if len(hosted):
        power = [
            Series("Charge", total(schedule.guests.charge_kw), charts.PURPLE, "area"),
            Series("Discharge", total(schedule.guests.discharge_kw), charts.ORANGE, "below"),
        ]
        charging = time_chart("Guests' charge and discharge", scenario.horizon, "kW", power)
        bills = guest_bills(scenario, schedule)
        who = {
            "Guest": [names[guest] for guest in hosted],
            "Host": [scenario.houses.names[house] for house in host[hosted]],
        }
        owed = {name.title(): bills[name][hosted] for name in ("parking", "energy", "total")}
        parts += [
            side_by_side(_timeline(scenario, host), charging),
            subheading(f"What guests pay ({scenario.currency})"),
            finder("guests", who, owed, totals=["Total"]),
        ]
    if len(away := np.flatnonzero(host == NO_HOUSE)):
        shown = away[:_MOST_ROWS]
        reasons = refusals(scenario, host, proven=result.status == "optimal", guests=shown)
        rows = [(names[guest], reason) for guest, reason in zip(shown, reasons, strict=True)]
        about = f"The parking table has all {len(away):,}." if len(away) > len(shown) else ""
        parts.append(table(("Guest", "Reason"), rows, texts=2, title="Turned away", about=about))
    if scenario.guest_sample:
        parts += _draws(scenario.guest_sample)
    return Section("Guests", parts)


def _timeline(scenario: Scenario, host: Ints) -> Html:
    stays, horizon = scenario.guests, scenario.horizon
    spots, visits = np.unique(host[host != NO_HOUSE], return_counts=True)
    busiest = np.sort(spots[np.argsort(-visits, kind="stable")[:_MOST_SPOTS]])
    shown = np.flatnonzero(np.isin(host, busiest))
    shown = shown[np.argsort(stays.arrival_h[shown], kind="stable")[:_MOST_STAYS]]
    from_h, to_h = (np.clip(hours[shown], 0, horizon.hours) for hours in (stays.arrival_h, stays.departure_h))
    when = "{:%d %b %H:%M} to {:%d %b %H:%M}".format
    trace = {
        "type": "bar",
        "orientation": "h",
        "base": from_h.round(3).tolist(),
        "x": (to_h - from_h).round(3).tolist(),
        "y": np.searchsorted(busiest, host[shown]).tolist(),
        "width": min(0.7, len(busiest) / 7),
        "text": [label(charts.shortened(stays.names[guest])) for guest in shown],
        "textposition": "inside",
        "insidetextanchor": "middle",
        "textangle": 0,
        "hovertext": [
            f"{label(stays.names[guest])}<br>"
            + when(horizon.time_at(stays.arrival_h[guest]), horizon.time_at(stays.departure_h[guest]))
            for guest in shown
        ],
        "hoverinfo": "text",
        "marker": {"color": charts.BLUE, "line": {"color": "#fff", "width": 0.5}},
    }
    layout = charts.named_rows([scenario.houses.names[house] for house in busiest])
    layout["uniformtext"] = {"minsize": 10, "mode": "hide"}
    about = "A row is a host's charger."
    if len(shown) < visits.sum():
        about += f" Shown are {len(shown):,} of {visits.sum():,} stays, at the busiest hosts."
    return chart("Parking", [trace], layout, about=about, clock=charts.clock(horizon))


def _draws(sample: GuestSample) -> list[Html]:
    chosen = sample.draws[sample.representatives]
    rows = [
        (str(cluster + 1), percent(weight), _clock_time(arrival_h), _clock_time(departure_h), percent(soc))
        for cluster, (weight, (arrival_h, departure_h, soc)) in enumerate(
            zip(sample.weights, chosen, strict=True)
        )
    ]
    header = ("Cluster", "Share of draws", "Arrives", "Leaves", "Charge on arrival")
    words = (
        f"The guests stand for {len(sample.draws):,} random visits. K-means groups those into clusters, "
        "and the draw nearest each centre is its representative."
    )
    return [
        subheading("Sampled guests"),
        paragraph(words),
        side_by_side(
            _scatter(sample, "Arrival and departure", 1, 1, "Departure (h after local midnight)"),
            _scatter(sample, "Arrival and state of charge", 2, 100, "Charge on arrival (%)"),
        ),
        table(
            header, rows[:_MOST_ROWS], about=f"The first {_MOST_ROWS} clusters." * (len(rows) > _MOST_ROWS)
        ),
    ]


def _scatter(sample: GuestSample, title: str, feature: int, factor: float, unit: str) -> Html:
    def points(name: str, rows: Ints, **marker: object) -> charts.Spec:
        x, y = numbers(sample.draws[rows, 0]), numbers(factor * sample.draws[rows, feature])
        return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}

    # Past the palette's end clusters share colours, and a legend would mislead.
    colours, labels = charts.PALETTE, sample.labels[:_MOST_DRAWS]
    traces = [
        points(
            f"Cluster {at + 1}",
            np.flatnonzero(labels % len(colours) == at),
            color=colour,
            size=5,
            opacity=0.55,
        )
        for at, colour in enumerate(colours[: len(sample.representatives)])
    ]
    if len(sample.representatives) > len(colours):
        traces = [trace | {"showlegend": False, "name": "Draw"} for trace in traces]
    outline = {"color": "#fff", "width": 1.5}
    traces.append(
        points(
            "Representative",
            sample.representatives,
            color=charts.INK,
            size=13,
            symbol="diamond",
            line=outline,
        )
    )
    layout = {"xaxis": axis("Arrival (h after local midnight)"), "yaxis": axis(unit)}
    about = f"The first {_MOST_DRAWS:,} draws are shown." if len(sample.draws) > _MOST_DRAWS else ""
    return chart(title, traces, layout, about=about)


def _clock_time(hours: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hours), 60))
