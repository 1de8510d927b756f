"""What a scenario's houses have, in counts, totals and ranges that add up over its parts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...model.connections import community_limits, house_limits, is_limited
from ...model.scenario import Floats, Ints, Scenario
from ...model.sums import Sums

SERIES = {"load_kw": "Load", "interruptible_kw": "Interruptible", "pv_kw": "PV", "dr_call_kw": "DR call"}


@dataclass(frozen=True)
class Extent:
    """From the least to the greatest. Two add up to what spans both."""

    low: float
    high: float

    @classmethod
    def of(cls, values: Floats) -> Extent:
        return cls(float(values.min(initial=np.inf)), float(values.max(initial=-np.inf)))

    def __add__(self, other: Extent) -> Extent:
        return Extent(min(self.low, other.low), max(self.high, other.high))


@dataclass(frozen=True, eq=False)
class Inventory(Sums):
    """For each of `SERIES` it has the houses with any, the kWh, and the range of kW."""

    by_tariff: Ints  # houses
    counts: dict[str, int]
    totals: dict[str, float]
    ranges: dict[str, Extent]
    bans: dict[str, int]  # houses under each storage rule
    community_limits: dict[str, int]
    house_limits: dict[str, int]

    @classmethod
    def of(cls, scenario: Scenario) -> Inventory:
        houses, cars, heaters, jobs = scenario.houses, scenario.cars, scenario.heaters, scenario.jobs
        series = {name: getattr(scenario, name) for name in SERIES}
        ranges = series | {
            "cop": heaters.cop,
            "time_constant_h": heaters.capacity_kwh_per_k / heaters.loss_kw_per_k,
            "outdoor_c": np.zeros(0) if scenario.outdoor_c is None else scenario.outdoor_c,
        }
        shared, own = community_limits(scenario), house_limits(scenario)
        return cls(
            by_tariff=scenario.houses_by_tariff,
            counts={
                **_counts({name: values.any(axis=1) for name, values in series.items()}),
                **_counts({"batteries": houses.battery_kwh, "chargers": houses.charger_kw}),
                "communities": len(scenario.communities),
                "cars": len(set(cars.names)),
                "stays": len(cars),
                "heaters": len(heaters),
                "jobs": len(jobs),
                "job_devices": len(set(jobs.names)),
            },
            totals={
                **{name: values.sum() * scenario.horizon.step_h for name, values in series.items()},
                "battery_kwh": houses.battery_kwh.sum(),
                "heater_kw": heaters.power_kw.sum(),
                "job_kwh": jobs.energy_kwh.sum(),
            },
            ranges={name: Extent.of(values) for name, values in ranges.items()},
            bans=_counts({"grid charging": ~houses.battery_grid_charging, "export": ~houses.storage_export}),
            community_limits=_counts(
                {
                    "import": is_limited(shared.import_kw),
                    "export": is_limited(shared.export_kw),
                    "guests": np.isfinite(scenario.communities.max_guests),
                }
            ),
            house_limits=_counts({"import": is_limited(own.import_kw), "export": is_limited(own.export_kw)}),
        )


def _counts(columns: dict[str, np.ndarray]) -> dict[str, int]:
    return {name: int(np.count_nonzero(column)) for name, column in columns.items()}
