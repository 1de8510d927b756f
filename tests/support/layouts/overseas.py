"""Grid companies and retailers of Britain, America and Australia."""

from datetime import timedelta

from household import AUTUMN, dmy, point

from .writing import (
    NET,
    USE,
    Layout,
    clocks,
    days,
    rows,
)

LAYOUTS = {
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
            "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL,"
            "CONSUMPTION_SURPLUSGENERATION",
            lambda s: "\n".join(
                f"'10440000000000042,{s.start:%m/%d/%Y},{s.start + timedelta(1):%m/%d/%Y} 07:41:02,"
                f" {s.start:%H:%M}, {s.end:%H:%M},{point(wh)},A,{way}"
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
                f"05500042,{s.start.month}/{s.start.day}/{s.start.year},{s.start:%I:%M %p},60,"
                f"{point(s.drawn)},{point(s.sent)},{point(s.use - s.pv)}"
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
            "AccountNumber,NMI,DeviceNumber,DeviceType,RegisterCode,RateTypeDescription,StartDate,EndDate,"
            "ProfileReadValue,RegisterReadValue,QualityFlag",
            lambda s: "\n".join(
                f"700042,4100000042,900042,COMMS4D,{code},{way},{s.start:%d/%m/%Y %I:%M:%S %p},"
                f"{s.end - timedelta(seconds=1):%d/%m/%Y %I:%M:%S %p},{point(wh)},0,A"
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
    "AE for active export": Layout(
        rows(
            "Time,AI/AE,kWh",
            lambda s: f"{dmy(s.start)},AI,{point(s.drawn)}\n{dmy(s.start)},AE,{point(s.sent)}",
        ),
        NET,
        30,
    ),
    "usage that is received": Layout(
        rows(
            "Time,Usage Delivered (kWh),Usage Received (kWh)",
            lambda s: f"{dmy(s.start)},{point(s.drawn)},{point(s.sent)}",
        ),
        NET,
    ),
    "empty for no feed-in": Layout(
        rows(
            "Time,Consumption (kWh),Generation (kWh)",
            lambda s: f"{dmy(s.start)},{point(s.drawn)},{point(s.sent) if s.sent else ''}",
        ),
        NET,
        15,
    ),
    "empty in the idle direction": Layout(
        rows(
            "Time,Import (kWh),Export (kWh)",
            lambda s: f"{dmy(s.start)},{point(s.drawn)}," if s.drawn else f"{dmy(s.start)},,{point(s.sent)}",
        ),
        NET,
    ),
    "a net consumption beside both ways": Layout(
        rows(
            "Time,Inflow (kWh),Outflow (kWh),Net Consumption (kWh)",
            lambda s: f"{dmy(s.start)},{point(s.drawn)},{point(s.sent)},{point(s.use - s.pv)}",
        ),
        NET,
    ),
}
