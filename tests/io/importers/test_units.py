"""Units of power and energy, as headers spell them."""

import pytest

from admm_p2p.io.importers.evidence.unit import unit_of_flow


@pytest.mark.parametrize(
    "text",
    ["kW-h", "kWhr", "kW hours", "chilowattora", "kilovatios hora", "kWh/10min", "kilo_watt_hours", "kW.h"],
)
def test_spellings_of_a_kilowatt_hour(text):
    assert str(unit_of_flow(f"Usage ({text})")) == "kWh a step"


@pytest.mark.parametrize(
    "text", ["mW", "0,1 kWh", "kWh x 1000", "watt seconds", "milliwatts", "thousands of kWh"]
)
def test_other_units_do_not_pass_for_ours(text):
    assert unit_of_flow(f"Usage ({text})") is None


@pytest.mark.parametrize("text", ["kW hourly", "kW"])
def test_power_stays_power(text):
    assert str(unit_of_flow(f"Demand ({text})")) == "kW"
