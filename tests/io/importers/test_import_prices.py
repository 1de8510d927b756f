"""`import prices`, and what every importer promises of the scenario that it changes."""

import openpyxl
import pytest
from downloads import aemo, contents, scenario_at, written
from scenario_folders import SETTINGS, write_folder

from admm_p2p import InputError, load_scenario
from admm_p2p.io.importers import Reading, import_prices

PLAIN = "Timestamp,Price (EUR/MWh)\n2025-06-02 08:00,100\n2025-06-02 09:00,-20\n"
OLD_ENTSOE = '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|XX"\n'
NEW_ENTSOE = '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"\n'
SMARD = (
    "\ufeffDatum von;Datum bis;Leer [€/MWh] Auflösungen;Nord [€/MWh] Auflösungen;Süd [€/MWh] Auflösungen\n"
)


def imported(folder, text, price="import", **reading):
    return import_prices(
        written(folder.parent / "download.csv", text), folder, Reading(**reading), price=price
    )


def per_mwh(folder):
    return (load_scenario(folder).prices.grid_import[0] * 1000).round(6).tolist()


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "street")


def test_the_natural_call(command, folder, tmp_path):
    file = written(tmp_path / "spot.csv", PLAIN)
    outcome = command("import", "prices", file, folder, "--factor", 1.1, "--adder", 0.2)
    assert per_mwh(folder) == [310, 178]
    for fact in ("2025-06-02T08:00+00:00 to 2025-06-02T10:00+00:00", "60 minutes", "per MWh", "mean 0.04"):
        assert fact in outcome.out


@pytest.mark.parametrize(("day", "offset", "first_price"), [("01-08", "+11", 46), ("07-08", "+10", 48)])
def test_aemo_is_an_hour_behind_sydney_in_january(tmp_path, day, offset, first_price):
    folder = scenario_at(tmp_path / "s", f"2013-{day}T00:00{offset}:00", 48, 30, "Australia/Sydney")
    imported(folder, aemo(f"2013-{day[:2]}-07T00:30", range(100)))
    assert per_mwh(folder) == list(range(first_price, first_price + 48))


@pytest.mark.parametrize(
    ("first", "text"),
    [
        (
            "2024-03-31T00:00Z",
            OLD_ENTSOE
            + "".join(
                f'"31.03.2024 0{hour}:00 - 31.03.2024 0{hour + 1}:00","{price}","EUR"\n'
                for hour, price in ((1, 10), (2, ""), (3, 20), (4, 30), (5, "-"))
            ),
        ),
        (
            "2024-10-27T00:00Z",
            NEW_ENTSOE
            + "".join(
                f'"27/10/2024 {start} - 27/10/2024 {end}","BZN|XX","Sequence {nth}","{price * nth}",""\n'
                for start, end, price in (
                    ("02:00:00 (CEST)", "02:00:00 (CET)", 10),
                    ("02:00:00 (CET)", "03:00:00", 20),
                    ("03:00:00", "04:00:00", 30),
                )
                for nth in (1, 2)
            ),
        ),
    ],
)
def test_entsoe_across_clock_changes(tmp_path, first, text):
    folder = scenario_at(tmp_path / "s", first, 3)
    imported(folder, text)
    assert per_mwh(folder) == [10, 20, 30]


def test_smard_asks_for_a_zone_and_ignores_its_end_dates(tmp_path):
    folder = scenario_at(tmp_path / "s", "2024-10-27T00:00Z", 2)
    text = SMARD + "27.10.2024 02:00;26.10.2024 03:00;-;1.200,50;7,00\n27.10.2024 02:00;x;-;-3,25;8,00\n"
    with pytest.raises(InputError, match=r"give Reading\.column with one of 'Nord', 'Süd'"):
        imported(folder, text)
    with pytest.raises(InputError, match="holds no numbers"):
        imported(folder, text, column="leer")
    assert "is in EUR and the scenario in $" in imported(folder, text, column="nord").warnings[0]
    assert per_mwh(folder) == [1200.5, -3.25]


def test_a_price_without_a_unit(folder):
    text = PLAIN.replace(" (EUR/MWh)", "")
    with pytest.raises(InputError, match=r"names no unit; give Reading\.unit"):
        imported(folder, text)
    imported(folder, text, unit="ct/kWh")
    assert per_mwh(folder) == [1000, -200]
    assert (
        "taken as per kWh" in imported(folder, text.replace("100", "0.3").replace("-20", "0.2")).warnings[0]
    )


def test_another_year_needs_a_shift_and_reports_it(folder):
    text = PLAIN.replace("2025", "2019")
    with pytest.raises(InputError, match=r"Reading\.from_day 2019-06-02"):
        imported(folder, text)
    facts = imported(folder, text, from_day="2019-06-02").facts
    assert facts["Shift"] == "Sunday 2019-06-02 of the file is put on Monday 2025-06-02"
    assert per_mwh(folder) == [100, -20]


@pytest.mark.parametrize(("method", "expected"), [("keep", [250, 175, -20]), ("previous", [100, 100, -20])])
def test_a_download_that_covers_part_of_the_horizon(tmp_path, method, expected):
    folder = scenario_at(tmp_path / "s", "2025-06-02T07:00Z", 3)
    text = "time,EUR/MWh\n2025-06-02 08:30,100\n2025-06-02 09:00,-20\n2025-06-02 09:30,-20\n"
    with pytest.raises(InputError, match=r"no row for 90 minutes from 2025-06-02T07:00.*fill_gaps keep"):
        imported(folder, text)
    assert "90 minutes in all" in imported(folder, text, fill_gaps=method).warnings[0]
    assert per_mwh(folder) == expected


