"""Turns SimBench's low-voltage grids into a scenario: a grid is a community, a connection point a house."""

from __future__ import annotations

from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from os import PathLike
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from ...errors import InputError
from ...model.scenario import Communities, Floats, Horizon, Houses, Ints, Prices, Scenario
from ..problems import counted, quoted
from ..scenario.folder import check_free
from ..scenario.prices import fill_prices
from ..scenario.save import save_scenario
from ..synthetic.profiles import between
from .simbench_data import Grids, read_grids, read_profiles

ZONE, YEAR, STEP_MINUTES = "Europe/Berlin", 2016, 15
LINK_FEE = 0.02
_KILO_PER_MEGA = 1000
_DECIMALS = 6  # milliwatts: far below the data's accuracy, and the files stay short
_CREDIT = """Contains data from SimBench (simbench.de), by the University of Kassel, TU Dortmund,
RWTH Aachen University and Fraunhofer IEE, made available under the Open Database License:
http://opendatacommons.org/licenses/odbl/1.0/
The data has no prices: those here and in prices.csv are a plain default. Edit them to match yours."""
_TARIFF_NOTE = (
    "SimBench has no prices, so prices.csv has a plain time-of-use tariff, and scenario.toml a link fee of "
    f"{LINK_FEE} EUR/kWh. Edit them to match yours."
)
_LICENCE_NOTE = "SimBench's data is under the Open Database License; keep the credit in scenario.toml."


def import_simbench(
    code: str, folder: str | PathLike[str], day: str | date, *, parquet: bool = False
) -> Scenario:
    """Write a day of the code's low-voltage grids as a scenario folder. Its warnings say what was assumed."""
    check_free(folder)
    scenario = simbench_scenario(code, day)
    save_scenario(scenario, folder, parquet=parquet, comment=_CREDIT)
    return replace(scenario, warnings=(*_overloads(scenario), _TARIFF_NOTE, _LICENCE_NOTE))


def simbench_scenario(code: str, day: str | date) -> Scenario:
    """The same scenario, in memory."""
    day = _checked_day(day)
    grids, horizon = read_grids(code), _horizon(day)
    elements = [table for table in (grids.loads, grids.generators, grids.storages) if len(table)]
    grid_of = pd.concat(elements).groupby("node", sort=False)["subnet"].first().sort_values(kind="stable")
    nodes, (community, names) = grid_of.index, pd.factorize(grid_of)

    load_profiles = read_profiles(grids.folder / "LoadProfile.csv", day).filter(like="_pload")
    load_profiles.columns = load_profiles.columns.str.removesuffix("_pload")
    drawn_kw = _node_kw(nodes, grids.loads, "pLoad", load_profiles)
    fed_kw = _node_kw(nodes, grids.generators, "pRES", read_profiles(grids.folder / "RESProfile.csv", day))
    limit_kw = (_KILO_PER_MEGA * grids.transformer_mva.loc[names].to_numpy()).round(_DECIMALS)
    nothing = np.broadcast_to(0.0, drawn_kw.shape)
    return Scenario(
        horizon=horizon,
        communities=Communities(tuple(names), limit_kw, limit_kw, np.full(len(names), np.inf)),
        houses=_houses(grids, nodes, community),
        prices=_default_prices(horizon),
        # A profile may dip below zero, and the power then flows the other way.
        load_kw=drawn_kw.clip(min=0) + (-fed_kw).clip(min=0),
        pv_kw=fed_kw.clip(min=0) + (-drawn_kw).clip(min=0),
        interruptible_kw=nothing,
        dr_call_kw=nothing,
        parking_fee=nothing,
        name=f"SimBench {code}, {day}",
        currency="EUR",
    )


