"""The units of power, energy and price, in settings and in headers."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

from ...model.scenario import Floats

FLOW_UNITS = ("W", "kW", "MW", "Wh", "kWh", "MWh")
PRICE_UNITS = ("per kWh", "per MWh", "ct/kWh")
_PER_KILO = {"": 1000.0, "k": 1.0, "m": 0.001}
_FLOW = re.compile(r"(?<![a-z])(?:([km])[ _]?)?w(?:[ _·]?(h))?(?![a-z²/])")  # "k Wh" is not Wh
_PRICE = re.compile(r"(?:([a-zøö]+|[€$£¥¢])[\s._]*)?(?:/|(?<![a-z])per[\s_]*|_)\s*([km])wh(?![a-z])")
_HUNDREDTHS = {"c", "ct", "cts", "cent", "cents", "¢", "p", "pence", "øre", "öre", "ore", "rp", "eurocent"}
_BRACKETED = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_SUFFIXED = re.compile(r"(.+?)(?:[\s_,]+(?:in\s+)?)([km]?wh?|\S*/[km]wh)", re.IGNORECASE)


@dataclass(frozen=True)
class Unit:
    """`per_base` of this unit make one kW, one kWh, or one unit of money a kWh."""

    kind: Literal["power", "energy", "price"]
    per_base: float

    def __str__(self) -> str:
        if self.kind == "price":
            return {1: "per kWh", 1000: "per MWh", 100: "ct/kWh"}.get(round(self.per_base), "ct/MWh")
        prefix = {1000: "", 1: "k", 0: "M"}[round(self.per_base)]
        return f"{prefix}W" if self.kind == "power" else f"{prefix}Wh a step"

    def to_base(self, values: Floats, length_s: Floats) -> Floats:
        """As kW, or as a price per kWh."""
        return values / self.per_base * (3600 / length_s if self.kind == "energy" else 1)


def flow_unit(text: str) -> Unit | None:
    """The unit of power or energy that a text such as `Load (kW)` or `El_kWh` names."""
    text = re.sub(r"(?<=[a-jln-z])(?=[A-Z])", " ", text).lower()  # camel case, but a k or m may be a prefix
    if re.search(r"(?:/|per[\s_])\s*[km] ?wh", text) or not (found := _FLOW.findall(text)):
        return None
    prefix, hours = found[-1]
    return Unit("energy" if hours else "power", _PER_KILO[prefix])


def price_unit(text: str) -> Unit | None:
    """The unit of price that a text such as `Price [EUR/MWh]`, `ct/kWh` or `MWh` names."""
    text = text.lower().strip()
    if not (match := _PRICE.search(f"/{text}" if text in ("kwh", "mwh") else text)):
        return None
    return Unit("price", (1000 if match[2] == "m" else 1) * (100 if match[1] in _HUNDREDTHS else 1))


def split_unit(name: str) -> tuple[str, str]:
    """A header as its name and what follows in brackets or as a unit: `ann (W)`, `ann_kwh`."""
    match = _BRACKETED.fullmatch(name) or _SUFFIXED.fullmatch(name) if len(name) < 200 else None
    return (match[1], match[2].strip()) if match else (name, "")
