"""Warnings of sizes that suggest a wrong unit."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...model.scenario import Floats, Horizon, Scenario
from ..problems import counted, quoted

_MOST_KW = 500
_LEAST_PEAK_KW = 0.01
_MOST_KWH = 2000
_SPIKE = 500  # times the usual price; real markets reach a few hundred
_MOST_PER_KWH = 5  # in the currencies below
_DOLLAR_SIZED = {"$", "€", "£", "USD", "EUR", "GBP", "AUD", "CAD", "CHF", "NZD"}


def odd_power(label: str, names: Sequence[str], series_kw: Floats, remedy: str) -> Iterator[str]:
    peak_kw = series_kw.max(axis=1)
    if len(large := np.flatnonzero(peak_kw > _MOST_KW)):
        row = large[peak_kw[large].argmax()]
        others = f" ({counted(len(large), 'house')} are above {_MOST_KW})" if len(large) > 1 else ""
        found = f"{quoted(names[row])} reaches {peak_kw[row]:,.0f} kW{others}"
        yield f"{label}: {found}, which looks like W; {remedy}."
    elif 0 < peak_kw.max() < _LEAST_PEAK_KW and series_kw.all():
        yield f"{label}: no house is above {peak_kw.max():.2g} kW, which looks like MW; {remedy}."


def odd_prices(given: Mapping[str, Floats], horizon: Horizon, currency: str) -> Iterator[str]:
    """`given` has the prices that the user gave, named as the columns of `prices.csv`."""
    sizes = {
        name: np.abs(series)
        for name, series in given.items()
        if name.rpartition(".")[2] in ("import", "export", "guest_charge", "guest_discharge", "p2p")
    }
    usual = {name: float(np.median(size[size > 0])) for name, size in sizes.items() if size.any()}
    for name, level in usual.items():
        step, times_import = int(sizes[name].argmax()), level / usual.get("import", level)
        if sizes[name][step] > _SPIKE * level:
            when = horizon.time_at(step * horizon.step_h)
            yield (
                f"The {name} price is {given[name][step]:g} at {when:%Y-%m-%d %H:%M}, "
                f"{sizes[name][step] / level:,.0f} times its usual {level:g}; check its unit."
            )
        elif level > _MOST_PER_KWH and currency in _DOLLAR_SIZED:
            yield (
                f"The {name} price is about {level:g} {currency}/kWh, "
                "which looks like cents or a price per MWh; check its unit, or the currency."
            )
        elif not 1 / _SPIKE < times_import < _SPIKE / 10:
            yield f"The {name} price is about {times_import:.3g} times the import price; check their units."


def odd_devices(scenario: Scenario) -> Iterator[str]:
    car = ("capacity_kwh", "charge_kw")
    for table, columns in (
        (scenario.houses, ("battery_kwh", "charger_kw")),
        (scenario.cars, car),
        (scenario.guests, car),
    ):
        for column in columns:
            values, is_energy = getattr(table, column), column.endswith("kwh")
            if len(values) and values.max() > (_MOST_KWH if is_energy else _MOST_KW):
                yield (
                    f"{quoted(table.names[values.argmax()])} has {column} = {values.max():,.0f}, "
                    f"which looks like {'Wh' if is_energy else 'W'}; check its unit."
                )
