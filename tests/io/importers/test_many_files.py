"""From a folder of downloads to a scenario: names, the horizon, gaps, members, and either order."""

import json

import openpyxl
import pytest
from downloads import contents, pvgis, written
from household import AUTUMN, SPRING, comma, dmy, point, steps
from layouts import AT, rows
from layouts.writing import tariffs
from scenario_folders import write_folder

from admm_p2p import InputError, load_scenario
from admm_p2p.io.importers import import_meter, import_prices, import_weather
from admm_p2p.io.importers.prices import import_tariff

ZONE = {"zone": "Europe/Vienna"}
HOURS, QUARTERS = steps(ZONE["zone"]), steps(ZONE["zone"], minutes=15)
used = rows("Beginn;Verbrauch (kWh)", lambda s: f"{dmy(s.start)};{comma(s.use)}")
sent = rows("Beginn;Einspeisung (kWh)", lambda s: f"{dmy(s.start)};{comma(s.sent)}")


@pytest.fixture
def street(tmp_path):
    return tmp_path / "street"


@pytest.fixture
def files(tmp_path):
    (tmp_path / "in").mkdir()
    return lambda **texts: [written(tmp_path / f"in/{name}.csv", text) for name, text in texts.items()]


def market(path, own=HOURS):
    data = [{"start_timestamp": s.unix * 1000, "marketprice": s.price, "unit": "Eur/MWh"} for s in own]
    return written(path / "marketdata.json", json.dumps({"data": data}))


def kw(own, name="use"):
    return pytest.approx([getattr(step, name) / 1000 for step in own])


def priced(street):
    return import_tariff(street, {"import": 0.3}).scenario


@pytest.mark.parametrize("order", [1, -1])
def test_either_order_says_what_is_lacking(command, files, street, tmp_path, order):
    meters = ["meter", *files(ann=used(QUARTERS), bob=used(HOURS[12:])), street, "--zone", "Europe/Vienna"]
    first, second = [meters, ["prices", market(tmp_path, HOURS[:48]), street, "--adder", 0.15]][::order]
    assert "Still lacks" in command("import", *first).out
    assert f"import {second[0]}" in command("check", street).err
    outcome = command("import", *second)
    assert f"admm-p2p run {street}" in outcome.out
    assert ("marketdata.json ends first" if order == 1 else "bob.csv starts last") in outcome.out
    scenario = load_scenario(street)
    assert (scenario.houses.names, scenario.currency, scenario.warnings) == (("ann", "bob"), "EUR", ())
    assert scenario.load_kw[0] / 4 == kw(QUARTERS[48:192])
    assert scenario.load_kw[1, ::4] == kw(HOURS[12:48])
    assert (scenario.prices.grid_import[0, ::4] - 0.15) == kw(HOURS[12:48], "price")
    assert "bob    load" in command("check", street).out


def test_later_files_widen_the_horizon_and_a_long_one_is_for_simulate(files, street):
    import_meter(files(ann=used(HOURS)), street, reading=ZONE)
    priced(street)
    for day in (21, 24, 27, 30):
        imported = import_meter(files(ann=used(steps(ZONE["zone"], f"2025-06-{day}"))), street)
    assert imported.scenario.horizon.steps == 15 * 24
    assert imported.facts["Next"].endswith("--start 2025-06-17 --end 2025-06-18")


def test_a_meters_files_are_one_house(files, street):
    numbered = {"a": f"Zählpunkt;{AT}\n{used(HOURS[:30])}", "b": f"Zählpunkt;{AT}\n{used(HOURS[24:])}"}
    named = {"bob_bezug": used(HOURS), "bob_einspeisung": sent(HOURS)}
    import_meter(files(**numbered, c=f"Zählpunkt;{AT}\n{sent(HOURS)}", **named), street, reading=ZONE)
    scenario = priced(street)
    assert scenario.houses.names == (AT, "bob")
    for row in (0, 1):  # both are kept where they fall in one step
        assert (scenario.load_kw[row], scenario.pv_kw[row]) == (kw(HOURS), kw(HOURS, "sent"))


