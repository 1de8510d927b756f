"""Reads the members' pages back, and holds their figures to the audited table of statements."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from math import inf, nan
from pathlib import Path

from ...audit import TOLERANCE
from ...model.scenario import Floats
from ...report.markup import tag
from ...text import quoted
from .file_names import statement_files
from .picture import SHOWN
from .statement import ALONE, CHARGES, SAVING, TRANSFER, month_in_words, page_title, total_label

_MOST_BYTES_A_MONTH = 2**16
_KWH, _PRICE, _AMOUNT = range(3)  # the columns of a month's table
_ROW = re.compile(r"<tr[^>]*><td>([^<]*)</td>(.*?)</tr>")
_FIGURE = re.compile(r">([^<]*)</td>")
_TILE = re.compile(r'<dt>([^<]*)</dt><dd class="value">([\d,.]*)')
_MONTH = re.compile(r"<section><h2>([^<]*)</h2>(.*?)</section>", re.DOTALL)
_FILLED = re.compile(r'class="warning">[^<\d]*([\d,]+)')
_TO_NEIGHBOURS = re.compile(r"Within the total, you (get|pay) ([\d,.]*)")

Figures = Mapping[str, float]  # a row of the table of statements


def wrong_pages(
    folder: Path, houses: Sequence[str], months: Sequence[str], stated: Mapping[str, Floats]
) -> Iterator[str]:
    """`stated` is shaped (house, month). The picture and the terms are not read."""
    for row, (house, file) in enumerate(zip(houses, statement_files(houses), strict=True)):
        try:
            with (folder / file).open(encoding="utf-8", errors="replace") as opened:
                page = opened.read(_MOST_BYTES_A_MONTH * (len(months) + 1))
        except OSError as error:
            yield f"{file}: the page of {quoted(house)} cannot be read ({error.strerror})."
            continue
        due = {
            month_in_words(month): {name: float(column[row, at]) for name, column in stated.items()}
            for at, month in enumerate(months)
        }
        if tag("h1", page_title(house)) not in page:
            yield f"{file}: this is not the page of {quoted(house)}."
        elif misfit := next(_misfits(page, due), None):
            yield f"{file}: {misfit} is not as in the table of statements."


def _misfits(page: str, due: Mapping[str, Figures]) -> Iterator[str]:
    sections = dict(_MONTH.findall(page))
    if sections.keys() - due.keys():
        yield "the list of months"
    for month, own in due.items():
        if month in sections:
            yield from (f"in {month}, {what}" for what in _in_month(sections[month], own))
        elif any(own.values()):
            yield "the list of months"
    if sections:
        yield from _in_headline(page.partition("<section>")[0], {month: due[month] for month in sections})


def _in_month(section: str, own: Figures) -> Iterator[str]:
    rows, filled = _rows(section), _FILLED.search(section)
    flows = {flow: label for flow, (label, _, _) in SHOWN.items()}
    kwh = {
        "buy_kw": own["bought_kwh"],
        "import_kw": own["offtake_kwh"] - own["bought_kwh"],
        "sell_kw": own["sold_kwh"],
        "export_kw": own["injection_kwh"] - own["sold_kwh"],
    }
    for flow, (label, _, side) in SHOWN.items():
        price = _cell(rows, label, _PRICE)
        if not _is_near(_cell(rows, label, _KWH), kwh[flow], 0.005):
            yield f"the energy {label.lower()}"
        # The price is shown to four decimals, and the amount is within a cent.
        if not _is_near(_cell(rows, label, _AMOUNT), side * price * kwh[flow], 0.01 + 5e-5 * kwh[flow]):
            yield f"the price or the amount {label.lower()}"
    for column, labels in {
        "grid": [flows["import_kw"], flows["export_kw"]],
        "p2p": [flows["buy_kw"], flows["sell_kw"], TRANSFER],
        **{row: [label] for row, label in CHARGES.items()},
        "cash": [total_label(own["cash"])],
        "cash_alone": [ALONE],
    }.items():
        if not _is_near(sum(_cell(rows, label, _AMOUNT) for label in labels), -own.get(column, 0.0)):
            yield column
    if not _is_near(_cell(rows, SAVING, _AMOUNT), own["saving"]):
        yield "saving"
    way, amount = found.groups() if (found := _TO_NEIGHBOURS.search(section)) else ("get", "0")
    if not _is_near(_number(amount), own["p2p"] if way == "get" else -own["p2p"]):
        yield "the payment between neighbours"
    if (_number(filled[1]) if filled else 0) != own["filled_steps"]:
        yield "filled_steps"


def _in_headline(top: str, due: Mapping[str, Figures]) -> Iterator[str]:
    total = {name: sum(own[name] for own in due.values()) for name in next(iter(due.values()))}
    tiles = {label: _number(value) for label, value in _TILE.findall(top)}
    for column, plus, minus, within in (
        ("cash", "You get", "You pay", 0),
        ("saving", "Sharing saved you", "Sharing cost you", 0),
        ("bought_kwh", "From neighbours", "", 0.05),
        ("sold_kwh", "Sold to neighbours", "", 0.05),
    ):
        if not _is_near(tiles.get(plus, -tiles.get(minus, inf)), total[column], within):
            yield f"the headline's {column}"
    rows = _rows(top)
    for label, own in {**due, "Total": total}.items() if len(due) > 1 else ():
        if not (
            _is_near(_cell(rows, label, 0), -own["cash"]) and _is_near(_cell(rows, label, 1), own["saving"])
        ):
            yield f"the overview's row {label}"


def _rows(markup: str) -> dict[str, list[str]]:
    return {label: _FIGURE.findall(cells) for label, cells in _ROW.findall(markup)}


def _cell(rows: Mapping[str, list[str]], label: str, column: int) -> float:
    """A page leaves out the lines and the prices that are zero."""
    return _number("".join(rows.get(label, [])[column : column + 1]) or "0")


def _number(text: str) -> float:
    try:
        return float(text.replace(",", "").replace("−", "-"))
    except ValueError:
        return nan


def _is_near(shown: float, due: float, within: float = 0.0) -> bool:
    return abs(shown - due) <= within + 10 * TOLERANCE + 1e-12 * abs(due)
