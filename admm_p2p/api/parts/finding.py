"""Finds each part on the nodes, and chooses the workers' places, before any part is read."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from ...errors import InputError
from ...io.results.part_folders import MANIFEST, install_staged, run_of
from ...io.scenario.layout import PARTS, digest, part_folders, placed, rough_houses, table_files
from ...io.scenario.parts import Top
from ...io.tables.dialect import Dialect
from ...model.limits import MAX_HOUSES_IN_PARTS, MAX_PARTS, size_problem
from ...model.settings import Settings
from ...runtime.cores import thread_map, usable_cores
from ...runtime.memory import usable_bytes
from ...runtime.nodes import Nodes, open_nodes
from ...runtime.places import Node, Place, share_out
from ...runtime.pool import choose_backend
from ...runtime.ray.session import current_job
from ...text import harmless


class Appetite(NamedTuple):
    """Bytes for each house and step: of every part that a worker holds, and of the one that it works on."""

    held: int
    at_work: int


class Saved(NamedTuple):
    """A result folder and its run. If it is `needed`, a node holds a part only with that part's result."""

    folder: Path
    run: str | None
    needed: bool = False


class Sighting(NamedTuple):
    digest: str
    houses: int
    has_result: bool


class View(NamedTuple):
    """What a node has. A folder with no tables has no sighting."""

    parts: dict[str, Sighting | None]
    free_bytes: int


class Found(NamedTuple):
    digests: dict[str, str]  # in the parts' order
    places: list[Place]


def backend_for(top: Top, settings: Settings, work_s_a_house: float = 0.0) -> str:
    if settings.backend != "auto" or settings.address is not None:
        return choose_backend(settings.backend, settings.address, 0.0)
    names, dialect = top.listed or part_folders(top.folder), top.config.dialects["houses"]
    houses = [rough_houses(top.part_folder(name), dialect) for name in names]
    if current_job() is not None and not (houses and all(houses)):  # the caller's Ray may have the rest
        return "ray"
    return choose_backend("auto", None, work_s_a_house * sum(houses))


def nodes_for(backend: str, settings: Settings) -> AbstractContextManager[Nodes]:
    return open_nodes(backend, settings.address, min(settings.workers or usable_cores(), usable_cores()))


def find_parts(top: Top, nodes: Nodes, workers: int | None, appetite: Appetite, saved: Saved | None) -> Found:
    """Raises `InputError` for every part that is missing or in two versions, or if the memory is short."""
    views = nodes.ask(_look, top.folder, top.config.dialects["houses"], saved)
    names = top.listed or sorted({name for view in views.values() for name in view.parts})
    if not 0 < len(names) <= MAX_PARTS:
        found = f"{len(names):,} parts" if names else "no part"
        raise InputError(harmless(f"{top.folder / PARTS} holds {found}; give it 1 to {MAX_PARTS:,} folders."))
    seen = {
        name: {node: own for node, view in views.items() if (own := view.parts.get(name))} for name in names
    }
    if problems := [*_faults(top, views, seen, saved)]:
        raise InputError(problems)

    first = {name: next(iter(own.values())) for name, own in seen.items()}
    # A part that is over its own limits is refused when it is read, with a better remedy.
    steps = top.common.horizon.steps
    houses = {name: 0 if size_problem(own.houses, steps) else own.houses for name, own in first.items()}
    if (total := sum(houses.values())) > MAX_HOUSES_IN_PARTS:
        raise InputError(f"{total:,} houses are over the limit of {MAX_HOUSES_IN_PARTS:,} in all; use fewer.")
    needed = saved is not None and saved.needed
    holders = {
        name: [node for node, own in seen[name].items() if own.has_result or not needed] for name in names
    }
    places = share_out(holders, {name: max(count, 1) for name, count in houses.items()}, workers)
    if problems := [
        *_shortages(places, views, {name: count * steps for name, count in houses.items()}, appetite)
    ]:
        raise InputError(problems)
    return Found({name: own.digest for name, own in first.items()}, places)


def _look(folder: Path, dialect: Dialect, saved: Saved | None) -> View:
    """Runs on each node."""
    if saved:
        install_staged(saved.folder, saved.run)

    def sighting(name: str) -> Sighting | None:
        if not table_files(part := folder / PARTS / name):
            return None
        has_result = saved is not None and run_of(saved.folder / PARTS / name / MANIFEST) == saved.run
        return Sighting(digest(part), rough_houses(part, dialect), has_result)

    names = part_folders(folder)
    with thread_map(max(len(names), 1)) as each:
        return View(dict(zip(names, each(sighting, names), strict=True)), usable_bytes())


def _faults(
    top: Top, views: Mapping[Node, View], seen: Mapping[str, Mapping[Node, Sighting]], saved: Saved | None
) -> Iterator[str]:
    on_ray = any(node.id for node in views)
    for name, sightings in seen.items():
        if not sightings:
            where = "on no node that offers CPUs" if on_ray else "not on this machine"
            remedy = "" if on_ray else ", or give the --address of a cluster that has it"
            yield placed(
                name, harmless(f"the part is {where}; put its tables in {top.part_folder(name)}{remedy}.")
            )
        elif len(versions := {own.digest: node.host for node, own in sightings.items()}) > 1:
            hosts = " and ".join(versions.values())
            yield placed(name, f"its files differ between the nodes {hosts}; make them equal, or keep one.")
        elif saved and saved.needed and not any(own.has_result for own in sightings.values()):
            what = f"{saved.folder / PARTS / name} is missing, or of another run, where the part is"
            yield placed(name, harmless(f"{what}; run the scenario again."))
    for name in sorted(
        {name for view in views.values() for name, own in view.parts.items() if own} - set(seen)
    ):
        yield placed(
            name, f"{top.config.label} does not list this part; add it to `{PARTS}`, or move it away."
        )


def _shortages(
    places: list[Place], views: Mapping[Node, View], cells: Mapping[str, int], appetite: Appetite
) -> Iterator[str]:
    need: Counter[Node] = Counter()
    for place in places:
        own = [cells[name] for name in place.items]
        need[place.node] += appetite.held * sum(own) + appetite.at_work * max(own)
    for node, wanted in need.items():
        if wanted > (free := views[node].free_bytes):
            who = (
                f"The Ray node {node.host} cannot hold its"
                if node.id
                else "The local backend cannot hold all the"
            )
            remedy = "spread them over more nodes" if node.id else "give the --address of a Ray cluster"
            yield (
                f"{who} parts: they need about {wanted / 1e9:,.1f} GB, and {free / 1e9:,.1f} GB of memory "
                f"are free; {remedy}, or use smaller parts or a shorter horizon."
            )
