"""Puts downloaded prices into a scenario."""

from __future__ import annotations

import re
from dataclasses import replace
from os import PathLike

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats
from ..problems import Problems, quoted, suggestion
from ..scenario.config import PRICES
from ..scenario.prices import price_names, tariff_names
from ..tables.headers import bare, folded
from ..tables.units import PRICE_UNITS, Unit, price_unit
from .curves import check_numbers, number_columns, only_column, place, read_curves, with_values
from .download import Download, Reading, open_download
from .rewrite import put_columns
from .target import Imported, Target

_PRICE_WORDS = re.compile("price|preis|prix|prezzo|precio|prijs|pris|tariff|rate|lmp|spot")
_CURRENCIES = {"€": "EUR", "£": "GBP"}
_CURRENCY = re.compile(r"(?:([A-Z]{3})|[€£])(?=\s*/\s*[kM]Wh)")
_MOST_IF_PER_KWH = 2  # neither cents nor a price per MWh is usually this small


def import_prices(
    file: str | PathLike[str],
    scenario: str | PathLike[str],
    reading: Reading | None = None,
    *,
    price: str = "import",
    factor: float = 1.0,
    adder: float = 0.0,
) -> Imported:
    """Make one of the scenario's prices `factor` × the file's price per kWh + `adder`."""
    check_numbers(factor=factor, adder=adder)
    problems = Problems()
    target = Target.open(scenario)
    known = price_names(tariff_names(target.config, target.timed.get("prices")))
    known.remove("dr_standby")  # it is per hour
    if price not in known:
        raise InputError(f"--as is {quoted(price)}, which is no price per kWh; {suggestion(price, known)}")
    download = open_download(file, reading or Reading(), problems, of_prices=True)
    column = _price_column(download, price)
    timed = read_curves(download, [column], target.config.zone, problems)
    header, horizon, own_price = download.sheet.header[column], target.horizon(), price.rpartition(".")[2]
    unit = _unit(download, header, timed.table.values, problems)
    with np.errstate(over="ignore", invalid="ignore"):  # the range check refuses what overflows
        wholesale = timed.table.values / unit.per_base
        timed = with_values(timed, wholesale * factor + adder)
    new, clock = place(download, timed, horizon, PRICES[own_price], problems)
    new = replace(new, names=[price])
    _warn_of_currency(download, header, target.config.currency, factor, problems)

    constant = target.config.constants.get(price)
    values = put_columns(target, "prices", horizon, new, constant, problems)[0]
    if constant is not None:
        tariff = price.rpartition(".")[0]
        target.drop_setting(*(("tariffs", tariff) if tariff else ("prices",)), own_price)
    facts = {
        "File": f"{download.sheet.label}, read as {download.layout.name}",
        "Column": header,
        "Unit": str(unit),
        **clock,
        "In the file": _summary(wholesale[0], timed.length_s),
        "Markup": "none" if (factor, adder) == (1, 0) else f"times {factor:g}, then plus {adder:g} per kWh",
        f"{price.capitalize()} price": _summary(values, None) + " in the horizon",
    }
    if constant is not None:
        facts["Replaces"] = f"the constant {constant:g}, now a comment in {target.settings.name}"
    return target.commit(facts, problems)


def _price_column(download: Download, price: str) -> int:
    header, numbers = download.sheet.header, number_columns(download)
    return only_column(
        download,
        "price",
        [at for at in numbers if bare(header[at]) in (folded(price), f"{folded(price)}_price")],
        [at for at in numbers if price_unit(header[at]) or _PRICE_WORDS.search(header[at].casefold())],
        numbers,
    )


def _unit(download: Download, header: str, values: Floats, problems: Problems) -> Unit:
    if unit := price_unit(download.reading.unit or header):
        return unit
    level = np.median(np.abs(values[np.isfinite(values) & (values != 0)]).tolist() or [0])
    remedy = download.reading.how_to_set("unit", *PRICE_UNITS)
    if level > _MOST_IF_PER_KWH:
        raise InputError(f"{download.sheet.label}: column {quoted(header)} names no unit; {remedy}.")
    problems.warn(
        f"The file names no unit; prices of about {level:g} are taken as per kWh. If not, {remedy}."
    )
    return Unit("price", 1)


def _warn_of_currency(
    download: Download, header: str, currency: str, factor: float, problems: Problems
) -> None:
    named = _CURRENCY.search(header)
    own = download.layout.currency or (named and _CURRENCIES.get(named[0], named[0]))
    is_same = own == _CURRENCIES.get(currency, currency.upper()) or (
        "$" in currency and own in ("AUD", "USD")
    )
    if own and not is_same and factor == 1:
        problems.warn(f"The file is in {own} and the scenario in {currency}; --factor converts between them.")


def _summary(prices: Floats, length_s: Floats | None) -> str:
    known = np.abs(prices) < 1e100
    if not known.any():
        return "the default"
    mean = np.average(prices[known], weights=None if length_s is None else length_s[known])
    return f"{prices[known].min():.5g} to {prices[known].max():.5g} per kWh, mean {mean:.5g}"
