"""Layouts of downloads, after those of real publishers, for the values of `household`."""

import json
from dataclasses import dataclass, field
from datetime import timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from household import AUTUMN, JUNE, SPRING, comma, dmy, point

USE, PV, OWN = {"load": "use"}, {"pv": "pv"}, {"load": "use", "pv": "pv"}
NET, SENT, PRICE = {"load": "drawn", "pv": "sent"}, {"pv": "sent"}, {"import": "price"}
AT = "AT0099990000000000000000000000101"
CET = ZoneInfo("Europe/Oslo")


@dataclass
class Layout:
    """`write` makes the text of all steps. `gives` names, for each table, the field of a step that it holds.

    `houses` has those by house, where the file names its houses.
    """

    write: object
    gives: dict
    minutes: int = 60
    zone: str = "Europe/Berlin"
    day: str = JUNE
    options: dict = field(default_factory=dict)
    houses: dict | None = None
    file: str = "download.csv"


def rows(head, row, foot="", order=1):
    return lambda steps: "\n".join([head, *filter(None, map(row, steps[::order])), foot])


def days(head, row):
    return lambda steps: "\n".join(
        [head, *(row(list(own)) for _, own in groupby(steps, lambda s: s.start.date()))]
    )


def as_json(document):
    return lambda steps: json.dumps(document(steps))


def up_to_24(step):
    return f"{step.end:%H:%M}".replace("00:00", "24:00")


def old_clock(step):
    return step.start.replace(tzinfo=None) + (step.end.timestamp() - step.unix) * timedelta(seconds=1)


def clocks(minutes, first=0):
    return [f"{m // 60:02}:{m % 60:02}" for m in range(first * minutes, 1440 + first * minutes, minutes)]


def tariffs(step, name, form=point):
    own = getattr(step, name)
    return form(own * step.is_night), form(own * (not step.is_night))


def daily_counter(steps):
    lines, today = ["Time,E-Today(kWh)"], 0
    for s in steps:
        today *= s.number > 1
        lines.append(f"{s.start:%Y-%m-%d %H:%M:%S},{point(today)}")
        today += s.pv
    return "\n".join(lines)


def on_change(steps):
    """Power as a logger writes it: at each change, and now and then between."""
    lines = ["entity_id,state,last_changed"]
    for n, s in enumerate(steps):
        for seconds in (0, 41 + n * 97 % 700):
            lines.append(
                f"sensor.house_power,{s.use * 4},{s.utc + timedelta(seconds=seconds):%Y-%m-%dT%H:%M:%S}.000Z"
            )
    return "\n".join(lines)


def a_column_a_day(steps):
    columns = [list(own) for _, own in groupby(steps, lambda s: s.start.date())]
    head = "Verbrauch in kWh\nUhrzeit;" + ";".join(f"{own[0].start:%d.%m.%Y}" for own in columns)
    return "\n".join(
        [
            head,
            *(f"{r[0].start:%H:%M};" + ";".join(comma(s.use) for s in r) for r in zip(*columns, strict=True)),
        ]
    )


