"""A table of any length, in which the reader searches by name and sorts by any column."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from ..model.scenario import Floats
from .markup import Html, embedded, tag


def finder(
    things: str,
    names: Mapping[str, Sequence[str]],
    amounts: Mapping[str, Floats],
    *,
    totals: Sequence[str] = (),
) -> Html:
    """Columns of names, then columns of money, by heading. `things` says what the rows are, as "houses"."""
    data = {
        "things": things,
        "names": list(names.items()),
        "cents": [
            (head, np.rint(100 * column).astype(np.int64).tolist()) for head, column in amounts.items()
        ],
        "totals": list(totals),
    }
    prompt = f"Find {things} by name"
    search = Html(tag("input", type="search", placeholder=prompt, aria_label=prompt).removesuffix("</input>"))
    shown = tag("div", tag("table"), class_="scroll cards")
    return tag(
        "div", search, shown, tag("p", class_="note", aria_live="polite"), embedded(data), class_="finder"
    )
