"""Registers that count up."""

from household import comma, dmy, point

from .writing import (
    NET,
    PV,
    SENT,
    USE,
    Layout,
    daily_counter,
    rows,
    tariffs,
    up_to_24,
)


def reset_at_eight(step):
    is_before = step.start.day == 17 and step.number < 9
    return step.before["use"] + (4_000_000 if is_before else -2700)


LAYOUTS = {
    "a counter of the day": Layout(daily_counter, PV, 15),
    "a register that is reset": Layout(
        rows(
            "time,Meter reading (kWh)",
            lambda s: f"{s.start:%Y-%m-%d %H:%M},{point(reset_at_eight(s))}",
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
                f"10900000042,3900{s.start.day // 18},{point(s.use)},Active Import Interval (kWh),"
                f"{s.end:%d-%m-%Y %H:%M}"
            ),
        ),
        USE,
        30,
        "Europe/Dublin",
        houses={"10900000042": USE},
    ),
    "statistics by the hour's start": Layout(
        rows(
            "statistic_id,unit,start,state",
            lambda s: f"sensor.grid_export,kWh,{dmy(s.start)},{point(900_000 + s.before['sent'] + s.sent)}",
        ),
        SENT,
    ),
    "a reading before and after each step": Layout(
        rows(
            "von;bis;Zählerstand Beginn (Wh);Zählerstand Ende (Wh)",
            lambda s: (
                f"{dmy(s.start)};{dmy(s.end)};{900_000 + s.before['use']};{900_000 + s.before['use'] + s.use}"
            ),
        ),
        USE,
    ),
    "readings as a meter sends them": Layout(
        rows("Zeit;1-0:1.8.0*255", lambda s: f"{dmy(s.start)};00{point(900_000 + s.before['use'])}*kWh"), USE
    ),
    "OBIS codes without dots": Layout(
        rows(
            "Datum;Meterstand 181 (Wh);Meterstand 182 (Wh);Meterstand 281 (Wh);Meterstand 282 (Wh)",
            lambda s: (
                dmy(s.start)
                + "".join(f";{90_000 + s.before[way] * n / 4}" for way in ("drawn", "sent") for n in (1, 3))
            ),
        ),
        NET,
    ),
    "tariffs that only have numbers": Layout(
        rows(
            "time,delivered_1 (kWh),delivered_2 (kWh),returned_1 (kWh),returned_2 (kWh)",
            lambda s: ",".join([dmy(s.start), *tariffs(s, "drawn"), *tariffs(s, "sent")]),
        ),
        NET,
    ),
    "a day tariff beside the total": Layout(
        rows(
            "Zeit;NT [kWh];HT [kWh];Gesamt [kWh]",
            lambda s: ";".join([dmy(s.start), *tariffs(s, "use"), point(s.use)]),
        ),
        USE,
    ),
    "power beside a register of whole kWh": Layout(
        rows(
            "Zeit;Leistung (W);Zählerstand Bezug (kWh)",
            lambda s: f"{dmy(s.start)};{4 * s.use};{4000 + s.before['use'] // 1000}",
        ),
        USE,
        15,
    ),
    "a register that only its flow names": Layout(
        rows(
            "Zeit;Zählerstand (Wh);Einspeisung (Wh)",
            lambda s: f"{dmy(s.start)};{90_000 + s.before['sent']};{s.sent}",
        ),
        SENT,
    ),
}