def test_trouble_far_from_the_horizon_does_not_matter(folder):
    imported(folder, PLAIN + "2025-06-02 10:00,oops\n2025-08-01 10:00,1\n2025-08-01 10:00,2\n")
    assert per_mwh(folder) == [100, -20]


def test_rows_are_chosen_with_where(folder):
    text = "area,time,ct/kWh\n" + "".join(
        f"{a},2025-06-02 0{h}:00,{h * len(a)}\n" for a in ("n", "sw") for h in (8, 9)
    )
    with pytest.raises(InputError, match=r"Reading\.where COLUMN=VALUE"):
        imported(folder, text)
    imported(folder, text, where=["area=SW"])
    assert per_mwh(folder) == [160, 180]


@pytest.mark.parametrize(
    ("price", "before", "after"),
    [
        (
            "import",
            "# Mine\r\n[prices]\r\nimport = 0.25  # 2024\r\n",
            "# Mine\r\n[prices]\r\n# import = 0.25  # 2024\r\n",
        ),
        ("import", "prices = { import = 0.25, export = 0.1 } # ok\n", "prices = { export = 0.1 } # ok\n"),
        (
            "a.import",
            "prices.import = 1\n[tariffs.a]\n import = 2",
            "prices.import = 1\n[tariffs.a]\n # import = 2",
        ),
    ],
)
def test_a_constant_gives_way_and_comments_stay(folder, price, before, after):
    written(folder / "scenario.toml", before)
    assert imported(folder, PLAIN, price).scenario.prices.grid_import[-1].tolist() == [0.1, -0.02]
    assert (folder / "scenario.toml").read_bytes() == after.encode()


def test_an_import_may_be_what_completes_a_scenario(folder):
    written(folder / "scenario.toml", "format = 1")
    imported(folder, PLAIN)
    assert per_mwh(folder) == [100, -20]


def test_other_columns_keep_their_detail_their_span_and_their_workbook(tmp_path):
    settings = SETTINGS + '[tables.prices]\nunit = "per MWh"\nstamps = "end"\n'
    folder = scenario_at(tmp_path / "s", "2025-06-02T08:00Z", 2, settings=settings)
    book = openpyxl.Workbook()
    for row in [
        ["time", "export"],
        *([f"2025-06-02 {8 + n // 2}:{n % 2 * 3}0", n * 10] for n in range(1, 6)),
    ]:
        book.active.append(row)
    book.save(folder / "prices.xlsx")
    prices = imported(folder, PLAIN).scenario.prices
    assert prices.grid_export[0] == pytest.approx([0.015, 0.035])
    assert (folder / "prices.csv").read_text().splitlines()[-2:] == [
        "2025-06-02T09:30+00:00,0.04,-0.02",
        "2025-06-02T10:00+00:00,0.05,",
    ]
    assert "prices.xlsx.bak" in contents(folder)
    assert per_mwh(folder) == [100, -20]


@pytest.mark.parametrize(
    ("options", "houses", "expected"),
    [
        (["--as", "welfare"], "", "found '-0.02'"),
        (["--as", "exprot"], "", "did you mean 'export'?"),
        (["--zone", "Berlin"], "", "did you mean 'Europe/Berlin'?"),
        (["--factor", "nan"], "", "--factor is nan"),
        (["--from-day", "03/04/2025"], "", "write it year first"),
        ([], "cat,north\n", "Nothing was imported"),
    ],
)
def test_a_failed_import_changes_nothing(command, folder, tmp_path, options, houses, expected):
    with (folder / "houses.csv").open("a") as file:
        file.write(houses)
    before = contents(folder)
    outcome = command("import", "prices", written(tmp_path / "spot.csv", PLAIN), folder, *options)
    assert (outcome.status, contents(folder)) == (2, before)
    assert expected in outcome.err


def test_a_bundled_scenario_is_never_changed(command, tmp_path):
    assert (
        "init DIR --from paper"
        in command("import", "prices", written(tmp_path / "p.csv", PLAIN), "paper").err
    )


@pytest.mark.parametrize("price", ["peak", "night.peak", "dr_standby"])
def test_a_price_that_is_not_per_kwh_is_refused(folder, price):
    before = contents(folder)
    with pytest.raises(InputError, match=r"no price per kWh but per .*; write it in scenario\.toml"):
        imported(folder, PLAIN, price)
    assert contents(folder) == before


def test_cents_under_a_header_of_euros_are_asked_about(folder):
    text = "time,price (EUR/kWh)\n2025-06-02 08:00,11\n2025-06-02 09:00,12\n"
    with pytest.raises(InputError, match=r"11\.5 EUR a kWh is at odds"):
        imported(folder, text)
    imported(folder, text, unit="ct/kWh")
    assert per_mwh(folder) == [110, 120]


def test_hundredths_of_no_currency_are_asked_about(folder):
    with pytest.raises(InputError, match=r"11\.5 a kWh is at odds"):
        imported(folder, "time,price per kWh\n2025-06-02 08:00,11\n2025-06-02 09:00,12\n")
