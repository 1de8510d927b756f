"""Say why no schedule exists: whose import limit is too small, when, and by how much."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....model.connections import community_limits, house_limits, is_limited
from ....model.scenario import Floats, Ints, Scenario
from ..subproblem.part import Subproblems
from .community import Request
from .requests import solve_request

MISSING_KW = 1e-7
MOST_NAMED, _NAMED_STEPS = 10, 4


class Shortfall(NamedTuple):
    of_house: bool  # or else of a community
    sentence: str
    place: str  # where the limit is set
    has_devices: bool


def find_shortfalls(problems: Subproblems, c: int, request: Request) -> list[Shortfall]:
    """The least by which community c and its houses must pass their import limits."""
    scenario, missing_kw, found = problems.part.scenario, solve_request(problems, c, request).missing_kw, []
    for site in np.flatnonzero((missing_kw > MISSING_KW).any(axis=1)).tolist():
        of_house = site < len(missing_kw) - 1
        row = problems.house_at(problems.empty.sites.first[c] + site) if of_house else c
        found.append(
            Shortfall(of_house, *_line(scenario, of_house, row, missing_kw[site]), scenario.has_devices)
        )
    return found


def limited_communities(scenario: Scenario) -> Ints:
    """Those with an import limit, of their own or at a house."""
    return np.union1d(
        np.flatnonzero(is_limited(community_limits(scenario).import_kw)),
        scenario.houses.community[is_limited(house_limits(scenario).import_kw)],
    )


def describe(shortfalls: list[Shortfall], *notes: str) -> str:
    lines = ["No schedule exists.", *(shortfall.sentence for shortfall in shortfalls[:MOST_NAMED])]
    places = dict.fromkeys(shortfall.place for shortfall in shortfalls[:MOST_NAMED])
    if len(shortfalls) > MOST_NAMED:
        lines.append(
            f"Further {'houses' if shortfalls[MOST_NAMED].of_house else 'communities'} are short too."
        )
    remedy = f"Raise {' and '.join(places)}, make more load interruptible, or lower charging targets."
    if any(shortfall.has_devices for shortfall in shortfalls):
        remedy += " A wider comfort band or a longer window for a job may also do."
    return "\n".join([*lines, *notes, remedy])


def _line(scenario: Scenario, of_house: bool, row: int, missing_kw: Floats) -> tuple[str, str]:
    """The sentence, and where the limit is set."""
    horizon = scenario.horizon
    kind, file = ("House", "houses.csv") if of_house else ("Community", "communities.csv")
    table = scenario.houses if of_house else scenario.communities
    steps = np.flatnonzero(missing_kw > MISSING_KW)
    named = np.sort(steps[np.argsort(-missing_kw[steps], kind="stable")[:_NAMED_STEPS]])
    limit_kw = (house_limits if of_house else community_limits)(scenario).import_kw[row, named]
    least, most = f"{limit_kw.min():g}", f"{limit_kw.max():g}"
    limit = least if least == most else f"{least} to {most}"
    times = ", ".join(
        f"{missing_kw[t]:.6g} kW at {horizon.time_at(t * horizon.step_h):%Y-%m-%d %H:%M}" for t in named
    )
    if len(steps) > len(named):
        times += f", and up to as much in {len(steps) - len(named)} more steps"
    varies = (limit_kw < table.import_limit_kw[row]).any()
    return (
        f"{kind} {table.names[row]!r}, with an import limit of {limit} kW, is missing {times}.",
        "the import limit of those times" if varies else f"import_limit_kw in {file}",
    )
