"""Small downloads of our own in the layouts of the real ones, and the place of the real ones."""

import os
from datetime import datetime, timedelta
from pathlib import Path

import pytest
from scenario_folders import SETTINGS, write_folder

REAL_FILES = Path(os.environ.get("ADMM_P2P_DATA", Path(__file__).parents[3] / "shared/data"))
needs_real_files = pytest.mark.skipif(not REAL_FILES.is_dir(), reason="ADMM_P2P_DATA has no real files")


def stamps(first, count, minutes=60):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * row) for row in range(count)]


def scenario_at(folder, first, steps, minutes=60, zone="UTC", settings=SETTINGS, **tables):
    """Ann uses 1 kW and Bob 2 kW throughout. `first` has an offset, so that steps are of real time."""
    rows = "".join(f"{time.isoformat()},1,2\n" for time in stamps(first, steps, minutes))
    return write_folder(
        folder, f'{settings}[time]\nzone = "{zone}"\n', load=f"time,ann,bob\n{rows}", **tables
    )


def written(path, text):
    path.write_bytes(text.encode())
    return path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def aemo(first_end, prices):
    rows = zip(stamps(first_end, len(prices), 30), prices, strict=True)
    return "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n" + "".join(
        f'NSW1,"{end:%Y/%m/%d %H:%M:%S}",7000.5,{price},TRADE\n' for end, price in rows
    )


def nem12(day="20250602", minutes=30, unit="kWh", nmi="N1", **channels):
    records = ["100,NEM12,202506030000,FROM,TO"]
    for suffix, values in channels.items():
        records.append(f"200,{nmi},E1B1,1,{suffix},N1,SERIAL,{unit},{minutes},")
        records.append(f"300,{day},{','.join(map(str, values))},A,,,20250603000000,")
    return "\n".join([*records, "900\n"])


def pvgis(first, watts, above=""):
    rows = zip(stamps(first, len(watts)), watts, strict=True)
    return (
        f"Latitude:\t50.000\r\nRadiation database:\tPVGIS-X\r\n\r\n{above}time,P,G(i),T2m\r\n"
        + "".join(f"{time:%Y%m%d:%H}11,{power},5.0,9.5\r\n" for time, power in rows)
        + "\r\nP: PV system power (W)\r\n\r\nPVGIS (c) a notice, 2001-2025"
    )


SESSIONS = """id;User_ID;Start_plugin;Start_plugin_hour;End_plugout;El_kWh
1;leaf;05.11.2019 08:15;8;05.11.2019 12:15;9,5
2;zoe;05.11.2019 10:00;10;05.11.2019 14:00;80
3;leaf;05.11.2019 18:00;18;06.11.2019 07:00;19
4;leaf;05.11.2019 09:00;9;05.11.2019 10:00;1
5;zoe;05.11.2019 15:00;15;NA;3
6;zoe;05.11.2019 16:00;16;05.11.2019 16:00;1
7;zoe;05.11.2019 17:00;17;05.11.2019 18:00;0
8;zoe;05.11.2019 19:00;19;05.11.2019 19:01;50
9;zoe;20.11.2019 08:00;8;20.11.2019 09:00;2
"""
