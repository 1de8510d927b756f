"""The sections on money: the objective's rows, and each house's bill."""

from __future__ import annotations

import numpy as np

from ..market.bills import HALF_A_CENT, Billed, Bills
from ..market.figures import Figures
from ..market.profits import cash_rows
from ..model.scenario import Scenario
from . import charts, wording
from .charts import Series, bar_chart, histogram
from .finder import finder
from .markup import Html, money, note, paragraph, side_by_side, subheading, table
from .page import Section

_RULES = {
    "mid-market": "Trade is paid midway between the buyers' import price and the sellers' export price.",
    "supply-demand": "Trade is paid near the import price when surplus is scarce, and at the export price "
    "when there is enough.",
    "marginal": "Trade is paid at the market's marginal price.",
    "given": "Trade is paid at the scenario's own P2P price.",
    "fair": "Each house gets what it would have alone, plus a share of the total saving in proportion to the "
    "energy that it trades.",
}
_HEADINGS = {
    "grid": "Grid",
    "demand_response": "DR",
    "p2p": "P2P",
    "parking": "Parking",
    "standby": "Standby",
    "ev_exchange": "EV exchange",
    "fees": "Fees",
    "wear": "Wear",
    "peak": "Peak",
}
_LOSERS_NAMED = 8
_MOST_BARS = 20


def profits(result: Figures) -> Section:
    rows = [
        [wording.LABELS[row], *("" if figure is None else money(figure) for figure in figures)]
        for row, figures in wording.profit_rows(result).items()
        if any(abs(figure or 0) >= HALF_A_CENT for figure in figures)
        or row in (*wording.PAPER_PROFITS, *wording.TOTALS)
    ]
    about = "Positive is income. Alone, each house deals only with the utility."
    if result.scenario.rules == "paper":
        about += f" {wording.PAPER_CAVEAT}"
    totals = [wording.LABELS[row] for row in wording.TOTALS]
    listed = table(wording.profit_header(result), rows, totals=totals, about=about)
    shown = {row: amount for row, amount in result.profits.items() if abs(amount) >= HALF_A_CENT}
    if len(shown) < 2:
        return Section("Profits", [listed])
    amounts, is_cash = np.array(list(shown.values())), np.isin(list(shown), cash_rows(shown))
    bars = [
        Series("Income", np.maximum(amounts, 0) * is_cash, charts.BLUE),
        Series("Cost", np.minimum(amounts, 0) * is_cash, charts.ORANGE),
        Series("Not cash", amounts * ~is_cash, charts.GREY),
    ]
    names = [wording.LABELS[row].removesuffix(" (not cash)") for row in shown]
    drawn = bar_chart("What makes up the objective", names, result.scenario.currency, bars)
    return Section("Profits", [side_by_side(listed, drawn)])


def pricing_in_words(result: Billed | Figures) -> Html:
    return paragraph(_RULES[result.scenario.pricing], " ", wording.losers_in_words(result, _LOSERS_NAMED))


def bills(result: Billed) -> Section:
    scenario, accounts = result.scenario, result.accounts
    heading = wording.saving_heading(result)
    return Section(
        "Bills",
        [
            pricing_in_words(result),
            *(_savings(scenario, accounts) if result.leeway.settled else ()),
            subheading(f"Each house's bill ({scenario.currency})"),
            note(f"Positive is income, so a house pays what is negative. {heading} is cash less cash alone."),
            bill_finder(scenario, accounts, heading),
        ],
    )


def bill_finder(scenario: Scenario, accounts: Bills, saving_heading: str) -> Html:
    """Rows that are zero for every house are left out."""
    houses, communities = scenario.houses, scenario.communities.names
    names = {"House": houses.names, "Community": [communities[row] for row in houses.community.tolist()]}
    amounts = {
        _HEADINGS[row]: accounts.rows[row] for row in cash_rows(accounts.rows) if accounts.rows[row].any()
    }
    amounts |= {"Cash": accounts.cash, "Cash alone": accounts.cash_alone, saving_heading: accounts.saving}
    return finder("houses", names, amounts, totals=["Cash", saving_heading])


def _savings(scenario: Scenario, accounts: Bills) -> list[Html]:
    saving, names, currency = accounts.saving, scenario.houses.names, scenario.currency
    saving = np.where(np.abs(saving) < HALF_A_CENT, 0, saving)
    if not saving.any():
        return []
    ranked, title = np.argsort(-saving, kind="stable"), "Saving by house"
    spread = []
    if len(ranked) > _MOST_BARS:
        ranked, title = np.concatenate([ranked[:6], ranked[-6:]]), "The largest and smallest savings"
        spread = [histogram("How savings are spread", saving, f"Saving ({currency})", "Houses")]
    sides = (("Saves", np.maximum, charts.BLUE), ("Loses", np.minimum, charts.RED))
    bars = [Series(name, side(saving[ranked], 0), colour) for name, side, colour in sides]
    return [
        side_by_side(*spread, bar_chart(title, [names[row] for row in ranked], f"Saving ({currency})", bars))
    ]
