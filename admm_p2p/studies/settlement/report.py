"""The operator's report of a settlement: the energy, who saves, and what the other keys would have given."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...report.charts import Series, time_chart
from ...report.finder import finder
from ...report.headline import Headline, saving_tile, write_result_page
from ...report.markup import Tile, money, note, paragraph, percent, quantity, table
from ...report.money import bills
from ...report.page import Section
from ...text import counted, quoted
from .picture import SHOWN
from .settlement import Settled
from .wording import KEYS_IN_WORDS, key_rows, month_rows, terms_in_words

_MOST_FILLED = 20


def write_report(result: Settled, path: Path) -> None:
    scenario = replace(result.scenario, name=result.scenario.name or "Settlement")
    sections = [part(result) for part in (_months, _keys, _energy, _filled, bills, _savings_by_key)]
    write_result_page(path, scenario, _headline(result), sections, terms_in_words(scenario.sharing))


def _headline(result: Settled) -> Headline:
    summary = result.summary

    def energy(label: str, kwh: float) -> Tile:
        fed_kwh = summary["injection_kwh"]
        return Tile(
            label, quantity(kwh, "kWh"), f"{percent(kwh / fed_kwh)} of what was fed in" if fed_kwh else ""
        )

    own, alone = result.self_sufficiency(result.shared_kwh), result.self_sufficiency(0)
    sufficiency = (
        ("No use", "")
        if own is None or alone is None
        else (percent(own), f"{percent(alone)} without sharing")
    )
    figures = [
        saving_tile("Saving from sharing", result),
        Tile("Self-sufficiency", *sufficiency),
        energy("Shared", result.shared_kwh),
        energy("Exported", summary["exported_kwh"]),
    ]
    words = f"{_most_and_least(result)} Each member's page is in the folder statements."
    return Headline(words, figures, [*result.warnings, *result.scenario.warnings])


def _most_and_least(result: Settled) -> str:
    scenario, cents = result.scenario, result.by_key[result.key].saving_cents

    took_part, (least, most) = result.present.any(axis=1), result.least_and_most(result.key)
    if least == most:
        return f"Every member saves {money(most / 100, scenario.currency)}."

    def who(amount: int, place: str) -> str:
        first, *others = sorted(
            scenario.houses.names[row] for row in np.flatnonzero(took_part & (cents == amount))
        )
        save = f"and {counted(len(others), 'other')} save" if others else "saves"
        return f"{quoted(first)} {save} {place}, {money(amount / 100, scenario.currency)}"

    return f"{who(most, 'most')}, and {who(least, 'least')}."


def _months(result: Settled) -> Section:
    header, *rows = month_rows(result)
    about = "Positive is income. Alone, each house deals only with the utility."
    return Section("Months", [table(header, rows, totals=["All"], about=about)])


def _energy(result: Settled) -> Section:
    series = [
        Series(name, result.flows[flow].sum(axis=0), colour, "area" if side > 0 else "below")
        for flow, (name, colour, side) in SHOWN.items()
    ]
    about = "What members draw is above zero, and what they feed in below."
    return Section(
        "Energy", [time_chart("All members together", result.scenario.horizon, "kW", series, about=about)]
    )


def _keys(result: Settled) -> Section:
    header, *rows = key_rows(result)
    about = "Each on the same meters, shares and prices. Least and most are the savings of single houses."
    listed = table(header, rows, totals=[f"{result.key} (used)"], about=about)
    return Section(
        "The three keys", [listed, *(note(f"{key}: {words}") for key, words in KEYS_IN_WORDS.items())]
    )


def _savings_by_key(result: Settled) -> Section:
    scenario, savings = result.scenario, {key: own.saving_cents / 100 for key, own in result.by_key.items()}
    about = note(f"What each house would have saved, in {scenario.currency}.")
    listed = finder("houses", {"House": scenario.houses.names}, savings, totals=[result.key])
    return Section("Savings by key", [about, listed])


def _filled(result: Settled) -> Section:
    steps, names = result.columns["filled_steps"].sum(axis=1), result.scenario.houses.names
    most = [row for row in np.argsort(-steps, kind="stable")[:_MOST_FILLED] if steps[row]]
    words = (
        "These houses have the most steps that were filled in and not measured. The table statements has all."
    )
    listed = table(["House", "Filled steps"], [[names[row], f"{steps[row]:,}"] for row in most])
    return Section("Filled gaps", [paragraph(words), listed] if most else [])
