"""Files with several houses."""

from household import AUTUMN, comma, dmy, point

from .writing import (
    AT,
    NET,
    USE,
    Layout,
    rows,
)

LAYOUTS = {
    "houses side by side": Layout(
        rows("time,ann (kW),flat 2 (kW)", lambda s: f"{s.start.isoformat()},{point(s.use)},{point(s.drawn)}"),
        {},
        houses={"ann": USE, "flat 2": {"load": "drawn"}},
    ),
    "both ways side by side": Layout(
        rows(
            "time,ann_import_kwh,ann_export_kwh,bob_import_kwh",
            lambda s: f"{s.start.isoformat()},{point(s.drawn)},{point(s.sent)},{point(s.use)}",
        ),
        {},
        houses={"ann": NET, "bob": USE},
    ),
    "numbers as the header": Layout(
        rows(
            "Consumption in kWh\ntime;10042;10043",
            lambda s: f"{dmy(s.start)};{comma(s.use)};{comma(s.drawn)}",
        ),
        {},
        houses={"10042": USE, "10043": {"load": "drawn"}},
    ),
    "a header of three rows": Layout(
        rows(
            "Meter;A17;;B18\n;Import;Export;Import\nTime;kWh;kWh;kWh",
            lambda s: f"{dmy(s.start)};{comma(s.drawn)};{comma(s.sent)};{comma(s.use)}",
        ),
        {},
        houses={"A17": NET, "B18": USE},
    ),
    "houses by name, long": Layout(
        rows(
            "house,time,kWh",
            lambda s: (
                f"ann,{s.start:%Y-%m-%d %H:%M},{point(s.use)}\nbob,{s.start:%Y-%m-%d %H:%M},{point(s.drawn)}"
            ),
        ),
        {},
        day=AUTUMN,
        houses={"ann": USE, "bob": {"load": "drawn"}},
    ),
    "meters and their sum": Layout(
        rows(
            "Zählpunkt;A17;B18;Summe\nRichtung;Bezug;Bezug;Bezug\nZeit;Wh;Wh;Wh",
            lambda s: f"{dmy(s.start)};{s.use};{s.drawn};{s.use + s.drawn}",
        ),
        {},
        houses={"A17": USE, "B18": {"load": "drawn"}},
    ),
    "flats and their sum": Layout(
        rows(
            "Zeit;Wohnung 1 [W];Wohnung 2 [W];Gesamt [W]",
            lambda s: f"{dmy(s.start)};{s.use};{s.drawn};{s.use + s.drawn}",
        ),
        {},
        houses={"Wohnung 1": USE, "Wohnung 2": {"load": "drawn"}},
    ),
    "houses by number, long": Layout(
        rows(
            "dataid,time,use_kw",
            lambda s: f"471,{dmy(s.start)},{point(s.use)}\n472,{dmy(s.start)},{point(s.drawn)}",
        ),
        {},
        houses={"471": USE, "472": {"load": "drawn"}},
    ),
    "a block for each meter": Layout(
        lambda steps: "".join(
            rows(f"Zählpunkt;{AT[:-1]}{n}\nZeit;Bezug Wh", row)(steps)
            for n, row in enumerate(
                (lambda s: f"{dmy(s.start)};{s.use}", lambda s: f"{dmy(s.start)};{s.drawn}")
            )
        ),
        {},
        houses={f"{AT[:-1]}0": USE, AT: {"load": "drawn"}},
    ),
}
