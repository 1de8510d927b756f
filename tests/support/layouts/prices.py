"""Prices of markets and retailers."""

from datetime import timedelta

from household import AUTUMN, SPRING, comma, dmy

from .writing import (
    CET,
    PRICE,
    Layout,
    as_json,
    days,
    rows,
)

PRICES = {
    "Nord Pool's portal": Layout(
        rows(
            "Delivery Start (CET);Delivery End (CET);FI Price (EUR)",
            lambda s: (
                f"{s.start.astimezone(CET):%d.%m.%Y %H:%M:%S};{s.end.astimezone(CET):%d.%m.%Y %H:%M:%S};"
                f"{s.price}"
            ),
        ),
        PRICE,
        zone="Europe/Helsinki",
        options={"unit": "per MWh"},
    ),
    "parallel lists": Layout(
        as_json(
            lambda own: {
                "license_info": "CC BY 4.0",
                "unix_seconds": [s.unix for s in own],
                "price": [s.price for s in own],
                "unit": "EUR / MWh",
                "deprecated": False,
            }
        ),
        PRICE,
        15,
    ),
    "a rate beside the price": Layout(
        as_json(
            lambda own: [
                {
                    "EUR_per_kWh": s.price / 1000,
                    "EXR": 11.2,
                    "time_start": s.start.isoformat(),
                    "time_end": s.end.isoformat(),
                }
                for s in own
            ]
        ),
        PRICE,
        day=AUTUMN,
    ),
    "Octopus Agile": Layout(
        as_json(
            lambda own: {
                "count": 144,
                "results": [
                    {
                        "value_exc_vat": s.price / 10.5,
                        "value_inc_vat": s.price / 10,
                        "valid_from": f"{s.utc:%Y-%m-%dT%H:%M:%SZ}",
                        "valid_to": s.end.isoformat(),
                    }
                    for s in own[::-1]
                ],
            }
        ),
        PRICE,
        30,
        "Europe/London",
    ),
    "today and tomorrow": Layout(
        as_json(
            lambda own: {
                name: [
                    {"total": s.price / 1000, "startsAt": s.start.isoformat(), "level": "NORMAL"}
                    for s in part
                ]
                for name, part in (("today", own[:36]), ("tomorrow", own[36:]))
            }
        ),
        PRICE,
    ),
    "a zone in a column": Layout(
        rows(
            "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
            lambda s: (
                f"{s.utc:%d.%m.%Y;%H:%M};UTC;{s.utc + timedelta(hours=1):%H:%M};UTC;{comma(s.price * 100)}"
            ),
        ),
        PRICE,
    ),
    "summer and winter in a column": Layout(
        rows(
            "Datum;von;Zeitzone;Preis in Cent/kWh",
            lambda s: f"{s.start:%d.%m.%Y;%H:%M;%Z};{comma(s.price * 100)}",
        ),
        PRICE,
        day=AUTUMN,
    ),
    "Italian hours": Layout(
        rows(
            "Data;Ora;PUN (€/MWh);Volumi (MWh)",
            lambda s: f"{s.start:%Y%m%d};{s.number};{comma(s.price * 1000)};31000,5",
        ),
        PRICE,
        zone="Europe/Rome",
        day=AUTUMN,
    ),
    "hours 3A and 3B": Layout(
        days(
            "Prices - EUR/MWh\nDelivery day,"
            + ",".join(f"Hour {n}" for n in (1, 2, "3A", "3B", *range(4, 25)))
            + ",Baseload",
            lambda d: (
                f"{d[0].start:%d/%m/%Y},"
                + ",".join(
                    [str(s.price) for s in d[:3]] + [""] * (25 - len(d)) + [str(s.price) for s in d[3:]]
                )
                + ",80.5"
            ),
        ),
        PRICE,
        day=AUTUMN,
    ),
    "øre": Layout(
        rows(
            "Dato/klokkeslett;Pris (øre/kWh)",
            lambda s: f"{s.start:%Y-%m-%d} Kl. {s.start:%H}-{s.end:%H};{comma(s.price * 100)}",
        ),
        PRICE,
        zone="Europe/Oslo",
    ),
    "cents in the cells": Layout(
        rows("Start,Rate", lambda s: f"{s.start.isoformat()},{s.price / 10} ct/kWh"), PRICE
    ),
    "UTC beside local": Layout(
        rows(
            "Country,Datetime (Local),Datetime (UTC),Price (EUR/MWhe)",
            lambda s: f"Austria,{s.start:%Y-%m-%d %H:%M:%S},{s.utc:%Y-%m-%d %H:%M:%S},{s.price}",
        ),
        PRICE,
        day=AUTUMN,
    ),
    "hour ending, in Texas": Layout(
        rows(
            "Delivery Date,Hour Ending,Repeated Hour Flag,Settlement Point,Settlement Point Price ($/MWh)",
            lambda s: f"{s.start:%m/%d/%Y},{s.start.hour + 1:02}:00,{'NY'[s.start.fold]},HB_NORTH,{s.price}",
        ),
        PRICE,
        zone="America/Chicago",
        day="2025-11-02",
    ),
    "quarter hours by number": Layout(
        rows(
            "Den;Perioda;Cena (EUR/MWh);Množství (MWh)",
            lambda s: f"{s.start:%d.%m.%Y};{s.number};{comma(s.price * 1000)};812,4",
        ),
        PRICE,
        15,
        day=SPRING,
    ),
    "Finnish cents": Layout(
        rows(
            "Aika;Hinta (snt/kWh)",
            lambda s: (
                f"{s.start.day}.{s.start.month}.{s.start.year} klo {s.start:%H.%M};{comma(s.price * 100)}"
            ),
        ),
        PRICE,
        zone="Europe/Helsinki",
    ),
    "an indicator as JSON": Layout(
        as_json(
            lambda own: {
                "indicator": {
                    "name": "Precio mercado SPOT Diario",
                    "magnitud": [{"name": "Precio €/MWh", "id": 23}],
                    "values": [
                        {
                            "value": s.price,
                            "datetime": s.start.isoformat(timespec="milliseconds"),
                            "datetime_utc": f"{s.utc:%Y-%m-%dT%H:%M:%SZ}",
                            "geo_id": 3,
                            "geo_name": "España",
                        }
                        for s in own
                    ],
                }
            }
        ),
        PRICE,
    ),
    "buying and selling": Layout(
        rows(
            "time,Export price (EUR/kWh),Import price (EUR/kWh)",
            lambda s: f"{s.start.isoformat()},0.07,{s.price / 1000}",
        ),
        PRICE,
    ),
    "grosze": Layout(rows("Data;Cena [grosze/kWh]", lambda s: f"{dmy(s.start)};{s.price / 10:.4f}"), PRICE),
    "per 100 kWh": Layout(
        rows("Zeit;Preis [€/100 kWh]", lambda s: f"{dmy(s.start)};{s.price / 10:.4f}"), PRICE
    ),
    "for usage and for return": Layout(
        rows(
            "Timestamp,TariffUsage,TariffReturn",
            lambda s: f"{s.utc.isoformat()},{s.price / 1000},{s.price / 2000}",
        ),
        PRICE,
    ),
    "the number of an area": Layout(
        rows("geoid;value;datetime", lambda s: f"8741;{s.price};{s.start.isoformat()}"),
        PRICE,
        options={"unit": "per MWh"},
    ),
    "bare cents in the cells": Layout(
        rows("Zeit;Preis", lambda s: f"{dmy(s.start)};{s.price / 10:.4f} ct"), PRICE
    ),
    "mills": Layout(rows("Time,Price (mills/kWh)", lambda s: f"{dmy(s.start)},{s.price}"), PRICE),
    "beside the volume that a market imports": Layout(
        rows("Den;Cena (EUR/MWh);Import (MWh)", lambda s: f"{dmy(s.start)};{s.price};{s.use}"), PRICE
    ),
    "beside its own parts": Layout(
        rows(
            "Time Stamp,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)",
            lambda s: f"{dmy(s.start)},{s.price},{s.price / 50},{s.number}",
        ),
        PRICE,
    ),
    "a dot after the year": Layout(
        rows("Datum;Sat;Cijena [EUR/MWh]", lambda s: f"{s.start:%d.%m.%Y.};{s.number};{s.price}"), PRICE
    ),
    "a unit in words": Layout(
        rows("Time,DollarsPerMegawattHour", lambda s: f"{dmy(s.start)},{s.price}"), PRICE
    ),
    "the whole beside parts of any name": Layout(
        rows(
            "Time,Alpha price (EUR/MWh),Beta price (EUR/MWh),Gamma price (EUR/MWh)",
            lambda s: f"{dmy(s.start)},{s.price - 30},30,{s.price}",
        ),
        PRICE,
    ),
    "cents in a note": Layout(
        rows("Prices in cents\nTime,Price per kWh", lambda s: f"{dmy(s.start)},{s.price / 10:.4f}"), PRICE
    ),
}
