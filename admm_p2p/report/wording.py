"""What a result says in words, the same in the terminal and in the report."""

from __future__ import annotations

import math

from ..market.bills import HALF_A_CENT, Billed
from ..market.figures import Figures
from ..market.record import Record
from ..text import counted, quoted

# Table I of arXiv 2405.01754, in $.
PAPER_PROFITS = {
    "grid": -22.12,
    "demand_response": 1.11,
    "parking": 25.0,
    "ev_exchange": 1.45,
    "welfare": 1.59,
    "standby": 43.2,
    "objective": 50.23,
}
PAPER_CAVEAT = "The paper's load, PV and price curves are not available, so compare signs and sizes only."
LABELS = {
    "grid": "Grid exchange",
    "demand_response": "Demand response",
    "p2p": "P2P trade (sums to zero)",
    "parking": "Parking",
    "ev_exchange": "EV exchange",
    "standby": "DR standby",
    "fees": "Fees",
    "wear": "Battery wear",
    "peak": "Peak charge",
    "cash": "Cash",
    "welfare": "Welfare (not cash)",
    "unserved": "Unserved energy (not cash)",
    "objective": "Objective",
}
TOTALS = ("cash", "objective")


def saving_heading(result: Billed | Figures) -> str:
    """While the saving is open, cash less cash alone only compares two unfinished plans."""
    return "Saving" if result.leeway.settled else "Difference"


def profit_rows(result: Figures) -> dict[str, list[float | None]]:
    """For each of `LABELS` that the result has, the figures under `profit_header`."""
    ours, alone = (
        one.profits | {"cash": one.cash, "objective": one.objective} for one in (result, result.alone)
    )
    columns = len(profit_header(result)) - 1
    return {
        row: [ours[row], alone[row], ours[row] - alone[row], PAPER_PROFITS.get(row)][:columns]
        for row in LABELS
        if row in ours
    }


def profit_header(result: Figures) -> list[str]:
    header = [f"Profit ({result.scenario.currency})", "With trade", "Alone", saving_heading(result)]
    return [*header, "The paper ($)"] if result.scenario.rules == "paper" else header


def open_saving_in_words(result: Billed | Figures) -> str:
    """Empty if the saving is settled. The bounds hold for the objective, so they promise no cash."""
    leeway, currency = result.leeway, result.scenario.currency
    if leeway.settled:
        return ""
    words = "The saving from trade is still open, as the plans are not proven close enough to the best."
    if not (gain := leeway.gain_range):
        return words
    low, high = math.floor(100 * gain[0]) / 100, gain[1]
    span = f"at least {low:,.2f}"
    if math.isfinite(high):
        span = f"between {low:,.2f} and {math.ceil(100 * high) / 100:,.2f}"
    return f"{words} Trade raises the best objective by {span} {currency}."


def saving_in_words(result: Figures) -> str:
    if still_open := open_saving_in_words(result):
        return still_open
    currency, prices, saving = result.scenario.currency, result.scenario.prices, result.saving
    cash = "Trading neither saves nor costs the houses any cash in all."
    if (prices.grid_import == prices.grid_export).all():
        cash = "Trading saves the houses no cash in all, as the utility buys and sells at one price."
    if abs(saving) >= HALF_A_CENT:
        verb = "saves" if saving > 0 else "costs"
        cash = f"Trading {verb} the houses {abs(saving):,.2f} {currency} in all."
    hidden = result.objective - result.alone.objective - saving
    if abs(hidden) < HALF_A_CENT:
        return cash
    verb = "adds" if hidden > 0 else "gives up"
    unserved = abs(result.profits["unserved"] - result.alone.profits["unserved"]) >= HALF_A_CENT
    what = "welfare and served load" if unserved else "welfare"
    return f"{cash} It {verb} {abs(hidden):,.2f} {currency} of {what}, which is not cash."


def stopped_short(days_with_trade: int, days_alone: int) -> list[str]:
    """A study's warnings for the days whose solves did not meet the tolerance."""
    return [
        f"The savings may be {way}stated: on {counted(days, 'day')} the plan {trade} trade stopped above "
        "the tolerance."
        for days, way, trade in ((days_with_trade, "under", "with"), (days_alone, "over", "without"))
        if days
    ]


def losers_in_words(result: Billed | Figures, most_named: int) -> str:
    """Names the houses that would be better off alone, the largest loss first, unless they are in parts."""
    if not result.leeway.settled:
        return "Which houses gain by joining is still open."
    if isinstance(result, Figures) and not isinstance(result, Record):
        count, which = result.headcount.losers, "; their parts' bills name them"
    else:
        count, which = len(result.accounts.better_off_alone), _losers_named(result, most_named)
    if not count:
        return "No house would be better off alone."
    remedy = " Under fair pricing none would." if result.saving > -HALF_A_CENT else ""
    return f"{counted(count, 'house')} would be better off alone{which}.{remedy}"


def _losers_named(result: Billed, most: int) -> str:
    scenario, bills = result.scenario, result.accounts
    losers = bills.better_off_alone
    named = ", ".join(
        f"{quoted(scenario.houses.names[house])} by {-bills.saving[house]:,.2f} {scenario.currency}"
        for house in losers[:most]
    )
    return f": {named}" + f" and {len(losers) - most:,} more" * (len(losers) > most)


def method_in_words(result: Figures) -> str:
    solution = result.solution
    if result.settings.method == "central":
        return "the centralised MILP"
    where = (
        f"on {counted(solution.workers, 'Ray worker')}" if solution.backend == "ray" else "in this process"
    )
    return f"{counted(result.iterations, 'ADMM round')} ({solution.local_solver}, {where})"


def validation_in_words(result: Figures) -> str:
    """Empty if the result was not validated."""
    if not (other := result.validation):
        return ""
    name = "The centralised MILP" if other.method == "central" else "ADMM"
    verdict = "agrees" if other.status == "optimal" else "does not contradict it, but is not optimal"
    figures = f"objective {other.objective:,.4f}, bound {other.bound:,.4f}"
    return f"{name} {verdict}: {figures}, in {other.seconds:.2f} s."
