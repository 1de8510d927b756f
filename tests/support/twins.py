"""A twin of each real download: the same name, layout and quirks, with made-up values."""

import random
from datetime import date, datetime, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from downloads import aemo, nem12, pvgis, stamps, written

HOUR = timedelta(hours=1)
AUSGRID_LABELS = [f"{minutes // 60 % 24}:{minutes % 60:02}" for minutes in range(30, 1441, 30)]
AUSGRID_HEADER = [
    "Customer",
    "Generator Capacity",
    "Postcode",
    "Consumption Category",
    "date",
    *AUSGRID_LABELS,
]


def write_twins(folder):
    draw = random.Random(0)

    def values(count, low, high):
        return [round(draw.uniform(low, high), 2) for _ in range(count)]

    files = {
        "ausgrid/53-homes-2013-01.csv": ausgrid(values, 10, days_from("2013-01-01", 8)),
        "ausgrid/53-homes-winter-and-clock-changes.csv": ausgrid(
            values, 6, days_from("2012-10-07", 1) + days_from("2013-04-01", 7)
        ),
        "ausgrid/one-home-with-controlled-load.csv": ausgrid(values, 1, days_from("2012-07-01", 1), "CL"),
        **{
            f"prices/PRICE_AND_DEMAND_{month.replace('-', '')}_NSW1.csv": aemo(
                f"{month}-01T00:30", values(8 * 48, -20, 300)
            )
            for month in ("2012-10", "2013-01", "2013-04")
        },
        "prices/smard-2017.csv": smard(values),
        "prices/entsoe-hourly-layout.csv": entsoe_hourly(values),
        "prices/entsoe-quarter-hour-layout.csv": entsoe_quarter_hourly(values),
        "meters/enedis.csv": enedis(values),
        "meters/nem12.csv": nem12("20230301", 5, B1=values(288, 0, 0.3), E1=values(288, 0, 0.2)),
        "meters/pvgis.csv": pvgis("2023-01-01", values(72, 0, 800)),
        "sessions/norway-residential.csv": sessions(),
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        written(folder / name, text)
    return folder


def days_from(first, count):
    return [date.fromisoformat(first) + timedelta(days=day) for day in range(count)]


def european_times(first, count, minutes=60):
    """Steps of real time, as the clock of central Europe shows them."""
    return [time.astimezone(ZoneInfo("Europe/Berlin")) for time in stamps(first, count, minutes)]


def lines(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def with_comma(value):
    return str(value).replace(".", ",")


def ausgrid(values, homes, days, *more_channels):
    rows = [["Made-up homes", *[""] * 52], AUSGRID_HEADER]
    for home in range(1, homes + 1):
        for day in days:
            channels = {name: values(48, 0.05, 0.8) for name in ("GC", *more_channels)}
            channels["GG"] = [0] * 14 + values(22, 0, home % 3) + [0] * 12
            for name, kwh in channels.items():
                if day == date(2012, 10, 7):
                    kwh[4:6] = 0, 0  # filler for the hour that the clocks skip
                rows.append([home, 1.5, 2000 + home % 4, name, f"{day.day}/{day:%m/%Y}", *kwh])
    return lines(rows)


def smard(values):
    zones = ("Deutschland/Luxemburg", "Belgien", "DE/AT/LU")
    rows = [["\ufeffDatum von", "Datum bis", *(f"{zone} [€/MWh] Originalauflösungen" for zone in zones)]]
    for start in european_times("2017-01-01T00:00+01:00", 8760):
        span = [f"{time:%d.%m.%Y %H:%M}" for time in (start, start + HOUR)]
        rows.append([*span, "-", *map(with_comma, values(2, -50, 150))])
    return lines(rows, ";")


def entsoe_hourly(values):
    starts = stamps("2022-03-27", 24) + european_times("2022-10-30T00:00+02:00", 25)
    rows = [["MTU (CET/CEST)", "Day-ahead Price [EUR/MWh]", "Currency", "BZN|XX"]]
    for start in starts:
        price = ["", ""] if start == datetime(2022, 3, 27, 2) else [*values(1, -20, 200), "EUR"]
        rows.append([f"{start:%d.%m.%Y %H:%M} - {start + HOUR:%d.%m.%Y %H:%M}", *price])
    return lines([f'"{cell}"' for cell in row] for row in rows)


def entsoe_quarter_hourly(values):
    def spelled(time):
        return f"{time:%d/%m/%Y %H:%M:%S}" + f" ({time:%Z})" * (1 <= time.hour <= 3)

    prices = ["Day-ahead Price (EUR/MWh)", "Intraday Period (CET/CEST)", "Intraday Price (EUR/MWh)"]
    rows = [["MTU (CET/CEST)", "Area", "Sequence", *prices]]
    for first, hours in (("2025-03-30T00:00+01:00", 23), ("2025-10-26T00:00+02:00", 25)):
        for start, end in pairwise(map(spelled, european_times(first, 4 * hours + 1, 15))):
            rows.append([f"{start} - {end}", "BZN|XX", "Without Sequence", *values(1, -20, 200), "", ""])
    return lines([f'"{cell}"' for cell in row] for row in rows)


def enedis(values):
    ends = european_times("2023-08-09T00:30+02:00", 85 * 48, 30)  # past the end of summer time
    watts = [round(value) for value in values(len(ends), 50, 3000)]
    watts[100:103] = "", "", ""
    above = [
        ["\ufeffIdentifiant PRM", "Type de donnees", "Grandeur metier", "Unite"],
        ["123", "Courbe de charge", "Consommation", "W"],
        ["Horodate", "Valeur"],
    ]
    return lines([*above, *zip(map(datetime.isoformat, ends), watts, strict=True)], ";")


def sessions():
    header = "session_ID Garage_ID User_ID User_type Shared_ID Start_plugin Start_plugin_hour End_plugout"
    rows = [[*header.split(), "End_plugout_hour", "El_kWh"]]
    stays = [
        ("G1-1", "21.12.2018 17:05", "22.12.2018 07:40", "14,25"),  # overnight
        ("G1-2", "22.12.2018 09:00", "22.12.2018 09:00", "0,1"),  # no time at all
        ("G1-1", "22.12.2018 07:10", "22.12.2018 09:00", "2"),  # before the same car has left
        ("G1-2", "30.03.2019 21:30", "31.03.2019 10:15", "31,5"),  # as the clocks go forward
        ("G1-2", "02.05.2019 08:00", "NA", "3"),
        ("G1-1", "26.10.2019 18:45", "27.10.2019 11:00", "8,75"),  # as they go back
        ("G1-1", "20.01.2020 16:00", "NA", "5,5"),
    ]
    for number, (user, start, end, kwh) in enumerate(stays, 1):
        rows.append([number, "G1", user, "Private", "NA", start, start[11:13], end, end[11:13] or "NA", kwh])
    return lines(rows, ";")
