"""What a download says beside its values is applied, asked about or told, and never dropped in silence."""

import pytest
from downloads import written
from household import dmy, steps
from layouts import rows

from admm_p2p import InputError
from admm_p2p.io.importers import import_meter, import_prices
from admm_p2p.io.importers.prices import import_tariff

ZONE = {"zone": "Europe/Berlin"}
HOURS = steps(ZONE["zone"])
USE_KW = [step.use / 1000 for step in HOURS]


def download(folder, head, cells, minutes=60, name="ann.csv"):
    text = rows(head, lambda s: f"{dmy(s.start)};{cells(s)}")(steps(ZONE["zone"], minutes=minutes))
    return written(folder / name, text)


@pytest.fixture
def street(tmp_path):
    import_tariff(tmp_path / "s", {"import": 0.3})
    return tmp_path / "s"


@pytest.mark.parametrize(
    ("head", "more", "multiplier"),
    [
        ("Wandlerfaktor;40\n\nZeit;Bezug (Wh)", "", 40),
        ("Wandlerfaktor;40,000\n\nZeit;Bezug (Wh)", "", 40),
        ("Wandlerfaktor 40 nicht berücksichtigt\nZeit;Bezug (Wh)", "", 40),
        ("Werte sind mit dem Faktor 40 zu multiplizieren\nZeit;Bezug (Wh)", "", 40),
        ("Zeit;Bezug (Wh, Faktor 40)", "", 40),
        ("# CT ratio: 200/5\nTime;Usage (Wh)", "", 40),
        ("# multiplier=2.5\nTime;Usage (Wh)", "", 2.5),
        ("Time;Usage (Wh);Meter Multiplier", ";40", 40),
        ("Time;Usage (Wh);powerOfTenMultiplier", ";-1", 0.1),
        ("Zeit;Bezug (Wh);Faktor", ";40", 40),
    ],
)
def test_a_multiplier_is_asked_about(tmp_path, street, head, more, multiplier):
    file = download(tmp_path, head, lambda s: f"{s.use}{more}")
    with pytest.raises(InputError, match=f"factor 1 if it does.*factor {multiplier}"):
        import_meter(file, street, reading=ZONE)
    for factor in (1, multiplier):
        load_kw = import_meter(file, street, reading=ZONE, factor=factor).scenario.load_kw
        assert load_kw[0] == pytest.approx([factor * kw for kw in USE_KW])


@pytest.mark.parametrize(
    ("head", "more"),
    [
        ("Wandlerfaktor;1,000\n\nZeit;Bezug (Wh)", lambda s: ""),
        ("Wandlerfaktor;40\nWerte inkl. Wandlerfaktor\n\nZeit;Bezug (Wh)", lambda s: ""),
        ("Time;Usage (Wh);Power Factor", lambda s: ";0.9"),
        ("Time;Usage (Wh);Price multiplier", lambda s: ";2"),
        ("Time;Usage (Wh);powerOfTenMultiplier", lambda s: ";0"),
        (
            "Zeit;Verbrauch (Wh);Zählerstand (Wh);Wandlerfaktor",
            lambda s: f";{9000 + s.before['use'] / 40};40",
        ),
    ],
)
def test_a_multiplier_that_leaves_no_doubt(tmp_path, street, head, more):
    file = download(tmp_path, head, lambda s: f"{s.use}{more(s)}")
    assert import_meter(file, street, reading=ZONE).scenario.load_kw[0] == pytest.approx(USE_KW)


def test_a_multiplier_under_the_table(tmp_path, street):
    text = rows("Zeit;Bezug (Wh)", lambda s: f"{dmy(s.start)};{s.use}", "Wandlerfaktor;40")(HOURS)
    with pytest.raises(InputError, match="factor 40"):
        import_meter(written(tmp_path / "ann.csv", text), street, reading=ZONE)


def test_a_factor_that_is_not_the_files_multiplier(tmp_path, street):
    file = download(tmp_path, "Wandlerfaktor;40\n\nZeit;Bezug (Wh)", lambda s: s.use)
    assert (
        "though it says 'Wandlerfaktor: 40'" in import_meter(file, street, None, ZONE, factor=30).warnings[0]
    )


def test_an_export_price_beside_the_import_price(tmp_path, street):
    import_meter(download(tmp_path, "time;usage (Wh)", lambda s: s.use), street, reading=ZONE)
    file = download(tmp_path, "time;import (EUR/kWh);export (EUR/kWh)", lambda s: "0.25;0.07", name="p.csv")
    imported = import_prices(file, street)
    assert imported.facts["Left out"] == "'export (EUR/kWh)'"
    assert "to take it as the export price" in imported.warnings[0]
    prices = import_prices(file, street, price="export").scenario.prices
    assert (set(prices.grid_import[0]), set(prices.grid_export[0])) == ({0.25}, {0.07})


@pytest.mark.parametrize(("share", "is_told"), [(0.5, True), (0, False)])
def test_a_battery_behind_the_meter(tmp_path, street, share, is_told):
    head = "Time;Grid to Home (Wh);PV to Grid (Wh);Battery to Home (Wh)"
    file = download(tmp_path, head, lambda s: f"{s.drawn * (1 - share)};{s.sent};{s.drawn * share}")
    assert ("a battery at work" in str(import_meter(file, street, reading=ZONE).warnings)) == is_told


def test_a_flow_that_no_word_explains(tmp_path, street):
    file = download(tmp_path, "Zeit;Haushalt (Wh);Sauna (Wh)", lambda s: f"{s.use};{s.number}")
    assert "'Sauna (Wh)' is left out" in import_meter(file, street, reading=ZONE).warnings[0]


def test_a_coarse_meter_among_fine_ones(tmp_path, street):
    files = [download(tmp_path, "time;usage (Wh)", lambda s: s.use, n, f"every{n}.csv") for n in (15, 60)]
    (warning,) = import_meter(files, street, reading=ZONE).warnings
    assert "every60.csv has a value every 60 minutes. Each is spread evenly over steps of 15" in warning


def test_idle_meters_that_take_turns_stay_two_houses(tmp_path, street):
    head = "time;Charger 1 import (Wh);Charger 2 import (Wh)"
    file = download(tmp_path, head, lambda s: f"{7000 * (s.number == 2)};{7000 * (s.number == 20)}")
    assert len(import_meter(file, street, reading=ZONE).scenario.houses.names) == 2
