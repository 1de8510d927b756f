"""Warnings of what suggests a slip: sizes in a wrong unit, and things that no house uses."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...model.connections import house_limits
from ...model.scenario import Floats, Horizon, Ints, Scenario
from ...model.table import compact
from ..problems import counted, quoted

_MOST_KW = 500
_LEAST_PEAK_KW = 0.01
_MOST_KWH = 2000
_SPIKE = 500  # times the usual price; real markets reach a few hundred
_MOST_PER_KWH = 5  # in the currencies below
_HOTTEST_OUTDOORS_C = 50
_HOTTEST_AIR_C = 45  # in a room's band, or around a tank
_HOTTEST_WATER_C = 100
_MOST_LOSS_KW_PER_K = 5  # that of some twenty houses
_MOST_KWH_PER_K = 500
_LEAST_TIME_CONSTANT_H = 0.25
_MOST_COP = 12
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


def unused(common: Scenario, houses_by_tariff: Ints, has_chargers: bool) -> list[str]:
    """The two figures are those of the whole market."""
    warnings = []
    if len(common.guests) and not has_chargers:
        warnings.append(
            "No house has a charger, so every guest is turned away; set charger_kw for the hosts."
        )
    tariffs = zip(common.prices.tariffs, houses_by_tariff, strict=True)
    if names := [quoted(name) for name, houses in tariffs if name and not houses]:
        warnings.append(
            f"No house is on the tariff {' or '.join(names[:5])}; name it in the column 'tariff'."
        )
    return warnings


def odd_devices(scenario: Scenario) -> Iterator[str]:
    car = ("capacity_kwh", "charge_kw")
    for table, columns in (
        (scenario.houses, ("battery_kwh", "charger_kw", "peak_free_kw")),
        (scenario.heaters, ("power_kw",)),
        (scenario.jobs, ("energy_kwh", "power_kw")),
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


def odd_homes(scenario: Scenario) -> Iterator[str]:
    """Of each kind of slip, the worst case."""
    if (outdoor_c := scenario.outdoor_c) is not None and outdoor_c.max() > _HOTTEST_OUTDOORS_C:
        yield f"outdoor_c reaches {outdoor_c.max():g}, {_not_celsius(outdoor_c.max())}"
    if len(scenario.heaters):
        yield from _odd_heaters(scenario)
    for way, limit_kw in zip(("import", "export"), house_limits(scenario), strict=True):
        lowest_kw = compact(limit_kw).min(axis=1)
        if len(large := np.flatnonzero(np.isfinite(lowest_kw) & (lowest_kw > _MOST_KW))):
            yield (
                f"{quoted(scenario.houses.names[large[0]])} has an {way} limit of "
                f"{lowest_kw[large[0]]:,.0f} kW, which looks like W; check its unit."
            )


def _odd_heaters(scenario: Scenario) -> Iterator[str]:
    heaters = scenario.heaters
    # Water may be hot. A room is what cools, or what loses far more heat than any tank.
    is_room = heaters.cools | (heaters.loss_kw_per_k > 0.03)
    hottest_c = np.where(is_room, _HOTTEST_AIR_C, _HOTTEST_WATER_C)
    is_outdoors = (heaters.ambient_c == scenario.outdoor_c).all(axis=1)
    in_watts = heaters.loss_kw_per_k > _MOST_LOSS_KW_PER_K
    checks: list[tuple[str, Floats, Floats | float, str]] = [
        ("max_c", heaters.max_c.min(axis=1), np.where(in_watts, _HOTTEST_WATER_C, hottest_c), ""),
        ("ambient_c", np.where(is_outdoors, 0, heaters.ambient_c.max(axis=1)), _HOTTEST_OUTDOORS_C, ""),
        ("supply_c", np.nan_to_num(heaters.supply_c), np.where(heaters.cools, 30, 90), ""),
        ("start_c", heaters.start_c, heaters.max_c.max(axis=1) + 25, ""),
        ("loss_kw_per_k", heaters.loss_kw_per_k, _MOST_LOSS_KW_PER_K, "W/K; divide it by 1,000"),
        ("capacity_kwh_per_k", heaters.capacity_kwh_per_k, _MOST_KWH_PER_K, "Wh/K or kJ/K; give kWh/K"),
        ("draw_kw", np.abs(heaters.draw_kw).max(axis=1), _MOST_KW / 5, "W; give kW"),
        ("cop", heaters.cop.max(axis=1), _MOST_COP, "a percentage or an EER; give kW of heat per kW"),
    ]
    for column, values, most, slip in checks:
        if len(odd := np.flatnonzero(values > most)):
            row = odd[values[odd].argmax()]
            verdict = f"which looks like {slip}." if slip else _not_celsius(values[row])
            others = f" {len(odd):,} heaters are like this." * (len(odd) > 1)
            yield f"Heater {quoted(heaters.names[row])} has {column} = {values[row]:g}, {verdict}{others}"
    time_constant_h = np.where(in_watts, np.inf, heaters.capacity_kwh_per_k / heaters.loss_kw_per_k)
    if time_constant_h[row := time_constant_h.argmin()] < _LEAST_TIME_CONSTANT_H:
        yield (
            f"Heater {quoted(heaters.names[row])} would lose most of its heat in "
            f"{60 * time_constant_h[row]:.2g} minutes; check that loss_kw_per_k is not in W/K, "
            "and that capacity_kwh_per_k is in kWh/K."
        )


def _not_celsius(value: float) -> str:
    return f"which looks like {'kelvin' if value > 230 else 'Fahrenheit'}; give °C."
