"""Start or end of the step? Says which of the two a row's time marks."""

from __future__ import annotations

import re
from zoneinfo import ZoneInfo

import numpy as np

from ....model.scenario import Floats
from ...problems import quoted
from ...tables.dialect import Dialect
from ...tables.timed import usual
from .publishers import Publisher
from .spelling import DAY_S, HOUR_S, wall_text
from .table import Finding, TextTable
from .time_columns import Stamps
from .unit import unit_of_flow
from .words import plain, said
from .zone import offsets_s

ASSUMED = "nothing says otherwise"
_STEP_LENGTH = re.compile(r"(?<![\d.:/-])(?:1|5|10|15|30|60|1/4)(?![\d.:/])")


def stated_edge(table: TextTable, stamps: Stamps, publisher: Publisher) -> Finding[str] | None:
    """What the file says in so many words, or by the way that it writes its times."""
    name = table.names[stamps.columns[-1]] if stamps.columns else ""
    if stamps.ends:
        return Finding("start", "each row also has its end")
    if stamps.numbered_s:
        assert stamps.midnight_s is not None
        numbers = (stamps.wall_s - stamps.midnight_s) / stamps.numbered_s
        if np.nanmin(numbers) == 0 and said("end", name) and not said("start", name):
            return Finding("end", f"the header says {quoted(said('end', name))}")
        if np.nanmin(numbers) == 0:
            return Finding("start", "the steps are numbered from 0")
        if np.nanmax(numbers) * stamps.numbered_s >= DAY_S or np.nanmin(numbers) == 1:
            return Finding("end", "the steps are numbered from 1")
    for text in (name, stamps.name(table)):
        start, end = said("start", text), said("end", text)
        if bool(start) != bool(end) and not _is_preposition(start or end or "", text):
            return Finding("start" if start else "end", f"the header says {quoted(start or end)}")
    of_values = [own for own in table.names[:40] if unit_of_flow(own) and not said("register", own)]
    for note in [*table.notes, *of_values]:
        start, end = said("opening", note), said("closing", note)
        has_date = any(map(str.isdigit, _STEP_LENGTH.sub("", note)))
        if said("stamp", note) and not has_date and bool(start) != bool(end):
            return Finding("start" if start else "end", f"the note {quoted(note)}")
    return Finding(publisher.stamps, publisher.reason) if publisher.stamps else None


def is_of_steps(table: TextTable, stamps: Stamps, register: str) -> bool:
    """Whether a register's rows are steps, each with the reading at its end, rather than moments."""
    name = stamps.name(table)
    are_steps = stamps.ends or (said("opening", name) and not said("end", name))
    return bool(are_steps and not said("opening", register))


def _is_preposition(word: str, text: str) -> bool:
    """As in `Data da leitura`, and unlike `Ora da`."""
    return word in ("da", "do", "al", "dal", "van") and not plain(text).endswith(word)


def edge_by_register(flow: Floats, register: Floats) -> Finding[str] | None:
    """A register rises by a step's energy from the step's start to its end. Both are in order of time."""
    rise, misfits = np.diff(register), {}
    for edge, own in (("start", flow[:-1]), ("end", flow[1:])):
        known = np.isfinite(own) & (rise >= 0)
        if known.sum() < 12 or not own[known].sum():
            return None
        misfits[edge] = np.abs(rise[known] - own[known] * rise[known].sum() / own[known].sum()).sum()
    edge, other = sorted(misfits, key=misfits.__getitem__)
    is_clear = misfits[edge] < misfits[other] / 3 and misfits[other] > 1e-6
    return Finding(edge, "the register beside the values rises so") if is_clear else None


def edge_by_days(
    table: TextTable, stamps: Stamps, zone: ZoneInfo, dialect: Dialect, *, of_prices: bool
) -> Finding[str]:
    """Downloads are of whole days, so their first and last times show the edge."""
    known = np.isfinite(stamps.wall_s)
    wall_s = np.unique(stamps.wall_s[known])
    if stamps.numbered_s:
        raise _doubt(table, "the steps could be numbered from 0 (start) or from 1 (end)", dialect)
    if len(wall_s) < 2 or (step_s := usual(np.diff(wall_s))) >= DAY_S:
        return Finding("start", ASSUMED)
    times = table.columns[stamps.columns[-1]].texts
    has_24 = any("24:00" in text[-14:] and ":24:00" not in text for text in times[:300])
    if has_24 and wall_s[0] % DAY_S:
        return Finding("end", "the days run up to 24:00")
    clocks = [wall_s[[0, -1]]]
    if np.isfinite(stamps.offset_s[known]).all():
        utc_s = (stamps.wall_s - stamps.offset_s)[known]
        utc_s = np.array([utc_s.min(), utc_s.max()])
        clocks += [utc_s + offsets_s(utc_s, zone), utc_s]
    elif zone.key != "UTC" and "utc" in plain(stamps.name(table)):
        clocks += [clocks[0] + offsets_s(clocks[0], zone)]
    found: dict[str, str] = {}
    for first_s, last_s in (own % DAY_S for own in clocks):
        if (first_s, last_s) in ((0, DAY_S - step_s), (step_s, 0)):
            span = f"whole days run from {wall_text(first_s)[11:]} to {wall_text(last_s)[11:]}"
            found.setdefault("end" if first_s else "start", span)
    if len(found) == 1 or (found and (of_prices or not np.nansum(np.abs(stamps.offset_s)))):
        # Hours from 00:00 in UTC are hours from 01:00 one zone further east. The file's own clock counts.
        edge = "start" if len(found) > 1 and of_prices else next(iter(found))
        return Finding(edge, found[edge])
    first_s, last_s = clocks[0] % DAY_S
    is_long = wall_s[-1] - wall_s[0] >= DAY_S - HOUR_S
    if found or (is_long and not of_prices and first_s and (first_s == step_s or last_s == 0)):
        span = f"{wall_text(wall_s[0])} to {wall_text(wall_s[-1])}"
        raise _doubt(
            table, f"the times run from {span}, so each could be the start or the end of its step", dialect
        )
    return Finding("start", "the first day begins at 00:00" if first_s == 0 else ASSUMED)


def _doubt(table: TextTable, why: str, dialect: Dialect) -> Exception:
    return table.refusal(f"{why}; {dialect.how_to_set('stamps', 'start', 'end')}.")
