"""`import sessions`: charging sessions as guests or residents' cars."""

import pytest
from downloads import SESSIONS, contents, scenario_at, written

from admm_p2p import InputError, load_scenario
from admm_p2p.io.importers import Fleet, Reading, SessionCars, SessionColumns, import_sessions

SHIFTED = Reading(from_day="2019-11-05")


@pytest.fixture
def folder(tmp_path):
    return scenario_at(tmp_path / "s", "2013-01-08T00:00+11:00", 24, zone="Australia/Sydney")


@pytest.fixture
def file(tmp_path):
    return written(tmp_path / "garage.csv", SESSIONS)


def drawn_kwh(stays):
    return (stays.soc_departure - stays.soc_arrival) * stays.capacity_kwh / stays.efficiency


@pytest.mark.parametrize("zone", [[], ["--zone", "Europe/Oslo"]])
def test_guests_keep_their_clock_times_and_energy(command, folder, file, zone):
    assert "--from-day 2019-11-20" in command("import", "sessions", file, folder).err
    outcome = command("import", "sessions", file, folder, "--from-day", "2019-11-05", "--chargers", 1, *zone)
    scenario = load_scenario(folder)
    guests = scenario.guests
    assert (guests.arrival_h.tolist(), guests.departure_h.tolist()) == ([8.25, 10, 18], [12.25, 14, 31])
    assert drawn_kwh(guests) == pytest.approx([9.5, 80, 19])
    assert (guests.charge_kw.tolist(), scenario.houses.charger_kw.tolist()) == ([7.4, 20, 7.4], [20, 0])
    assert "9: 3 taken, 1 outside the horizon, 5 unusable" in outcome.out
    for reason, row in (("overlap", 5), ("departure", 6), ("not after", 7), ("no energy", 8), ("400 kW", 9)):
        assert any(reason in line and f"(at {row})" in line for line in outcome.err.splitlines())


@pytest.mark.parametrize(
    ("fleet", "houses"), [(SessionCars(house="bob"), [1, 1, 1]), (SessionCars("evs"), [0, 1, 0])]
)
def test_residents_cars(folder, file, fleet, houses):
    scenario = import_sessions(file, folder, SHIFTED, fleet=fleet).scenario
    assert (scenario.cars.names, scenario.cars.house.tolist()) == (("leaf", "zoe", "leaf"), houses)
    assert drawn_kwh(scenario.cars) == pytest.approx([9.5, 80, 19])
    assert not scenario.warnings


@pytest.mark.parametrize("table", ["guests", "evs"])
def test_importing_twice_adds_nothing_and_other_rows_stay(folder, file, table):
    own = "ev;arrival;departure;SOC arrival{}\nvan;08.01.2013 01:00;08.01.2013 05:00;62,5%{}\n"
    written(folder / f"{table}.csv", own.format(*((";house", ";ann") if table == "evs" else ("", ""))))
    import_sessions(file, folder, SHIFTED, fleet=SessionCars(table))
    once = contents(folder)
    scenario = import_sessions(file, folder, SHIFTED, fleet=SessionCars(table)).scenario
    stays = scenario.cars if table == "evs" else scenario.guests
    assert (contents(folder), len(stays), stays.soc_arrival[0], stays.capacity_kwh[0]) == (once, 4, 0.625, 25)


@pytest.mark.parametrize(
    "text",
    [
        "Start Date,Start Time,End Date,End Time,Total Wh\n8 Jan 2013,8:00,8 Jan 2013,9:30 AM,5000\n",
        "disconnectTime,connectionTime,kWhDelivered\n2013-01-07T22:30Z,2013-01-07T21:00Z,5\n",
        "a,b,kWh\n2013-01-08 08:00,2013-01-08 09:30,5\n",
    ],
)
def test_other_layouts(folder, file, text):
    guests = import_sessions(written(file, text), folder).scenario.guests
    assert (guests.names, guests.arrival_h[0], guests.departure_h[0]) == (("garage-2",), 8, 9.5)
    assert drawn_kwh(guests) == pytest.approx([5])


def test_columns_that_cannot_be_told_apart_are_asked_for(folder, file):
    written(file, "a,b,c,amount\n2013-01-08 08:00,2013-01-08 09:00,2013-01-08 11:00,5\n")
    with pytest.raises(InputError, match=r"give SessionColumns\.arrival with one of 'a', 'b', 'c'"):
        import_sessions(file, folder)
    columns = SessionColumns("a", "c")
    with pytest.raises(InputError, match=r"give Reading\.unit kWh or Wh"):
        import_sessions(file, folder, Reading(column="amount"), columns=columns)
    result = import_sessions(file, folder, Reading(column="amount", unit="kWh"), columns=columns)
    assert result.scenario.guests.departure_h.tolist() == [11]
    assert "No house has a charger" in result.warnings[0]


def test_the_released_name_of_the_cars_options():
    assert Fleet("evs", "bob") == SessionCars(table="evs", house="bob")
