"""The terms on which a settlement shares out metered energy. A plan ignores them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

KEYS = ("pro-rata", "static", "rounds")


@dataclass(frozen=True)
class Sharing:
    """`shares` has, by name, the houses that were given one. The others split what is left equally."""

    key: str = KEYS[0]
    across: bool = False
    netting: bool = True
    shares: Mapping[str, float] = field(default_factory=dict)
