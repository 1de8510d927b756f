"""The driver's side of a run on parts: the steps of `solve` and `Result.save`, on sums."""

from __future__ import annotations

import logging
import os
import secrets
import time
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...audit import audit_market
from ...errors import InputError
from ...io.results.columns import Texts
from ...io.results.folder import check_destination
from ...io.results.part_folders import committed_run
from ...io.scenario.describe import announce_sizes
from ...io.scenario.loading import When
from ...io.scenario.parts import read_top
from ...market.figures import Proof
from ...market.pricing import with_pricing
from ...market.refusals import reasons
from ...model.checks import as_progress
from ...model.settings import Settings
from ...model.sums import added
from ...solvers.admm.method import Conclusion, solve_parts
from ...solvers.admm.workload import work_seconds
from ...solvers.alone import Candidate, nearest_best, settings_alone
from ...solvers.audited import OnRound
from ...studies.options import checked_settings, require_one_solve
from .delivery import Delivery
from .finding import Appetite, Saved, backend_for, find_parts, nodes_for
from .opening import OpenParts, open_parts
from .planner import PartPlanner, Review, TradeReview
from .result import TOP_TABLES, PartsResult

APPETITE = Appetite(held=150, at_work=200)
_UNITS_A_HOUSE = 0.6  # stores and communities, as a guess at parts that have not been read

log = logging.getLogger("admm_p2p")


def solve_in_parts(
    scenario: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    format: str = "csv",
    pricing: str | None = None,
    start: When = None,
    end: When = None,
    progress: OnRound | None = None,
    **settings: Any,
) -> PartsResult:
    """Plan the scenario in parts in that folder, and write the audited result to `out`.

    Each part is read, solved, billed and written on a node that has its files. The rest is as in `solve`.
    """
    progress, chosen = as_progress(progress, "round"), checked_settings(settings)
    if chosen.method != "admm":
        raise InputError("The MILP needs all houses in one place, but the scenario is in parts; use ADMM.")
    top = read_top(scenario, start, end)
    top = replace(top, common=with_pricing(top.common, pricing))
    require_one_solve(top.common)
    check_destination(out, format, TOP_TABLES)
    folder, run = Path(os.path.abspath(out)), secrets.token_hex(8)
    backend = backend_for(
        top, chosen, work_seconds(_UNITS_A_HOUSE, top.common.horizon.steps, chosen.local_solver)
    )
    with nodes_for(backend, chosen) as nodes:
        found = find_parts(top, nodes, chosen.workers, APPETITE, Saved(folder, committed_run(folder)))
        delivery = Delivery(nodes, folder, format, run)
        try:
            with open_parts(top, nodes, found, PartPlanner) as parts:
                parts.pool.call("check_destinations", folder, format)
                announce_sizes(parts.common, {"parts": len(parts.names), **parts.sizes})
                result = delivery.write(parts, *planned(parts, chosen, backend, progress))
        except BaseException:
            delivery.abandon()
            raise
        delivery.install()
    return replace(result, folder=Path(out))


def planned(
    parts: OpenParts, settings: Settings, backend: str, progress: OnRound | None
) -> tuple[PartsResult, Candidate]:
    """The audited plans with and without trade, and which candidate the second is."""
    common, pool, started = parts.common, parts.pool, time.perf_counter()

    def proof(found: Conclusion) -> Proof:
        own = found.bound, found.marginal_price, found.stop, found.rounds, found.local_solver
        return Proof(*own, backend, pool.size, ())

    found = solve_parts(pool, settings, progress)
    seconds, hosted = time.perf_counter() - started, found.hosted
    traded: list[TradeReview] = parts.gather("review_trade", np.flatnonzero(~hosted))
    reviews = [own.review for own in traded]
    result = PartsResult(
        common, settings, proof(found), seconds, added(own.totals for own in reviews), hosted
    )
    _require_clean(result, reviews)

    @cache
    def reviewed(candidate: Candidate) -> list[Review]:
        return parts.gather("review_alone", candidate)

    def holding(candidate: Candidate) -> PartsResult:
        return replace(alone, totals=added(own.totals for own in reviewed(candidate)))

    def parked() -> PartsResult | None:
        breaches = audit_market(common, [own.findings for own in reviewed("parked")]).breaches
        return None if breaches else holding("parked")

    started, alone = time.perf_counter(), replace(result, settings=settings_alone(result))
    choice: Candidate = "untraded"
    if any(own.trades for own in traded):
        log.info("Solving again without trade, for the savings.")
        alone = replace(alone, solution=proof(solve_parts(pool, alone.settings, trade=False)))
        choice = nearest_best(sum(own.untraded_objective for own in traded), holding("found"), parked)
    alone = replace(holding(choice), seconds=time.perf_counter() - started)
    _require_clean(alone, reviewed(choice))

    guests, hosts = range(len(hosted)), {guest: house for own in traded for guest, house in own.hosts.items()}
    why = reasons(
        common, np.array(guests), [own.obstacles for own in traded], proven=result.status == "optimal"
    )
    parking = {"ev": common.guests.names, "house": [hosts.get(guest, "") for guest in guests], "reason": why}
    table = {name: Texts.of(cells) for name, cells in parking.items()}
    return replace(result, result_alone=alone, parking_table={**table}), choice


def _require_clean(result: PartsResult, reviews: Sequence[Review]) -> None:
    audit_market(result.scenario, [own.findings for own in reviews], result.claim).require_clean()
