"""JSON, blocks, totals and other shapes of a file."""

from household import AUTUMN, comma, dmy, point

from .writing import (
    NET,
    OWN,
    PV,
    USE,
    Layout,
    as_json,
    clocks,
    days,
    rows,
)

LAYOUTS = {
    "no header": Layout(rows("", lambda s: f"{s.start.isoformat()},{s.use}"), USE, options={"unit": "W"}),
    "meters by type in JSON": Layout(
        as_json(
            lambda own: {
                "energyDetails": {
                    "timeUnit": "HOUR",
                    "unit": "Wh",
                    "meters": [
                        {
                            "type": kind,
                            "values": [
                                {"date": f"{s.start:%Y-%m-%d %H:%M:%S}"}
                                | ({"value": wh} if (wh := getattr(s, name)) else {})
                                for s in own
                            ],
                        }
                        for kind, name in (
                            ("Production", "pv"),
                            ("Consumption", "use"),
                            ("SelfConsumption", "drawn"),
                            ("FeedIn", "sent"),
                        )
                    ],
                }
            }
        ),
        OWN,
    ),
    "Tibber": Layout(
        as_json(
            lambda own: {
                "data": {
                    "viewer": {
                        "homes": [
                            {
                                "consumption": {
                                    "nodes": [
                                        {
                                            "from": s.start.isoformat(),
                                            "to": s.end.isoformat(),
                                            "cost": 0.3,
                                            "unitPrice": s.price / 1000,
                                            "consumption": s.use / 1000,
                                            "consumptionUnit": "kWh",
                                        }
                                        for s in own
                                    ]
                                }
                            }
                        ]
                    }
                }
            }
        ),
        USE,
    ),
    "pairs in JSON": Layout(
        as_json(
            lambda own: {
                "unit": "W",
                "records": {
                    name: [[s.unix * 1000, getattr(s, way)] for s in own]
                    for name, way in (("solar_yield", "pv"), ("consumption", "use"))
                },
            }
        ),
        OWN,
    ),
    "JSON by time": Layout(
        as_json(
            lambda own: {
                "timezone": "UTC",
                "production_watts": {f"{s.utc:%Y-%m-%d %H:%M:%S}": s.pv for s in own},
            }
        ),
        PV,
    ),
    "a history as JSON": Layout(
        as_json(
            lambda own: [
                [
                    {
                        "entity_id": "sensor.grid_import",
                        "state": point(7_000_000 + s.before["use"]),
                        "attributes": {
                            "unit_of_measurement": "kWh",
                            "device_class": "energy",
                            "state_class": "total_increasing",
                        },
                        "last_changed": s.utc.isoformat(),
                        "last_updated": s.utc.isoformat(),
                    }
                    for s in own
                ]
            ]
        ),
        USE,
    ),
    "sensors by row and times by column": Layout(
        lambda own: "\n".join(
            [
                ",".join(["entity_id,type,unit", *(f"{s.utc:%Y-%m-%dT%H:%M:%S}.000Z" for s in own)]),
                *(
                    ",".join([f"sensor.{n},{kind},kWh", *(point(getattr(s, way)) for s in own)])
                    for n, kind, way in (
                        ("p1_in", "grid_consumption", "drawn"),
                        ("p1_out", "grid_return", "sent"),
                    )
                ),
            ]
        ),
        NET,
    ),
    "spaces for a delimiter": Layout(
        rows("date time load_kW", lambda s: f"{s.start:%Y-%m-%d %H:%M}  {point(s.use)}"), USE
    ),
    "a total after each day": Layout(
        rows(
            "Datum;Zeit;kWh",
            lambda s: (
                f"{s.start:%d.%m.%Y;%H:%M};{comma(s.use)}"
                + f"\n{s.start:%d.%m.%Y};Summe;14,2" * (s.number == 24)
            ),
        ),
        USE,
    ),
    "a header on each page": Layout(
        rows("Zeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.use)}" + "\n\nZeit;kWh" * (s.number == 9)), USE
    ),
    "gas among the rows": Layout(
        rows(
            "Start,Commodity,Usage,Unit",
            lambda s: (
                f"{s.start.isoformat()},Electricity,{point(s.use)},kWh\n{s.start.isoformat()},Gas,2.5,kWh"
            ),
        ),
        USE,
    ),
    "a block for each direction": Layout(
        lambda own: (
            rows("Bezug\nZeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.drawn)}")(own)
            + rows("\nEinspeisung\nZeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.sent)}")(own)
        ),
        NET,
    ),
    "a substitute for a missing value": Layout(
        rows(
            "Messzeitpunkt;Gemessener Verbrauch (kWh);Ersatzwert;",
            lambda s: f"{dmy(s.end)};{';' * (s.number == 9)}{comma(s.use)};",
        ),
        USE,
        15,
    ),
    "hours as am and pm": Layout(
        days(
            "Reading Date,"
            + ",".join(f"{h % 12 or 12} {'ap'[h % 24 // 12]}m kWh Usage" for h in range(1, 25))
            + ",Total kWh Usage",
            lambda day: ",".join([f"{day[0].start:%Y-%m-%d}", *(point(s.use) for s in day), "14.2"]),
        ),
        USE,
    ),
    "a flag after each step": Layout(
        days(
            "Date,Units," + ",".join(f"{clock},Type" for clock in clocks(30)),
            lambda day: f"{day[0].start:%d/%m/%Y},kWh," + ",".join(f"{point(s.use)},A" for s in day),
        ),
        USE,
        30,
    ),
    "a group of columns for each direction": Layout(
        rows(
            "Időbélyeg;Változó;Érték;Egység;Változó;Érték;Egység",
            lambda s: f"{s.start:%Y.%m.%d. %H:%M};+A;{comma(s.drawn)};kWh;-A;{comma(s.sent)};kWh",
        ),
        NET,
    ),
    "columns that take turns": Layout(
        rows(
            "Time,Usage not yet billed (kWh),Usage already billed (kWh)",
            lambda s: f"{dmy(s.start)},{',' * s.is_night}{point(s.use)}{',' * (not s.is_night)}",
        ),
        USE,
    ),
    "watts with commas for thousands": Layout(
        rows("Time,Consumption (W)", lambda s: f'{dmy(s.start)},"{s.use:,}"'), USE
    ),
    "watts with points for thousands": Layout(
        rows("Zeit;Bezug [W]", lambda s: f"{dmy(s.start)};{s.use:,}".replace(",", ".")), USE
    ),
    "a 25th hour of zeros": Layout(
        days(
            "Fecha;" + ";".join(f"Hora {h} (Wh)" for h in range(1, 26)),
            lambda day: ";".join([f"{day[0].start:%d/%m/%Y}", *(str(s.use) for s in day), "0"][:26]),
        ),
        USE,
        day=AUTUMN,
    ),
    "named series in JSON": Layout(
        as_json(
            lambda steps: {
                "series": [
                    {"name": name, "unit": "W", "data": [[s.unix, getattr(s, field)] for s in steps]}
                    for name, field in (("Verbrauch", "use"), ("Erzeugung", "pv"))
                ]
            }
        ),
        OWN,
    ),
    "bare values from a start by a step": Layout(
        as_json(
            lambda own: {
                "start": own[0].start.isoformat(),
                "resolution": "PT15M",
                "unit": "Wh",
                "values": [s.use for s in own],
            }
        ),
        USE,
        15,
        day=AUTUMN,
    ),
    "bare values for each day": Layout(
        as_json(
            lambda own: [
                {"date": f"{own[at].start:%Y-%m-%d}", "consumption_wh": [s.use for s in own[at : at + 24]]}
                for at in (0, 24, 48)
            ]
        ),
        USE,
    ),
    "dates as .NET writes them": Layout(
        as_json(lambda own: [{"Time": f"/Date({s.unix}000+0200)/", "UsageWh": s.use} for s in own]), USE
    ),
    "both ways in a row a day": Layout(
        days(
            ";".join(["Datum", *(f"{way} Wh {at}" for way in ("Bezug", "Einspeisung") for at in clocks(60))]),
            lambda own: ";".join(
                [
                    f"{own[0].start:%d.%m.%Y}",
                    *(str(getattr(s, way)) for way in ("drawn", "sent") for s in own),
                ]
            ),
        ),
        NET,
    ),
}
