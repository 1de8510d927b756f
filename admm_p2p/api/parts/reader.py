"""On a worker: its parts, read from its own node's files, and the little that it tells of them."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from difflib import get_close_matches
from functools import cached_property
from itertools import islice
from typing import NamedTuple

import numpy as np

from ...audit import PartFindings, audit_part
from ...errors import InputError
from ...io.scenario.inventory import Inventory
from ...io.scenario.layout import digest, placed
from ...io.scenario.parts import Top, read_part
from ...io.scenario.stays import listed_communities
from ...model.scenario import Ints, Scenario
from ...model.solution import Schedule

KINDS = ("houses", "communities")  # whose names no two parts may share
_WARNINGS_SENT = 10
_NAMES_COMPARED = 3000


class Introduction(NamedTuple):
    communities: int
    houses_by_tariff: Ints
    has_chargers: bool
    named_by_guests: frozenset[str]  # of its communities
    warnings: tuple[str, ...]


class PartReader:
    """`own` has the name and the digest of each part by its number. Answers are by that number too."""

    def __init__(self, top: Top, own: Mapping[int, tuple[str, str]]) -> None:
        self.top, self.part_names = top, {number: name for number, (name, _) in own.items()}
        self.read: dict[int, Scenario] = {}
        self._problems: dict[int, list[str]] = {number: [] for number in own}
        for number, (name, expected) in own.items():
            try:
                self.read[number] = read_part(top, name)
            except InputError as error:
                self._problems[number] = [placed(name, problem) for problem in error.problems]
            if digest(top.part_folder(name)) != expected:
                raise InputError(placed(name, "its files changed during the run; run again."))

    def problems(self) -> dict[int, list[str]]:
        return self._problems

    def introductions(self) -> dict[int, Introduction]:
        cells = set(self.top.accepted.values())
        named = frozenset(cells.union(*(listed_communities(cell, ()) for cell in cells)))
        return {
            number: Introduction(
                len(part.communities),
                part.houses_by_tariff,
                bool(part.houses.charger_kw.any()),
                named.intersection(part.communities.names),
                self._first_warnings(number),
            )
            for number, part in self.read.items()
        }

    def inventories(self) -> dict[int, Inventory]:
        return {number: Inventory.of(part) for number, part in self.read.items()}

    def name_hashes(self, kind: str, bucket: int, buckets: int) -> dict[int, Ints]:
        return {number: own[own % buckets == bucket] for number, own in self._hashes[kind].items()}

    def names_behind(self, kind: str, hashes: Ints) -> dict[int, list[str]]:
        return {
            number: [
                getattr(self.read[number], kind).names[row] for row in np.flatnonzero(np.isin(own, hashes))
            ]
            for number, own in self._hashes[kind].items()
        }

    def communities_like(self, names: list[str]) -> dict[int, list[str]]:
        return {
            number: [
                like
                for name in names
                for like in get_close_matches(name[:100], islice(part.communities.names, _NAMES_COMPARED), 1)
            ]
            for number, part in self.read.items()
        }

    def audited(self, number: int, part: Scenario, schedule: Schedule) -> PartFindings:
        """The findings, with the part's name on each breach."""
        own = audit_part(part, schedule)
        breaches = tuple(placed(self.part_names[number], breach) for breach in own.findings.breaches)
        return replace(own, findings=replace(own.findings, breaches=breaches))

    @cached_property
    def _hashes(self) -> dict[str, dict[int, Ints]]:
        def hashed(names: tuple[str, ...]) -> Ints:
            return np.frombuffer(
                b"".join(hashlib.sha256(name.encode()).digest()[:8] for name in names), "<u8"
            )

        return {
            kind: {number: hashed(getattr(part, kind).names) for number, part in self.read.items()}
            for kind in KINDS
        }

    def _first_warnings(self, number: int) -> tuple[str, ...]:
        warnings = list(self.read[number].warnings)
        if (more := len(warnings) - _WARNINGS_SENT) > 0:
            warnings[_WARNINGS_SENT:] = [
                f"{more:,} more warnings, which a run lists in the part's part.json."
            ]
        return tuple(placed(self.part_names[number], warning) for warning in warnings)
