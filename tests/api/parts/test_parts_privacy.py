"""What reaches the driver from real Ray workers. Every answer passes through `Task.result`."""

import pickle
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from parts_support import joined

from admm_p2p import solve_in_parts
from admm_p2p.io.scenario.split import split_scenario
from admm_p2p.io.synthetic.generate import generate

pytest_plugins = ["ray_fixtures"]


@pytest.fixture(scope="module")
def runs(running_ray, tmp_path_factory):
    """For two sizes: the scenario, the result's folder, and the answers to each kind of call."""
    from admm_p2p.runtime.ray.task import Task

    def run(communities):
        root, whole = tmp_path_factory.mktemp("heard"), generate(communities, 10, 60)
        # No two values may be equal.
        noise = np.random.default_rng(0).uniform(0.9, 1, whole.load_kw.shape)
        whole = replace(whole, load_kw=whole.load_kw * noise)
        split_scenario(whole, root / "split", 2, parquet=True)
        heard, result = defaultdict(list), Task.result

        def listening(task):
            method, arguments = pickle.loads(task.request) if task.request else ("load", ())
            heard[arguments[0] if method == "each" else method].append(task.answer)
            return result(task)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Task, "result", listening)
            solve_in_parts(root / "split", root / "out", backend="ray", workers=2)
        return whole, root / "out", heard

    return run(120), run(480)


def numbers_in(data):
    """In any alignment, and as an array holds them or as pickle writes a lone one."""
    readings = ((kind, shift) for shift in range(8) for kind in ("<f8", ">f8"))
    return np.concatenate(
        [np.frombuffer(data, kind, (len(data) - shift) // 8, shift) for kind, shift in readings]
    )


def test_no_series_and_no_name_of_a_house_reaches_the_driver(runs):
    whole, out, heard = runs[0]
    data = b"".join(answer for answers in heard.values() for answer in answers)
    assert np.isin(whole.load_kw[0], numbers_in(pickle.dumps(whole.load_kw[0].copy(), 5))).all()
    assert not np.isin(whole.load_kw, numbers_in(data)).any()
    assert not [name for name in whole.houses.names if name.encode() in data]
    assert len(joined(out, "bills")) == len(whole.houses)


def test_no_answer_grows_with_the_houses_but_for_the_hashes_of_names(runs):
    small, large = ({call: max(map(len, answers)) for call, answers in heard.items()} for *_, heard in runs)
    assert len(small) > 8 and "step" in small
    assert {call for call in small.keys() & large.keys() if large[call] > small[call] + 64} == {"name_hashes"}
