"""A statement says when its meter's readings were longer than a step."""

import pandas as pd
from scenario_folders import SETTINGS, write_folder

import admm_p2p
from admm_p2p.io.save import save_scenario

SAID = "From 2 Jun 2025, 08:00 to 2 Jun 2025, {}, your meter gave readings that are longer than 30 minutes."
LOAD = "time,ann,bob\n" + "".join(f"2025-06-02T{at},1,2\n" for at in ("08:00", "08:30", "09:00", "09:30"))


def pages(scenario, folder):
    admm_p2p.check_result(scenario, admm_p2p.settle(scenario).save(folder))
    assert not pd.read_csv(folder / "statements.csv").filled_steps.any()
    return [(folder / f"statements/{name}.html").read_text(encoding="utf-8") for name in ("ann", "bob")]


def test_an_hourly_table_is_named_on_its_members_pages_even_after_saving(tmp_path):
    pv = "time,ann,bob\n2025-06-02T08:00,3,0\n2025-06-02T09:00,4,0\n"
    scenario = admm_p2p.load_scenario(write_folder(tmp_path / "street", SETTINGS, load=LOAD, pv=pv))
    for own in (scenario, save_scenario(scenario, tmp_path / "saved")):
        ann, bob = pages(own, tmp_path / "out")
        assert SAID.format("10:00") in ann and "spread" not in bob


def test_readings_that_are_listed_as_coarse_are_named_and_do_not_count_as_filled(tmp_path):
    filled = "house,start,end,method\nbob,2025-06-01T00:00,2025-06-02T09:00,coarse\n"
    ann, bob = pages(write_folder(tmp_path / "street", load=LOAD, filled=filled), tmp_path / "out")
    assert SAID.format("09:00") in bob and "spread" not in ann
