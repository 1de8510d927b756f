"""`[sharing]` in the settings, and `share` in the table of houses."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from ...model.metering import ALWAYS
from ...model.scenario import Scenario
from ...model.sharing import KEYS, Sharing
from ...model.zones import zone_info
from ..problems import SHARE, Problems, quoted
from ..tables.columns import Columns
from ..tables.raw import RecordTable
from ..tables.section import SettingsSection
from ..tables.times import local_text

_ROUND_OFF = 1e-9


def parse_sharing(top: SettingsSection) -> Sharing:
    section = top.section("sharing", ("key", "across", "netting"))
    return Sharing(
        section.choice("key", KEYS),
        section.flag("across", Sharing.across),
        section.flag("netting", Sharing.netting),
    )


def parse_shares(houses: RecordTable | None, problems: Problems) -> dict[str, float]:
    if houses is None or "share" not in houses.columns:
        return {}
    shares = Columns(houses, (), houses.columns, problems).numbers("share", SHARE, np.nan).tolist()
    return {house: k for house, k in zip(houses.text("house"), shares, strict=True) if not math.isnan(k)}


def excess_shares(scenario: Scenario) -> Iterator[str]:
    """The communities whose members hold more than all at some time. A successor may take a share over."""
    shares, houses = scenario.sharing.shares, scenario.houses
    if not shares:
        return
    changes: dict[int, dict[float, float]] = defaultdict(lambda: defaultdict(float))
    for house, community in zip(houses.names, houses.community.tolist(), strict=True):
        joins_s, leaves_s = scenario.metering.members_s.get(house, ALWAYS)
        changes[community][joins_s] += shares.get(house, 0.0)
        changes[community][leaves_s] -= shares.get(house, 0.0)
    for community, by_time in changes.items():
        held = 0.0
        for at_s in sorted(by_time):
            if (held := held + by_time[at_s]) > 1 + _ROUND_OFF:
                zone = zone_info(scenario.horizon.zone)
                since = f" from {local_text(at_s, zone)}" if math.isfinite(at_s) else ""
                yield (
                    f"the shares in the community {quoted(scenario.communities.names[community])} add up to "
                    f"{held:.10g}{since}; lower the column 'share' to at most 1 in all."
                )
                break


def sharing_lines(sharing: Sharing) -> list[str]:
    """The section as TOML, unless it holds only defaults."""
    if (sharing.key, sharing.across, sharing.netting) == (Sharing.key, Sharing.across, Sharing.netting):
        return []
    flags = (f"{name} = {str(getattr(sharing, name)).lower()}" for name in ("across", "netting"))
    return ["", "[sharing]", f'key = "{sharing.key}"', *flags]


def share_cells(scenario: Scenario) -> dict[str, list[str]]:
    """The column for the table of houses, if any has a share."""
    shares = scenario.sharing.shares
    if not shares:
        return {}
    return {"share": [str(shares.get(house, "")) for house in scenario.houses.names]}
