"""A third reading of the model, in plain numpy. It shares no algebra with either solver."""

from .certificate import Claim, PartFindings, audit, audit_market, audit_part
from .ledger import TOLERANCE, Findings

__all__ = ["TOLERANCE", "Claim", "Findings", "PartFindings", "audit", "audit_market", "audit_part"]
