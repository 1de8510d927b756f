"""`check` on a scenario in parts: each part, and its result, is read and audited where it lies."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...audit import Claim, PartFindings, audit_market
from ...errors import InputError
from ...io.results.accounts import wrong_market, wrong_payments, wrong_totals
from ...io.results.columns import Texts
from ...io.results.folder import SUMMARY
from ...io.results.part_folders import run_of
from ...io.results.reader import read_claim, read_schedule
from ...io.results.rows import SavedTable
from ...io.results.saved import SavedFolder, open_saved, reading_summary, require_none
from ...io.results.table_files import spreadsheet_safe
from ...io.scenario.inventory import Inventory
from ...io.scenario.layout import PARTS, placed
from ...io.scenario.parts import Top, read_top
from ...market.bills import Pot
from ...market.pricing import Volumes
from ...model.scenario import Floats, Scenario
from ...model.settings import Settings
from ...model.sums import added
from ...text import harmless, quoted
from .finding import Appetite, Saved, backend_for, find_parts, nodes_for
from .opening import OpenParts, open_parts
from .reader import PartReader

_TO_READ, _TO_AUDIT = Appetite(held=35, at_work=50), Appetite(held=35, at_work=300)


@dataclass(frozen=True)
class CheckedParts:
    """A scenario in parts that could be read, and the claim of a result of it that passed the audit.

    `scenario` has the horizon, the prices, the guests and the warnings, and no houses.
    """

    scenario: Scenario
    parts: list[str]
    inventory: Inventory
    claim: Claim | None = None


class Verdict(NamedTuple):
    findings: PartFindings
    volumes: Volumes
    wrong_payments: list[str]
    bills: dict[str, Floats]  # of each column, the sum of its positive amounts and that of its negative ones


class PartChecker(PartReader):
    def verdicts(
        self, top: SavedFolder, hosts: list[str], price: Floats, pot: Pot
    ) -> dict[int, Verdict | list[str]]:
        """Or the problems of a part's tables that cannot be read."""
        verdicts: dict[int, Verdict | list[str]] = {}
        for number in self.read:
            try:
                verdicts[number] = self._verdict(number, top, hosts, price, pot)
            except InputError as error:
                verdicts[number] = error.problems
        return verdicts

    def _verdict(self, number: int, top: SavedFolder, hosts: list[str], price: Floats, pot: Pot) -> Verdict:
        name, part = self.part_names[number], self.read[number]
        written = map(spreadsheet_safe, part.houses.names) if top.suffix == "csv" else part.houses.names
        rows = {house: row for row, house in enumerate(written)} if any(hosts) else {}
        own = np.flatnonzero([house in rows for house in hosts])
        part = replace(part, guests=part.guests.take(own), pricing=top.scenario.pricing)
        saved = replace(top, scenario=part, folder=top.folder / PARTS / name)
        schedule = read_schedule(saved, np.array([rows[hosts[guest]] for guest in own], int))
        findings, stated = self.audited(number, part, schedule), saved.bills()
        return Verdict(
            replace(findings, hosted=own),
            Volumes.of(part, schedule),
            [placed(name, wrong) for wrong in wrong_payments(saved, schedule, stated, price, pot)],
            {
                column: np.array([own.clip(0).sum(), own.clip(None, 0).sum()])
                for column, own in stated.items()
            },
        )


def check_in_parts(source: str | os.PathLike[str], folder: str | None, settings: Settings) -> CheckedParts:
    """Raises as `check_result` does. With no `folder`, only the scenario is read."""
    top, saved, claim = (read_top(source), None, None) if folder is None else _open_result(source, folder)
    result = Saved(saved.folder, run_of(saved.folder / SUMMARY), needed=True) if saved else None
    with nodes_for(backend_for(top, settings), settings) as nodes:
        found = find_parts(top, nodes, settings.workers, _TO_AUDIT if saved else _TO_READ, result)
        with open_parts(top, nodes, found, PartChecker) as parts:
            if saved and claim:
                _audit(parts, saved, claim)
            return CheckedParts(parts.common, parts.names, added(parts.gather("inventories")), claim)


def _open_result(source: str | os.PathLike[str], folder: str) -> tuple[Top, SavedFolder, Claim]:
    with reading_summary(Path(folder, SUMMARY)) as summary:
        if PARTS not in summary:
            remedy = "check it against the whole scenario, or run this one"
            raise InputError(harmless(f"{folder} is not in parts, but the scenario is; {remedy}."))
        span = str(summary["scenario"]["start"]), str(summary["scenario"]["end"])
    top = read_top(source, *span)
    saved, claim = open_saved(top.common, Path(folder), read_claim)
    return replace(top, common=saved.scenario), replace(saved, folder=Path(os.path.abspath(folder))), claim


def _audit(parts: OpenParts, saved: SavedFolder, claim: Claim) -> None:
    common, market, parking = saved.scenario, saved.market(), saved.path("parking")
    hosts = SavedTable(parking, {"ev": Texts.of(common.guests.names)}, texts=("house",)).cells("house")
    # The pot is taken from the top's files, which are held to the parts' sums below.
    pot = Pot.of(common, saved.totals["saving"], market["traded_kw"], parts.sizes["houses"])
    verdicts = parts.gather("verdicts", saved, hosts, market["p2p_price"], pot)
    if problems := [problem for own in verdicts if isinstance(own, list) for problem in own]:
        raise InputError(problems)
    parked = {guest for own in verdicts for guest in own.findings.hosted.tolist()}
    if strays := [house for guest, house in enumerate(hosts) if house and guest not in parked]:
        remedy = "check that the result is of this scenario, or run it again"
        raise InputError(harmless(f"{parking}: the house {quoted(strays[0])} is in no part; {remedy}."))
    audit_market(common, [own.findings for own in verdicts], claim).require_clean()
    bills = {column: np.concatenate([own.bills[column] for own in verdicts]) for column in verdicts[0].bills}
    require_none(
        [
            *wrong_market(common, added(own.volumes for own in verdicts), market, saved.path("market")),
            *(wrong for own in verdicts for wrong in own.wrong_payments),
            *wrong_totals(bills, saved.totals, saved.path("bills")),
        ]
    )
