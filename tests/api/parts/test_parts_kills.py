"""A run on parts is killed at each of its changes to two disks. `test_parts_cluster.py` has real nodes."""

import os
from dataclasses import replace

import pytest
from kills import after_each_kill, tree
from parts_support import split_generated

from admm_p2p.api.parts.delivery import Delivery
from admm_p2p.api.parts.finding import find_parts
from admm_p2p.api.parts.opening import open_parts
from admm_p2p.api.parts.planner import PartPlanner
from admm_p2p.api.parts.solving import APPETITE, planned
from admm_p2p.io.results.part_folders import committed_run, install_staged
from admm_p2p.io.scenario.parts import read_top
from admm_p2p.model.settings import Settings
from admm_p2p.runtime.nodes import open_nodes

pytestmark = [
    pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork"),
    pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning"),
]


@pytest.mark.parametrize("parts_go_to", ["out", "far"])
def test_a_kill_leaves_the_earlier_result_or_the_new_one(tmp_path, monkeypatch, parts_go_to):
    (script := tmp_path / "plotly.js").touch()
    monkeypatch.setattr("admm_p2p.report.page._plotly_script", lambda: script)
    (root := tmp_path / "root").mkdir()
    out, far = root / "out", root / parts_go_to

    class Planner(PartPlanner):
        def write_parts(self, order):
            super().write_parts(order if far == out else replace(order, result=far, beacon=far / "unseen"))

    def shown():
        """What is there once a reader has looked."""
        install_staged(far, committed_run(out))
        return {name: data for name, data in tree(root).items() if data and ".admm-p2p" not in name}

    split_generated(tmp_path / "split", 2, 2, 2)
    top = read_top(tmp_path / "split")
    with (
        open_nodes("local", None, None) as nodes,
        open_parts(top, nodes, find_parts(top, nodes, 1, APPETITE, None), Planner) as parts,
    ):
        plan, ask = planned(parts, Settings(), "local", None), nodes.ask
        monkeypatch.setattr(nodes, "ask", lambda function, _, *rest: ask(function, far, *rest))

        def deliver(run):
            delivery = Delivery(nodes, out, "csv", run)
            delivery.write(parts, *plan)
            delivery.install()

        deliver("bb")
        new = shown()
        deliver("aa")
        old, seen = shown(), set()
        for _ in after_each_kill(root, lambda: deliver("bb")):
            state = shown()
            assert state in (old, new)
            seen.add(state == new)
    assert seen == {False, True} and f"{parts_go_to}/parts/part2/bills.csv" in new
    assert not [name for name in tree(root) if ".admm-p2p" in name]
