"""A result in a few lines of text."""

from __future__ import annotations

from collections.abc import Iterator

from admm_p2p.market.bills import Billed
from admm_p2p.market.figures import Figures
from admm_p2p.report import wording

from .terminal import aligned

_LOSERS_NAMED = 3


def profit_table(result: Figures) -> Iterator[str]:
    """Table I's rows with and without trade, beside the paper's figures under the paper's rules."""
    cells = [wording.profit_header(result)]
    for row, figures in wording.profit_rows(result).items():
        label = wording.LABELS[row]
        texts = ["" if figure is None else f"{figure:z,.2f}" for figure in figures]
        cells.append([label if row in wording.TOTALS else f"  {label}", *texts])
    yield from aligned(cells)
    if result.scenario.rules == "paper":
        yield wording.PAPER_CAVEAT


def savings(result: Figures) -> Iterator[str]:
    yield wording.saving_in_words(result)
    yield pricing_line(result)


def pricing_line(result: Billed | Figures) -> str:
    return f"Pricing: {result.scenario.pricing}. {wording.losers_in_words(result, _LOSERS_NAMED)}"


def certificate(result: Figures) -> Iterator[str]:
    hosted, how = result.hosted, wording.method_in_words(result)
    yield f"Status: {result.status}. {result.reason}"
    yield f"Objective {result.objective:,.4f}, bound {result.bound:,.4f}, by {how} in {result.seconds:.2f} s."
    if len(hosted):
        yield f"Guests hosted: {hosted.sum():,} of {len(hosted):,}."
    yield "The audit passed."
    if result.validation:
        yield wording.validation_in_words(result)
