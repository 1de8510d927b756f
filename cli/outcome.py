"""A result in a few lines of text."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from admm_p2p.result import Result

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
_LABELS = {
    "grid": "Grid exchange",
    "demand_response": "Demand response",
    "p2p": "P2P trade (sums to zero)",
    "parking": "Parking",
    "ev_exchange": "EV exchange",
    "standby": "DR standby",
    "fees": "Fees",
    "wear": "Battery wear",
    "cash": "Cash",
    "welfare": "Welfare (not cash)",
    "unserved": "Unserved energy (not cash)",
    "objective": "Objective",
}
_TOTALS = ("cash", "objective")


def profit_table(result: Result) -> Iterator[str]:
    """Table I's rows, beside the paper's figures under the paper's rules."""
    amounts = result.profits | {"cash": result.cash, "objective": result.objective}
    beside_paper = result.scenario.rules == "paper"
    cells = [("Profit", f"This scenario ({result.scenario.currency})", "The paper ($)")]
    for row, label in _LABELS.items():
        printed = _money(PAPER_PROFITS[row]) if row in PAPER_PROFITS else ""
        cells.append((label if row in _TOTALS else f"  {label}", _money(amounts[row]), printed))
    widths = [max(len(line[column]) for line in cells) for column in range(3)]
    for label, ours, printed in cells:
        line = f"{label:<{widths[0]}}   {ours:>{widths[1]}}"
        yield f"{line}   {printed:>{widths[2]}}".rstrip() if beside_paper else line
    if beside_paper:
        yield "The paper's load, PV and price curves are not available, so compare signs and sizes only."


def certificate(result: Result) -> Iterator[str]:
    solution = result.solution
    how = "the centralised MILP"
    if result.settings.method == "admm":
        where = f"on {solution.workers} Ray worker(s)" if solution.backend == "ray" else "in this process"
        how = f"{result.iterations:,} ADMM rounds ({solution.local_solver}, {where})"
    yield f"Status: {result.status}. {result.reason}"
    yield f"Objective {result.objective:,.4f}, bound {result.bound:,.4f}, by {how} in {result.seconds:.2f} s."
    if len(solution.schedule.host):
        yield f"Guests hosted: {(solution.schedule.host >= 0).sum():,} of {len(solution.schedule.host):,}."
    yield "The audit passed."
    if other := result.validation:
        name = "The centralised MILP" if other.method == "central" else "ADMM"
        verdict = "agrees" if other.status == "optimal" else "does not contradict it, but is not optimal"
        yield (
            f"{name} {verdict}: objective {other.objective:,.4f}, bound {other.bound:,.4f}, "
            f"in {other.seconds:.2f} s."
        )


def _money(amount: float) -> str:
    return f"{amount:z,.2f}"
