"""Which unit? Looks in the cells, a column of units, the header and the notes, in that order."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from typing import TypeAlias

from ....errors import InputError
from ...problems import quoted
from ...tables.units import Unit, flow_unit, price_unit
from .table import Finding
from .words import said

Parser: TypeAlias = Callable[[str], Unit | None]
Place: TypeAlias = tuple[str, str]  # where a text stands, and the text

_WATT, _HOUR = "(?:watt?s?|vatios?)", r"(?:hours?|hrs?|stunden?|heures?|uur|timer|timmar|h?oras?)(?![a-z])"
_SPELT = {
    r"(?<=ilo)_|(?<=watt)_(?=h)|(?<=kw)\.(?=h\b)": " ",
    r"(?-i:(?<=[a-z])(?=Kilo|Watt))": " ",
    rf"(?:(?:k|ch|qu)ilo[ -]?{_WATT}|kw)[ ·*-]?{_HOUR}|kw[·*-]h\b|\bkwhs\b": "kWh",
    rf"mega[ _-]?{_WATT}[ -]?{_HOUR}": "MWh",
    rf"mega[ _-]?{_WATT}": "MW",
    r"квт[ ·*.-]?(?:год|ч)": "kWh",
    r"квт": "kW",
    rf"{_WATT}[ -]?{_HOUR}|\bw-?hrs?\b": "Wh",
    r"(?<=[^\W\d] )(?-i:w)(?= [^\W\d])": "",  # Polish for `in`
    # Milliwatts, tenths and watt-seconds are no units of ours, and must not pass for them.
    r"(?-i:\bmWh?\b)|(?<=[(\[])(?:0[.,]0*1|10+) ?k?wh?\b|k?wh? ?[x×*] ?(?:0[.,]0*1|10+)\b": "",
    r"(?:watt?|(?<![a-z])w)[ -]?(?:min(?:ut[a-z]*)?|se[ck](?:[ou]nd[a-z]*)?)\b": "",
    r"(?:milli[ _-]?|(?:thousands?|tausend|milliers|tenths?|zehntel)(?: of| de)?[ -]?k?)w[a-z]*": "",
    rf"(?:k|ch|qu)ilo[ -]?{_WATT}": "kW",
    r"watts?": "W",
    r"(?<=w)h ?/ ?h": "",
    r"(?<=wh) ?/ ?(?=\d|hh|half|interval|step|period)": " ",
}
_AMOUNT = re.compile(r"\d[\d.,]*\s?[km]?w[hp]?\b", re.IGNORECASE)  # a plant's size, or a total
_CURRENCIES = {"€": "EUR", "£": "GBP", "EURO": "EUR", "EUROS": "EUR"}
_CURRENCY = re.compile(
    r"[€£]|(?<![a-z])(?:euros?|eur|gbp|usd|aud|nzd|cad|chf|dkk|nok|sek|pln|czk|huf|ron)(?![a-z])",
    re.IGNORECASE,
)
_CENTS = re.compile(
    r"(?<![a-z])(?:cts?|(?:euro ?)?cents?|centimes?|c[ée]nt[a-z]+[oi]s?"
    r"|snt|senti?|grosz[ey]?|pence|[øö]re|rp|rappen|hal|fill[eé]r|bani|c ?€|ceur)(?![a-z])"
    r"|(?<![a-z])(?:c|p|gr|ore)\.? ?(?:[/)\]]|per)|¢|(?:/|per|pro) ?100[ /]?kwh"
)


def unit_of_flow(text: str) -> Unit | None:
    for pattern, short in _SPELT.items():
        text = re.sub(pattern, short, text[:400], flags=re.IGNORECASE)
    return flow_unit(text)


def unit_of_price(text: str, *, strictly: bool = False) -> Unit | None:
    """Unless `strictly`, a bare `(MWh)` will do, though it may as well head a volume."""
    if strictly and not (re.search(r"/|per|pro ", text, re.IGNORECASE) or currency_in([text])):
        return None
    text = re.sub(r"(?<=[a-jln-z])(?=[A-Z][a-zW])", " ", text[:400]).lower()
    text = re.sub(rf"(k)ilo ?{_WATT}[ -]?{_HOUR}|(m)ega ?{_WATT}[ -]?{_HOUR}", r"\1\2wh", text)
    text = re.sub(r"\b(?:pro|par|por|je|pr\.?) (?=[km]wh)", "per ", text)
    text = re.sub(r"(?<=[km]wh)[er]\b", "", text).replace("mills/kwh", "/mwh")
    if said("price", text) or currency_in([text]) or in_cents(text):
        text = re.sub(r"(?<![/ ])(?<!per) *[ (\[](?=[km]wh)", "/", text)
    if not (unit := price_unit(text)):
        return None
    return Unit("price", unit.per_base * 100) if unit.per_base in (1, 1000) and in_cents(text) else unit


def in_cents(text: str) -> bool:
    return bool(_CENTS.search(text.lower()))


def is_unit(text: str) -> bool:
    """Whether the text is a unit and little else."""
    text = text.strip("()[] ")
    return (
        len(text) < 14
        and " " not in text
        and bool(unit_of_flow(text) or unit_of_price(text))
        and "_" not in text
    )


def find_unit(
    label: str, name: str, near: Sequence[Place], notes: Iterable[str], parse: Parser
) -> Finding[Unit] | None:
    """The unit of a column. What stands `near` it must agree, and else the notes must."""
    found = _units(near, parse)
    if not found:
        notes = [note for note in notes if said("unit", note) or not said("personal", note)]
        notes = [note for note in notes if not said("other", note)]
        keyed = [note for note in notes if said("unit", note.partition(":")[0])]
        keyed = [note for note in keyed if note.partition(":")[0].endswith(f".{name}")] or keyed
        values = [note if parse(note) else note.partition(":")[2] for note in keyed]
        found = _units([("the note", value) for value in values], parse) or _units(
            [("the note", without_amounts(note)) for note in notes if not re.search(r": ?[\d.,]+$", note)],
            parse,
        )
        if len(found) == 1 and next(iter(found)).kind == "energy" and said("power", name):
            return None
    if len(found) > 1:
        both = " and ".join(f"{unit} by {reason}" for unit, reason in found.items())
        raise InputError(f"{label}: column {quoted(name)} is in {both}; give --unit.")
    return next((Finding(unit, reason) for unit, reason in found.items()), None)


def without_amounts(text: str) -> str:
    return _AMOUNT.sub("", text)


def _units(places: Sequence[Place], parse: Parser) -> dict[Unit, str]:
    return {unit: f"{where} {quoted(text)}" for where, text in reversed(places) if (unit := parse(text))}


def currency_in(texts: Iterable[str]) -> str | None:
    found = next(
        filter(None, map(_CURRENCY.search, (re.sub("(?<=[a-z])(?=[A-Z]{3})", " ", t) for t in texts))), None
    )
    return currency_code(found[0]) if found else None


def currency_code(name: str) -> str:
    return _CURRENCIES.get(name.upper(), name.upper())