def test_a_sheet_for_each_direction(street, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Erstellt", "21.06.2025"])
    for title, name in (("Bezug", "drawn"), ("Einspeisung", "sent")):
        sheet = book.create_sheet(title)
        for row in [
            ("Zeit", "kWh"),
            *((s.start.replace(tzinfo=None), getattr(s, name) / 1000) for s in HOURS),
        ]:
            sheet.append(row)
    book.save(tmp_path / "ann.xlsx")
    import_meter(tmp_path / "ann.xlsx", street, reading=ZONE)
    assert (priced(street).load_kw[0], priced(street).pv_kw[0]) == (kw(HOURS, "drawn"), kw(HOURS, "sent"))


def test_every_bad_file_is_named_and_nothing_is_written(command, files, street):
    bad = {"bare": used(HOURS).replace(" (kWh)", ""), "gap": used(HOURS[:30] + HOURS[32:]), "empty": ""}
    outcome = command("import", "meter", *files(good=used(HOURS), **bad), street, "--zone", "Europe/Vienna")
    assert (outcome.status, street.exists()) == (2, False)
    for expected in (
        "bare.csv: column",
        "gap.csv: no row for 2 steps from 2025-06-18T06:00",
        "empty.csv: the",
    ):
        assert expected in outcome.err


def test_filled_steps_are_recorded_until_readings_replace_them(files, street):
    def filled():
        scenario = priced(street)
        return scenario.metering.filled(scenario.houses.names, scenario.horizon).nonzero()[1].tolist()

    gappy = files(ann=used(HOURS[:30] + HOURS[32:]), bob=used(HOURS))
    import_meter(gappy, street, reading=ZONE | {"fill_gaps": "previous"})
    assert filled() == [30, 31]
    import_meter(files(ann=used(HOURS)), street)
    assert filled() == []


@pytest.mark.parametrize("batches", [["ann bob"], ["bob", "ann"]])
def test_hours_among_quarters_are_recorded_until_quarters_replace_them(files, street, batches):
    def steps_of(kind):
        scenario = priced(street)
        return getattr(scenario.metering, kind)(["ann", "bob"], scenario.horizon).sum(axis=1).tolist()

    texts = {"ann": used(HOURS), "bob": used(QUARTERS)}
    for batch in batches:
        import_meter(files(**{name: texts[name] for name in batch.split()}), street, reading=ZONE)
    assert (steps_of("coarse"), steps_of("filled")) == ([288, 0], [0, 0])
    import_meter(files(ann=used(QUARTERS)), street)
    assert steps_of("coarse") == [0, 0]


def test_a_registers_gap_keeps_its_energy(files, street):
    register = rows("time,kWh", lambda s: f"{s.start.isoformat()},{point(900_000 + s.before['use'])}")
    with pytest.raises(InputError, match=r"found nothing for 2025-06-18T05:00.*fill_gaps"):
        import_meter(files(ann=register(HOURS[:30] + HOURS[40:])), street, reading=ZONE)
    import_meter(files(ann=register(HOURS[:30] + HOURS[31:])), street, reading=ZONE)
    scenario = priced(street)
    assert scenario.load_kw[0, 29:31] == pytest.approx([(HOURS[29].use + HOURS[30].use) / 2000] * 2)
    assert scenario.metering.filled(["ann"], scenario.horizon).sum() == 2


def test_the_whole_span_with_members_who_join_and_leave(files, street, tmp_path):
    given = files(ann=used(HOURS), bob=used(HOURS[24:]), cat=used(HOURS[:48]))
    import_meter(given, street, reading=ZONE, span="all")
    scenario = import_prices(market(tmp_path), street).scenario
    assert scenario.metering.present(scenario.houses.names, scenario.horizon).sum(axis=1).tolist() == [
        72,
        48,
        48,
    ]
    assert (scenario.load_kw[1, 24:], scenario.load_kw[1, :24].sum()) == (kw(HOURS[24:]), 0)
    assert "bob,main,2025-06-18T00:00+02:00,\n" in (street / "houses.csv").read_text()


def test_files_with_no_day_in_common(files, street, tmp_path):
    with pytest.raises(InputError, match=r"ann\.csv ends at .* bob\.csv starts at"):
        import_meter(files(ann=used(HOURS[:24]), bob=used(HOURS[48:])), street, reading=ZONE)
    import_meter(files(ann=used(HOURS[:24])), street, reading=ZONE)
    with pytest.raises(InputError, match="from_day 2025-06-19"):
        import_prices(market(tmp_path, HOURS[48:]), street)
    scenario = import_prices(market(tmp_path, HOURS[48:]), street, {"from_day": "2025-06-19"}).scenario
    assert scenario.prices.grid_import[0] == kw(HOURS[48:], "price")


def test_local_times_wait_for_the_zone(files, street, tmp_path):
    assert "no zone" in import_meter(files(ann=used(HOURS)), street).warnings[0]
    with pytest.raises(InputError, match=r"give Reading\.zone"):
        import_prices(market(tmp_path), street)
    scenario = import_prices(market(tmp_path), street, ZONE).scenario
    assert (scenario.load_kw[0], scenario.prices.grid_import[0]) == (kw(HOURS), kw(HOURS, "price"))


def test_a_flat_tariff_replaces_a_column_and_keeps_comments(command, tmp_path):
    prices = "time,import\n2025-06-02T08:00,1\n2025-06-02T09:00,2\n"
    folder = write_folder(tmp_path / "s", "# mine\n[prices]\nexport = 0.1 # old\n", prices=prices)
    assert (
        command("import", "tariff", folder, "--import", 0.3, "--export", 0.05, "--currency", "€").status == 0
    )
    scenario = load_scenario(folder)
    assert (scenario.prices.grid_import.tolist(), scenario.currency) == ([[0.3, 0.3]], "€")
    assert "export = 0.05 # old" in (folder / "scenario.toml").read_text(encoding="utf-8")
    assert "prices.csv.bak" in contents(folder)


def table(header, row, own=HOURS):
    return rows(header, row)(own)


def in_utc(own):
    return table("time,kWh", lambda s: f"{s.utc:%Y-%m-%d %H:%M},{point(s.use)}", own)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (table("Zeit;Menge (kWh)", lambda s: f"{dmy(s.start)};{comma(s.sent)}"), "follows the sun.*table pv"),
        (table("Zeit;kWh", lambda s: f"{dmy(s.end)};{comma(s.use)}", HOURS[:-5]), r"Reading\.stamps"),
        (in_utc(HOURS), "if they are UTC"),
        (in_utc(steps(ZONE["zone"], SPRING)[3:]), "does not exist in Europe/Vienna"),
        (in_utc(steps(ZONE["zone"], AUTUMN)[5:]), "has 24 hours"),
        (table("Zeit;Netz (W)", lambda s: f"{dmy(s.start)};{s.pv - s.use}"), "factor -1"),
        (table("Zeit;Wert (kW);Einheit", lambda s: f"{dmy(s.start)};{comma(s.use)};kWh"), r"Reading\.unit"),
        (table("Zeit;Gas (kWh)", lambda s: f"{dmy(s.start)};{comma(s.use)}"), "neither load nor PV"),
        (
            table("Zeit;Bezug kWh;Xyz kWh", lambda s: f"{dmy(s.start)};{s.use};{s.pv}"),
            "'Xyz kWh' follows",
        ),
        (table("Zeit;Xa kWh;Xb kWh", lambda s: ";".join([dmy(s.start), *tariffs(s, "use")])), "no word says"),
        (
            table("Tag;Teil;kWh", lambda s: f"{s.start:%d.%m.%Y};Block {s.start:%H};{s.use}"),
            "no times of day",
        ),
        (table("Zeit;Energie (Wattminuten)", lambda s: f"{dmy(s.start)};{60 * s.use}"), "names no unit"),
        (
            table("Zeit;Last (W)", lambda s: f"{dmy(s.start)};{-9999 if s.number == 9 else s.use}"),
            "found nothing",
        ),
        (
            table(
                "Zeit;Stand (Wh)", lambda s: f"{dmy(s.start)};{9_000_000 + s.before['use'] - s.before['pv']}"
            ),
            "also counts down",
        ),
        (table("Zeit;PV (W)", lambda s: f"{dmy(s.start)};{s.pv - 400}"), "found '-0.4'"),
        (table("Leistung: 5 kW\nZeit;Wert", lambda s: f"{dmy(s.start)};{s.use}"), "names no unit"),
        (
            table("Zeit;Bezug Wh;Einspeisung Wh", lambda s: f"{dmy(s.start)};{s.sent};{s.drawn}"),
            "against their",
        ),
        (
            table(
                "Zeit;Bezug (W);Zählerstand Bezug (Wh)",
                lambda s: f"{dmy(s.start)};{s.use};{90_000 + s.before['use']}",
                QUARTERS,
            ),
            "0.25 times the rise",
        ),
        ("time,kWh\n02/06/2025 08:00,1\n02/06/2025 09:00,1\n", r"Reading\.date_order"),
        ('{"error": "no data"}', "no list of values"),
        ("<?xml version='1.0'?><feed/>", "XML"),
    ],
    ids=lambda own: own[:24],
)
def test_what_is_in_doubt_is_asked_for(files, street, text, expected):
    with pytest.raises(InputError, match=expected):
        import_meter(files(ann=text), street, reading=ZONE)


