"""Puts downloaded prices, or a flat tariff, into a scenario."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...model.scenario import Floats
from ..problems import Problems, quoted, suggestion
from ..scenario.config import PRICES
from ..scenario.prices import price_names, tariff_names
from .evidence.price_curve import read_price
from .evidence.unit import currency_code
from .opening import Opener
from .placing import clock_facts, horizon_for, lay, moved
from .reading import Reading, check_numbers
from .rewrite import put_columns
from .target import Imported, Target

_NOT_PER_KWH = {"dr_standby": "hour", "peak": "kW and month"}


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
    problems, reading = Problems(), reading or Reading()
    target = Target.open(scenario, grows=True)
    known = price_names(tariff_names(target.config, target.timed.get("prices")))
    if per := _NOT_PER_KWH.get(price.rpartition(".")[2]):
        raise InputError(
            f"--as is {quoted(price)}, which is no price per kWh but per {per}; "
            "write it in scenario.toml, or as a column of prices.csv."
        )
    known = [name for name in known if name.rpartition(".")[2] not in _NOT_PER_KWH]
    if price not in known:
        raise InputError(f"--as is {quoted(price)}, which is no price per kWh; {suggestion(price, known)}")
    source = Opener(target, reading, of_prices=True).open(Path(file), problems)
    wholesale, currency = read_price(source, price, target.setting("currency"))
    with np.errstate(over="ignore", invalid="ignore"):  # the range check refuses what overflows
        curve, shift = moved(target, replace(wholesale, values=wholesale.values * factor + adder), reading)
    horizon, limits = horizon_for(target, {("prices", price): curve}, reading, target.members_s())
    column = lay(target, price, curve, horizon, reading, PRICES[price.rpartition(".")[2]], problems)
    problems.raise_any()
    if currency and factor == 1 and not target.setting("currency") and target.grows:
        target.set_setting(("currency",), currency)
    elif currency and factor == 1 and not _is_same(currency, target.config.currency):
        own = target.config.currency
        problems.warn(f"The file is in {currency} and the scenario in {own}; --factor converts between them.")

    constant = target.config.constants.get(price)
    put_columns(target, "prices", horizon, [column], constant, problems)
    facts = source.facts() | clock_facts([wholesale], horizon) | shift
    facts |= {
        "File": f"{source.label}, read as {facts['File']}",
        "In the file": _summary(wholesale.values, wholesale.length_s),
        "Markup": "none" if (factor, adder) == (1, 0) else f"times {factor:g}, then plus {adder:g} per kWh",
        f"{price.capitalize()} price": _summary(target.new_series["prices"].on(horizon, price), None)
        + " in the horizon",
    }
    if constant is not None:
        target.drop_setting(*_key(price))
        facts["Replaces"] = f"the constant {constant:g}, now a comment in {target.settings.name}"
    return target.commit(facts | limits, problems)


def import_tariff(
    scenario: str | PathLike[str], prices: Mapping[str, float], currency: str | None = None
) -> Imported:
    """Make each of `prices` a constant per kWh, in place of any column of its name."""
    if not prices and currency is None:
        raise InputError("There is nothing to set; give --import, --export or --currency.")
    check_numbers(**prices)
    target, facts = Target.open(scenario, grows=True), {}
    if currency is not None:
        target.set_setting(("currency",), currency)
        facts["Currency"] = currency
    for name, value in prices.items():
        target.set_setting(_key(name), value)
        facts[f"{name.capitalize()} price"] = f"{value:g} {target.config.currency}/kWh"
        if target.drop_column("prices", name):
            facts[f"{name.capitalize()} price"] += ", in place of its column in prices.csv"
    problems = Problems()
    if "prices" in target.cut:
        put_columns(target, "prices", None, [], None, problems)
    return target.commit(facts, problems)


def _key(price: str) -> tuple[str, ...]:
    tariff, _, name = price.rpartition(".")
    return ("tariffs", tariff, name) if tariff else ("prices", name)


def _is_same(code: str, currency: str) -> bool:
    return code == currency_code(currency) or ("$" in currency and code in ("AUD", "USD", "CAD", "NZD"))


def _summary(prices: Floats, length_s: Floats | None) -> str:
    known = np.abs(prices) < 1e100
    if not known.any():
        return "the default"
    mean = np.average(prices[known], weights=None if length_s is None else length_s[known])
    return f"{prices[known].min():.5g} to {prices[known].max():.5g} per kWh, mean {mean:.5g}"
