"""A scenario in PyPSA's own components, as an experienced user would write it: a bus a community.

That is exact for one tariff with no P2P fee and no negative price, and no cars.
"""

from __future__ import annotations

import logging
import time
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pypsa

from admm_p2p.model.scenario import Floats, Scenario
from admm_p2p.model.storage import batteries

from .lp_solvers import Attempt, Goal, highs_failure, highs_options

Network: TypeAlias = Any  # PyPSA's own hints refuse the pandas indexes that it takes


def run_pypsa(scenario: Scenario, goal: Goal, options: Mapping[str, Any]) -> Attempt:
    """The solve is the time inside HiGHS. What PyPSA and linopy do around it counts as building."""
    pypsa.options.general.allow_network_requests = False
    logging.disable(logging.WARNING)
    started = time.perf_counter()
    network, constant = build_network(scenario)
    relative_gap = goal.gap / (1 + abs(constant - goal.objective))
    with highs_options(options, relative_gap, goal.limit_s) as settings:
        network.optimize.create_model(include_objective_constant=False)
        network.model.solve("highs", io_api="direct", **settings)
    highs = network.model.solver_model
    solve_s = highs.getRunTime()
    build_s = time.perf_counter() - started - solve_s
    if failure := highs_failure(highs):
        return Attempt(solve_s, None, build_s, "" if failure == "kTimeLimit" else failure)
    return Attempt(solve_s, constant - network.model.objective.value, build_s)


def build_network(scenario: Scenario) -> tuple[Network, float]:
    """The network, and the objective that is left when its costs are zero."""
    prices, horizon, limits = scenario.prices, scenario.horizon, scenario.communities
    names, welfare = pd.Index(limits.names), prices.welfare[0]
    network: Network = pypsa.Network()
    network.set_snapshots(range(horizon.steps))
    network.snapshot_weightings = network.snapshot_weightings * horizon.step_h

    def pooled(series_kw: Floats) -> pd.DataFrame:
        return pd.DataFrame(series_kw).groupby(scenario.houses.community).sum().T.set_axis(names, axis=1)

    def each(price: Floats, columns: pd.Index = names) -> pd.DataFrame:
        return pd.DataFrame(np.repeat(price[:, None], len(columns), axis=1), columns=columns)

    def add_supply(kind: str, available_kw: pd.DataFrame, cost: Floats) -> None:
        peak_kw = available_kw.max()
        if len(at := names[peak_kw > 0]):
            share = available_kw[at] / peak_kw[at]
            sizes = {"p_nom": peak_kw[at], "p_max_pu": share, "marginal_cost": each(cost, at)}
            network.add("Generator", at, suffix=f" {kind}", bus=at, **sizes)

    feeders, demand_kw = names + " feeder", scenario.load_kw + scenario.interruptible_kw
    dr_kw = np.minimum(scenario.dr_call_kw, scenario.interruptible_kw)
    network.add("Bus", [*names, *feeders, "market"])
    network.add("Load", names, bus=names, p_set=pooled(demand_kw))
    add_supply("pv", pooled(scenario.pv_kw), np.zeros(horizon.steps))
    add_supply("dr", pooled(dr_kw), welfare - prices.dr_incentive - prices.dr_penalty)
    add_supply("unserved", pooled(scenario.interruptible_kw - dr_kw), welfare + prices.unserved)
    _add_batteries(network, scenario)

    most_kw = np.maximum(limits.import_limit_kw, limits.export_limit_kw)
    shares = {"p_max_pu": limits.import_limit_kw / most_kw, "p_min_pu": -limits.export_limit_kw / most_kw}
    network.add("Link", names, suffix=" connection", bus0=feeders, bus1=names, p_nom=most_kw, **shares)
    grid = {"bus": feeders, "p_nom": most_kw}
    network.add("Generator", names, " import", marginal_cost=each(prices.grid_import[0] + welfare), **grid)
    network.add("Generator", names, " export", sign=-1, marginal_cost=each(-prices.grid_export[0]), **grid)
    network.add("Link", names, " out", bus0=feeders, bus1="market", p_nom=most_kw)
    network.add(
        "Link", names, " in", bus0="market", bus1=feeders, p_nom=most_kw, marginal_cost=each(prices.link_fee)
    )

    hourly = demand_kw.sum(axis=0) @ welfare - scenario.dr_call_kw.sum(axis=0) @ prices.dr_penalty
    hourly += scenario.houses.demand_response.sum() * prices.dr_standby.sum()
    return network, float(hourly) * horizon.step_h


def _add_batteries(network: Network, scenario: Scenario) -> None:
    """A StorageUnit has no least charge, so its energy is counted from there."""
    table = batteries(scenario)
    if not len(table):
        return
    houses = scenario.houses.take(table.house)
    names, floor_kwh = pd.Index(houses.names), houses.battery_soc_min * houses.battery_kwh
    at_end_kwh = pd.DataFrame(np.nan, network.snapshots, names)
    at_end_kwh.iloc[-1] = table.target_kwh - floor_kwh
    network.add(
        "StorageUnit",
        names,
        bus=np.array(scenario.communities.names)[houses.community],
        p_nom=houses.battery_kw,
        max_hours=(houses.battery_kwh - floor_kwh) / houses.battery_kw,
        efficiency_store=houses.battery_efficiency,
        efficiency_dispatch=houses.battery_efficiency,
        marginal_cost=houses.battery_wear,
        state_of_charge_initial=table.start_kwh - floor_kwh,
        state_of_charge_set=at_end_kwh,
    )
