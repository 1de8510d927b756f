"""Pieces of a page. Every `str` that goes in is shown as text; only `Html` is taken as markup."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from html import escape
from typing import Any, NamedTuple

from ..text import harmless

_MOST_PHONE_COLUMNS = 4


class Html(str):
    """Markup that is safe to put in a page as it is."""


class Tile(NamedTuple):
    """A headline figure. `tone` is "good", "bad" or empty."""

    label: str
    value: str
    detail: str = ""
    tone: str = ""


def tag(name: str, *children: str, **attributes: str) -> Html:
    """An element. A keyword's underscores become dashes, and `class_` is `class`."""
    pairs = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(value)}"'
        for key, value in attributes.items()
        if value
    )
    return Html(f"<{name}{pairs}>{joined(children)}</{name}>")


def joined(children: Iterable[str]) -> Html:
    return Html("".join(child if isinstance(child, Html) else escape(harmless(child)) for child in children))


def paragraph(*children: str) -> Html:
    return tag("p", *children)


def subheading(text: str) -> Html:
    return tag("h3", text)


def note(*children: str) -> Html:
    """Small print."""
    return tag("p", *children, class_="note")


def warning(*children: str) -> Html:
    return tag("p", *children, class_="warning")


def side_by_side(*children: str) -> Html:
    """Two columns on a wide screen, and one on a phone or on paper."""
    return tag("div", *children, class_="pair") if any(children) else Html()


def tiles(figures: Iterable[Tile]) -> Html:
    boxes = (
        tag(
            "div",
            tag("dt", tile.label),
            tag("dd", tile.value, class_="value"),
            tag("dd", tile.detail),
            class_=tile.tone,
        )
        for tile in figures
    )
    return tag("dl", *boxes, class_="tiles")


def table(
    header: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    texts: int = 1,
    totals: Sequence[str] = (),
    title: str = "",
    about: str = "",
) -> Html:
    """The first `texts` columns are words and the rest figures. A row that starts with a total is bold."""

    is_wide = len(header) > _MOST_PHONE_COLUMNS

    def line(cell: str, cells: Sequence[str]) -> Html:
        inner = (
            tag(cell, text, data_head=header[at] * is_wide, class_="" if at < texts else "figure")
            for at, text in enumerate(cells)
        )
        return tag("tr", *inner, class_="total" if cells[0] in totals else "")

    body = tag("tbody", *(line("td", row) for row in rows))
    shown = tag(
        "div", tag("table", tag("thead", line("th", header)), body), class_="scroll" + " cards" * is_wide
    )
    return tag("figure", tag("figcaption", title) if title else "", shown, note(about) if about else "")


def embedded(data: Any) -> Html:
    """Data for the page's scripts. With no `<` left in it, no name can end the element."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    return Html(f'<script type="application/json">{text}</script>')


def money(amount: float, currency: str = "") -> str:
    return f"{amount:z,.2f}\u00a0{currency}".rstrip().replace("-", "−", int(amount < 0))


def quantity(amount: float, unit: str = "") -> str:
    """To one decimal, or to none from a hundred up."""
    digits = f"{amount:z,.{int(abs(amount) < 99.95)}f}".replace("-", "−")
    return f"{digits}\u00a0{unit}".rstrip()


def percent(share: float) -> str:
    return f"{share:z.0%}"
