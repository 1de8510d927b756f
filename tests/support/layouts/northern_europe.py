"""Grid companies of the north and the east of Europe."""

from datetime import timedelta

from household import comma, dmy, point

from .writing import (
    NET,
    USE,
    Layout,
    as_json,
    rows,
    tariffs,
    up_to_24,
)

LAYOUTS = {
    "Elhub": Layout(
        rows(
            "Fra;Til;KWH 60 Forbruk;Kvalitet", lambda s: f"{dmy(s.start)};{dmy(s.end)};{comma(s.use)};Avlest"
        ),
        USE,
        zone="Europe/Oslo",
    ),
    "a channel's name in a column": Layout(
        rows(
            "Fra,Til,Målenavn,Volum,Enhet,Kvalitet,Registreringstidspunkt",
            lambda s: "\n".join(
                f'{s.start.isoformat()},{s.end.isoformat()},KWH 60 {way},"{comma(wh)}",kWh,Målt,'
                f"2025-06-21T04:10:00+02:00"
                for way, wh in (("Forbruk", s.drawn), ("Produksjon", s.sent))
            ),
        ),
        NET,
        zone="Europe/Oslo",
    ),
    "Swedish": Layout(
        rows(
            "Anläggnings-ID;735999000000000042\nEnhet;kWh\n\nDatum;Förbrukning;Produktion",
            lambda s: f"{s.start:%Y-%m-%d %H:%M};{comma(s.drawn)};{comma(s.sent)}",
            "Summa;41,0;60,2",
        ),
        NET,
        zone="Europe/Stockholm",
        houses={"735999000000000042": NET},
    ),
    "Fingrid": Layout(
        rows(
            "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;"
            "Laatu",
            lambda s: (
                f"643000000000000042;8716867000030;PT15M;kWh;BN01;{s.utc:%Y-%m-%dT%H:%M:%SZ};"
                f"{comma(s.use)}000;OK"
            ),
        ),
        USE,
        15,
        "Europe/Helsinki",
        houses={"643000000000000042": USE},
    ),
    "positions in a period": Layout(
        as_json(
            lambda own: {
                "result": [
                    {
                        "mRID": "571300000000000017",
                        "measurement_Unit.name": "KWH",
                        "Period": [
                            {
                                "resolution": "PT1H",
                                "timeInterval": {
                                    "start": f"{own[n].utc:%Y-%m-%dT%H:%M:%SZ}",
                                    "end": f"{own[n].utc + timedelta(1):%Y-%m-%dT%H:%M:%SZ}",
                                },
                                "Point": [
                                    {
                                        "position": str(s.number),
                                        "out_Quantity.quantity": point(s.use),
                                        "out_Quantity.quality": "A04",
                                    }
                                    for s in own[n : n + 24]
                                ],
                            }
                            for n in (0, 24, 48)
                        ],
                    }
                ]
            }
        ),
        USE,
        houses={"571300000000000017": USE},
    ),
    "Polish hours": Layout(
        rows(
            "Data;Wartość kWh;Rodzaj",
            lambda s: "\n".join(
                f"{s.start:%Y-%m-%d} {s.number}:00;{comma(wh)};{way}"
                for way, wh in (("pobór", s.drawn), ("oddanie", s.sent))
            ),
        ),
        NET,
        zone="Europe/Warsaw",
    ),
    "+A and -A": Layout(
        rows(
            '"Datum";"+A/42 [kW]";"Status";"-A/42 [kW]";"Status";"+Ri/42 [kVAr]"',
            lambda s: (
                f'"{s.start:%d.%m.%Y} {up_to_24(s)}:00";{comma(4 * s.drawn)};"OK";{comma(4 * s.sent)};"OK";'
                f"0,1"
            ),
        ),
        NET,
        15,
        "Europe/Prague",
    ),
    "both ways in unknown words": Layout(
        rows("Laiks;Xa (kWh);Xb (kWh)", lambda s: f"{dmy(s.start)};{comma(s.sent)};{comma(s.drawn)}"), NET
    ),
    "feed-in in an unknown word": Layout(
        rows("Zeit;Bezug kWh;Xyz kWh", lambda s: f"{dmy(s.start)};{comma(s.drawn)};{comma(s.sent)}"), NET, 15
    ),
    "a Polish w that is no watt": Layout(
        rows("Dane w kWh\nData;Zużycie w okresie", lambda s: f"{dmy(s.start)};{comma(s.use)}"), USE
    ),
    "high and low load": Layout(
        rows(
            "Tid;Höglast (kWh);Låglast (kWh)",
            lambda s: ";".join([dmy(s.start), *tariffs(s, "use", comma)[::-1]]),
        ),
        USE,
    ),
}
