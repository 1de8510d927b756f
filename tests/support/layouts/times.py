"""Ways to write the time and the zone."""

from datetime import timedelta

from household import AUTUMN, comma, dmy, point

from .writing import (
    USE,
    Layout,
    rows,
    up_to_24,
)

LAYOUTS = {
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
                f"{s.start.year},{s.start.month},{s.start.day},{s.start.hour},{s.start.minute},"
                f"{point(4 * s.use)}"
            ),
        ),
        USE,
        15,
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
    "the last minute of the hour": Layout(
        rows("Data;Energia pobrana [kWh]", lambda s: f"{s.start:%Y-%m-%d %H}:59;{comma(s.use)}"),
        USE,
        day=AUTUMN,
    ),
    "the last second of the step": Layout(
        rows(
            "Read Time,Usage (kWh)",
            lambda s: f"{s.end - timedelta(seconds=1):%m/%d/%Y %H:%M:%S},{point(s.use)}",
        ),
        USE,
        15,
    ),
    "winter time in words": Layout(
        rows(
            "Tidpunkt (normaltid);Förbrukning (kWh)",
            lambda s: f"{dmy(s.utc + timedelta(hours=1))};{comma(s.use)}",
        ),
        USE,
    ),
    "a mark for summer time": Layout(
        rows(
            "Period,Consumption (kWh)",
            lambda s: f"{s.start:%Y-%m-%d %H:%M:%S}{' DST' * bool(s.start.dst())},{point(s.use)}",
        ),
        USE,
        day=AUTUMN,
    ),
    "hours 2A and 2B": Layout(
        rows(
            "Datum;Beginn;kWh",
            lambda s: (
                f"{s.start:%d.%m.%Y;%H}{'AB'[s.start.fold] * (s.start.hour == 2)}:{s.start:%M};{comma(s.use)}"
            ),
        ),
        USE,
        15,
        day=AUTUMN,
    ),
    "Unix time beside text": Layout(
        rows("epochTimestamp,kWh,dateTime", lambda s: f"{s.unix},{point(s.use)},{s.utc:%Y-%m-%dT%H:%M:%S}"),
        USE,
    ),
    "an offset in seconds": Layout(
        rows("utc_offset_seconds: 7200\n\ntime,kWh", lambda s: f"{s.start:%Y-%m-%dT%H:%M},{point(s.use)}"),
        USE,
    ),
    "UTC in a column of any name": Layout(
        rows("Aika;Xyz;kWh", lambda s: f"{dmy(s.utc)};UTC;{comma(s.use)}"), USE
    ),
    "a span with a tilde": Layout(
        rows("Date,Time,kWh", lambda s: f"{s.start:%Y/%m/%d,%H:%M}~{s.end:%H:%M},{point(s.use)}"), USE, 30
    ),
    "an hour and its quarter": Layout(
        rows(
            "Fecha;Hora;Cuarto;kWh",
            lambda s: f"{s.start:%d/%m/%Y};{(s.number + 3) // 4};{s.start.minute // 15 + 1};{comma(s.use)}",
        ),
        USE,
        15,
        day=AUTUMN,
    ),
    "an hour's end and minutes to 60": Layout(
        rows(
            "Date,Hour Ending,Minute,kWh",
            lambda s: f"{s.start:%m/%d/%Y},{s.start.hour + 1},{s.start.minute + 15},{point(s.use)}",
        ),
        USE,
        15,
    ),
    "H1Q1": Layout(
        rows(
            "Fecha;Periodo;kWh",
            lambda s: f"{s.start:%d/%m/%Y};H{s.start.hour + 1}Q{s.start.minute // 15 + 1};{comma(s.use)}",
        ),
        USE,
        15,
    ),
    "a span in Spanish": Layout(
        rows(
            "Día;Tramo;Consumo (kWh)",
            lambda s: f"{s.start:%d de junio de %Y;%H:%M} a {s.end:%H:%M};{comma(s.use)}",
        ),
        USE,
    ),
    "a span in Norwegian": Layout(
        rows("Periode;Forbruk (kWh)", lambda s: f"{dmy(s.start)} til {dmy(s.end)};{comma(s.use)}"), USE
    ),
    "the Australian market's clock": Layout(
        rows("Start (NEM time),kWh", lambda s: f"{dmy(s.utc + timedelta(hours=10))},{point(s.use)}"),
        USE,
        30,
        "Australia/Sydney",
        "2025-01-15",
    ),
    "a note with each column's zone": Layout(
        rows(
            "# Units: time in UTC, local_time in Europe/Berlin, load in kW\ntime,local_time,load",
            lambda s: f"{dmy(s.utc)},{dmy(s.start)},{point(s.use)}",
        ),
        USE,
    ),
    "MEZ with no summer time": Layout(
        rows(
            "Zeit (MEZ, ohne Sommerzeit);kWh",
            lambda s: f"{dmy(s.utc + timedelta(hours=1))};{comma(s.use)}" * (s.start.day < 19),
        ),
        USE,
    ),
    "MEZ with whole days in summer": Layout(
        rows("Zeit (MEZ);kWh", lambda s: f"{dmy(s.utc + timedelta(hours=1))};{comma(s.use)}"), USE, 15
    ),
    "UTC in words": Layout(
        rows("# Alle Zeiten in koordinierter Weltzeit\nZeit;kWh", lambda s: f"{dmy(s.utc)};{comma(s.use)}"),
        USE,
    ),
    "a zone after the offset": Layout(
        rows("time,kWh", lambda s: f"{s.start.isoformat()}[Europe/Berlin],{point(s.use)}"), USE
    ),
    "nanoseconds": Layout(rows("time,kWh", lambda s: f"{s.unix * 10**9},{point(s.use)}"), USE),
    "a zone in the time of day": Layout(
        rows("Datum;Uhrzeit;kWh", lambda s: f"{s.start:%Y-%m-%d;%H:%M %Z};{comma(s.use)}"), USE, day=AUTUMN
    ),
    "hours as ordinals": Layout(
        rows("Datum;Stunde;kWh", lambda s: f"{s.start:%d.%m.%Y};{s.number}. Stunde;{comma(s.use)}"), USE
    ),
    "hours that end, from 0": Layout(
        rows("Date,Hour Ending,kWh", lambda s: f"{s.end:%m/%d/%Y},{s.end.hour},{point(s.use)}"), USE
    ),
    "ends as digits": Layout(
        rows("Datum;bis;kWh", lambda s: f"{s.start:%d.%m.%Y};{up_to_24(s).replace(':', '')};{comma(s.use)}"),
        USE,
        15,
    ),
    "a note on the quarter hour before": Layout(
        rows(
            "Der Zeitstempel bezieht sich auf die vorangegangenen 15 Minuten\nZeit;Verbrauch (Wh)",
            lambda s: s.start.day * 96 + s.number < 1900 and f"{dmy(s.end)};{s.use}",
        ),
        USE,
        15,
    ),
    "a note on the zone below the table": Layout(
        rows("Time,Usage (Wh)", lambda s: f"{s.utc:%Y-%m-%d %H:%M},{s.use}", "All times are UTC+00:00"), USE
    ),
    "UTC in the file's name": Layout(
        rows("Time,Usage (Wh)", lambda s: f"{s.utc:%Y-%m-%d %H:%M},{s.use}"), USE, file="usage_utc.csv"
    ),
    "UTC at the start of the span": Layout(
        rows("From 2025-06-16 22:00 UTC\nTime,Usage (Wh)", lambda s: f"{s.utc:%Y-%m-%d %H:%M},{s.use}"), USE
    ),
    "UTC beside the local offset": Layout(
        rows("Time (UTC),Offset,Usage (Wh)", lambda s: f"{s.utc:%Y-%m-%d %H:%M},+02:00,{s.use}"), USE
    ),
    "a column of offsets in seconds": Layout(
        rows(
            "Time,tz_offset,Usage (Wh)",
            lambda s: f"{s.utc - timedelta(hours=5):%Y-%m-%d %H:%M},-18000,{s.use}",
        ),
        USE,
    ),
    "the date in the file's name": Layout(
        rows("Time,Usage (Wh)", lambda s: s.start.day == 18 and f"{s.start:%H:%M},{s.use}"),
        USE,
        file="usage_2025-06-18.csv",
    ),
}
