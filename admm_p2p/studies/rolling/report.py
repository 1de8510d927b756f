"""The report of a rolling run: the period's answer, its months and days, and its bills."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...model.scenario import NO_HOUSE
from ...report import charts
from ...report.amounts import amounts_table
from ...report.charts import Series, axis, chart, label, numbers, time_chart
from ...report.finder import finder
from ...report.headline import Headline, peak_tile, pv_tile, saving_tile, write_result_page
from ...report.markup import Html, Tile, money, note, paragraph, quantity, side_by_side, table
from ...report.money import bills
from ...report.page import Section
from ...report.wording import open_saving_in_words, saving_heading
from ...text import counted
from .simulation import Simulation

_MOST_MONTHLY_BILLS = 50_000


def write_report(study: Simulation, path: Path) -> None:
    sections = [
        _months(study),
        _days(study),
        _energy(study),
        study.by_day.homes.section(study.accounts.rows),
        Section("Profits", [amounts_table(study.summary, "The period")]),
        bills(study),
        _monthly_bills(study),
        _guests(study),
        _solving(study),
    ]
    write_result_page(path, study.scenario, _headline(study), sections)


def _headline(study: Simulation) -> Headline:
    currency, accounts, by_day = study.scenario.currency, study.accounts, study.by_day
    local, local_alone, pv = (
        by_day.columns[f"{name}_kwh"].sum() for name in ("local_pv", "local_pv_alone", "pv")
    )
    cash, cash_alone = (money(amounts.sum(), currency) for amounts in (accounts.cash, accounts.cash_alone))
    words = (
        f"Over {counted(len(by_day.dates), 'day')} the houses' cash comes to {cash} with trade, and to "
        f"{cash_alone} if each deals with the utility alone. Positive is income."
    )
    figures = [
        saving_tile("Saving from trade", study),
        pv_tile(local / pv, local_alone / pv) if pv > 0 else pv_tile(None, None),
        peak_tile(by_day.series["import"], by_day.series["import_alone"]),
        Tile("Status", "Feasible", "audited; no bound for the span"),
    ]
    warnings = [*study.warnings, *study.scenario.warnings]
    return Headline(f"{open_saving_in_words(study)} {words}", figures, warnings)


def _months(study: Simulation) -> Section:
    months = [*study.by_day.billing.months.items(), ("All", study.accounts)]
    rows = [
        [
            month,
            *(money(amounts.sum()) for amounts in (own.cash, own.cash_alone, own.saving)),
            quantity(own.sold_kwh.sum()),
            f"{len(own.better_off_alone):,}",
        ]
        for month, own in months
    ]
    currency = study.scenario.currency
    header = ["Month", f"Cash ({currency})", "Alone", saving_heading(study), "Traded (kWh)"]
    header += ["Houses better off alone"] * study.leeway.settled
    return Section("Months", [table(header, [row[: len(header)] for row in rows], totals=["All"])])


def _days(study: Simulation) -> Section:
    days, currency = study.by_day.columns, study.scenario.currency
    cash = [Series("With trade", days["cash"]), Series("Alone", days["cash_alone"], charts.GREY)]
    name = saving_heading(study)
    saving = [Series(name, days["saving"], charts.GREEN, "area")]
    pair = _by_day(study, "Cash by day", currency, cash), _by_day(study, f"{name} by day", currency, saving)
    return Section("Days", [side_by_side(*pair)])


def _energy(study: Simulation) -> Section:
    days, series, horizon = study.by_day.columns, study.by_day.series, study.scenario.horizon
    shown = {
        "load": ("Load", charts.SKY),
        "pv": ("PV", charts.ORANGE),
        "import": ("Import", charts.GREY),
        "export": ("Export", charts.PURPLE),
        "traded": ("Traded", charts.GREEN),
        "unserved": ("Unserved", charts.RED),
    }
    daily = [
        Series(name, days[f"{key}_kwh"], colour)
        for key, (name, colour) in shown.items()
        if days[f"{key}_kwh"].max() > 1e-6
    ]
    exchange = [
        Series("Import", series["import"], charts.GREY, "area", peak=True),
        Series("Export", series["export"], charts.YELLOW, "below", peak=True),
        Series("Import without trade", series["import_alone"], charts.INK, "dashed", peak=True),
    ]
    parts = [
        _by_day(study, "Energy by day", "kWh", daily),
        time_chart("Exchange with the utility", horizon, "kW", exchange, about="Export is below zero."),
    ]
    if study.scenario.houses.battery_kwh.any():
        stored = [Series("Stored", series["battery_kwh"], charts.GREEN, "area")]
        parts.append(time_chart("Energy in home batteries", horizon, "kWh", stored))
    return Section("Energy", parts)


def _monthly_bills(study: Simulation) -> Section:
    billing = study.by_day.billing
    if len(billing.unsettled) == 1:
        return Section("Bills by month", [])
    if len(billing.unsettled) * len(study.scenario.houses) > _MOST_MONTHLY_BILLS:
        return Section(
            "Bills by month", [note("They are too many for this page; see the table monthly_bills.")]
        )
    keys, columns = billing.monthly_keys, billing.monthly_columns
    names = {key.title(): [keys[key].values[row] for row in keys[key].rows] for key in ("house", "month")}
    saving = saving_heading(study)
    amounts = {"Cash": columns["cash"], "Cash alone": columns["cash_alone"], saving: columns["saving"]}
    return Section("Bills by month", [finder("bills", names, amounts, totals=["Cash", saving])])


def _guests(study: Simulation) -> Section:
    billing, span = study.by_day.billing, study.scenario
    if not len(billing.host):
        return Section("Guests", [])
    hosted = np.count_nonzero(billing.host != NO_HOUSE)
    paid = (money(billing.guests[name].sum(), span.currency) for name in ("parking", "energy"))
    words = "They pay {} for parking and {} for energy.".format(*paid)
    return Section("Guests", [paragraph(f"Guests hosted: {hosted:,} of {len(billing.host):,}. {words}")])


def _solving(study: Simulation) -> Section:
    days = study.by_day.columns
    rounds = [Series("Rounds", days["iterations"], charts.BLUE, "area")]
    gaps = [
        Series("Gap", 100 * days["window_gap"]),
        Series(
            "Tolerance", np.full(len(days["steps"]), 100 * study.settings.tolerance), charts.RED, "dashed"
        ),
    ]
    pair = side_by_side(
        _by_day(study, "ADMM rounds by day", "Rounds", rounds),
        _by_day(study, "Gap of each day with its look-ahead", "% of scale", gaps),
    )
    return Section("Solving", [paragraph(study.summary["reason"]), pair])


def _by_day(study: Simulation, title: str, unit: str, series: Sequence[Series]) -> Html:
    """A point a calendar day. An area is drawn as bars."""
    dates, traces = study.by_day.dates, []
    for one in series:
        trace: charts.Spec = {"name": label(one.name), "x": dates, "y": numbers(one.values)}
        mode = "lines+markers" if len(dates) <= 31 and one.style == "line" else "lines"
        line = {"color": one.colour, "width": 2, "dash": "4px,3px" if one.style == "dashed" else "solid"}
        bars, curve = {"type": "bar", "marker": {"color": one.colour}}, {"mode": mode, "line": line}
        traces.append(trace | (bars if one.style == "area" else curve))
    ticks = {"dtick": 86_400_000} if len(dates) <= 7 else {}  # or they would fall between days
    days = axis("Local day", type="date", tickformat="%-d %b", hoverformat="%a %-d %b %Y", **ticks)
    return chart(
        title, traces, {"xaxis": days, "yaxis": axis(unit, rangemode="tozero"), "hovermode": "x unified"}
    )
