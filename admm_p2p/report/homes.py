"""The section on homes: temperatures in their bands, devices' power, and each meter against its limits."""

from __future__ import annotations

import numpy as np

from ..market.peaks import meter_kw
from ..model.connections import house_limits, is_limited
from ..model.scenario import Floats, Ints, Scenario
from ..model.solution import Schedule
from ..text import counted
from . import charts
from .charts import Series, shortened, time_chart
from .markup import Html, money, note, paragraph, quantity, side_by_side, subheading, table
from .page import Section

_MOST_HOUSES, _MOST_HEATERS, _MOST_ROWS = 6, 3, 8
_AT_LIMIT_KW = 1e-3


class HomeCharts:
    """What the section shows of a schedule, which comes whole or in consecutive pieces."""

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, self._limits, self._next_step = scenario, house_limits(scenario), 0
        heaters, jobs, steps = scenario.heaters, scenario.jobs, scenario.horizon.steps
        self._is_limited = is_limited(self._limits.import_kw) | is_limited(self._limits.export_kw)
        self._is_metered = self._is_limited.copy()
        if scenario.prices.peak is not None:
            self._is_metered |= np.count_nonzero(scenario.prices.peak, axis=1)[scenario.houses.tariff] > 0
        rows = np.arange(len(scenario.houses))
        features = 3 * np.isin(rows, heaters.house) + 2 * np.isin(rows, jobs.house) + self._is_metered
        self._count = np.count_nonzero(features)
        self._shown = np.sort(np.argsort(-features, kind="stable")[: min(self._count, _MOST_HOUSES)])
        self._heaters = np.flatnonzero(np.isin(heaters.house, self._shown))
        self._temp_c = np.zeros((len(self._heaters), steps))
        self._meter_kw = np.zeros((len(self._shown), steps))
        self._power_kw: dict[int, dict[str, Floats]] = {house: {} for house in self._shown.tolist()}
        self._peak_kw, self._full_h = np.zeros((2, len(rows)))
        self._heater_kwh = self._job_kwh = 0.0

    def add(self, piece: Scenario, schedule: Schedule) -> None:
        if not self._count:
            return
        steps, step_h = slice(self._next_step, self._next_step + piece.horizon.steps), piece.horizon.step_h
        self._next_step, net_kw = steps.stop, meter_kw(schedule)
        self._meter_kw[:, steps] = net_kw[self._shown]
        self._temp_c[:, steps] = schedule.heaters.temp_c[self._heaters]
        self._peak_kw = np.maximum(self._peak_kw, net_kw.max(axis=1))
        room_kw = np.minimum(
            self._limits.import_kw[:, steps] - net_kw, self._limits.export_kw[:, steps] + net_kw
        )
        self._full_h += (room_kw <= _AT_LIMIT_KW).sum(axis=1) * step_h
        self._heater_kwh += schedule.heaters.power_kw.sum() * step_h
        self._job_kwh += schedule.jobs.power_kw.sum() * step_h
        for devices, flows in ((piece.heaters, schedule.heaters), (piece.jobs, schedule.jobs)):
            for row in np.flatnonzero(np.isin(devices.house, self._shown)):
                own = self._power_kw[devices.house[row]]
                own.setdefault(devices.names[row], np.zeros(self._scenario.horizon.steps))
                own[devices.names[row]][steps] += flows.power_kw[row]

    def section(self, rows: dict[str, Floats]) -> Section:
        """`rows` are those of the houses' bills."""
        if not self._count:
            return Section("Homes", [])
        parts = [paragraph(self._in_words(rows)), self._peaks(rows)]
        if self._count > len(self._shown):
            parts.append(
                note(f"Drawn are {len(self._shown)} of {self._count:,} houses. The tables have them all.")
            )
        for at, house in enumerate(self._shown.tolist()):
            heaters = np.flatnonzero(self._scenario.heaters.house[self._heaters] == house)[:_MOST_HEATERS]
            figures = [*map(self._temperature, heaters), self._devices(house), self._meter(at, house)]
            parts += [subheading(f"House {self._scenario.houses.names[house]}"), side_by_side(*figures)]
        return Section("Homes", parts)

    def _in_words(self, rows: dict[str, Floats]) -> str:
        scenario, words = self._scenario, []
        if len(scenario.heaters):
            words.append(f"Heaters: {len(scenario.heaters):,}, using {quantity(self._heater_kwh, 'kWh')}.")
        if len(scenario.jobs):
            words.append(f"Shiftable jobs: {len(scenario.jobs):,}, using {quantity(self._job_kwh, 'kWh')}.")
        if limited := np.count_nonzero(self._is_limited):
            words.append(f"Houses that reach a limit: {np.count_nonzero(self._full_h):,} of {limited:,}.")
        if "peak" in rows:
            payers = counted(int(np.count_nonzero(rows["peak"] < 0)), "house")
            words.append(f"Peak charges: {money(-rows['peak'].sum(), scenario.currency)}, paid by {payers}.")
        return " ".join(words)

    def _peaks(self, rows: dict[str, Floats]) -> Html:
        if not len(metered := np.flatnonzero(self._is_metered)):
            return Html()
        scenario, charge = self._scenario, -rows.get("peak", np.zeros(len(self._peak_kw)))
        first: Ints = metered[np.lexsort((-charge[metered], -self._full_h[metered]))[:_MOST_ROWS]]
        columns = {
            "House": [scenario.houses.names[house] for house in first],
            "Peak import (kW)": [quantity(self._peak_kw[house]) for house in first],
        }
        if self._is_limited.any():
            columns["Import limit (kW)"] = [_range_of(self._limits.import_kw[house]) for house in first]
            columns["Export limit (kW)"] = [_range_of(self._limits.export_kw[house]) for house in first]
            columns["At a limit (h)"] = [quantity(self._full_h[house]) for house in first]
        if "peak" in rows:
            columns[f"Peak charge ({scenario.currency})"] = [money(charge[house]) for house in first]
        about = f"The {len(first)} most pressed of {len(metered):,} houses." * (len(metered) > len(first))
        return table(
            list(columns), zip(*columns.values(), strict=True), title="Peaks and limits", about=about
        )

    def _temperature(self, at: int) -> Html:
        heaters, row = self._scenario.heaters, self._heaters[at]
        lines = [
            Series("Temperature", self._temp_c[at], charts.GREEN),
            Series("Warmest allowed", heaters.max_c[row], charts.RED, "dashed"),
            Series("Coldest allowed", heaters.min_c[row], charts.BLUE, "dashed"),
        ]
        title, about = f"Temperature of {shortened(heaters.names[row], 40)}", "At the end of each step."
        return time_chart(title, self._scenario.horizon, "°C", lines, about=about, from_zero=False)

    def _devices(self, house: int) -> Html:
        named = [(shortened(name), power_kw) for name, power_kw in self._power_kw[house].items()]
        if len(named) > (most := len(charts.PALETTE)):
            named[most - 1 :] = [("Others", np.sum([power_kw for _, power_kw in named[most - 1 :]], axis=0))]
        areas = [Series(*own, colour, "area") for own, colour in zip(named, charts.PALETTE, strict=False)]
        return time_chart("Power of its devices", self._scenario.horizon, "kW", areas)

    def _meter(self, at: int, house: int) -> Html:
        if not self._is_metered[house]:
            return Html()
        scenario, net_kw = self._scenario, self._meter_kw[at]
        lines = [Series("Meter", net_kw, charts.INK, peak=True)]
        for name, limit_kw, colour in (
            ("Import limit", self._limits.import_kw[house], charts.RED),
            ("Export limit", -self._limits.export_kw[house], charts.ORANGE),
        ):
            if np.isfinite(limit_kw).any():
                lines.append(
                    Series(name, np.where(np.isfinite(limit_kw), limit_kw, np.nan), colour, "dashed")
                )
        about = "Above zero, power flows in."
        if (price := scenario.prices.peak) is not None and (
            own := price[scenario.houses.tariff[house]]
        ).any():
            free_kw = np.where(own > 0, scenario.houses.peak_free_kw[house], np.nan)
            lines.append(Series("Peak is charged above", free_kw, charts.PURPLE, "dashed"))
        return time_chart("Its meter, against its limits", scenario.horizon, "kW", lines, about=about)


def _range_of(limit_kw: Floats) -> str:
    low, high = limit_kw.min(), limit_kw.max()
    if low == high:
        return quantity(low) if np.isfinite(low) else "none"
    return f"{quantity(low)} to {quantity(high)}" if np.isfinite(high) else f"{quantity(low)} at times"
