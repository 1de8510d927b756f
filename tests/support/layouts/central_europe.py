"""Grid companies of Austria, Germany and Switzerland."""

from datetime import timedelta

from household import AUTUMN, SPRING, comma, dmy, point

from .writing import (
    AT,
    NET,
    SENT,
    USE,
    Layout,
    a_column_a_day,
    old_clock,
    rows,
)

LAYOUTS = {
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
    "the rest beside a community's share": Layout(
        rows(
            "Datum und Uhrzeit;Restverbrauch (kWh);Verbrauch (kWh);Eigendeckung (kWh)",
            lambda s: f"{dmy(s.start)};{comma(s.drawn)};{comma(s.use)};{comma(s.use - s.drawn)}",
        ),
        USE,
    ),
    "OBIS in a column": Layout(
        rows(
            "Zählpunkt;OBIS;Beginn;Wert;Einheit",
            lambda s: (
                f"{AT};1-1:1.9.0 P.01;{dmy(s.start)};{comma(s.drawn)};kWh\n"
                f"{AT};1-1:2.9.0 P.01;{dmy(s.start)};{comma(s.sent)};kWh"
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
                f"{dmy(s.start)};{comma(9_000_000 + s.before['drawn'])};"
                f"{comma(4_000_000 + s.before['drawn'])};5000,000;{comma(70_000 + s.before['sent'])}"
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
    "a status that looks like a unit": Layout(
        rows(
            "Datum;von;Bezug (kW);Status;Einspeisung (kW);Status",
            lambda s: f"{s.start:%d.%m.%Y;%H:%M};{comma(s.drawn)};W;{comma(s.sent)};W",
        ),
        NET,
    ),
    "last year beside this": Layout(
        rows("Zeit;Verbrauch (Wh);Verbrauch Vorjahr (Wh)", lambda s: f"{dmy(s.start)};{s.use};{s.drawn}"), USE
    ),
}
