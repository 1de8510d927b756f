"""Layouts that no publisher's entry describes are read by their evidence alone."""

import pytest
from downloads import written
from household import imported_day, steps
from layouts import METERS, PRICES, rows

from admm_p2p import InputError
from admm_p2p.io.importers import import_meter, import_prices
from admm_p2p.io.importers.prices import import_tariff


@pytest.mark.parametrize("name", METERS)
def test_meters(tmp_path, name):
    layout, folder = METERS[name], tmp_path / "s"
    own = steps(layout.zone, layout.day, layout.minutes)
    file = written(tmp_path / layout.file, layout.write(own))
    imported = import_meter(file, folder, reading=layout.options | {"zone": layout.zone})
    assert not [warning for warning in imported.warnings if "check --" in warning]
    import_tariff(folder, {"import": 0.3})
    scenario, inside, means = imported_day(folder, layout.day, own)
    houses = layout.houses or {scenario.houses.names[0]: layout.gives}
    assert scenario.houses.names == tuple(houses)
    for row, gives in enumerate(houses.values()):
        for table, found in (("load", scenario.load_kw), ("pv", scenario.pv_kw)):
            expected = [getattr(step, gives.get(table, ""), 0) * 0.06 / layout.minutes for step in inside]
            assert means(found[row].tolist()) == pytest.approx(means(expected), abs=1e-9)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Consumption (kWh),Production (kWh)", lambda s, gap: f"{'' if gap else s.use / 1000},{s.pv / 1000}"),
        ("Import (kWh),Export (kWh)", lambda s, gap: f"{'' if gap else s.drawn / 1000},{s.sent / 1000}"),
        (
            "Import (kWh),Export (kWh)",
            lambda s, gap: "," if gap else f"{s.drawn / 1000},{s.sent / 1000 or ''}",
        ),
    ],
    ids=["the house's own use", "a column that says 0 elsewhere", "both directions"],
)
def test_an_empty_cell_at_noon_stays_a_gap(tmp_path, header, cells):
    write = rows(f"Time,{header}", lambda s: f"{s.start.isoformat()},{cells(s, s.start.hour == 12)}")
    with pytest.raises(InputError, match=r"row 14, .* found nothing"):
        import_meter(written(tmp_path / "ann.csv", write(steps("Europe/Berlin"))), tmp_path / "s")


@pytest.mark.parametrize(
    "header", ["HOURUTC", "hourutc", "timestamputc", "UTCTime", "utcdatetime", "TIMEGMT", "GMTTime"]
)
def test_utc_is_found_in_a_header_with_no_joint(tmp_path, header):
    # The first hours are cut off, so that whole days do not give the zone away.
    write = rows(f"{header},Usage (Wh)", lambda s: f"{s.utc:%Y-%m-%d %H:%M},{s.use}")
    file = written(tmp_path / "ann.csv", write(steps("Europe/Berlin")[5:]))
    import_meter(file, tmp_path / "s", reading={"zone": "Europe/Berlin"})
    assert (tmp_path / "s/load.csv").read_text().splitlines()[1].startswith("2025-06-17T05:00+02:00,")


def test_a_stray_label_is_named_by_its_row(tmp_path):
    def row(step):
        kind = "Import (kW)" if step.number != 3 or step.start.day != 17 else "Import (kW) rev"
        return f"{step.start.isoformat()},{kind},1\n{step.start.isoformat()},Export (kW),0"

    file = written(tmp_path / "ann.csv", rows("Time,Read Type,Read Value", row)(steps("Europe/Berlin")))
    with pytest.raises(InputError, match=r"ann.csv, row 6: this is the only row of its series"):
        import_meter(file, tmp_path / "s")


def test_a_damaged_json_file_is_not_called_csv(tmp_path):
    file = written(tmp_path / "p.json", '// saved today\n{\n "data": [\n "a": "b",\n ]\n}')
    with pytest.raises(InputError, match=r"p.json: this is not JSON .*line 1"):
        import_prices(file, tmp_path / "s")


@pytest.mark.parametrize("name", PRICES)
def test_prices(tmp_path, name):
    layout, folder = PRICES[name], tmp_path / "s"
    own = steps(layout.zone, layout.day, layout.minutes)
    import_prices(
        written(tmp_path / "p.csv", layout.write(own)), folder, layout.options | {"zone": layout.zone}
    )
    import_meter(
        written(tmp_path / "ann.csv", rows("time,kW", lambda s: f"{s.start.isoformat()},1")(own)), folder
    )
    scenario, inside, _ = imported_day(folder, layout.day, own)
    assert scenario.prices.grid_import[0] * 1000 == pytest.approx([step.price for step in inside])
