"""Synthetic scenarios, and the writing of scenario folders."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest
from scenario_folders import load

from admm_p2p.errors import InputError
from admm_p2p.io.scenario.folder import new_folder
from admm_p2p.io.scenario.loading import load_scenario
from admm_p2p.io.scenario.save import save_scenario
from admm_p2p.io.synthetic.generate import generate


def assert_same(first, second):
    if is_dataclass(first):
        for field in fields(first):
            assert_same(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, np.ndarray):
        np.testing.assert_allclose(first, second, rtol=0, atol=1e-12)
    else:
        assert first == second


def test_houses_are_varied_and_plausible():
    scenario = generate(50, 6)
    assert scenario.load_kw.shape == (300, 48)
    assert len(np.unique(scenario.load_kw, axis=0)) == 300
    assert np.count_nonzero(scenario.houses.battery_kwh) == 120
    assert scenario.pv_kw.any(axis=1).sum() == 150
    assert 8 < scenario.load_kw.sum() / 2 / 300 < 16
    assert 17 <= scenario.load_kw.sum(axis=0).argmax() / 2 <= 21
    assert not scenario.pv_kw[:, :10].any()
    assert (scenario.dr_call_kw <= scenario.interruptible_kw).all()
    assert (scenario.prices.grid_export >= 0).all()
    assert (scenario.prices.grid_export <= scenario.prices.grid_import).all()


def test_some_limits_bind_but_firm_load_always_fits():
    scenario = generate(60, 6)
    firm_kw = (scenario.load_kw - scenario.pv_kw).reshape(60, 6, -1).sum(axis=1)
    full_kw = firm_kw + scenario.interruptible_kw.reshape(60, 6, -1).sum(axis=1)
    limits = scenario.communities
    assert (firm_kw.max(axis=1) <= limits.import_limit_kw).all()
    assert 5 < (full_kw.max(axis=1) > limits.import_limit_kw).sum() <= 20
    assert 5 < (-full_kw.min(axis=1) > limits.export_limit_kw).sum() <= 20


def test_seed_and_options():
    assert_same(generate(2, 3, seed=5), generate(2, 3, seed=5))
    assert not np.array_equal(generate(2, 3, seed=5).load_kw, generate(2, 3, seed=6).load_kw)
    scenario = generate(4, 5, 15, guests=7, car_share=0.5, tariffs=3, negative_hours=3)
    assert np.array_equal(scenario.load_kw, generate(4, 5, 15).load_kw)
    assert (len(scenario.guests), len(set(scenario.cars.names))) == (7, 10)
    assert set(scenario.houses.tariff) == {0, 1, 2}
    assert (scenario.prices.grid_import[0] < 0).sum() == 12


@pytest.mark.parametrize(
    "arguments", [(0, 6), (1, 6, 4), (1, 6, 30, -1), (1, 2.5), (100_000, 100_000), (80_000, 6, 5)]
)
def test_bad_or_oversized_requests(arguments):
    with pytest.raises(InputError):
        generate(*arguments)


@pytest.mark.parametrize("parquet", [False, True])
@pytest.mark.parametrize("size", [(1, 1, 7), (10, 6, 60)])
def test_a_saved_scenario_reads_back_the_same(tmp_path, size, parquet):
    scenario = generate(
        *size, guests=4, car_share=0.6, tariffs=min(size[0], 3), p2p_fee=0.01, negative_hours=2
    )
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path / "new", parquet=parquet)))


def test_awkward_names_and_varying_fees_read_back_the_same(tmp_path):
    series = 'time,"a,""b"""\n2025-10-26T02:00+02:00,1\n2025-10-26T02:00+01:00,2\n'
    scenario = load(
        tmp_path / "old",
        settings='name = "\\"é\\\\"\n[time]\nzone = "Europe/Berlin"\n[prices]\nimport = 1\np2p = 0\n'
        '[tariffs."v1.2"]\nwelfare = 3',
        houses='house,community,tariff\n"a,""b""",007,v1.2\n',
        load=series,
        parking_fee=series,
    )
    assert_same(scenario, load_scenario(save_scenario(scenario, tmp_path / "new")))


def test_a_users_files_are_never_overwritten(tmp_path):
    (tmp_path / "load.csv").write_text("mine")
    for place in (tmp_path, tmp_path / "load.csv", tmp_path / "load.csv" / "below"):
        with pytest.raises(InputError):
            save_scenario(generate(1, 1), place)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.parametrize("name", [".", "new"])
def test_an_interrupted_write_leaves_nothing(tmp_path, name):
    with pytest.raises(KeyboardInterrupt), new_folder(tmp_path / name) as draft:
        (draft / "houses.csv").write_text("half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())
