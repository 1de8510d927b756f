"""The homes that `generate` adds."""

import numpy as np
import pytest

import admm_p2p
from admm_p2p.io.synthetic.generate import generate


def test_the_shares_are_met_and_leave_the_rest_as_it_was():
    plain, homes = generate(10, 4), generate(10, 4, heater_share=0.5, job_share=0.25, limit_share=0.1)
    assert (len(homes.heaters), len(homes.jobs), np.isfinite(homes.houses.import_limit_kw).sum()) == (
        20,
        10,
        4,
    )
    assert np.array_equal(plain.load_kw, homes.load_kw) and np.array_equal(plain.pv_kw, homes.pv_kw)


@pytest.mark.parametrize("seed", range(3))
def test_a_schedule_exists_with_every_option(seed):
    shares = dict.fromkeys(
        ("car_share", "heater_share", "job_share", "limit_share", "storage_rule_share"), 0.8
    )
    scenario = generate(2, 2, 60, seed=seed, peak_price=3, **shares)
    assert admm_p2p.solve(scenario, method="central", tolerance=1e-2).status == "optimal"
