"""Real downloads and their twins, with totals taken straight from each file."""

import csv

import pytest
from downloads import scenario_at

from admm_p2p.io.importers import Reading, SessionCars, import_meter, import_prices, import_sessions


def rows_of(file, delimiter=","):
    with file.open(encoding="utf-8-sig", newline="") as text:
        return list(csv.reader(text, delimiter=delimiter))


def total(cells):
    return pytest.approx(sum(float(cell.replace(",", ".")) for cell in cells if cell), rel=1e-9)


@pytest.mark.parametrize("month", ["2012-10", "2013-01", "2013-04"])
def test_aemo(download_folder, tmp_path, month):
    rows = rows_of(file := download_folder / f"prices/PRICE_AND_DEMAND_{month.replace('-', '')}_NSW1.csv")[1:]
    folder = scenario_at(tmp_path, f"{month}-01T00:00+10:00", len(rows), 30, "Australia/Sydney")
    prices = import_prices(file, folder).scenario.prices.grid_import[0]
    assert prices * 1000 == pytest.approx([float(row[3]) for row in rows])


def test_smard(download_folder, tmp_path):
    header, *rows = rows_of(file := download_folder / "prices/smard-2017.csv", ";")
    (at,) = (at for at, zone in enumerate(header) if zone.startswith("DE/AT/LU"))
    folder = scenario_at(tmp_path, "2017-01-01T00:00+01:00", 8760, zone="Europe/Berlin")
    prices = import_prices(file, folder, Reading(column="DE/AT/LU")).scenario.prices.grid_import[0]
    assert prices * 1000 == pytest.approx([float(row[at].replace(",", ".")) for row in rows])


@pytest.mark.parametrize(
    ("layout", "first", "day", "hours", "column", "rows_an_hour"),
    [
        ("hourly", "2022-03-27T00:00+01:00", "27.03", 23, 1, 1),
        ("hourly", "2022-10-30T00:00+02:00", "30.10", 25, 1, 1),
        ("quarter-hour", "2025-03-30T00:00+01:00", "30/03", 23, 3, 4),
        ("quarter-hour", "2025-10-26T00:00+02:00", "26/10", 25, 3, 4),
    ],
)
def test_entsoe(download_folder, tmp_path, layout, first, day, hours, column, rows_an_hour):
    rows = rows_of(file := download_folder / f"prices/entsoe-{layout}-layout.csv")
    prices = import_prices(file, scenario_at(tmp_path, first, hours)).scenario.prices.grid_import
    assert prices.sum() * 1000 * rows_an_hour == total(row[column] for row in rows if row[0].startswith(day))


def test_enedis(download_folder, tmp_path):
    rows = rows_of(file := download_folder / "meters/enedis.csv", ";")[3:]
    folder = scenario_at(tmp_path, "2023-08-09T00:00+02:00", len(rows) // 2, zone="Europe/Paris")
    scenario = import_meter(file, folder, "ann", Reading(fill_gaps="zero")).scenario
    assert scenario.load_kw[0].sum() * 2000 == total(row[1] for row in rows)


def test_nem12(download_folder, tmp_path):
    file = download_folder / "meters/nem12.csv"
    rows = [row[2:290] for row in rows_of(file) if row[0] == "300"]
    days = len(rows) // 2
    folder = scenario_at(tmp_path, "2023-03-01T00:00+10:00", days * 24, zone="Australia/Sydney")
    scenario = import_meter(file, folder, "ann").scenario
    assert scenario.pv_kw[0].sum() == total(cell for day in rows[:days] for cell in day)
    assert scenario.load_kw[0].sum() == total(cell for day in rows[days:] for cell in day)


def test_pvgis(download_folder, tmp_path):
    file = download_folder / "meters/pvgis.csv"
    rows = [row for row in rows_of(file) if row and row[0].startswith("2023")]
    scenario = import_meter(file, scenario_at(tmp_path, "2023-01-01T00:00Z", len(rows)), "ann").scenario
    assert scenario.pv_kw[0] * 1000 == pytest.approx([float(row[1]) for row in rows])


def test_norwegian_sessions(download_folder, tmp_path):
    rows = rows_of(file := download_folder / "sessions/norway-residential.csv", ";")[1:]
    folder = scenario_at(tmp_path, "2018-12-21T00:00+01:00", 410 * 24, zone="Europe/Oslo")
    result = import_sessions(file, folder, fleet=SessionCars("evs"))
    free_from, kept = {}, []
    for row in (row for row in rows if row[7] != "NA"):
        arrival, departure = (row[at][6:10] + row[at][3:5] + row[at][:2] + row[at][10:] for at in (5, 7))
        if departure > arrival >= free_from.get(row[2], ""):
            free_from[row[2]] = departure
            kept.append(row[9])
    cars = result.scenario.cars
    assert len(cars) == len(kept)
    assert ((cars.soc_departure - cars.soc_arrival) * cars.capacity_kwh / cars.efficiency).sum() == total(
        kept
    )
    assert f"{sum(row[7] == 'NA' for row in rows)} rows with no readable departure" in result.warnings[0]
