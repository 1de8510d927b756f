"""A settlement's terms and totals in words, the same on the pages and in the terminal."""

from __future__ import annotations

from ...model.sharing import Sharing
from ...report.markup import money, percent
from .settlement import Settled

KEYS_IN_WORDS = {
    "pro-rata": "Each member gets a part of the community's surplus in proportion to what it draws.",
    "static": "Each member is offered its share of the community's surplus, and does not pass on what it "
    "cannot use.",
    "rounds": "Each member is offered its share of the community's surplus, and what it cannot use is "
    "offered to the others again.",
}
_MIDWAY = "Neighbours trade midway between the grid's prices for buying and for selling."
PRICES_IN_WORDS = {
    "mid-market": _MIDWAY,
    "supply-demand": "Neighbours trade near the grid's price for buying when surplus is scarce, and at its "
    "price for selling when there is enough.",
    "given": "Neighbours trade at the agreed price.",
    "fair": f"{_MIDWAY} The month's savings are then evened out, so that each member saves the same per kWh "
    "traded.",
}


def terms_in_words(sharing: Sharing) -> str:
    return (
        f"key {sharing.key}"
        + ", across communities" * sharing.across
        + ", no netting" * (not sharing.netting)
    )


def month_rows(result: Settled) -> list[list[str]]:
    """A header, each month, and all of them if there are several."""
    summary, currency = result.summary, result.scenario.currency
    months = summary["months"] | ({"All": summary} if len(result.months) > 1 else {})
    header = ["Month", "Shared (kWh)", "Imported", "Exported", f"Cash ({currency})", "Alone", "Saving"]
    return [header] + [
        [
            month,
            *(f"{own[f'{name}_kwh']:,.1f}" for name in ("shared", "imported", "exported")),
            *(money(own[name]) for name in ("cash", "cash_alone", "saving")),
        ]
        for month, own in months.items()
    ]


def key_rows(result: Settled) -> list[list[str]]:
    """A header, and what each key gives."""
    rows = [
        ["Key", "Shared (kWh)", "Self-sufficiency", f"Saving ({result.scenario.currency})", "Least", "Most"]
    ]
    for key, (shared_kwh, cents) in result.by_key.items():
        own = result.self_sufficiency(shared_kwh)
        savings = (money(amount / 100) for amount in (cents.sum(), *result.least_and_most(key)))
        label = f"{key} (used)" if key == result.key else key
        rows.append([label, f"{shared_kwh:,.1f}", "" if own is None else percent(own), *savings])
    return rows
