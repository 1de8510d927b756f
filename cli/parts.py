"""What `run` does with a scenario in parts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any

from admm_p2p.api.parts.result import PartsResult
from admm_p2p.api.parts.solving import solve_in_parts
from admm_p2p.errors import InputError
from admm_p2p.text import counted

from .options import Planning
from .terminal import ProgressLine

_PARTS_NAMED = 5


def run_in_parts(
    source: str, folder: str, options: Planning, settings: dict[str, Any], *, validate: bool
) -> PartsResult:
    if validate:
        raise InputError(
            "The MILP needs all houses in one place, but the scenario is in parts; drop --validate."
        )
    given = {name: getattr(options, name) for name in ("format", "pricing", "start", "end")}
    with nullcontext() if options.quiet else ProgressLine() as progress:
        return solve_in_parts(source, folder, progress=progress, **given, **settings)


def whereabouts(result: PartsResult) -> Iterator[str]:
    """Of the tables that are not beside the summary."""
    by_node = defaultdict(list)
    for name, own in result.parts.items():
        if not own["beside_summary"]:
            by_node[own["node"]].append(name)
    for node, names in by_node.items():
        listed = ", ".join(names) if len(names) <= _PARTS_NAMED else counted(len(names), "part")
        yield f"The tables of {listed} are in that folder on {node}."
