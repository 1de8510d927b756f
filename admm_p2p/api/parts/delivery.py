"""Takes a result to its folders. `io/results/part_folders.py` says how it is whole or not at all."""

from __future__ import annotations

import logging
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...errors import AdmmP2PError, SolverError
from ...io.results.folder import SUMMARY, complete_draft, result_draft
from ...io.results.part_folders import committed_run, discard_staged, install_staged, run_of
from ...io.scenario.layout import PARTS
from ...model.sums import added
from ...report.parts import write_parts_page
from ...runtime.nodes import Nodes
from ...runtime.places import Node
from ...solvers.alone import Candidate
from ...text import quoted
from .opening import OpenParts
from .planner import Order, Written
from .result import TOP_TABLES, PartsResult

log = logging.getLogger("admm_p2p")


class Delivery:
    def __init__(self, nodes: Nodes, folder: Path, format: str, run: str) -> None:
        self._nodes, self._folder, self._format, self._run = nodes, folder, format, run
        self._earlier: str | None = None
        self._staged: dict[str, Node] = {}
        self._has_begun = False

    def write(self, parts: OpenParts, result: PartsResult, alone: Candidate) -> PartsResult:
        pool, folder = parts.pool, self._folder
        log.info("Writing the parts.")
        with result_draft(folder, self._format, TOP_TABLES) as draft:
            self._earlier, self._has_begun = run_of(draft.folder / SUMMARY), True
            (beacon := draft.path / f".{self._run}").touch()
            order = Order(
                result.p2p_price, result.pot, alone, self._format, folder, self._run, self._earlier, beacon
            )
            pool.call("write_parts", order)
            by_worker: list[dict[int, Written]] = pool.call("written")
            beacon.unlink()
            homes = self._nodes.homes(pool)
            written = {
                parts.names[number]: (own, node)
                for number, own, node in sorted(
                    (*item, node)
                    for node, answer in zip(homes, by_worker, strict=True)
                    for item in answer.items()
                )
            }
            self._staged = {name: node for name, (own, node) in written.items() if own.is_staged}
            result = replace(
                result,
                solution=replace(result.solution, warnings=tuple(pool.events)),
                count=added(own.headcount for own, _ in written.values()),
                parts={name: self._entry(name, own, node) for name, (own, node) in written.items()},
                run=self._run,
            )
            complete_draft(result, draft.path, self._format, TOP_TABLES, _write_page)
        return result

    def install(self) -> None:
        reached = self._nodes.ask(install_staged, self._folder, self._run, self._earlier)
        if lost := [quoted(name) for name, node in self._staged.items() if node not in reached]:
            raise SolverError(
                f"The result is written, but the node of {', '.join(lost)} was lost before its tables were "
                "put in place. Start it, and `admm-p2p check` the result, which finishes that."
            )

    def abandon(self) -> None:
        """Leave nothing staged, as far as the nodes can be reached."""
        with suppress(AdmmP2PError):
            if self._has_begun and committed_run(self._folder) != self._run:
                self._nodes.ask(discard_staged, self._folder, self._run)

    def _entry(self, name: str, own: Written, node: Node) -> dict[str, Any]:
        return {
            "communities": own.headcount.communities,
            "houses": own.headcount.houses,
            "node": node.host,
            "node_id": node.id or None,
            "beside_summary": not own.is_staged,
            "folder": str(self._folder / PARTS / name) if own.is_staged else f"{PARTS}/{name}",
            "files": own.files,
        }


def _write_page(result: PartsResult, path: Path) -> None:
    write_parts_page(path, result, result.totals.power, result.alone.totals.power, result.parts)
