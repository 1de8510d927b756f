"""The command `settle`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import admm_p2p
from admm_p2p.model.sharing import KEYS

from .options import SCENARIO, default_folder, option
from .terminal import aligned, say

_LOSERS_NAMED = 3
_ACROSS = "Share what communities have left between them."
_PRICING = "Who pays what: mid-market, supply-demand, given, fair."


def settle(
    scenario: Annotated[str, SCENARIO],
    key: Annotated[str | None, option("Sharing", "How energy is shared out.", metavar="|".join(KEYS))] = None,
    across: Annotated[bool | None, option("Sharing", _ACROSS, "--across/--no-across")] = None,
    pricing: Annotated[str | None, option("Sharing", _PRICING, metavar="RULE")] = None,
    start: Annotated[str | None, option("Horizon", "A date or time, as 2025-06-01.", metavar="WHEN")] = None,
    end: Annotated[str | None, option("Horizon", "The end, which is exclusive.", metavar="WHEN")] = None,
    out: Annotated[
        str | None, option("Output", "The result's folder; results/NAME-settle if not given.", metavar="DIR")
    ] = None,
    format: Annotated[str, option("Output", "The tables' format.", metavar="csv|parquet")] = "csv",
    json: Annotated[bool, option("Output", "Print summary.json and nothing else.", "--json")] = False,
    quiet: Annotated[bool, option("Output", "Show no progress.", "--quiet")] = False,
) -> None:
    """Share out what the meters have shown, and write each member a statement."""
    from admm_p2p.io.results.folder import SUMMARY, check_destination
    from admm_p2p.report.wording import losers_in_words
    from admm_p2p.studies.settlement.settle import check_terms
    from admm_p2p.studies.settlement.settlement import SETTLEMENT_TABLES
    from admm_p2p.studies.settlement.wording import key_rows, month_rows, terms_in_words
    from admm_p2p.text import counted

    check_terms(key, across, pricing)
    folder = default_folder(scenario, "-settle") if out is None else out
    loaded = admm_p2p.load_scenario(scenario, start, end)
    check_destination(folder, format, SETTLEMENT_TABLES)
    horizon, houses = loaded.horizon, counted(len(loaded.houses), "house")
    first, last = (horizon.time_at(hours).isoformat(" ", "minutes") for hours in (0, horizon.hours))
    if not quiet:
        say(f"Settling {houses} from {first} to {last}.", err=True)
    result = admm_p2p.settle(loaded, key=key, across=across, pricing=pricing)
    for warning in (*loaded.warnings, *result.warnings):
        say(f"Warning: {warning}", err=True)
    result.save(folder, format=format)
    if json:
        print(Path(folder, SUMMARY).read_text(encoding="utf-8"), end="")
        return
    lines = [
        *("", *aligned(month_rows(result)), "", *aligned(key_rows(result)), ""),
        f"Positive is income. Shared by the {terms_in_words(result.scenario.sharing)}.",
        f"Pricing: {result.scenario.pricing}. {losers_in_words(result, _LOSERS_NAMED)}",
        f"The audit passed. Written to {folder}, with {counted(len(loaded.houses), 'statement')}.",
    ]
    say("\n".join(lines).replace("−", "-"))
