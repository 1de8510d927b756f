"""Which direction? Says by the daily shape what the words leave open."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....errors import InputError
from ....model.scenario import Floats
from ...problems import counted, quoted
from .curve import Curve, added
from .daylight import follows_sun, night_and_noon
from .direction import TABLES
from .flows import Flow
from .source import SeriesFile
from .table import Finding
from .words import said

_LEAST_USE_OF_IMPORT = 0.7  # a battery may lose or keep the rest
_SHARED_STEPS = 0.1  # a tariff may switch within a step
_BUSY_STEPS = 0.4  # in which a house draws, even with PV in summer
_MOST_FLOWS = 4  # of one grid connection; more are likely of several houses
_IMPORT_DURING_EXPORT = 0.15  # of the mean import at other times, at most


def settle_by_shape(flows: list[Flow]) -> None:
    """Words such as `delivered` need the daily shape to say which way. That of one tariff would mislead."""
    by_word: dict[str, list[Flow]] = {}
    for flow in flows:
        if flow.direction and flow.kind not in TABLES:
            by_word.setdefault(flow.direction.reason.partition(" in ")[0], []).append(flow)
    for own in by_word.values():
        curve = added([flow.curve for flow in own])
        is_sunny = follows_sun(curve, own[0].source.home)
        if own[0].kind == "hinted":
            kind = "generation" if is_sunny else None
        elif np.nansum(curve.values):
            kind = {True: "export", False: "import", None: None}[is_sunny]
        else:
            kind = "export"
        for flow in own:
            assert flow.direction
            flow.direction = Finding(kind, f"{flow.direction.reason}, and the daily shape") if kind else None


def find_net(flows: list[Flow]) -> None:
    """A load, or the grid's column, is net if it is above 0 at night and below at noon."""
    for flow in flows:
        is_drawn = flow.kind in ("import", "consumption") or (
            not flow.kind and said("grid", flow.channel.name)
        )
        if is_drawn and flow.unit and (flow.source.raw(flow.channel) < 0).any():
            night, noon = night_and_noon(flow.curve, flow.source.home) or (np.zeros(0), np.zeros(0))
            if night.sum() > 0 > noon.sum():
                flow.direction = Finding("net", "it is above 0 at night and below at noon")


def find_import_and_export(flows: list[Flow]) -> None:
    """In any language, feed-in follows the sun, and nothing is drawn while it is high."""
    unnamed = [flow for flow in flows if not flow.direction]
    are_alike = len({flow.is_register for flow in flows}) == 1 and all(flow.unit for flow in flows)
    if not (unnamed and are_alike and 1 < len(flows) <= _MOST_FLOWS) or any(
        f.kind == "export" for f in flows
    ):
        return
    sunny = [flow for flow in unnamed if follows_sun(flow.curve, flow.source.home)]
    if len(sunny) != 1 or said("part", sunny[0].channel.name) or not _fades(sunny[0].curve.values):
        return
    drawn = [
        own for own in flows if own.kind in (None, "import", "consumption") and _gives_way(own, sunny[0])
    ]
    if len(drawn) == 1:
        sunny[0].direction = Finding("export", "it follows the sun, and takes turns with the load")
        drawn[0].direction = Finding("import", "it takes turns with the feed-in")


def check_not_swapped(source: SeriesFile, load: Curve, pv: Curve) -> None:
    """A grid company may name the directions as it sees them."""
    night, noon = night_and_noon(pv, source.home) or (np.zeros(0), np.zeros(0))
    if follows_sun(load, source.home) and len(night) and night.mean() > 2 * noon.mean():
        raise InputError(
            f"{source.label}: {quoted(load.name)} follows the sun and {quoted(pv.name)} flows at night, "
            "against their names; import each with --column, --house and --as load or pv. "
            "If the names are right, check --zone."
        )


def with_idle_steps(source: SeriesFile, curve: Curve, opposite: Curve) -> Curve:
    """A grid meter's direction that never says 0 is empty instead, while power flows the other way."""
    if not np.array_equal(curve.start_s, opposite.start_s) or (curve.values == 0).any():
        return curve
    flows, is_opposed = curve.values > 0, opposite.values > 0
    idle = curve.blanks() & ~np.isnan(opposite.values)
    # A house's own consumption goes on beside its production, so a blank in either is a gap.
    are_at_once = 2 * (flows & is_opposed).sum() >= min(flows.sum(), is_opposed.sum())
    if are_at_once or not idle.any() or is_opposed[idle].mean() < 1 - _SHARED_STEPS:
        return curve
    source.problems.warn(
        f"{source.label}: {quoted(curve.name)} is taken as 0 in {counted(int(idle.sum()), 'empty step')}, "
        "as power flows the other way."
    )
    return replace(curve, values=np.where(idle, 0.0, curve.values))


def is_of_an_appliance(by_kind: dict[str | None, list[Flow]]) -> bool:
    """Whether the consumption is too little to be the house's, beside what the house drew."""
    used, drawn = by_kind.get("consumption", []), by_kind.get("import", [])
    if not (used and drawn and all(flow.unit for flow in used + drawn)):
        return False
    used_kwh, drawn_kwh = ([flow.curve.total_kwh for flow in own] for own in (used, drawn))
    return sum(used_kwh) < _LEAST_USE_OF_IMPORT * max(drawn_kwh)


def take_turns(flows: list[Flow], *, are_busy: bool = False) -> bool:
    """Whether flows of one direction are a tariff's registers, of which one counts at a time.

    With `are_busy`, each must count, and one of them mostly: idle meters of their own take turns too.
    """
    if len(flows) < 2 or not all(own.unit and own.direction and own.kind == flows[0].kind for own in flows):
        return False
    if not all(np.array_equal(own.curve.start_s, flows[0].curve.start_s) for own in flows):
        return False
    flowing = np.array([own.curve.values > 0 for own in flows])
    at_once = flowing.sum(axis=0)
    if are_busy and not (flowing.any(axis=1).all() and (at_once > 0).mean() > _BUSY_STEPS):
        return False
    return bool((at_once > 1).sum() <= _SHARED_STEPS * (at_once > 0).sum())


def _fades(power_kw: Floats) -> bool:
    """Feed-in comes and goes by degrees, where the register of a day tariff is switched."""
    flows = power_kw > 0
    at_edge = flows & ~(np.roll(flows, 1) & np.roll(flows, -1))
    return bool(at_edge.any() and np.median(power_kw[at_edge]) < np.median(power_kw[flows]) / 2)


def _gives_way(flow: Flow, sunny: Flow) -> bool:
    if not np.array_equal(flow.curve.start_s, sunny.curve.start_s):
        return False
    drawn_kw, sent_kw = np.abs(np.nan_to_num(flow.curve.values)), np.nan_to_num(sunny.curve.values)
    high, idle = sent_kw >= np.median(sent_kw[sent_kw > 0]), sent_kw <= 0
    return bool(idle.any() and drawn_kw[high].mean() < _IMPORT_DURING_EXPORT * drawn_kw[idle].mean())
