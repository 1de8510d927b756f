"""Inverters and home automation."""

from household import comma, dmy, point

from .writing import (
    NET,
    OWN,
    PV,
    SENT,
    USE,
    Layout,
    on_change,
    rows,
)

LAYOUTS = {
    "Fronius": Layout(
        rows(
            "Datum und Uhrzeit,Direkt verbraucht,Energie aus Batterie bezogen,Energie ins Netz eingespeist,"
            "Energie vom Netz bezogen,PV Produktion,Verbrauch\n"
            "[dd.MM.yyyy HH:mm],[Wh],[Wh],[Wh],[Wh],[Wh],[Wh]",
            lambda s: f"{dmy(s.start)},{s.use - s.drawn},0,{s.sent},{s.drawn},{s.pv},{s.use}",
        ),
        OWN,
        5,
    ),
    "Tesla": Layout(
        rows(
            "Date time,Home (kW),Solar (kW),Powerwall (kW),Grid (kW),Energy Remaining (%)",
            lambda s: (
                f"{s.start.isoformat()},{point(12 * s.use)},{point(12 * s.pv)},0,"
                f"{point(12 * (s.use - s.pv))},55"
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
            "timestamp,a_total_act_energy,a_total_act_ret_energy,a_max_act_power,a_avg_voltage,"
            "b_total_act_energy,b_total_act_ret_energy",
            lambda s: (
                f"{s.unix},{s.drawn // 2},{s.sent // 3},900,230.1,{s.drawn - s.drawn // 2},"
                f"{s.sent - s.sent // 3}"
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
    "a direction in the file's name": Layout(
        rows("Zeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.sent)}"), SENT, file="Einspeisung_Juni.csv"
    ),
    "a file called export": Layout(
        rows("Zeit;kWh", lambda s: f"{dmy(s.start)};{comma(s.use)}"), USE, file="solar-export.csv"
    ),
    "an InfluxDB query": Layout(
        rows(
            "#group,false,false,true,true,false,false,true,true\n"
            "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,"
            "string\n,result,table,_start,_stop,_time,_value,_field,_measurement",
            lambda s: (
                f",,0,2025-06-01T00:00:00Z,2025-07-01T00:00:00Z,{s.utc:%Y-%m-%dT%H:%M:%SZ},{s.use},"
                f"house_power,W"
            ),
        ),
        USE,
    ),
    "direct current beside the output": Layout(
        rows(
            "Time,Ppv(W),Pac1(W),Pac2(W),PacTot(W)",
            lambda s: f"{dmy(s.start)},{s.pv * 1.1:.0f},{s.pv},0,{s.pv}",
        ),
        PV,
    ),
    "two inverters": Layout(
        rows(
            "Zeit;Erzeugung Wechselrichter 1 [W];Erzeugung Wechselrichter 2 [W]",
            lambda s: f"{dmy(s.start)};{s.pv // 3};{s.pv - s.pv // 3}",
        ),
        PV,
    ),
    "mains beside a circuit": Layout(
        rows(
            "Time,Vue-Mains_A (W),Vue-Mains_B (W),Vue-Kitchen (W)",
            lambda s: f"{dmy(s.start)},{s.use // 3},{s.use - s.use // 3},{s.use // 9}",
        ),
        USE,
    ),
    "a heat pump beside the total": Layout(
        rows(
            "Zeit;Gesamtverbrauch (W);Verbrauch Wärmepumpe (W)",
            lambda s: f"{dmy(s.start)};{s.use};{s.use // 4}",
        ),
        USE,
    ),
    "the grid's power beside PV": Layout(
        rows("Time,PV power (W),Grid power (W)", lambda s: f"{dmy(s.start)},{s.pv},{s.use - s.pv}"), NET
    ),
    "a register that belies the publisher": Layout(
        rows(
            "Version CSV1|Tool Xyz\n\nTime;Pac (W);ETotal (Wh)",
            lambda s: f"{dmy(s.start)};{s.pv};{900_000 + s.before['pv']}",
        ),
        PV,
    ),
    "flows from one place to another": Layout(
        rows(
            "Start,PV to Home (Wh),PV to Grid (Wh),Grid to Home (Wh),Battery to Home (Wh)",
            lambda s: f"{dmy(s.start)},{s.use - s.drawn},{s.sent},{s.drawn},0",
        ),
        NET,
    ),
    "consumption by its source": Layout(
        rows(
            "Time,Consumption from solar (W),Production (W),Consumption from grid (W),Export (W)",
            lambda s: f"{dmy(s.start)},{s.use - s.drawn},{s.pv},{s.drawn},{s.sent}",
        ),
        NET,
    ),
    "the plant's size after the unit": Layout(
        rows("Datum;Ertrag [Wh] Dach 8 kW", lambda s: f"{dmy(s.start)};{s.pv}"), PV, 15
    ),
    "an array's and a system's output": Layout(
        rows(
            "Time,DC Array Output (W),AC System Output (W)",
            lambda s: f"{dmy(s.start)},{s.pv * 1.1:.0f},{s.pv}",
        ),
        PV,
        houses={"solar": PV},
        file="solar.csv",
    ),
    "an appliance beside the grid": Layout(
        rows(
            "Time,Import (Wh),Export (Wh),Solar (Wh),EV consumption (Wh)",
            lambda s: f"{dmy(s.start)},{s.drawn},{s.sent},{s.pv},{s.drawn // 4}",
        ),
        NET,
    ),
    "phases by letter": Layout(
        rows("Time,Phase A (W),Phase B (W)", lambda s: f"{dmy(s.start)},{s.use // 3},{s.use - s.use // 3}"),
        USE,
    ),
    "flows through a battery": Layout(
        rows(
            "Start,PV to Home (Wh),PV to Battery (Wh),PV to Grid (Wh),Grid to Home (Wh),Grid to Battery (Wh),"
            "Battery to Home (Wh),Battery to Grid (Wh)",
            lambda s: (
                f"{dmy(s.start)},{s.use - s.drawn},{s.sent / 2},{s.sent / 2},{s.drawn / 2},"
                f"{50 * s.is_night},{s.drawn / 2},{s.number}"
            ),
        ),
        OWN,
    ),
    "flows through a battery, in German": Layout(
        rows(
            "Zeit;Verbrauch aus PV (Wh);Verbrauch aus Netz (Wh);Verbrauch aus Batterie (Wh);"
            "PV in Batterie (Wh);PV ins Netz (Wh)",
            lambda s: (
                f"{dmy(s.start)};{s.use - s.drawn};{s.drawn / 2};{s.drawn / 2};{s.sent / 2};{s.sent / 2}"
            ),
        ),
        OWN,
    ),
    "production with a minus sign": Layout(
        rows("Tid;Forbrug (Wh);Produktion (Wh)", lambda s: f"{dmy(s.start)};{s.use};{-s.pv}"), OWN
    ),
    "import with a minus sign": Layout(
        rows("Zeit;Bezug (Wh);Einspeisung (Wh)", lambda s: f"{dmy(s.start)};{-s.drawn};{s.sent}"), NET
    ),
    "a theoretical yield": Layout(
        rows(
            "Period,Theoretical Yield (Wh),Inverter Yield (Wh)", lambda s: f"{dmy(s.start)},{s.pv * 2},{s.pv}"
        ),
        PV,
    ),
    "kWhs": Layout(rows("Time Bucket,Mains (kWhs)", lambda s: f"{dmy(s.start)},{point(s.use)}"), USE, 15),
    "a unit in Cyrillic": Layout(
        rows("Дата;Споживання, кВт·год", lambda s: f"{dmy(s.start)};{comma(s.use)}"), USE, 30
    ),
    "Unix time called a date, beside another date": Layout(
        rows("date,usage (Wh),updated", lambda s: f"{s.unix},{s.use},{s.end:%Y-%m-%d} 04:00"), USE
    ),
    "Unix time in microseconds": Layout(rows("date,usage (Wh)", lambda s: f"{s.unix}000000,{s.use}"), USE),
    "feed-in that goes below 0": Layout(
        rows("time,Feed-in power (W)", lambda s: f"{dmy(s.start)},{s.pv - s.use}"), NET
    ),
    "beside last week's": Layout(
        rows("Zeit;Verbrauch (Wh);Verbrauch Vorwoche (Wh)", lambda s: f"{dmy(s.start)};{s.use};{s.use + 9}"),
        USE,
    ),
    "consumption below zero beside production": Layout(
        rows("Time,Consumption (W),Production (W)", lambda s: f"{dmy(s.start)},{-s.use},{s.pv}"), OWN
    ),
}
