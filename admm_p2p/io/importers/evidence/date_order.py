"""Whether 02/06/2025 is in June or in February."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ...tables.dialect import Dialect
from ...tables.stamps import find_day_first
from .spelling import DAY_S, moments_s
from .table import TextTable

_PATTERNS = {True: r"(?:dd|tt|jj|gg)[-/]mm\b", False: r"mm[-/]dd[-/]y"}
_DATE = re.compile(r"\d\d?[-/]\d\d?[-/]\d{4}")


def find_date_order(table: TextTable, at: int, texts: Sequence[str], dialect: Dialect) -> bool:
    """True for the day first: by the option, a date that shows it, the header, or the run of the days."""
    dates = sorted({text[:10] for text in texts}) if texts[0][:1].isdigit() else texts
    try:
        return find_day_first(table.label, dates, dialect)
    except InputError as doubt:
        if "could have" not in str(doubt):
            raise
        for day_first, pattern in _PATTERNS.items():
            if re.search(pattern, " ".join([table.names[at], *table.notes]), re.IGNORECASE):
                return day_first
        days = {order: np.unique(moments_s(texts, order).real // DAY_S) for order in _PATTERNS}
        runs = (
            [order for order, own in days.items() if (np.diff(own) == 1).mean() > 0.5]
            if len(days[True]) > 1
            else []
        )
        if len(runs) == 1:
            return runs[0]
        # Those who write decimal commas between semicolons put the day first.
        cells = (text for column in table.columns[:50] for text in column.sample)
        if table.delimiter == ";" and any(re.fullmatch(r"0,\d+|\d+,\d\d?", text) for text in cells):
            return True
        return find_day_first(table.label, [*dates, *_DATE.findall(" ".join(table.notes))], dialect)
