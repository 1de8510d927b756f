"""The repair, on dispatches whose cheapest mending can be worked out on paper."""

import numpy as np
import pandas as pd
import pytest
from blocks import block_of

import admm_p2p
from admm_p2p.solvers.admm.subproblem.point import site_nets
from admm_p2p.solvers.admm.subproblem.repair import repair

HOURS = pd.date_range("2025-06-02", periods=3, freq="h")


def repaired(limits, battery_kwh=0, **series):
    house = {"house": "a", "community": "north", "battery_kwh": battery_kwh, "battery_efficiency": 1}
    scenario = admm_p2p.build_scenario(
        houses=pd.DataFrame([house]),
        communities=pd.DataFrame([{"community": "north"} | limits]),
        prices={"import": 0.3, "export": 0.1},
        **{name: pd.DataFrame({"a": kw}, HOURS) for name, kw in series.items()},
    )
    block = block_of(scenario)
    dispatch = block.idle()
    return repair(block, dispatch)[0], site_nets(block.sites, dispatch).sum(axis=0), dispatch


def test_an_export_limit_curtails_just_the_excess():
    kept, net_kw, _ = repaired({"export_limit_kw": 2}, load=[1, 1, 1], pv=[0, 6, 2])
    assert kept and net_kw == pytest.approx([1, -2, -1])


def test_a_battery_comes_before_shedding_and_makes_up_where_there_is_room():
    kept, net_kw, dispatch = repaired({"import_limit_kw": 3}, 8, load=[2, 3, 1], interruptible=[0, 2, 0])
    assert kept and not dispatch.shift_kw.any()
    assert net_kw.max() == pytest.approx(3) and dispatch.flow_kw[0] == pytest.approx([0, -2, 2])


def test_load_is_shed_only_for_what_the_battery_cannot_do():
    kept, net_kw, dispatch = repaired({"import_limit_kw": 3}, 2, load=[2, 3, 1], interruptible=[0, 2, 0])
    assert kept and net_kw[1] == pytest.approx(3) and np.sum(dispatch.shift_kw) == pytest.approx(-1)


def test_a_limit_that_cannot_be_kept_is_reported():
    assert not repaired({"import_limit_kw": 3}, load=[2, 4, 1])[0]
