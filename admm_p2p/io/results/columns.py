"""A result's tables as plain columns, from which both the frames and the files are made."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from ...market.bills import Bills
from ...market.figures import Figures
from ...market.guests import guest_bills
from ...market.record import Record
from ...market.refusals import refusals
from ...model.scenario import NO_HOUSE, Horizon, Ints, Scenario
from ...model.solution import Round, Schedule, StorageFlows
from ...model.storage import guest_cars, resident_cars

if TYPE_CHECKING:
    import pandas as pd

STORAGE_COLUMNS = tuple(field.name for field in fields(StorageFlows))
DEVICE_COLUMNS = ("power_kw", "temp_c")
HOUSE_COLUMNS = tuple(field.name for field in fields(Schedule) if field.name.endswith("_kw"))


class Texts(NamedTuple):
    """A column of text, as rows of a short list."""

    values: Sequence[str]
    rows: Ints

    @classmethod
    def of(cls, values: Sequence[str]) -> Texts:
        return cls(values, np.arange(len(values)))


class Times(NamedTuple):
    """A column of times, as steps of a horizon."""

    horizon: Horizon
    rows: Ints


Column: TypeAlias = Texts | Times | np.ndarray
Table: TypeAlias = dict[str, Column]


def schedule_keys(scenario: Scenario) -> dict[str, Texts | Times]:
    """House by house, which is how the series lie in memory."""
    houses, steps = scenario.houses, scenario.horizon.steps
    return {
        "time": Times(scenario.horizon, np.tile(np.arange(steps, dtype=np.int32), len(houses))),
        "house": Texts(houses.names, np.repeat(np.arange(len(houses), dtype=np.int32), steps)),
        "community": Texts(scenario.communities.names, np.repeat(houses.community.astype(np.int32), steps)),
    }


def vehicle_keys(scenario: Scenario, host: Ints) -> dict[str, Texts | Times]:
    """The steps plugged in, stay by stay. The rows of `ev` count residents' stays first, then guests."""
    plugged = np.concatenate(
        [cars(scenario).plugged(scenario.horizon) for cars in (resident_cars, guest_cars)]
    )
    house = np.concatenate([scenario.cars.house, host])
    stay, step = np.nonzero((plugged > 0) & (house != NO_HOUSE)[:, None])
    return {
        "time": Times(scenario.horizon, step),
        "ev": Texts(scenario.cars.names + scenario.guests.names, stay),
        "house": Texts(scenario.houses.names, house[stay]),
    }


def device_keys(scenario: Scenario) -> dict[str, Texts | Times]:
    """Every step of each heater, and then the steps of each job's window. `device` counts them so."""
    heaters, jobs, horizon = scenario.heaters, scenario.jobs, scenario.horizon
    is_open = horizon.shares(jobs.earliest_h, jobs.latest_h) > 0
    device, step = np.nonzero(np.concatenate([np.ones((len(heaters), horizon.steps), bool), is_open]))
    return {
        "time": Times(horizon, step),
        "device": Texts(heaters.names + jobs.names, device),
        "house": Texts(scenario.houses.names, np.append(heaters.house, jobs.house)[device]),
    }


def house_keys(scenario: Scenario) -> dict[str, Texts]:
    houses = scenario.houses
    return {"house": Texts.of(houses.names), "community": Texts(scenario.communities.names, houses.community)}


def guest_keys(scenario: Scenario, host: Ints) -> dict[str, Texts]:
    """A guest that was turned away has an empty house."""
    return {
        "ev": Texts.of(scenario.guests.names),
        "house": Texts(("", *scenario.houses.names), host - NO_HOUSE),
    }


def _schedule(scenario: Scenario, schedule: Schedule) -> Table:
    series = {name: getattr(schedule, name) for name in HOUSE_COLUMNS} | vars(schedule.batteries)
    return {**schedule_keys(scenario), **{name: values.ravel() for name, values in series.items()}}


