"""Audits a settlement's flows against the meters and the key, and its prices against the rule."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from ..model.scenario import Flags, Floats, Ints, Scenario
from .ledger import TOLERANCE, Findings, Ledger, namer
from .statements import MonthBooks

_BLOCK_CELLS = 100_000


def audit_settlement(
    scenario: Scenario, flows: Mapping[str, Floats], price: Floats, statements: Mapping[str, Floats]
) -> Findings:
    """The columns of the allocation are shaped (house, step), and those of the statements (house, month)."""
    ledger, horizon, names = Ledger(scenario), scenario.horizon, scenario.houses.names
    communities, size = _CommunityStacks(scenario), max(_BLOCK_CELLS // len(names), 8)
    member = scenario.metering.present(names, horizon)
    filled = scenario.metering.filled(names, horizon)
    months = groupby(range(horizon.steps), lambda step: f"{horizon.time_at(step * horizon.step_h):%Y-%m}")
    for number, (month, its_steps) in enumerate(months):
        steps, books = list(its_steps), MonthBooks(scenario, month)
        for first in steps[::size]:
            block = slice(first, min(first + size, steps[-1] + 1))
            piece = scenario.window(block.start, block.stop)
            ledger.horizon = piece.horizon  # so that a breach is named by its own time
            own = {name: np.ascontiguousarray(series[:, block]) for name, series in flows.items()}
            offtake, injection = _readings(piece, member[:, block])
            _check_balances(ledger, piece, own, offtake, injection)
            _check_key(ledger, piece, communities, own, offtake, injection, member[:, block])
            _check_price(ledger, piece, own, price[block])
            books.add(piece.prices, own, price[block], communities.total, filled[:, block])
        books.check(ledger, {name: column[:, number] for name, column in statements.items()})
    return ledger.close()


class _CommunityStacks:
    """The communities stacked by size, so that a great many take no longer than one large one."""

    def __init__(self, scenario: Scenario) -> None:
        community, shares = scenario.houses.community, scenario.sharing.shares
        size = np.bincount(community)[community]
        order = np.argsort(community, kind="stable")
        self.stacks: list[Ints] = [order[size[order] == n].reshape(-1, n) for n in np.unique(size)]
        self._has_share = np.array([name in shares for name in scenario.houses.names])[:, None]
        self._share = np.array([shares.get(name, 0.0) for name in scenario.houses.names])[:, None]

    def total(self, series: Floats) -> Floats:
        """For each house, the sum over its community."""
        totals = np.empty(series.shape)
        for rows in self.stacks:
            totals[rows] = series[rows].sum(axis=1, keepdims=True)
        return totals

    def shares(self, member: Flags) -> Floats:
        held, others = self.total(self._share * member), self.total(1.0 * (member & ~self._has_share))
        equal = np.where(held < 1 - 1e-9, _over(1 - held, others), 0)
        return np.where(member, np.where(self._has_share, self._share / np.maximum(held, 1), equal), 0.0)

    def level(self, offtake: Floats, share: Floats, pool: Floats) -> Floats:
        """The λ of `rounds`. Houses are satisfied in the order of offtake over share.

        With the first j satisfied, the others use up the pool at (pool - their offtake) / the others' shares.
        The true λ is the largest of those.
        """
        level, offtake = np.empty(offtake.shape), np.where(share > 0, offtake, 0)
        for rows in self.stacks:
            order = np.argsort(_over(offtake[rows], share[rows]), axis=1)
            c, k = (np.take_along_axis(series[rows], order, axis=1) for series in (offtake, share))
            before, others = c.cumsum(axis=1) - c, k[:, ::-1].cumsum(axis=1)[:, ::-1]
            level[rows] = _over(pool[rows] - before, others).max(axis=1, keepdims=True)
        return level


def _readings(piece: Scenario, member: Flags) -> tuple[Floats, Floats]:
    offtake, injection = piece.load_kw + piece.interruptible_kw, piece.pv_kw
    if piece.sharing.netting:
        offtake, injection = np.maximum(offtake - injection, 0), np.maximum(injection - offtake, 0)
    return np.where(member, offtake, 0), np.where(member, injection, 0)


def _check_balances(
    ledger: Ledger, piece: Scenario, flows: Mapping[str, Floats], offtake: Floats, injection: Floats
) -> None:
    who = namer("house", piece.houses.names)
    for name, series in flows.items():
        ledger.at_least_zero(series, f"{name} is negative", who)
    ledger.zero(
        flows["import_kw"] + flows["buy_kw"] - offtake, "import and purchases are not its offtake", who
    )
    ledger.zero(
        flows["export_kw"] + flows["sell_kw"] - injection, "export and sales are not its injection", who
    )
    unmatched = (flows["sell_kw"] - flows["buy_kw"]).sum(axis=0, keepdims=True)
    ledger.zero(unmatched, "sales are not equal to purchases", lambda _: "the market")


def _check_key(
    ledger: Ledger,
    piece: Scenario,
    communities: _CommunityStacks,
    flows: Mapping[str, Floats],
    offtake: Floats,
    injection: Floats,
    member: Flags,
) -> None:
    key, pool = piece.sharing.key, communities.total(injection)
    if key == "pro-rata":
        offered = pool * _over(offtake, communities.total(offtake))
    else:
        share = communities.shares(member)
        offered = share * (pool if key == "static" else communities.level(offtake, share, pool))
    buy = np.minimum(offtake, offered)
    sell = communities.total(buy) * _over(injection, pool)
    if piece.sharing.across:
        short, spare = np.maximum(offtake - buy, 0), np.maximum(injection - sell, 0)
        passed = np.minimum(short.sum(axis=0), spare.sum(axis=0))
        buy, sell = (
            done + passed * _over(left, left.sum(axis=0)) for done, left in ((buy, short), (sell, spare))
        )
    who = namer("house", piece.houses.names)
    ledger.zero(flows["buy_kw"] - buy, f"it does not buy what the key {key} gives it", who)
    ledger.zero(flows["sell_kw"] - sell, "it does not sell its part of what is shared", who)


def _check_price(ledger: Ledger, piece: Scenario, flows: Mapping[str, Floats], price: Floats) -> None:
    prices, tariff = piece.prices, piece.houses.tariff
    bought, sold = flows["buy_kw"].sum(axis=0), flows["sell_kw"].sum(axis=0)
    b = _over((flows["buy_kw"] * prices.grid_import[tariff]).sum(axis=0), bought)
    s = _over((flows["sell_kw"] * prices.grid_export[tariff]).sum(axis=0), sold)
    due: Floats = (b + s) / 2
    if piece.pricing == "given" and prices.p2p is not None:
        due = prices.p2p
    elif piece.pricing == "supply-demand":
        r = np.minimum(
            _over(sold + flows["export_kw"].sum(axis=0), bought + flows["import_kw"].sum(axis=0)), 1
        )
        due = np.where((b > 0) & (s > 0), _over(b * s, r * b + (1 - r) * s), r * s + (1 - r) * b)
    # The price of a mere trace of trade hangs on digits that the files do not keep.
    weight = np.where(sold > 2 * TOLERANCE, np.minimum(sold, 1), 0)
    rule = f"the P2P price is not what the {piece.pricing} rule gives"
    ledger.zero((weight * (price - due))[None], rule, lambda _: "the market", f"{piece.currency}/kWh")


def _over(above: Floats, below: Floats) -> Floats:
    """The quotient, or zero where there is nothing to divide by."""
    return np.where(below > 0, above, 0) / np.where(below > 0, below, 1)
