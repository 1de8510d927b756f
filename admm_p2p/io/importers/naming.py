"""Says which house each meter of each file is, and adds the new houses to the scenario."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from ...errors import InputError
from ..problems import Problems, harmless, quoted, suggestion
from .evidence.curve import Curve, joined
from .evidence.direction import DIRECTION_WORDS
from .evidence.meters import Meter
from .evidence.words import is_only
from .rewrite import put_rows
from .target import Target

_FIRST_COMMUNITY = "main"


@dataclass(frozen=True)
class MeterFile:
    """`choose` is how to take one of its meters."""

    path: Path
    meters: list[Meter]
    answers: dict[str, str]
    choose: str


def by_house(
    files: Sequence[MeterFile], house: str | None, problems: Problems
) -> dict[str, dict[str, Curve]]:
    """The curves of each house by table. One meter's files, of directions or of months, are joined."""
    stems = _names_of_files(files)
    parts: dict[str, dict[str, list[Curve]]] = {}
    for file in files:
        meters = file.meters
        if house is not None:
            meters = [meter for meter in meters if meter.number == house] or meters
            pairs = combinations([own for meter in meters for own in meter.curves.items()][:50], 2)
            if any(one[0] == other[0] and one[1].overlaps(other[1]) for one, other in pairs):
                numbers = ", ".join(quoted(meter.number) for meter in meters[:10])
                problems.add(
                    file.path.name,
                    f"there are {len(meters)} meters, {numbers}; leave out --house, or {file.choose}.",
                )
                continue
        for meter in meters:
            for table, curve in meter.curves.items():
                name = house or harmless(meter.number or stems[file.path])
                parts.setdefault(name, {}).setdefault(table, []).append(curve)
    houses = {name: {table: joined(own) for table, own in tables.items()} for name, tables in parts.items()}
    for name, tables in houses.items():
        for table, curve in tables.items():
            if len(parts[name][table]) > 1 and (curve.start_s[1:] < curve.end_s[:-1]).any():
                why = f"they give {quoted(name)} different {table} for the same times"
                problems.add(curve.label, f"{why}; import one file or --sheet, or each with its own --house.")
    return houses


def _names_of_files(files: Sequence[MeterFile]) -> dict[Path, str]:
    """The name without its ending; `ann_import` and `ann_export` are both `ann`."""
    pairs: dict[str, list[MeterFile]] = {}
    for file in files:
        words = re.split(r"[\s_.-]+", re.sub("(?i)feed[ _-]in", "feedin", file.path.stem))
        kept = [
            word for word in words if not any(is_only(own, word) for own in DIRECTION_WORDS if own != "house")
        ]
        marks = re.findall(r"[\s_.-]+", file.path.stem) or [""]
        if kept and len(kept) < len(words) and [meter.number for meter in file.meters] == [None]:
            pairs.setdefault(
                next((m.join(kept) for m in marks if m.join(kept) in file.path.stem), "-".join(kept)), []
            ).append(file)
    names = {file.path: file.path.stem for file in files}
    for name, own in pairs.items():
        if (
            sorted(table for file in own for table in file.meters[0].curves) == ["load", "pv"]
            and len(own) == 2
        ):
            names |= {file.path: name for file in own}
    return names


def admit(target: Target, names: Sequence[str], community: str | None, *, are_typed: bool) -> list[str]:
    """Adds the houses that are new, and returns them. A name that `are_typed` may be a slip."""
    houses = target.tables.records.get("houses")
    homes = dict(zip(houses.text("house"), houses.text("community"), strict=True)) if houses else {}
    for name in names:
        if name in homes and community not in (None, homes[name]):
            raise InputError(f"{quoted(name)} is already in {quoted(homes[name])}; leave out --community.")
    if not (new := [name for name in names if name not in homes]):
        return []
    communities = list(dict.fromkeys(homes.values())) or [_FIRST_COMMUNITY]
    if community is None and (len(communities) > 1 or (are_typed and homes and not target.grows)):
        nearest = suggestion(new[0], homes, "check its name.")
        raise InputError(f"There is no house {quoted(new[0])}; {nearest} To add it, give --community NAME.")
    put_rows(target, "houses", [{"house": name, "community": community or communities[0]} for name in new])
    return new
