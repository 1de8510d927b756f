"""An invented household, step by step, to write downloads from and to check imports against."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from math import pi, sin
from zoneinfo import ZoneInfo

from admm_p2p import load_scenario

JUNE, SPRING, AUTUMN = "2025-06-18", "2025-03-30", "2025-10-26"


@dataclass(frozen=True)
class Step:
    """Energies are whole Wh, and the price is per MWh. `before` sums each energy up to the start."""

    start: datetime
    end: datetime
    number: int  # within its day, from 1
    use: int
    pv: int
    price: float
    before: dict

    @property
    def drawn(self):
        return max(self.use - self.pv, 0)

    @property
    def sent(self):
        return max(self.pv - self.use, 0)

    @property
    def utc(self):
        return self.start.astimezone(UTC)

    @property
    def unix(self):
        return int(self.start.timestamp())

    @property
    def is_night(self):
        return not 7 <= self.start.hour < 22


def steps(zone, day=JUNE, minutes=60):
    """The day, and one on either side."""
    zone, day, length = ZoneInfo(zone), date.fromisoformat(day), timedelta(minutes=minutes)
    moment, last = (datetime.combine(day + timedelta(n), time(), zone).astimezone(UTC) for n in (-1, 2))
    found, sums = [], dict.fromkeys(("use", "pv", "drawn", "sent"), 0)
    while moment < last:
        start, noise = moment.astimezone(zone), (len(found) ** 2 * 37 + 11) % 101
        hour = start.hour + start.minute / 60
        use = round((300 + 4 * noise + 900 * (17 <= hour < 21)) * minutes / 60)
        pv = round((3000 + noise) * sin(pi * (hour - 6) / 14) ** 2 * minutes / 60) if 6 < hour < 20 else 0
        number = found[-1].number + 1 if hour else 1
        step = Step(start, (moment + length).astimezone(zone), number, use, pv, 40 + noise + 0.25, sums)
        found.append(step)
        moment, sums = moment + length, {name: total + getattr(step, name) for name, total in sums.items()}
    return found


def dmy(moment):
    return f"{moment:%d.%m.%Y %H:%M}"


def point(wh):
    return f"{wh / 1000:.3f}"


def comma(wh):
    return point(wh).replace(".", ",")


def imported_day(folder, day, own):
    """The scenario for the day, with the steps of `own` in it, and a way to sum its series over them."""
    day = date.fromisoformat(day)
    scenario = load_scenario(folder, day, day + timedelta(1))
    inside = [step for step in own if step.start.date() == day]
    count = min(len(inside), scenario.horizon.steps)

    def means(values):
        size = len(values) // count
        return [sum(values[at : at + size]) / size for at in range(0, len(values), size)]

    return scenario, inside, means
