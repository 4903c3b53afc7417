"""Checks the operator's published figures against the rules."""

from wesm_conformance.audit.checks import TABLES, audit
from wesm_conformance.audit.ledger import Ledger

__all__ = ["TABLES", "Ledger", "audit"]
