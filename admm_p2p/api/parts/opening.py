"""Has the workers read their parts, and checks what no part can check alone."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...errors import InputError
from ...io.problems import SHOWN_OF_A_KIND
from ...io.scenario.layout import PARTS
from ...io.scenario.parts import Top, unknown_communities
from ...io.scenario.plausible import unused
from ...io.scenario.stays import listed_communities
from ...model.scenario import Scenario
from ...runtime.nodes import Nodes
from ...runtime.pool import WorkerPool
from ...text import harmless, quoted
from .finding import Found
from .reader import Introduction, PartReader

HASHES_AT_ONCE = 50_000


@dataclass(frozen=True, eq=False)
class OpenParts:
    top: Top
    names: list[str]
    pool: WorkerPool

    def gather(self, method: str, *arguments: Any) -> list[Any]:
        """Each part's answer, in the parts' order, so that sums do not depend on who holds which."""
        return [answer for _, answer in sorted(self.answers(method, *arguments).items())]

    def answers(self, method: str, *arguments: Any) -> dict[int, Any]:
        return {
            number: own for answer in self.pool.call(method, *arguments) for number, own in answer.items()
        }

    @cached_property
    def introductions(self) -> list[Introduction]:
        """Of the parts that could be read."""
        return self.gather("introductions")

    @property
    def sizes(self) -> dict[str, int]:
        return {
            "communities": sum(own.communities for own in self.introductions),
            "houses": sum(int(own.houses_by_tariff.sum()) for own in self.introductions),
        }

    @cached_property
    def common(self) -> Scenario:
        """The scenario without its houses, but with their warnings."""
        common, parts = self.top.common, self.introductions
        by_tariff = np.sum([own.houses_by_tariff for own in parts], axis=0)
        of_the_market = unused(common, by_tariff, any(own.has_chargers for own in parts))
        of_parts = [warning for own in parts for warning in own.warnings]
        return replace(common, warnings=(*common.warnings, *of_the_market, *of_parts))


@contextmanager
def open_parts(top: Top, nodes: Nodes, found: Found, worker: type[PartReader]) -> Iterator[OpenParts]:
    """Raises `InputError` with the problems of all parts."""
    numbers = {name: number for number, name in enumerate(found.digests)}
    shares = [
        {numbers[name]: (name, found.digests[name]) for name in sorted(place.items, key=numbers.__getitem__)}
        for place in found.places
    ]
    with nodes.pool(found.places) as pool:
        pool.load(worker, [(top, own) for own in shares])
        parts = OpenParts(top, list(numbers), pool)
        problems = [problem for own in parts.gather("problems") for problem in own]
        if not problems:  # otherwise a guest's community may be in a part that could not be read
            problems += _unknown_communities(parts)
        for kind, one in (("houses", "house"), ("communities", "community")):
            problems += _repeated_names(parts, kind, one)
        if problems:
            raise InputError(problems)
        yield parts


def _unknown_communities(parts: OpenParts) -> list[str]:
    known = {name for own in parts.introductions for name in own.named_by_guests}
    named = {name for cell in parts.top.accepted.values() for name in listed_communities(cell, known)}
    if not (unknown := sorted(named - known)):
        return []
    alike = [name for own in parts.gather("communities_like", unknown[:SHOWN_OF_A_KIND]) for name in own]
    return unknown_communities(parts.top, [*known, *alike])


def _repeated_names(parts: OpenParts, kind: str, one: str) -> list[str]:
    """Hashes come a bucket at a time. Only where two are equal are their names asked for."""
    if len(parts.introductions) < 2:
        return []
    buckets, first, count = 1 + parts.sizes[kind] // HASHES_AT_ONCE, np.zeros(0, np.uint64), 0
    for bucket in range(buckets):
        hashes = np.sort(np.concatenate(parts.gather("name_hashes", kind, bucket, buckets)))
        repeated = np.unique(hashes[1:][hashes[1:] == hashes[:-1]])
        first, count = np.append(first, repeated)[:SHOWN_OF_A_KIND], count + len(repeated)
    holders = defaultdict(list)
    for number, names in sorted(parts.answers("names_behind", kind, first).items() if count else ()):
        for name in names:
            holders[name].append(f"{PARTS}/{parts.names[number]}")
    remedy = "rename one" if kind == "houses" else "a part holds whole communities, so move or rename it"
    problems = [
        harmless(f"{places[0]}: the {one} {quoted(name)} is also in {' and '.join(places[1:4])}; {remedy}.")
        for name, places in sorted(holders.items())
        if len(places) > 1
    ]
    return problems + [f"{PARTS}: {count - len(first):,} more like the last."] * (count > len(first))
