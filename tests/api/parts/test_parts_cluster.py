"""Two Ray nodes in a network of their own, of which one has a disk that the driver cannot see."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from cluster_support import open_cluster
from parts_support import edit_cell, split_generated, summary_of
from ray_support import finish, kill, program

from admm_p2p import InputError, SolverError, check_result, solve_in_parts
from admm_p2p.cluster import ray_session
from admm_p2p.runtime.ray.head import kill_session

pytest_plugins = ["ray_fixtures"]

ON_LOOPBACK = ["unshare", "--map-root-user", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def has_namespaces():
    return (
        sys.platform == "linux"
        and all(map(shutil.which, ("unshare", "ip")))
        and not subprocess.call([*ON_LOOPBACK, "true"])
    )


def at_round_two(action):
    done = []

    def progress(round_):
        if round_.iteration >= 2 and not done:
            done.append(action())

    return progress


def kill_actors(session):
    for process in psutil.process_iter(["cmdline"]):
        if (
            "".join(process.info["cmdline"] or ()).startswith("ray::Actor")
            and os.getsid(process.pid) == session
        ):
            kill(process.pid)


def two_nodes(site):
    site = Path(site)
    scenario, out = site / "split", site / "out"
    split_generated(scenario, 2, 6, 4, guests=2)
    with open_cluster() as cluster:
        os.environ["RAY_AUTH_TOKEN"] = cluster.token
        session, far = cluster.add_node_with_own(str(site))
        near_part, far_part = scenario / "parts/part2", far / "split/parts/part2"
        with ray_session(cluster.address):

            def run(**options):
                return solve_in_parts(scenario, out, address=cluster.address, **options)

            shutil.copytree(near_part, far_part)
            edit_cell(near_part / "load.csv", 0, "h24", lambda _: 1.5)
            with pytest.raises(InputError, match="parts/part2: its files differ between the nodes"):
                run()
            shutil.rmtree(near_part)
            far_part.rename(aside := far / "aside")
            with pytest.raises(InputError, match="parts/part2: the part is on no node"):
                run()
            aside.rename(far_part)
            assert not out.exists()

            first = run()
            here, there = summary_of(out)["parts"].values()
            assert first.status == "optimal" and here["node_id"] != there["node_id"]
            assert (here["beside_summary"], there["beside_summary"]) == (True, False)
            assert os.listdir(out / "parts") == ["part1"] and os.listdir(far / "out") == ["parts"]
            tables = {path.name: path.read_bytes() for path in (far / "out/parts/part2").glob("*.csv")}
            assert {*tables, "part.json"} == set(there["files"])
            assert check_result(scenario, out, address=cluster.address).claim.objective == first.objective

            again = run(progress=at_round_two(lambda: kill_actors(session)))
            assert again.objective == first.objective and "was lost" in again.warnings[-1]
            assert all((far / "out/parts/part2" / name).read_bytes() == data for name, data in tables.items())

            def change_and_kill():
                edit_cell(far_part / "load.csv", 0, "h24", lambda _: 1.5)
                kill_actors(session)

            with pytest.raises(InputError, match="parts/part2: its files changed"):
                run(progress=at_round_two(change_and_kill))
            with pytest.raises(SolverError, match="no other holds 'part2'"):
                run(progress=at_round_two(lambda: kill_session(session)))
            assert summary_of(out)["run"] == again.run


@pytest.mark.skipif(not has_namespaces(), reason="needs Linux's namespaces, unshare and ip")
def test_each_part_stays_on_its_node(sandbox, tmp_path):
    finish(sandbox.start(*ON_LOOPBACK, *program(two_nodes, str(tmp_path))))
