"""The whole audit: the schedule first, then what is claimed of it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..model.scenario import NO_HOUSE, Floats, Ints, Scenario
from ..model.solution import Schedule
from .devices import DeviceAudit
from .houses import HOUSE_FLOWS, check_houses, check_market
from .ledger import TOLERANCE, Findings, Ledger, blocks, namer
from .storages import check_batteries, check_cars, check_guests


@dataclass(frozen=True)
class Claim:
    """The figures that a result states about its schedule."""

    status: str
    objective: float
    bound: float
    gap: float
    scale: float
    tolerance: float
    profits: Mapping[str, float]


@dataclass(frozen=True, eq=False)
class PartFindings:
    """What the audit of some whole communities leaves for that of the market. It has no row for a house."""

    findings: Findings
    bought_kw: Floats | None  # from other parts, net, a step; None if the schedule is not of this part
    bill: float  # the part's share of the scale
    hosted: Ints  # the rows of its guests


def audit(scenario: Scenario, schedule: Schedule, claim: Claim | None = None) -> Findings:
    """Check every rule of the model to `TOLERANCE`, and the claim if there is one."""
    return audit_market(scenario, [audit_part(scenario, schedule)], claim)


def audit_part(scenario: Scenario, schedule: Schedule) -> PartFindings:
    """Check every rule that concerns these communities alone."""
    ledger = Ledger(scenario)
    misfits = tuple(_misfits(scenario, schedule))
    if misfits:
        return PartFindings(replace(ledger.close(), breaches=misfits), None, 0.0, np.zeros(0, int))
    with np.errstate(invalid="ignore", over="ignore"):  # such values are reported as breaches
        bought_kw = check_houses(ledger, scenario, schedule)
        check_batteries(ledger, scenario, schedule.batteries)
        check_cars(ledger, scenario, schedule.cars)
        check_guests(ledger, scenario, schedule)
        devices = DeviceAudit(scenario)
        devices.follow(ledger, scenario, np.arange(len(scenario.jobs)), schedule)
        devices.finish(ledger)
    return PartFindings(ledger.close(), bought_kw, _bill(scenario), np.flatnonzero(schedule.host != NO_HOUSE))


def audit_market(common: Scenario, parts: Sequence[PartFindings], claim: Claim | None = None) -> Findings:
    """Check the rules that join the parts, and the claim. `common` has the horizon and the guests."""
    profits = {row: sum(part.findings.profits[row] for part in parts) for row in parts[0].findings.profits}
    breaches = [breach for part in parts for breach in part.findings.breaches]
    bought_kw = [part.bought_kw for part in parts if part.bought_kw is not None]
    if len(bought_kw) == len(parts):
        ledger, guests = Ledger(common), common.guests
        with np.errstate(invalid="ignore", over="ignore"):
            check_market(ledger, np.sum(bought_kw, axis=0))
        spots = np.bincount(np.concatenate([part.hosted for part in parts]), minlength=len(guests))
        ledger.at_most_zero(spots - 1.0, "it parks in several parts", namer("Guest", guests.names), "spots")
        breaches += ledger.close().breaches
        if claim is not None:
            breaches += _false_claims(claim, Findings((), profits), max(sum(p.bill for p in parts), 1.0))
    return Findings(tuple(breaches), profits)


def _misfits(scenario: Scenario, schedule: Schedule) -> Iterator[str]:
    houses, steps = len(scenario.houses), scenario.horizon.steps
    series = [(name, getattr(schedule, name), houses) for name in HOUSE_FLOWS]
    counts = {kind: len(getattr(scenario, kind)) for kind in ("cars", "guests", "heaters", "jobs")}
    for kind, rows in {"batteries": houses, **counts}.items():
        series += [(f"{kind}.{name}", flow, rows) for name, flow in vars(getattr(schedule, kind)).items()]
    for name, flow, rows in series:
        if flow.shape != (rows, steps):
            yield f"{name} is shaped {flow.shape}, but the scenario needs {(rows, steps)}."
    host = schedule.host
    if host.shape != (len(scenario.guests),) or ((host < NO_HOUSE) | (host >= houses)).any():
        yield "host does not give each guest one of the scenario's houses, or none."


def audited_scale(scenario: Scenario) -> float:
    return max(_bill(scenario), 1.0)


def _bill(scenario: Scenario) -> float:
    price, bill = np.abs(scenario.prices.grid_import), 0.0
    for block in blocks(len(scenario.houses), scenario.horizon.steps):
        demand_kw = scenario.load_kw[block] + scenario.interruptible_kw[block]
        bill += float(np.sum(demand_kw * price[scenario.houses.tariff[block]]))
    return bill * scenario.horizon.step_h


def false_totals(
    profits: Mapping[str, float], objective: float, stated_scale: float, findings: Findings, scale: float
) -> Iterator[str]:
    round_off = 1e-8 * max(scale, *map(abs, findings.profits.values()))
    figures = [(f"The {row} row", profits.get(row, np.nan), due) for row, due in findings.profits.items()]
    figures += [("The objective", objective, findings.objective), ("The scale", stated_scale, scale)]
    for name, stated, due in figures:
        if not abs(stated - due) <= round_off:
            yield f"{name} is stated as {stated:.10g}, but comes to {due:.10g}."


def _false_claims(claim: Claim, findings: Findings, scale: float) -> Iterator[str]:
    """Every test is written so that NaN fails it."""
    objective = findings.objective
    yield from false_totals(claim.profits, claim.objective, claim.scale, findings, scale)
    if not objective <= claim.bound + TOLERANCE * scale:
        yield f"The objective {objective:.10g} is above the bound {claim.bound:.10g}."
    gap = max((claim.bound - claim.objective) / scale, 0.0)
    if not abs(claim.gap - gap) <= 1e-9 * max(1.0, gap):
        yield f"The gap is stated as {claim.gap:.6g}, but comes to {gap:.6g}."
    due_status = "optimal" if claim.gap <= claim.tolerance else "feasible"
    if claim.status != due_status:
        yield (
            f"The status is stated as {claim.status!r}, but a gap of {claim.gap:.3g} "
            f"at a tolerance of {claim.tolerance:.3g} is {due_status!r}."
        )
