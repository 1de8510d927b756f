"""Guests and parking, on cases worked out on paper, by both methods."""

from functools import partial

import pandas as pd
import pytest

import admm_p2p

HOURS = pd.date_range("2025-06-02 08:00", periods=3, freq="h")


def parking_lot(guests, *, charger_kw=7, parking_fee=1, prices=None, **tables):
    """Two houses with no load, of which the first has a charger. A guest needs 5 kWh unless it says more."""
    usual = {"arrival": HOURS[0], "departure": HOURS[0] + pd.Timedelta(hours=3), "efficiency": 1}
    usual |= {"soc_arrival": 0.5, "soc_departure": 0.7}
    houses = {"house": ["a", "b"], "community": ["north", "south"], "charger_kw": [charger_kw, 0]}
    return admm_p2p.build_scenario(
        houses=pd.DataFrame(houses).assign(parking_fee=parking_fee),
        load=pd.DataFrame(0.0, HOURS, ["a", "b"]),
        prices=prices or {"import": 0.2},
        guests=pd.DataFrame([{"ev": f"g{n}"} | usual | guest for n, guest in enumerate(guests)]),
        **tables,
    )


@pytest.fixture(params=["central", "kernel", "osqp"])
def solve(request):
    way = {"method": "central"} if request.param == "central" else {"local_solver": request.param}
    return partial(admm_p2p.solve, backend="local", **way)


def test_a_guest_is_charged_when_it_is_cheapest(solve):
    result = solve(parking_lot([{}], prices={"import": pd.Series([0.3, 0.1, 0.2], HOURS)}))
    assert list(result.vehicles.charge_kw) == pytest.approx([0, 5, 0], abs=1e-6)


def test_a_guest_that_can_discharge_sells_when_it_is_dearest(solve):
    price = pd.Series([0.5, 0.1, 0.2], HOURS)
    result = solve(parking_lot([{"discharge_kw": 4}], prices={"import": price, "export": price}))
    assert list(result.vehicles.charge_kw - result.vehicles.discharge_kw) == pytest.approx(
        [-4, 7, 2], abs=1e-6
    )
    assert result.objective == pytest.approx(3)


@pytest.mark.parametrize(
    ("guests", "options", "words"),
    [
        ([{}], {"charger_kw": 0}, "No house has a charger"),
        ([{"communities": "south"}], {}, "communities that it accepts"),
        ([{}], {"charger_kw": 1}, "needs 5 kWh, and at 1 kW"),
        ([{"arrival": HOURS[1]}, {}], {}, "taken for some of its stay, by 'g1'"),
        ([{}], {"communities": pd.DataFrame({"community": ["north"], "max_guests": 0})}, "max_guests"),
        (
            [{}],
            {"communities": pd.DataFrame({"community": ["north"], "import_limit_kw": 1})},
            "limit of 'north'",
        ),
        ([{}], {"parking_fee": 0.1, "prices": {"import": 0.2, "guest_charge": 0}}, "no gain"),
    ],
)
def test_a_guest_turned_away_is_told_why(solve, guests, options, words):
    first = solve(parking_lot(guests, **options)).parking.iloc[0]
    assert first.house == ""
    assert words in first.reason


def test_two_short_stays_beat_the_long_one_that_pays_most(solve):
    early, late = (
        {"departure": HOURS[1] + pd.Timedelta("30min")},
        {"arrival": HOURS[1] + pd.Timedelta("30min")},
    )
    result = solve(parking_lot([{"departure": HOURS[2]}, early, late]))
    assert list(result.parking.house) == ["", "a", "a"]
    assert result.objective == pytest.approx(3)


def short_of_power(guests, communities):
    """Each house needs 3 kW in the second hour, from a connection of 2 kW, and has a free spot."""
    names = list("abc"[:communities])
    stay = {"arrival": HOURS[0], "departure": HOURS[2], "soc_arrival": 0.5, "soc_departure": 0.5}
    return admm_p2p.build_scenario(
        houses=pd.DataFrame({"house": names, "community": names, "charger_kw": 7}),
        load=pd.DataFrame({name: [0.0, 3.0, 0.0] for name in names}, HOURS),
        communities=pd.DataFrame({"community": names, "import_limit_kw": 2}),
        prices={"import": 0.2, "guest_charge": 0.1},
        guests=pd.DataFrame([{"ev": f"g{n}", "efficiency": 1} | stay | own for n, own in enumerate(guests)]),
    )


def test_a_guest_that_only_costs_money_is_hosted_if_no_schedule_exists_without_it(solve):
    guests = [{"discharge_kw": 0}, {"discharge_kw": 4}, {"discharge_kw": 4, "communities": "a"}]
    result = solve(short_of_power(guests, 2))
    assert list(result.parking.house) == ["", "b", "a"]
    # Each house imports 3 kWh, and loses 0.1 on the 1 kWh that its guest takes in first.
    assert result.objective == pytest.approx(-2 * (3 * 0.2 + 0.1), abs=1e-4)


def test_one_guest_cannot_save_two_communities(solve):
    with pytest.raises(admm_p2p.InfeasibleError, match="1 kW at 2025-06-02 09:00"):
        solve(short_of_power([{"discharge_kw": 4}], 2))
