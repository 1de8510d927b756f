"""A page for each member, with its own figures and no other house's. As on any bill, a charge is positive."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path

import numpy as np

from ...model.scenario import Floats, Horizon, Ints
from ...report.markup import (
    Html,
    Tile,
    money,
    note,
    paragraph,
    percent,
    subheading,
    table,
    tag,
    tiles,
    warning,
)
from ...report.page import write_still_page
from ...text import counted
from .file_names import FOLDER, statement_files
from .months import Month
from .picture import SHOWN, picture
from .settlement import Settled
from .wording import KEYS_IN_WORDS, PRICES_IN_WORDS

CHARGES = {"fees": "Fees on shared energy", "peak": "Peak charge"}
TRANSFER, ALONE, SAVING = "Evening out the savings", "Without sharing", "Your saving"
_LEAST_KWH = 1e-6


def write_statements(result: Settled, folder: Path) -> None:
    scenario = result.scenario
    houses, hour = scenario.houses, _hours_of_day(scenario.horizon)
    (folder / FOLDER).mkdir()
    for house, file in enumerate(statement_files(houses.names)):
        page = _Statement(result, house, np.flatnonzero(result.present[house]), hour)
        write_still_page(folder / file, page.title, list(page.parts()))


def page_title(house: str) -> str:
    return f"Energy statement for {house}"


def month_in_words(month: str) -> str:
    return f"{date.fromisoformat(f'{month}-01'):%B %Y}"


def total_label(cash: float) -> str:
    return "Total, in your favour" if cash > 0 else "Total to pay"


def _hours_of_day(horizon: Horizon) -> Ints:
    return np.array([horizon.time_at(step * horizon.step_h).hour for step in range(horizon.steps)])


class _Statement:
    def __init__(self, result: Settled, house: int, member_steps: Ints, hour: Ints) -> None:
        self._result, self._scenario, self._house, self._hour = result, result.scenario, house, hour
        self._steps = range(member_steps[0], member_steps[-1] + 1) if len(member_steps) else range(0)
        self.title = page_title(result.scenario.houses.names[house])
        self._months = [month for month in result.months if self._steps_in(month)]

    def parts(self) -> Iterator[Html]:
        scenario, house = self._scenario, self._house
        community = scenario.communities.names[scenario.houses.community[house]]
        whole = range(scenario.horizon.steps)
        about = dict.fromkeys([scenario.name, community, self._span(whole)])
        yield tag("h1", self.title)
        yield tag("p", " · ".join(filter(None, about)), class_="subtitle")
        if not self._months:
            yield paragraph("You were not a member in this period, so nothing is due.")
            return
        if self._steps != whole:
            yield paragraph(f"You took part from {self._span(self._steps)}, and only that time is settled.")
        yield self._headline()
        if len(self._months) > 1:
            yield self._overview()
        yield from map(self._month, self._months)
        yield from (subheading("How this was worked out"), *map(note, self._terms()))

    def _headline(self) -> Html:
        own = {name: float(column[self._house].sum()) for name, column in self._result.columns.items()}
        cash, saving, currency = round(own["cash"], 2), round(own["saving"], 2), self._scenario.currency
        bought = (
            f"{percent(own['bought_kwh'] / own['offtake_kwh'])} of what you drew"
            if own["offtake_kwh"]
            else ""
        )
        sold = (
            f"{percent(own['sold_kwh'] / own['injection_kwh'])} of what you fed in"
            if own["injection_kwh"]
            else ""
        )
        verb, tone = ("cost", "bad") if saving < 0 else ("saved", "good" if saving else "")
        return tiles(
            [
                Tile("You get" if cash > 0 else "You pay", money(abs(cash), currency), "neighbours and grid"),
                Tile(f"Sharing {verb} you", money(abs(saving), currency), "against the grid alone", tone),
                Tile("From neighbours", f"{own['bought_kwh']:,.1f}\u00a0kWh", bought),
                Tile("Sold to neighbours", f"{own['sold_kwh']:,.1f}\u00a0kWh", sold),
            ]
        )

    def _overview(self) -> Html:
        cents = np.array(
            [(-one.cash_cents[self._house], one.saving_cents[self._house]) for one in self._months]
        )
        labels = [*(month_in_words(month.name) for month in self._months), "Total"]
        rows = [
            [label, *map(_shown, own)] for label, own in zip(labels, [*cents, cents.sum(axis=0)], strict=True)
        ]
        currency = self._scenario.currency
        return table(["Month", f"Amount ({currency})", f"Saving ({currency})"], rows, totals=["Total"])

    def _month(self, month: Month) -> Html:
        house, currency, steps = self._house, self._scenario.currency, self._steps_in(month)
        cash, saving, p2p = month.cash_cents[house], month.saving_cents[house], month.rows_cents["p2p"][house]
        total = total_label(cash)
        sums = {total: -cash, ALONE: saving - cash, SAVING: saving}
        rows = [*self._lines(month), *([label, "", "", _shown(cents)] for label, cents in sums.items())]
        about = ""
        if p2p:
            way = "you get {} from" if p2p > 0 else "you pay {} to"
            about = f"Within the total, {way.format(money(abs(p2p) / 100, currency))} your neighbours."
        parts = [
            tag("h2", month_in_words(month.name)),
            note(self._span(steps)) if len(self._months) > 1 else "",
            table(["", "kWh", f"{currency}/kWh", f"Amount ({currency})"], rows, totals=[total], about=about),
        ]
        if filled := int(month.filled_steps[house]):
            parts.append(
                warning(
                    f"Your meter had gaps: {filled:,} of {counted(len(steps), 'step')} of "
                    f"{self._scenario.horizon.step_minutes} minutes {'was' if filled == 1 else 'were'} "
                    "filled in, and not measured."
                )
            )
        return tag("section", *parts, picture(self._by_hour(month)))

    def _lines(self, month: Month) -> Iterator[list[str]]:
        house = self._house
        for flow, (label, _, side) in SHOWN.items():
            kwh, amount, cents = (column[house] for column in month.lines[flow])
            price = f"{-side * amount / kwh:z,.4f}".replace("-", "−") if kwh > _LEAST_KWH else ""
            yield [label, f"{kwh:,.2f}", price, _shown(-cents)]
        others = {label: month.rows_cents[row] for row, label in CHARGES.items() if row in month.rows_cents}
        for label, cents in ({TRANSFER: month.transfer_cents} | others).items():
            if cents[house]:
                yield [label, "", "", _shown(-cents[house])]

    def _by_hour(self, month: Month) -> dict[str, Floats]:
        hour, step_h = self._hour[month.steps], self._scenario.horizon.step_h
        flows = self._result.flows.items()
        return {flow: np.bincount(hour, kw[self._house, month.steps], 24) * step_h for flow, kw in flows}

    def _terms(self) -> Iterator[str]:
        scenario, sharing = self._scenario, self._scenario.sharing
        words = [
            f"Energy is shared every {scenario.horizon.step_minutes} minutes.",
            KEYS_IN_WORDS[sharing.key],
        ]
        if sharing.key != "pro-rata":
            share = sharing.shares.get(scenario.houses.names[self._house])
            equal = "You have an equal part of what no fixed share takes."
            equal = equal if sharing.shares else "All shares are equal."
            words.append(equal if share is None else f"Your share is {100 * share:.6g}%.")
        if sharing.across:
            words.append("What is left is then shared with the other communities.")
        if sharing.netting:
            words.append("What you draw and feed in within one such step is set off first.")
        yield " ".join(words)
        (coarse,) = scenario.metering.coarse([scenario.houses.names[self._house]], scenario.horizon)
        if len(steps := np.flatnonzero(coarse)):
            yield (
                f"From {self._span(range(steps[0], steps[-1] + 1))}, your meter gave readings that are "
                f"longer than {scenario.horizon.step_minutes} minutes. Each was spread evenly over its steps."
            )
        yield (
            f"{PRICES_IN_WORDS[scenario.pricing]} Prices are averages over your own kWh. A negative "
            "amount is in your favour. Amounts are rounded so that payments between neighbours cancel, "
            f"which can move a figure by a cent or two. Times are those of {scenario.horizon.zone}."
        )

    def _steps_in(self, month: Month) -> range:
        return range(max(month.steps.start, self._steps.start), min(month.steps.stop, self._steps.stop))

    def _span(self, steps: range) -> str:
        """Whole days are named by the first and the last."""
        horizon = self._scenario.horizon
        start, last, end = (
            horizon.time_at(at * horizon.step_h) for at in (steps.start, steps[-1], steps.stop)
        )
        if f"{start:%H%M}" == f"{end:%H%M}" == "0000":
            return f"{_day(start)} to {_day(last)}"
        return f"{_day(start)}, {start:%H:%M} to {_day(end)}, {end:%H:%M}"


def _day(moment: datetime) -> str:
    return f"{moment.day} {moment:%b %Y}"


def _shown(cents: int) -> str:
    return money(cents / 100)
