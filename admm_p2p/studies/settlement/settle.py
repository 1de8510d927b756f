"""`settle`: from a scenario's meters to audited bills, and from those to a result folder."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...audit.settlement import audit_settlement
from ...errors import InputError
from ...io.results.folder import complete_draft, result_draft
from ...io.scenario.sharing import excess_shares
from ...market.pricing import with_pricing
from ...model.checks import refusal
from ...model.scenario import Floats, Scenario
from ...model.settings import PRICING_RULES
from ...model.sharing import KEYS
from ...text import quoted, suggestion
from ..options import as_scenario
from .keys import FLOWS
from .months import settle_months
from .notes import notes
from .report import write_report
from .settlement import SETTLEMENT_TABLES, Settled
from .statement import write_statements

RULES = tuple(rule for rule in PRICING_RULES if rule != "marginal")


class Settlement(Settled):
    """What `settle` returns. It has passed the audit."""

    def save(self, folder: str | os.PathLike[str], *, format: str = "csv") -> Path:
        """Write the tables, the statements and the report, in place of any earlier result."""
        from ...io.results.long_tables import write_long_table

        with result_draft(folder, format, SETTLEMENT_TABLES) as draft:
            for name in SETTLEMENT_TABLES:
                write_long_table(self._table(name), draft.path / f"{name}.{format}")
            write_statements(self, draft.path)
            complete_draft(self, draft.path, format, SETTLEMENT_TABLES, write_report)
        return Path(folder)


def settle(
    scenario: Scenario | str | os.PathLike[str],
    *,
    key: str | None = None,
    across: bool | None = None,
    pricing: str | None = None,
) -> Settlement:
    """Share out the metered energy by a key, and bill each house for each calendar month.

    `key` is `pro-rata`, `static` or `rounds`. With `across`, communities share what they have left.
    Each argument defaults to the scenario's own setting. Raises `InputError` if the terms cannot be applied.
    """
    scenario = on_terms(as_scenario(scenario), key, across, pricing)
    flows: dict[str, Floats] = {flow: np.empty(scenario.load_kw.shape) for flow in FLOWS}
    price, settled = np.empty(scenario.horizon.steps), []
    for month, schedule, own_price in settle_months(scenario):
        price[month.steps] = own_price
        settled.append(month)
        for flow, series_kw in flows.items():
            series_kw[:, month.steps] = getattr(schedule, flow)
    result = Settlement(scenario, flows, price, tuple(settled), tuple(notes(scenario, settled)))
    audit_settlement(scenario, flows, price, result.columns).require_clean()
    return result


def check_terms(key: object, across: object, pricing: object) -> None:
    """Raises `InputError` for a term that no scenario could be settled on. None stands for the scenario's."""
    if key is not None and not (isinstance(key, str) and key in KEYS):
        raise InputError(f"key is {quoted(key)}; {suggestion(key, KEYS)}")
    if across is not None and not isinstance(across, bool | np.bool_):
        raise refusal("across", across, "True or False")
    if pricing is None or (isinstance(pricing, str) and pricing in RULES):
        return
    reason = ""
    if isinstance(pricing, str) and pricing == "marginal":
        reason = ", a price that comes of solving for a plan, and a settlement solves nothing"
    raise InputError(f"pricing is {quoted(pricing)}{reason}; use one of {', '.join(RULES)}.")


def on_terms(scenario: Scenario, key: str | None, across: bool | None, pricing: str | None) -> Scenario:
    own = scenario.sharing
    key, across = own.key if key is None else key, own.across if across is None else across
    check_terms(key, across, scenario.pricing if pricing is None else pricing)
    if excess := list(excess_shares(scenario)):
        raise InputError(f"houses: {problem}" for problem in excess)
    return replace(with_pricing(scenario, pricing), sharing=replace(own, key=key, across=bool(across)))
