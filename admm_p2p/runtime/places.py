"""Which worker runs where, when each of the things that they work on is on some nodes only."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Node:
    id: str
    host: str
    port: int
    cpus: float


@dataclass(frozen=True)
class Place:
    """A worker starts on `node`. Its replacement may run on any of `holders`, which have all its `items`."""

    node: Node
    holders: frozenset[Node]
    items: tuple[str, ...] = ()


def share_out(
    holders: Mapping[str, Collection[Node]], weights: Mapping[str, int], workers: int | None
) -> list[Place]:
    """Even loads for so many workers, or for one a CPU.

    A worker's items all have the same holders, so any node that could take one of them over can take all.
    That may need more workers than were asked for.
    """
    load: Counter[Node] = Counter()
    groups: dict[tuple[Node, frozenset[Node]], list[str]] = defaultdict(list)
    for item in sorted(holders, key=lambda item: (len(holders[item]), -weights[item])):
        node = min(holders[item], key=lambda node: ((load[node] + weights[item]) / node.cpus, node.id))
        load[node] += weights[item]
        groups[node, frozenset(holders[item])].append(item)

    totals = {group: sum(weights[item] for item in items) for group, items in groups.items()}
    staff, on_node = Counter(groups.keys()), Counter(node for node, _ in groups)
    while workers is None or staff.total() < workers:
        short = [
            group
            for group, items in groups.items()
            if staff[group] < len(items) and (workers or on_node[group[0]] + 1 <= group[0].cpus)
        ]
        if not short:
            break
        busiest = max(short, key=lambda group: totals[group] / staff[group])
        staff[busiest] += 1
        on_node[busiest[0]] += 1
    return [
        Place(*group, own) for group, items in groups.items() for own in _dealt(items, weights, staff[group])
    ]


def _dealt(heaviest_first: list[str], weights: Mapping[str, int], count: int) -> list[tuple[str, ...]]:
    hands: list[list[str]] = [[] for _ in range(count)]
    loads = [0] * count
    for item in heaviest_first:
        lightest = min(range(count), key=lambda hand: (loads[hand], len(hands[hand])))
        hands[lightest].append(item)
        loads[lightest] += weights[item]
    return list(map(tuple, hands))
