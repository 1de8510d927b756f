"""The report of a Monte Carlo study: what to expect, how sure that is, and the draws behind it."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ...model.scenario import Floats, Ints
from ...report import charts
from ...report.amounts import amounts_table
from ...report.charts import axis, chart, histogram, numbers
from ...report.finder import finder
from ...report.headline import Headline, saving_tile, status_tile, write_result_page
from ...report.markup import Html, Tile, money, note, paragraph, percent, side_by_side, table
from ...report.money import bills
from ...report.page import Section
from ...report.wording import open_saving_in_words, saving_heading
from ...text import counted
from .estimates import Estimates

_MOST_POINTS, _MOST_ROWS = 3_000, 30
# Each feature's heading, and the factor that puts it in that unit.
_FEATURES = {
    "arrival_h": ("Mean arrival (h)", 1),
    "departure_h": ("Mean departure (h)", 1),
    "soc_arrival": ("Mean charge on arrival (%)", 100),
    "pv_error": ("PV error (%)", 100),
    "load_error": ("Load error (%)", 100),
    "price_error": ("Price error (%)", 100),
}


def write_report(study: Estimates, path: Path) -> None:
    about = ""
    if not study.sample.reduced:
        about = (
            "The expected value lies between the two 95% columns with that confidence. SD is the standard "
            "deviation between days. Worst 5% is the mean over the days with the lowest objective."
        )
    sections = [
        Section("Expected profits", [amounts_table(study.summary, "Expected", about)]),
        _spread(study),
        _draws(study),
        bills(study)._replace(title="Expected bills"),
        _spread_of_bills(study),
    ]
    write_result_page(path, study.scenario, _headline(study), sections)


def _headline(study: Estimates) -> Headline:
    summary, currency, sample = study.summary, study.scenario.currency, study.sample
    draws, solved = counted(len(sample.cluster), "random day"), len(sample.solved)
    words = (
        f"The houses can expect {money(summary['cash'], currency)} in cash with trade, and "
        f"{money(summary['cash_alone'], currency)} if each deals with the utility alone. Positive is income. "
    )
    detail = f"from {counted(solved, 'representative')}"
    figures = [saving_tile("Expected saving from trade", study)]
    if sample.reduced:
        words += f"This is an estimate from {solved:,} of {draws}; --keep all says how sure it is."
    else:
        words += f"This is the mean of {draws}."
        spread = summary["spread"]["objective"]
        known = spread["sd"] is not None
        detail = f"± {money(spread['ci_high'] - spread['mean'])} at 95% confidence" if known else "one draw"
        figures.append(Tile("The worst 5% of days", money(spread["worst_days"], currency), "mean objective"))
    figures.insert(0, Tile("Expected objective", money(study.objective, currency), detail))
    figures.append(status_tile("Status of the solves", summary["status"], summary["reason"]))
    warnings = [*study.warnings, *study.scenario.warnings]
    return Headline(f"{open_saving_in_words(study)} {words}", figures, warnings)


def _spread(study: Estimates) -> Section:
    if study.sample.reduced:
        return Section("Spread", [])
    currency, known = study.scenario.currency, ~np.isnan(study.figures["objective"])
    pair = (
        histogram(f"{title} of each day", study.figures[name][known], f"{title} ({currency})", "Days")
        for name, title in (("objective", "Objective"), ("saving", saving_heading(study)))
    )
    worst = _listed(study, np.array(study.worst_draws), "The worst days")
    return Section("Spread", [side_by_side(*pair), worst])


def _draws(study: Estimates) -> Section:
    sample, currency = study.sample, study.scenario.currency
    columns = _feature_columns(study)
    if not sample.reduced:
        objective = (f"Objective ({currency})", study.figures["objective"])
        plots = [_scatter(study, column, objective) for column in columns]
        return Section(
            "Draws", [paragraph("What moves the objective. Each point is a day."), side_by_side(*plots)]
        )
    others = columns[1:] or [("Draw", np.arange(len(sample.cluster), dtype=float))]
    words = (
        "K-means groups the draws into clusters, shown by colour. The draw nearest each centre is solved, "
        "and counts for its whole cluster."
    )
    largest = np.argsort(-sample.sizes, kind="stable")
    plots = [_scatter(study, columns[0], column) for column in others]
    return Section(
        "Draws", [paragraph(words), side_by_side(*plots), _listed(study, largest, "Representatives")]
    )


def _spread_of_bills(study: Estimates) -> Section:
    if study.sample.reduced or len(study.sample.solved) - len(study.no_schedule) < 2:
        return Section("Spread of bills", [])
    spread, accounts = study.mean_bills.spread, study.accounts
    amounts: dict[str, Floats] = {}
    titles = ["Cash", saving_heading(study)]
    for name, title in zip(("cash", "saving"), titles, strict=True):
        mean = getattr(accounts, name)
        margin = spread[f"{name}_ci_high"] - mean
        amounts |= {title: mean, f"{title} ±": margin, f"{title} SD": spread[f"{name}_sd"]}
    about = note(
        f"In {study.scenario.currency}. ± is the mean's 95% confidence, and SD the spread between days."
    )
    listed = finder("houses", {"House": study.scenario.houses.names}, amounts, totals=titles)
    return Section("Spread of bills", [about, listed])


def _feature_columns(study: Estimates) -> list[tuple[str, Floats]]:
    named = zip(study.sample.feature_names, study.sample.features.T, strict=True)
    return [(_FEATURES[name][0], _FEATURES[name][1] * values) for name, values in named]


def _listed(study: Estimates, positions: Ints, title: str) -> Html:
    """A table of those of the solved draws."""
    sample, columns, amounts = study.sample, _feature_columns(study), ("objective", "cash", "saving")
    rows = []
    for at in positions[:_MOST_ROWS]:
        draw = int(sample.solved[at])
        share = [percent(sample.sizes[at] / len(sample.cluster))] * sample.reduced
        features = [f"{values[draw]:z.1f}".replace("-", "−") for _, values in columns]
        figures = [
            "none" if draw in study.no_schedule else money(study.figures[name][at]) for name in amounts
        ]
        rows.append([str(draw), *share, *features, *figures])
    titles = ("Objective", "Cash", saving_heading(study))
    header = ["Draw", *["Weight"] * sample.reduced, *(name for name, _ in columns), *titles]
    about = f"The first {_MOST_ROWS} of {len(positions):,}; the table draws has them all."
    return table(header, rows, title=title, about=about * (len(positions) > _MOST_ROWS))


def _scatter(study: Estimates, across: tuple[str, Floats], up: tuple[str, Floats]) -> Html:
    def points(name: str, rows: Ints, **marker: object) -> charts.Spec:
        x, y = numbers(across[1][rows]), numbers(up[1][rows])
        return {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y, "marker": marker}

    sample = study.sample
    shown = np.arange(min(len(sample.cluster), _MOST_POINTS))
    if sample.reduced:
        colours = [charts.PALETTE[cluster % len(charts.PALETTE)] for cluster in sample.cluster[shown]]
        marked = points("Representative", sample.solved, color=charts.INK, size=9, symbol="diamond")
        traces = [points("Draw", shown, color=colours, size=5, opacity=0.55), marked]
    else:
        marked = points("Worst 5%", np.intersect1d(shown, study.worst_draws), color=charts.RED, size=6)
        traces = [points("Day", shown, color=charts.BLUE, size=5, opacity=0.4), marked]
    title = f"{up[0].partition(' (')[0]} against {across[0].partition(' (')[0].lower().replace('pv', 'PV')}"
    about = f"The first {_MOST_POINTS:,} draws are shown." * (len(sample.cluster) > _MOST_POINTS)
    return chart(title, traces, {"xaxis": axis(across[0]), "yaxis": axis(up[0])}, about=about)
