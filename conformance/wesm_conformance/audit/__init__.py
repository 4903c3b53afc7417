"""Checks the operator's published figures against the rules."""

from wesm_conformance.audit.outcome import AuditOutcome
from wesm_conformance.audit.running import audit, tables_read

__all__ = ["AuditOutcome", "audit", "tables_read"]