def _checked_day(day: str | date) -> date:
    try:
        parsed = date.fromisoformat(day if isinstance(day, str) else day.isoformat()[:10])
    except ValueError:
        raise InputError(f"The date is {quoted(day)}; write it year first, as {YEAR}-06-15.") from None
    if parsed.year != YEAR:
        raise InputError(f"SimBench has no profiles for {parsed}; choose a day of {YEAR}.")
    return parsed


def _horizon(day: date) -> Horizon:
    start, end = (
        datetime.combine(day + timedelta(days), time(), ZoneInfo(ZONE)).astimezone(UTC) for days in (0, 1)
    )
    return Horizon(start, STEP_MINUTES, (end - start) // timedelta(minutes=STEP_MINUTES), ZONE)


def _node_kw(nodes: pd.Index, elements: pd.DataFrame, rating: str, profiles: pd.DataFrame) -> Floats:
    """The sum at each node of its elements' ratings times their profiles."""
    profile, used = pd.factorize(elements["profile"])
    rated_kw = np.zeros((len(nodes), len(used)))
    house = nodes.get_indexer(pd.Index(elements["node"]))
    np.add.at(rated_kw, (house, profile), _KILO_PER_MEGA * elements[rating])
    return np.asarray(rated_kw @ profiles[used].to_numpy(float).T).round(_DECIMALS)


def _houses(grids: Grids, nodes: pd.Index, community: Ints) -> Houses:
    """The storages of a node count as one battery."""
    storages, count = grids.storages, len(nodes)
    house = nodes.get_indexer(pd.Index(storages["node"]))

    def total(values: pd.Series) -> Floats:
        return np.bincount(house, _KILO_PER_MEGA * values, count).astype(float)

    battery_kwh = total(storages["eStore"])

    def mean(column: str, default: float) -> Floats:
        weighted = total(storages[column] * storages["eStore"])
        means = np.divide(weighted, battery_kwh, out=np.full(count, default), where=battery_kwh > 0)
        return means.round(_DECIMALS)

    soc = mean("chargeLevel", 0.5)
    return Houses(
        names=tuple(nodes),
        community=community,
        tariff=np.zeros(count, np.int64),
        demand_response=np.ones(count, bool),
        charger_kw=np.zeros(count),
        battery_kwh=battery_kwh.round(_DECIMALS),
        battery_kw=total(storages["sR"]).round(_DECIMALS),
        battery_efficiency=mean("etaStore", 0.95),
        battery_soc_start=soc,
        battery_soc_end=soc,
        battery_soc_min=np.zeros(count),
        battery_wear=np.zeros(count),
    )


def _default_prices(horizon: Horizon) -> Prices:
    clock_h = np.asarray(horizon.times.hour + horizon.times.minute / 60) + horizon.step_h / 2
    peak, night = between(clock_h, 17, 21), ~between(clock_h, 7, 22)
    given = {
        "import": np.select([peak, night], [0.42, 0.16], 0.25),
        "export": np.where(peak, 0.1, 0.06),
        "link_fee": np.full(horizon.steps, LINK_FEE),
    }
    return fill_prices(given, ("",), horizon.steps)


def _overloads(scenario: Scenario) -> list[str]:
    """A note on the grids whose load, less their PV, is over their transformer's rating."""
    communities = scenario.communities
    net_kw = np.zeros((len(communities), scenario.horizon.steps))
    np.add.at(net_kw, scenario.houses.community, scenario.load_kw - scenario.pv_kw)
    over_kw = net_kw - communities.import_limit_kw[:, None]
    if not (count := np.count_nonzero(over_kw.max(axis=1) > 0)):
        return []
    worst, step = np.unravel_index(over_kw.argmax(), over_kw.shape)
    return [
        f"The transformer is too small for the load in {counted(int(count), 'grid')}, at worst by "
        f"{over_kw.max():.4g} kW in {communities.names[worst]} at {scenario.horizon.times[int(step)]:%H:%M}. "
        "Unless batteries cover that, no schedule exists; raise import_limit_kw in communities.csv."
    ]
