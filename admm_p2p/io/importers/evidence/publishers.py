"""Knows the publishers of `publishers.toml` by their files."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from ...problems import Problems, counted
from .table import TextTable
from .words import data_file, plain


@dataclass(frozen=True)
class Publisher:
    """The fields are explained in `publishers.toml`. With no name, it is an unknown publisher."""

    name: str = ""
    signs: Sequence[str] = ()
    zone: str | None = None
    stamps: str | None = None
    date_order: str | None = None
    unit: str | None = None
    column: str | None = None
    direction: str | None = None
    currency: str | None = None
    names: Sequence[str] = ()
    drops: Sequence[str] = ()
    respell: Sequence[str] = ()
    note: str = ""

    @property
    def reason(self) -> str:
        return f"the custom of {self.name}"


def recognise(table: TextTable, problems: Problems) -> tuple[TextTable, Publisher]:
    """The publisher, and the table with that publisher's oddities put right."""
    text = " ".join(map(plain, [*table.notes, *table.names[:100]]))
    known = (own for own in _publishers() if all(re.search(sign, text) for sign in own.signs))
    publisher = next(known, Publisher())
    if publisher.note:
        problems.warn(f"{table.label}: {publisher.note}")
    columns = list(table.columns)
    for at, name in enumerate(publisher.names[: len(columns)]):
        columns[at] = replace(columns[at], head=columns[at].head or [("", name)])
    if publisher.respell:
        pattern, replacement = publisher.respell
        for at, column in enumerate(columns):
            if re.search(pattern, column.cell(0)):
                columns[at] = replace(column, texts=[re.sub(pattern, replacement, t) for t in column.texts])
    table = replace(table, columns=columns)
    if publisher.drops and publisher.drops[0] in table.names:
        dropped = columns[table.names.index(publisher.drops[0])].each(publisher.drops[1].__eq__, bool)
        if dropped.any() and not dropped.all():
            rows = counted(int(dropped.sum()), "row")
            problems.warn(f"{table.label}: left out {rows} of {publisher.drops[1]}.")
            table = table.keeping(np.flatnonzero(~dropped))
    return table, publisher


@cache
def _publishers() -> list[Publisher]:
    return [Publisher(name, **entry) for name, entry in data_file("publishers.toml").items()]