METERS = {
    # Austria, Germany and Switzerland
    "von and bis in one cell": Layout(
        rows("Zeitraum;Verbrauch [kWh]", lambda s: f"{dmy(s.start)} - {s.end:%H:%M};{comma(s.use)}"), USE, 15
    ),
    "a span with no spaces": Layout(
        rows("Zeitraum;Verbrauch [kWh]", lambda s: f"{dmy(s.start)}-{s.end:%H:%M};{comma(s.use)}"), USE, 15
    ),
    "Ende Ablesezeitraum": Layout(
        rows(
            "Ende Ablesezeitraum;Messintervall;Abrechnungsmaßeinheit;Verbrauch [kWh]",
            lambda s: f"{s.end.isoformat(timespec='minutes')};QH;KWH;{comma(s.use)}",
        ),
        USE,
        15,
    ),
    "energy beside power": Layout(
        rows("Datum;kWh;kW;Status", lambda s: f"{dmy(s.start)};{comma(s.use)};{comma(4 * s.use)};VALID"),
        USE,
        15,
    ),
    "a community's shares": Layout(
        rows(
            "Messzeitpunkt;Verbrauch (kWh);Qualität;Restnetzbezug (kWh);Qualität EG;Eigendeckung (kWh)",
            lambda s: f"{dmy(s.end)};{comma(s.use)};L1;{comma(s.drawn)};L1;{comma(s.use - s.drawn)}",
        ),
        USE,
        15,
    ),
    "OBIS in a column": Layout(
        rows(
            "Zählpunkt;OBIS;Beginn;Wert;Einheit",
            lambda s: (
                f"{AT};1-1:1.9.0 P.01;{dmy(s.start)};{comma(s.drawn)};kWh\n{AT};1-1:2.9.0 P.01;{dmy(s.start)};{comma(s.sent)};kWh"
            ),
        ),
        NET,
        15,
        houses={AT: NET},
    ),
    "OBIS registers with a total": Layout(
        rows(
            "Zeit;1.8.0 [kWh];1.8.1 [kWh];1.8.2 [kWh];2.8.0 [kWh]",
            lambda s: (
                f"{dmy(s.start)};{comma(9_000_000 + s.before['drawn'])};{comma(4_000_000 + s.before['drawn'])};5000,000;{comma(70_000 + s.before['sent'])}"
            ),
        ),
        NET,
        15,
    ),
    "OBIS in a note": Layout(
        rows(
            f"Zählpunkt:;{AT}\nOBIS-Code:;1-1:2.29.0\nEinheit:;kW\n\nDatum;von;bis;Wert",
            lambda s: f"{s.start:%d.%m.%Y;%H:%M};{s.end:%H:%M};{comma(4 * s.sent)}",
        ),
        SENT,
        15,
        houses={AT: SENT},
    ),
    "only the end, under its own day": Layout(
        rows("Datum;Uhrzeit;Bezug kWh", lambda s: f"{s.start:%d.%m.%Y};{s.end:%H:%M};{comma(s.use)}"), USE, 15
    ),
    "Bezug and Lieferung": Layout(
        rows(
            "Zeitpunkt;Bezug (kWh);Lieferung (kWh)",
            lambda s: f"{dmy(s.start)};{comma(s.drawn)};{comma(s.sent)}",
        ),
        NET,
        15,
    ),
    "HT and NT take turns": Layout(
        rows(
            "Zeitraum;HT [kWh];NT [kWh]",
            lambda s: f"{dmy(s.start)};{';' * s.is_night}{point(s.use)}{';' * (not s.is_night)}",
            "Total;41.2;17.9",
        ),
        USE,
        15,
        "Europe/Zurich",
    ),
    "a date on a day's first row": Layout(
        rows(
            "Datum;Zeit;Verbrauch kWh",
            lambda s: f"{f'{s.start:%d.%m.%Y}' * (s.number == 1)};{s.start:%H:%M};{comma(s.use)}",
        ),
        USE,
    ),
    "a column a day": Layout(a_column_a_day, USE, 15),
    "ends by the old clock in autumn": Layout(
        rows("Zeit;Verbrauch (kWh)", lambda s: f"{dmy(old_clock(s))};{comma(s.use)}"), USE, 15, day=AUTUMN
    ),
    "ends by the old clock in spring": Layout(
        rows("Zeit;Verbrauch (kWh)", lambda s: f"{dmy(old_clock(s))};{comma(s.use)}"), USE, 15, day=SPRING
    ),
    "ends by the new clock in autumn": Layout(
        rows("Zeit;Verbrauch (kWh)", lambda s: f"{dmy(s.end)};{comma(s.use)}", order=-1), USE, 15, day=AUTUMN
    ),
    "spans across the long night": Layout(
        rows("von;bis;kWh", lambda s: f"{dmy(s.start)};{dmy(s.end)};{comma(s.use)}"), USE, day=AUTUMN
    ),
    "spans across the short night": Layout(
        rows("Datum;von;bis;kWh", lambda s: f"{s.start:%d.%m.%Y;%H:%M};{s.end:%H:%M};{comma(s.use)}"),
        USE,
        15,
        day=SPRING,
    ),
    "winter time all year": Layout(
        rows(
            "Zeitzone: UTC+1\nBeginn;Bezug (kWh)",
            lambda s: f"{dmy(s.utc + timedelta(hours=1))};{comma(s.use)}",
        ),
        USE,
        15,
    ),
    "a totals row and an export date": Layout(
        rows(
            "Export vom 21.06.2025 09:12 UTC\nAnschlussleistung: 11 kW\nAlle Werte in kWh\n\nZeit;Wert",
            lambda s: f"{dmy(s.start)};{comma(s.use)}",
            "Summe;51,3\nMaximum;1,7",
        ),
        USE,
    ),
    # Belgium, the Netherlands, France
    "Fluvius in French": Layout(
        rows(
            "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Type de compteur;Registre;Volume;Unité;Statut de validation",
            lambda s: "\n".join(
                f'{s.start:%d/%m/%Y;%H:%M:%S};{s.end:%d/%m/%Y;%H:%M:%S};="541400000000000017";1SAG1;Compteur digital;{way} {"Nuit" if s.is_night else "Jour"};{comma(wh)};kWh;Lu'
                for way, wh in (("Prélèvement", s.drawn), ("Injection", s.sent))
            ),
        ),
        NET,
        15,
        day=AUTUMN,
        houses={"541400000000000017": NET},
    ),
    "empty for no use": Layout(
        rows(
            "From (date);From (time);Register;Volume;Unit;Validation status",
            lambda s: "\n".join(
                f"{s.start:%d/%m/%Y;%H:%M};{way} Day;{comma(wh) if wh else ''};kWh;{'Read' if wh else 'No consumption'}"
                for way, wh in (("Offtake", s.drawn), ("Injection", s.sent))
            ),
        ),
        NET,
        15,
    ),
    "levering and teruglevering": Layout(
        rows(
            "datum_tijd;levering_laag;levering_normaal;teruglevering_laag;teruglevering_normaal;buitentemperatuur",
            lambda s: ";".join(
                [
                    f"{s.end:%d-%m-%Y %H:%M:%S %z}",
                    *tariffs(s, "drawn", comma),
                    *tariffs(s, "sent", comma),
                    "14,5",
                ]
            ),
        ),
        NET,
        15,
        options={"unit": "kWh"},
    ),
    "registers beside peaks": Layout(
        rows(
            "time,Import T1 kWh,Import T2 kWh,Export T1 kWh,Export T2 kWh,L1 max W",
            lambda s: (
                f"{s.start:%Y-%m-%d %H:%M},{point(5_000_000 + s.before['drawn'])},310.000,0.000,{point(s.before['sent'])},{s.use * 7}"
            ),
        ),
        NET,
        15,
        day=AUTUMN,
    ),
    "a span of hours in French": Layout(
        rows(
            "Date;Heure;Puissance soutirée (W)", lambda s: f"{s.start:%d/%m/%Y};{s.start:%Hh%M};{2 * s.use}"
        ),
        USE,
        30,
        "Europe/Paris",
    ),
    "debut and fin": Layout(
        rows("debut;fin;kW", lambda s: f'{s.start.isoformat()};{s.end.isoformat()};"{comma(2 * s.use)}"'),
        USE,
        30,
        "Europe/Paris",
    ),
    "Enedis as JSON": Layout(
        as_json(
            lambda own: {
                "meter_reading": {
                    "usage_point_id": "99000000000042",
                    "start": "2025-06-17",
                    "end": "2025-06-20",
                    "reading_type": {"unit": "W", "measurement_kind": "power", "aggregate": "average"},
                    "interval_reading": [
                        {
                            "value": str(2 * s.use),
                            "date": f"{s.end:%Y-%m-%d %H:%M:%S}",
                            "interval_length": "PT30M",
                        }
                        for s in own
                    ],
                }
            }
        ),
        USE,
        30,
        houses={"99000000000042": USE},
    ),
    # Spain, Portugal, Italy
    "AE and AS": Layout(
        rows(
            "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
            lambda s: (
                f"ES0099000000000042XX0F;{s.start:%d/%m/%Y};{s.number};{comma(s.drawn)};{comma(s.sent)};{comma(s.use - s.drawn)};R"
            ),
        ),
        NET,
        zone="Europe/Madrid",
        day=SPRING,
    ),
    "a summer flag": Layout(
        rows(
            "CUPS;FECHA-HORA;INV / VER;PERIODO TARIFARIO;CONSUMO Wh;GENERACION Wh;",
            lambda s: (
                f"ES0099000000000042XX0F;{s.end:%Y/%m/%d %H:%M};{int(bool(s.end.dst()))};{'Valle' if s.is_night else 'Punta'};{s.drawn};{s.sent};"
            ),
        ),
        NET,
        zone="Europe/Madrid",
        day=AUTUMN,
    ),
    "up to 25:00": Layout(
        rows(
            "cups;fecha;hora;consumo_kWh;energiaVertida_kWh",
            lambda s: (
                f"ES0099000000000042XX0F;{s.start:%Y/%m/%d};{s.number:02}:00;{comma(s.drawn)};{comma(s.sent)}"
            ),
        ),
        NET,
        zone="Europe/Madrid",
        day=AUTUMN,
    ),
    "Datadis as JSON": Layout(
        as_json(
            lambda own: [
                {
                    "cups": "ES0099000000000042XX0F",
                    "date": f"{s.start:%Y/%m/%d}",
                    "time": up_to_24(s),
                    "consumptionKWh": s.drawn / 1000,
                    "obtainMethod": "Real",
                    "surplusEnergyKWh": s.sent / 1000,
                }
                for s in own
            ]
        ),
        NET,
        zone="Europe/Madrid",
    ),
    "E-REDES": Layout(
        rows(
            "Dados Gerais\nCPE;PT0002000000000042XX\nFunções;Consumo registado\nIntervalo;15 min\n\nContador;Data;Hora;Consumo registado (kW);Estado;Injeção registada (kW);Estado",
            lambda s: f"1200042;{s.end:%Y/%m/%d;%H:%M};{comma(4 * s.drawn)};Real;{comma(4 * s.sent)};Real",
        ),
        NET,
        15,
        "Europe/Lisbon",
        houses={"PT0002000000000042XX": NET},
    ),
    "a row a day and direction": Layout(
        days(
            "POD;Data;Tipo;" + ";".join(f"Q{n}" for n in range(1, 101)),
            lambda d: "\n".join(
                f"IT001E00000042;{d[0].start:%d/%m/%Y};Energia {way} (kWh);"
                + ";".join(comma(getattr(s, name)) for s in d)
                for way, name in (("prelevata", "drawn"), ("immessa", "sent"))
            ),
        ),
        NET,
        15,
        "Europe/Rome",
        AUTUMN,
        houses={"IT001E00000042": NET},
    ),
    "dates as digits": Layout(
        rows(
            "pod;data;ora;consumo kWh", lambda s: f"IT001E00000042;{s.start:%Y%m%d};{s.number};{comma(s.use)}"
        ),
        USE,
        zone="Europe/Rome",
    ),
    # The north and the east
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
                f'{s.start.isoformat()},{s.end.isoformat()},KWH 60 {way},"{comma(wh)}",kWh,Målt,2025-06-21T04:10:00+02:00'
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
            "Mittauspisteen tunnus;Tuotteen tyyppi;Resoluutio;Yksikkötyyppi;Lukeman tyyppi;Alkuaika;Määrä;Laatu",
            lambda s: (
                f"643000000000000042;8716867000030;PT15M;kWh;BN01;{s.utc:%Y-%m-%dT%H:%M:%SZ};{comma(s.use)}000;OK"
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
                f'"{s.start:%d.%m.%Y} {up_to_24(s)}:00";{comma(4 * s.drawn)};"OK";{comma(4 * s.sent)};"OK";0,1'
            ),
        ),
        NET,
        15,
        "Europe/Prague",
    ),
    # Britain, America, Australia
    "Octopus": Layout(
        rows(
            "Consumption (kWh), Estimated Cost Inc. Tax (p), Start, End",
            lambda s: f"{point(s.use)}, {s.price / 10}, {s.start.isoformat()}, {s.end.isoformat()}",
        ),
        USE,
        30,
        "Europe/London",
        AUTUMN,
    ),
    "ends in UTC": Layout(
        rows(
            "timestamp (UTC),energyConsumption (kWh)",
            lambda s: f"{s.utc + timedelta(minutes=30):%Y-%m-%d %H:%M},{point(s.use)}",
        ),
        USE,
        30,
        "Europe/London",
    ),
    "settlement periods": Layout(
        rows(
            "MPAN,Settlement Date,Settlement Period,kWh",
            lambda s: f"1900000000042,{s.start:%d/%m/%Y},{s.number},{point(s.use)}",
        ),
        USE,
        30,
        "Europe/London",
        AUTUMN,
        houses={"1900000000042": USE},
    ),
    "half hours ending, and a total": Layout(
        days(
            "MPAN,Date,Total kWh," + ",".join(clocks(30, 1)).replace("24:", "00:"),
            lambda d: (
                f"1900000000042,{d[0].start:%d/%m/%Y},{point(sum(s.use for s in d))},"
                + ",".join(point(s.use) for s in d)
            ),
        ),
        USE,
        30,
        "Europe/London",
    ),
    "Smart Meter Texas": Layout(
        rows(
            "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,CONSUMPTION_SURPLUSGENERATION",
            lambda s: "\n".join(
                f"'10440000000000042,{s.start:%m/%d/%Y},{s.start + timedelta(1):%m/%d/%Y} 07:41:02, {s.start:%H:%M}, {s.end:%H:%M},{point(wh)},A,{way}"
                for way, wh in (("Consumption", s.drawn), ("Surplus Generation", s.sent))
            ),
        ),
        NET,
        15,
        "America/Chicago",
        houses={"10440000000000042": NET},
    ),
    "delivered and received": Layout(
        rows(
            "Meter Number,Date,Start Time,Duration,Delivered (kWh),Received (kWh),Net (kWh)",
            lambda s: (
                f"05500042,{s.start.month}/{s.start.day}/{s.start.year},{s.start:%I:%M %p},60,{point(s.drawn)},{point(s.sent)},{point(s.use - s.pv)}"
            ),
        ),
        NET,
        zone="America/Los_Angeles",
        day="2025-06-05",
        houses={"05500042": NET},
    ),
    "a span in words": Layout(
        rows(
            "Energy consumption time period,Usage(Real energy in kilowatt-hours),Reading quality",
            lambda s: f'"{s.start:%Y-%m-%d %H:%M:%S} to {s.end:%Y-%m-%d %H:%M:%S}","{point(s.use)}",""',
        ),
        USE,
        zone="America/Los_Angeles",
    ),
    "hour ending": Layout(
        days(
            "Date," + ",".join(f"HE{n}" for n in range(1, 26)) + ",Units",
            lambda d: (
                f"{d[0].start:%Y-%m-%d},"
                + ",".join([*(point(s.use) for s in d), *[""] * (25 - len(d))])
                + ",kWh"
            ),
        ),
        USE,
        zone="America/New_York",
        day="2025-03-09",
    ),
    "a retailer's registers": Layout(
        rows(
            "AccountNumber,NMI,DeviceNumber,DeviceType,RegisterCode,RateTypeDescription,StartDate,EndDate,ProfileReadValue,RegisterReadValue,QualityFlag",
            lambda s: "\n".join(
                f"700042,4100000042,900042,COMMS4D,{code},{way},{s.start:%d/%m/%Y %I:%M:%S %p},{s.end - timedelta(seconds=1):%d/%m/%Y %I:%M:%S %p},{point(wh)},0,A"
                for code, way, wh in (
                    ("42#E1", "Generalusage", s.drawn - s.drawn // 3),
                    ("42#E2", "Controlledload", s.drawn // 3),
                    ("42#B1", "Solar", s.sent),
                )
            ),
        ),
        NET,
        30,
        "Australia/Sydney",
        options={"unit": "kWh"},
    ),
    "a net column": Layout(
        rows(
            "Interval Start,Net Usage (kWh)", lambda s: f"{s.start:%b %d %Y %I:%M %p},{point(s.use - s.pv)}"
        ),
        NET,
        zone="America/Denver",
    ),
    # Inverters and home automation
    "Fronius": Layout(
        rows(
            "Datum und Uhrzeit,Direkt verbraucht,Energie aus Batterie bezogen,Energie ins Netz eingespeist,Energie vom Netz bezogen,PV Produktion,Verbrauch\n[dd.MM.yyyy HH:mm],[Wh],[Wh],[Wh],[Wh],[Wh],[Wh]",
            lambda s: f"{dmy(s.start)},{s.use - s.drawn},0,{s.sent},{s.drawn},{s.pv},{s.use}",
        ),
        OWN,
        5,
    ),
    "Tesla": Layout(
        rows(
            "Date time,Home (kW),Solar (kW),Powerwall (kW),Grid (kW),Energy Remaining (%)",
            lambda s: (
                f"{s.start.isoformat()},{point(12 * s.use)},{point(12 * s.pv)},0,{point(12 * (s.use - s.pv))},55"
            ),
        ),
        OWN,
        5,
    ),
    "units in the cells": Layout(
        rows(
            "Time,Production,Consumption",
            lambda s: (
                f"{s.start:%Y-%m-%d %H:%M},"
                + ",".join(f"{point(w)} kW" if w > 999 else f"{w} W" for w in (s.pv, s.use))
            ),
        ),
        OWN,
    ),
    "no rows at night": Layout(
        rows(
            "Time,Pac(W),Vac(V),Temperature(℃)",
            lambda s: s.pv and f"{s.start:%Y-%m-%d %H:%M:%S},{4 * s.pv},231.5,40",
        ),
        PV,
        15,
    ),
    "a counter of the day": Layout(daily_counter, PV, 15),
    "a register that is reset": Layout(
        rows(
            "time,Meter reading (kWh)",
            lambda s: (
                f"{s.start:%Y-%m-%d %H:%M},{point(s.before['use'] + 4_000_000 * (s.start.day == 17 and s.number < 9) - 2700 * (s.start.day > 17 or s.number > 8))}"
            ),
        ),
        USE,
    ),
    "a register that drops out": Layout(
        rows(
            "entity_id,state,last_changed",
            lambda s: (
                f"sensor.grid_import,{point(7_000_000 + s.before['use'])},{s.utc:%Y-%m-%dT%H:%M:%SZ}"
                + f"\nsensor.grid_import,0,{s.utc:%Y-%m-%dT%H:07:13Z}" * (s.number == 41)
            ),
        ),
        USE,
        15,
        options={"unit": "kWh"},
    ),
    "two sensors": Layout(
        lambda own: "\n".join(
            [
                "entity_id,state,last_changed",
                *(
                    f"sensor.{name},{point(90_000 + s.before[way])},{s.utc:%Y-%m-%dT%H:%M:%S}.{s.number:03}Z"
                    for name, way in (("energy_from_grid", "drawn"), ("energy_returned", "sent"))
                    for s in own
                ),
            ]
        ),
        NET,
        15,
        options={"unit": "kWh"},
    ),
    "power on each change": Layout(on_change, USE, 15, options={"unit": "W"}),
    "three phases": Layout(
        rows(
            "timestamp,a_total_act_energy,a_total_act_ret_energy,a_max_act_power,a_avg_voltage,b_total_act_energy,b_total_act_ret_energy",
            lambda s: (
                f"{s.unix},{s.drawn // 2},{s.sent // 3},900,230.1,{s.drawn - s.drawn // 2},{s.sent - s.sent // 3}"
            ),
        ),
        NET,
        5,
        options={"unit": "Wh"},
    ),
    "phases and their sum": Layout(
        rows(
            "Time,L1 (W),L2 (W),Total (W)", lambda s: f"{s.unix}000,{s.use // 3},{s.use - s.use // 3},{s.use}"
        ),
        USE,
    ),
    "feed-in as negative": Layout(
        rows("time;Netzbezug (W);Netzeinspeisung (W)", lambda s: f"{dmy(s.start)};{s.drawn};{-s.sent}"), NET
    ),
    "a logger that misses the minute": Layout(
        rows(
            "Time,Energy (Wh)",
            lambda s: f"{s.start + timedelta(seconds=s.number % 4):%Y-%m-%d %H:%M:%S},{s.use}",
        ),
        USE,
        15,
    ),
    "a zone in a comment": Layout(
        rows(
            "# Exported by a logger\n# timezone: UTC\n# unit: W\ntime,value",
            lambda s: f"{s.utc:%Y-%m-%d %H:%M},{s.use}",
        ),
        USE,
    ),
    "a date in parts": Layout(
        rows(
            "Year,Month,Day,Hour,Minute,Load (kW)",
            lambda s: (
                f"{s.start.year},{s.start.month},{s.start.day},{s.start.hour},{s.start.minute},{point(4 * s.use)}"
            ),
        ),
        USE,
        15,
    ),
    "no header": Layout(rows("", lambda s: f"{s.start.isoformat()},{s.use}"), USE, options={"unit": "W"}),
    "a direction in the file's name": Layout(
        rows("Zeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.sent)}"), SENT, file="Einspeisung_Juni.csv"
    ),
    "a file called export": Layout(
        rows("Zeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.use)}"), USE, file="solar-export.csv"
    ),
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
    "power beside a lifetime's yield": Layout(
        rows(
            "Time;Total yield [kWh];Power [W]",
            lambda s: f"{dmy(s.start)};{comma(8_000_000 + s.before['pv'])};{4 * s.pv}",
        ),
        PV,
        15,
    ),
    "a register beside its flow": Layout(
        rows(
            "Zeit;Zählerstand (kWh);Verbrauch (kWh)",
            lambda s: f"{dmy(s.end)};{comma(8_000_000 + s.before['use'] + s.use)};{comma(s.use)}",
            order=-1,
        ),
        USE,
    ),
    "a register with thousands marks": Layout(
        rows(
            "Zeit;Zählerstand Bezug (kWh)", lambda s: f"{dmy(s.start)};12.{comma(100_000 + s.before['use'])}"
        ),
        USE,
    ),
    "a register that rolls over": Layout(
        rows(
            "time,Index (Wh)", lambda s: f"{s.start.isoformat()},{(9_980_000 + s.before['use']) % 10_000_000}"
        ),
        USE,
    ),
    "a register on each change": Layout(
        rows(
            "entity_id,state,last_changed",
            lambda s: (
                (s.pv or s.start.hour in (0, 20))
                and f"sensor.solar_energy,{point(500_000 + s.before['pv'])},{s.utc:%Y-%m-%dT%H:%M:%SZ}"
            ),
        ),
        PV,
        15,
        options={"unit": "kWh"},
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
    "a zone as Windows names it": Layout(
        rows(
            'Time zone,"(UTC+01:00) Amsterdam, Berlin, Rome"\nUnit,W\nTime,Load',
            lambda s: f"{s.start:%Y-%m-%d %H:%M},{s.use}",
        ),
        USE,
    ),
    "a note on the stamps": Layout(
        rows(
            "# Timestamps mark the end of each interval\ntime,kWh",
            lambda s: s.start.day * 24 + s.number < 477 and f"{s.end:%Y-%m-%d %H:%M},{point(s.use)}",
        ),
        USE,
    ),
    "times of day with points": Layout(
        rows("Dato;Klokkeslæt;Forbrug (kWh)", lambda s: f"{s.start:%d.%m.%Y;%H.%M};{comma(s.use)}"), USE
    ),
    "times of day as digits": Layout(
        rows(
            "Date,Time,kWh", lambda s: f"{s.start:%Y%m%d},{int(up_to_24(s).replace(':', ''))},{point(s.use)}"
        ),
        USE,
        30,
    ),
    "the newest end first": Layout(
        rows("Datum;Zeit;kWh", lambda s: f"{s.start:%d.%m.%Y};{s.end:%H:%M};{comma(s.use)}", order=-1),
        USE,
        15,
    ),
    "days of a spreadsheet": Layout(
        rows("Time,kW", lambda s: f"{s.start.toordinal() - 693594 + s.start.hour / 24:.8f},{point(s.use)}"),
        USE,
    ),
    "months in words": Layout(
        rows("Date;Consommation (kWh)", lambda s: f"{s.start.day} juin {s.start:%Y %H:%M};{comma(s.use)}"),
        USE,
    ),
    "a weekday before the date": Layout(
        rows("Zeit;Verbrauch (kWh)", lambda s: f"Mi., {dmy(s.start)};{comma(s.use)}"), USE
    ),
    "the date in the title": Layout(
        lambda own: rows(
            "Tagesbericht 18.06.2025\n\nUhrzeit;Verbrauch [W]", lambda s: f"{s.start:%H:%M};{s.use}"
        )(own[24:48]),
        USE,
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
    "an InfluxDB query": Layout(
        rows(
            "#group,false,false,true,true,false,false,true,true\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string\n,result,table,_start,_stop,_time,_value,_field,_measurement",
            lambda s: (
                f",,0,2025-06-01T00:00:00Z,2025-07-01T00:00:00Z,{s.utc:%Y-%m-%dT%H:%M:%SZ},{s.use},house_power,W"
            ),
        ),
        USE,
    ),
    "OBIS beside reactive power": Layout(
        rows(
            "Datum;Uhrzeit;1-1:1.29.0;1-1:2.29.0;1-1:3.29.0\n;;kWh;kWh;kvarh",
            lambda s: f"{s.start:%d.%m.%Y};{up_to_24(s)};{comma(s.drawn)};{comma(s.sent)};0,02",
        ),
        NET,
        15,
    ),
    "a meter that is swapped": Layout(
        rows(
            "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
            lambda s: (
                f"10900000042,3900{s.start.day // 18},{point(s.use)},Active Import Interval (kWh),{s.end:%d-%m-%Y %H:%M}"
            ),
        ),
        USE,
        30,
        "Europe/Dublin",
        houses={"10900000042": USE},
    ),
    # Many houses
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
}

PRICES = {
    "Nord Pool's portal": Layout(
        rows(
            "Delivery Start (CET);Delivery End (CET);FI Price (EUR)",
            lambda s: (
                f"{s.start.astimezone(CET):%d.%m.%Y %H:%M:%S};{s.end.astimezone(CET):%d.%m.%Y %H:%M:%S};{s.price}"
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
}
