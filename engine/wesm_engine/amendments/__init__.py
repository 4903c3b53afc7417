"""Draft amendments: TOML files that change the rulebook from a trading day on."""

from wesm_engine.amendments.applying import amend

__all__ = ["amend"]
