"""`import meter`: NEM12, Enedis, PVGIS and plain tables."""

import pytest
from downloads import contents, nem12, pvgis, scenario_at, stamps, written
from scenario_folders import SETTINGS, write_folder

from admm_p2p import InputError, load_scenario
from admm_p2p.io.importers import Reading, import_meter

ENEDIS = """\ufeffIdentifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur metier;Unite
123;Courbe de charge;01/06/2025;03/06/2025;Consommation;W
Horodate;Valeur
2025-06-02T10:00:00+02:00;9000
2025-06-02T10:30:00+02:00;100
2025-06-02T11:00:00+02:00;300
2025-06-02T11:30:00+02:00;1000
2025-06-02T12:00:00+02:00;2000
"""


def imported(folder, text, house="ann", reading=None, **options):
    return import_meter(written(folder.parent / "download.csv", text), folder, house, reading, **options)


def plain(header, *rows):
    times = stamps("2025-06-02T08:00", len(rows))
    return f"{header}\n" + "".join(f"{time},{row}\n" for time, row in zip(times, rows, strict=True))


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "street")


def test_enedis_is_mean_watts_at_the_end_of_a_step(command, folder, tmp_path):
    outcome = command("import", "meter", written(tmp_path / "e.csv", ENEDIS), folder, "--house", "ann")
    assert load_scenario(folder).load_kw.tolist() == [[0.2, 1.5], [2, 4]]
    assert "1.700 kWh in 0.08 days, 20.40 a day" in outcome.out


def test_nem12_is_net_and_on_market_time(folder):
    drawn, sent = [0] * 36 + [100, 200, 0, 50] + [0] * 8, [0] * 38 + [400] + [0] * 9
    result = imported(folder, nem12(unit="Wh", E1=drawn, E2=[10] * 48, B1=sent, Q1=[7] * 48))
    assert result.scenario.load_kw[0] == pytest.approx([0.32, 0.07])
    assert result.scenario.pv_kw.tolist() == [[0, 0.4], [0, 0]]
    assert "net meter data" in result.warnings[0]


def test_one_channel_of_nem12(folder):
    result = imported(folder, nem12(E1=[1] * 48, B1=[2] * 48), reading=Reading(column="B1"))
    assert (result.scenario.load_kw[0].tolist(), result.scenario.pv_kw[0].tolist()) == ([1, 3], [4, 4])
    assert "net of the PV used at home" in result.warnings[0]


def test_nem12_quality_intervals_and_meters(folder):
    halves, quarters = nem12(E1=[1] * 48), nem12("20250603", 15, E1=[1] * 96)
    assert imported(folder, halves + quarters).scenario.load_kw[0].tolist() == [2, 2]
    varied = halves.replace(",A,", ",V,").replace("\n900", "\n400,1,36,S14,,\n400,37,37,N,,\n900")
    with pytest.raises(InputError, match="found nothing for 2025-06-02T18:00"):
        imported(folder, varied)
    assert "estimates" in imported(folder, varied, reading=Reading(fill_gaps="zero")).warnings[0]
    two = halves + nem12(nmi="N2", E1=[3] * 48)
    assert imported(folder, two, reading=Reading(where=["NMI=N2"])).scenario.load_kw[0].tolist() == [6, 6]
    with pytest.raises(InputError, match=r"row 3: a 300 record needs .* 48 numbers"):
        imported(folder, nem12(E1=[1] * 47))


@pytest.mark.parametrize(("above", "day"), [("", "2016-01-15"), ("month,year\r\n1,2016\r\n", "2001-01-15")])
def test_pvgis_keeps_the_suns_time_in_another_season(tmp_path, above, day):
    folder = scenario_at(tmp_path / "s", "2025-06-02T12:00+02:00", 2, zone="Europe/Berlin")
    text = pvgis("2016-01-15T09:00", [100, 500, 750, 300], above)
    result = imported(folder, text, reading=Reading(from_day=day), factor=4)
    assert result.scenario.pv_kw[0].tolist() == [2, 3]
    assert result.scenario.load_kw[0].tolist() == [1, 1]


def test_pv_at_night_is_pointed_out(tmp_path):
    folder = scenario_at(tmp_path / "s", "2025-06-02T12:00Z", 2, zone="Australia/Sydney")
    assert "comes at night" in imported(folder, pvgis("2025-06-02T12:00", [500, 700])).warnings[0]


@pytest.mark.parametrize(
    ("text", "load_kw", "pv_kw"),
    [
        (plain("when,meter,Energy K Wh", "77,5", "77,6"), [5, 6], [0, 0]),
        (plain("when,usageKwh", 5, 6), [5, 6], [0, 0]),
        (plain("when,Solar power (W)", 500, 0), [1, 3], [0.5, 0]),
        (plain("when,grid_kw", 2, -3), [2, 0], [0, 3]),
        (plain("when,Import (kWh),Export (kWh)", "1,2", "3,4"), [1, 3], [2, 4]),
    ],
)
def test_plain_tables(folder, text, load_kw, pv_kw):
    result = imported(folder, text)
    assert (result.scenario.load_kw[0].tolist(), result.scenario.pv_kw[0].tolist()) == (load_kw, pv_kw)
    assert any("net meter" in note for note in result.warnings) == (pv_kw[1] > 0)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (plain("when,value", 1, 2), {}, "names no unit; give Reading.unit W or kW"),
        (plain("when,a_kw,b_kw", "1,2", "3,4"), {}, "give Reading.column with one of 'a_kw', 'b_kw'"),
        (plain("when,kW", *range(9000, 9020)), {}, "only counts up"),
        (plain("when,kW", 1, -2), {"table": "pv"}, "found '-2'"),
        (plain("when,kW", 1, 2), {"house": "anne"}, "did you mean 'ann'. To add it, give community"),
        (plain("when,kW", 1, 2), {"house": "cat", "community": "x", "table": "pv"}, "'cat' has no column"),
    ],
)
def test_what_cannot_be_told_is_asked_for(folder, text, options, expected):
    before = contents(folder)
    with pytest.raises(InputError, match=expected):
        imported(folder, text, **options)
    assert contents(folder) == before


def test_a_scenario_can_be_built_from_meter_files_alone(tmp_path):
    folder = write_folder(tmp_path / "s", houses=None, load=None)
    imported(folder, ENEDIS, "cat", community="west")
    text = "time,kW\n2025-06-02T07:00,1\n2025-06-02T08:00,2\n2025-06-02T09:00,3\n"
    scenario = imported(folder, text, "dan", community="west").scenario
    assert scenario.houses.names == ("cat", "dan")
    assert scenario.load_kw.tolist() == [[9, 0.1, 0.3, 1, 2], [1, 2, 2, 3, 3]]


def test_rows_beyond_the_horizon_are_kept_or_renewed(tmp_path):
    settings = f'{SETTINGS}[time]\nend = 2025-06-02T10:00:00\n[tables]\ndecimal = ","\n'
    load = plain("time,ann,bob", *["7,1_125"] * 4).replace(",", ";").replace("_", ",")
    folder = write_folder(tmp_path / "s", settings, load=load)
    assert "1 row of load.csv" in imported(folder, plain("time,kW", 1, 2, 3)).warnings[0]
    assert load_scenario(folder, end="2025-06-02T12:00").load_kw.tolist() == [[1, 2, 3, 7], [1.125] * 4]