@pytest.mark.parametrize(
    ("header", "value", "expected"),
    [
        ("Verbrauch (kWh)", lambda s: s.use, "kW on average and reaches"),
        ("Verbrauch (Wh)", lambda s: comma(s.use), "W on average"),
        ("Erzeugung (Wh)", lambda s: s.use, "comes at night"),
        ("Verbrauch (Wh)", lambda s: s.pv, "follows the sun"),
    ],
)
def test_a_second_look_warns(files, street, header, value, expected):
    text = table(f"Zeit;{header}", lambda s: f"{dmy(s.start)};{value(s)}")
    assert expected in " ".join(import_meter(files(ann=text), street, reading=ZONE).warnings)


@pytest.mark.parametrize(
    "text",
    [
        pvgis("2025-06-02T08:00", [0, 0]),
        "time,Outdoor temperature (°F),Dew point (°F)\n2025-06-02T08:00,49.1,40\n2025-06-02T09:00,49.1,41\n",
        json.dumps(
            {
                "timezone": "GMT",
                "hourly_units": {"temperature_2m": "°C"},
                "hourly": {"time": ["2025-06-02T08:00", "2025-06-02T09:00"], "temperature_2m": [9.5, 9.5]},
            }
        ),
        "# T: Temperature (in 0.1 degrees Celsius)\n# STN,YYYYMMDD,HH,T\n"
        + "".join(f"260,20250602,{hour},{95 if hour in (9, 10) else 80}\n" for hour in range(1, 25)),
    ],
    ids=["PVGIS", "Fahrenheit", "JSON", "tenths"],
)
def test_an_outdoor_temperature(files, tmp_path, text):
    imported = import_weather(*files(weather=text), write_folder(tmp_path / "s"))
    assert imported.scenario.outdoor_c == pytest.approx([9.5, 9.5])


def test_a_sheet_for_each_flat(street, tmp_path):
    book = openpyxl.Workbook()
    for title, name in (("Top 1", "use"), ("Top 2", "drawn")):
        sheet = book.create_sheet(title)
        for row in [("Zeit", "Verbrauch (Wh)"), *((dmy(s.start), getattr(s, name)) for s in HOURS)]:
            sheet.append(row)
    book.save(tmp_path / "block.xlsx")
    import_meter(tmp_path / "block.xlsx", street, reading=ZONE)
    scenario = priced(street)
    assert scenario.houses.names == ("Top 1", "Top 2")
    assert scenario.load_kw.tolist() == [kw(HOURS), kw(HOURS, "drawn")]