def _vehicles(scenario: Scenario, schedule: Schedule) -> Table:
    keys = vehicle_keys(scenario, schedule.host)
    table: Table = dict(keys)
    for name in STORAGE_COLUMNS:
        series = np.concatenate([getattr(schedule.cars, name), getattr(schedule.guests, name)])
        table[name] = series[keys["ev"].rows, keys["time"].rows]
    return table


def _devices(scenario: Scenario, schedule: Schedule) -> Table:
    heaters, job_kw, keys = schedule.heaters, schedule.jobs.power_kw, device_keys(scenario)
    cells = keys["device"].rows, keys["time"].rows
    return {
        **keys,
        "power_kw": np.concatenate([heaters.power_kw, job_kw])[cells],
        "temp_c": np.concatenate([heaters.temp_c, np.full(job_kw.shape, np.nan)])[cells],
    }


def _parking(result: Record) -> Table:
    scenario, host = result.scenario, result.solution.schedule.host
    reasons = refusals(scenario, host, proven=result.status == "optimal")
    return {**guest_keys(scenario, host), "reason": Texts.of(reasons)}


def market_table(result: Figures) -> Table:
    horizon = result.scenario.horizon
    return {
        "time": Times(horizon, np.arange(horizon.steps)),
        "traded_kw": result.volumes.traded_kw,
        "marginal_price": result.solution.marginal_price,
        "p2p_price": result.p2p_price,
    }


def bills_table(scenario: Scenario, bills: Bills) -> Table:
    return {**house_keys(scenario), **bills.columns}


def _guest_bills(scenario: Scenario, schedule: Schedule) -> Table:
    return {**guest_keys(scenario, schedule.host), **guest_bills(scenario, schedule)}


def convergence_table(result: Figures) -> Table:
    values = {f.name: [getattr(round_, f.name) for round_ in result.solution.rounds] for f in fields(Round)}
    return {
        "iteration": np.array(values.pop("iteration"), int),
        "phase": Texts.of(values.pop("phase")),
        **{name: np.array(column, float) for name, column in values.items()},  # None becomes NaN
    }


SCHEDULE_TABLES: dict[str, Callable[[Scenario, Schedule], Table]] = {
    "schedule": _schedule,
    "vehicles": _vehicles,
    "guest_bills": _guest_bills,
    "devices": _devices,
}


def _of_schedule(name: str) -> Callable[[Record], Table]:
    return lambda result: SCHEDULE_TABLES[name](result.scenario, result.solution.schedule)


TABLES: dict[str, Callable[[Record], Table]] = {
    "schedule": _of_schedule("schedule"),
    "vehicles": _of_schedule("vehicles"),
    "parking": _parking,
    "market": market_table,
    "bills": lambda result: bills_table(result.scenario, result.accounts),
    "guest_bills": _of_schedule("guest_bills"),
    "convergence": convergence_table,
    "devices": _of_schedule("devices"),
}
USUAL_TABLES = tuple(name for name in TABLES if name != "devices")


def tables_of(scenario: Scenario, usual: tuple[str, ...] = USUAL_TABLES) -> tuple[str, ...]:
    """The tables of a result: the usual ones, and that of the devices if the scenario has any."""
    return (*usual, "devices") if scenario.has_devices else usual


def to_frame(table: Table) -> pd.DataFrame:
    """A frame with its own copy of the numbers, so that editing it cannot change the result."""
    import pandas as pd

    def expanded(column: Column) -> Any:
        if isinstance(column, Times):
            return column.horizon.times[column.rows]
        if isinstance(column, Texts):
            return pd.Index(column.values, dtype=str)[column.rows]
        return column

    return pd.DataFrame({name: expanded(column) for name, column in table.items()}, copy=True)


class Tabled(Protocol):
    """Any kind of result, as its frames and its folder are made from it."""

    @property
    def summary(self) -> dict[str, Any]: ...
    def _table(self, name: str) -> Table: ...


class Frame:
    """An attribute of a result: its table of the same name, as a frame that is built on first use."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, result: Tabled | None, owner: type) -> pd.DataFrame:
        if result is None:
            return self
        return vars(result).setdefault(self._name, to_frame(result._table(self._name)))
