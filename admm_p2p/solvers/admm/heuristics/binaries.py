"""Fix a block's roles and directions so that a given dispatch stays allowed."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ....model.scenario import Floats
from .. import tuning
from ..subproblem.block import Block
from ..subproblem.model import LocalModel
from ..subproblem.point import Dispatch, Duals, site_nets


@dataclass(frozen=True, eq=False)
class Fixing:
    """The block's LP with its binaries fixed, for the local solver and for that LP's own bound."""

    model: LocalModel
    block: Block
    barrier: Floats


def fix_binaries(block: Block, dispatch: Dispatch, duals: Duals, level_price: Floats) -> Fixing | None:
    """None if no binary matters. Where nothing flows either choice fits, and the prices decide."""
    (nonconvex_role, nonconvex_direction), terms, stores = block.nonconvex, block.terms, block.stores
    if not (nonconvex_role.any() or nonconvex_direction.any()):
        return None
    tariffs, tariff, still_kw = terms.tariffs, block.sites.tariff, tuning.STILL_FLOW * terms.unit_kw
    seller = buyer = nonconvex_role
    if nonconvex_role.any():
        welfare, hub = tariffs.welfare[tariff], duals.hub[block.site_community]
        buy, sell = tariffs.grid_import[tariff] + welfare, tariffs.grid_export[tariff]
        if terms.trade:
            buy, sell = np.minimum(buy, hub + tariffs.p2p_fee + welfare), np.maximum(sell, hub + welfare)
        rather_sell = buy + sell > 2 * (duals.site - duals.limit[block.site_community])
        net_kw = site_nets(block.sites, dispatch)
        sells = np.where(np.abs(net_kw) > still_kw, net_kw < 0, rather_sell)
        seller, buyer = nonconvex_role & sells, nonconvex_role & ~sells

    price, stored = duals.site[block.store_site], (stores.gain + stores.drain) * level_price
    rather_charge = stores.charge_value - stores.discharge_value + stored > 2 * price
    charges = np.where(np.abs(dispatch.flow_kw) > still_kw, dispatch.flow_kw > 0, rather_charge)
    model = block.model.restricted(
        seller, buyer, nonconvex_direction & charges, nonconvex_direction & ~charges
    )
    barrier = tuning.ROLE_BARRIER * terms.unit_price * (seller.astype(float) - buyer)
    return Fixing(model, replace(block, stores=model.stores), barrier)
