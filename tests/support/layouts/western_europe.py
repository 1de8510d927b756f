"""Grid companies of Belgium, the Netherlands, France, Spain, Portugal and Italy."""

from household import AUTUMN, SPRING, comma, dmy, point

from .writing import (
    NET,
    USE,
    Layout,
    as_json,
    days,
    rows,
    tariffs,
    up_to_24,
)

LAYOUTS = {
    "Fluvius in French": Layout(
        rows(
            "Du (date);De (heure);Au (date);À (heure);Code EAN;Compteur;Type de compteur;Registre;Volume;"
            "Unité;Statut de validation",
            lambda s: "\n".join(
                f'{s.start:%d/%m/%Y;%H:%M:%S};{s.end:%d/%m/%Y;%H:%M:%S};="541400000000000017";1SAG1;'
                f"Compteur digital;{way} {'Nuit' if s.is_night else 'Jour'};{comma(wh)};kWh;Lu"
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
                f"{s.start:%d/%m/%Y;%H:%M};{way} Day;{comma(wh) if wh else ''};kWh;"
                f"{'Read' if wh else 'No consumption'}"
                for way, wh in (("Offtake", s.drawn), ("Injection", s.sent))
            ),
        ),
        NET,
        15,
    ),
    "levering and teruglevering": Layout(
        rows(
            "datum_tijd;levering_laag;levering_normaal;teruglevering_laag;teruglevering_normaal;"
            "buitentemperatuur",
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
                f"{s.start:%Y-%m-%d %H:%M},{point(5_000_000 + s.before['drawn'])},310.000,0.000,"
                f"{point(s.before['sent'])},{s.use * 7}"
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
    "AE and AS": Layout(
        rows(
            "CUPS;Fecha;Hora;AE_kWh;AS_KWh;AE_AUTOCONS_kWh;REAL/ESTIMADO",
            lambda s: (
                f"ES0099000000000042XX0F;{s.start:%d/%m/%Y};{s.number};{comma(s.drawn)};{comma(s.sent)};"
                f"{comma(s.use - s.drawn)};R"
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
                f"ES0099000000000042XX0F;{s.end:%Y/%m/%d %H:%M};{int(bool(s.end.dst()))};"
                f"{'Valle' if s.is_night else 'Punta'};{s.drawn};{s.sent};"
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
            "Dados Gerais\nCPE;PT0002000000000042XX\nFunções;Consumo registado\nIntervalo;15 min\n\n"
            "Contador;Data;Hora;Consumo registado (kW);Estado;Injeção registada (kW);Estado",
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
    "tariffs with no word for import": Layout(
        rows(
            "Hour Start,Electricity 1 (Low Tariff),Electricity 2 (Normal Tariff),"
            "Electricity 1 Returned (Low Tariff),Electricity 2 Returned (Normal Tariff)",
            lambda s: ",".join([s.start.isoformat(), *tariffs(s, "drawn"), *tariffs(s, "sent")]),
        ),
        NET,
        options={"unit": "kWh"},
    ),
    "bought, sold and made": Layout(
        rows(
            "Data;Acquisto dalla rete (kWh);Vendita alla rete (kWh);Produzione (kWh)",
            lambda s: f"{dmy(s.start)};{comma(s.drawn)};{comma(s.sent)};{comma(s.pv)}",
        ),
        NET,
    ),
    "a contract's words in a note": Layout(
        rows("Peaje de acceso a la red 2.0TD\n\nFecha;kWh", lambda s: f"{dmy(s.start)};{comma(s.use)}"), USE
    ),
    "levering to and by the grid": Layout(
        rows(
            "Tijd;Levering aan het net (Wh);Levering door het net (Wh)",
            lambda s: f"{dmy(s.start)};{s.sent};{s.drawn}",
        ),
        NET,
    ),
}
