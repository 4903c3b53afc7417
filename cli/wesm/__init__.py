"""The pricing and settlement rules of the Philippine Wholesale Electricity Spot Market, made executable.

The names in `__all__` are the public Python interface. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "ReadOptions": "wesm.api.read_options",
    "Result": "wesm.result",
    "WesmError": "wesm_spec.errors",
    "app": "wesm.api.app",
    "audit": "wesm.api.audit",
    "cache": "wesm.api.cache",
    "claim": "wesm.api.claim",
    "compare": "wesm.api.compare",
    "conform": "wesm.api.conform",
    "deadlines": "wesm.api.claim",
    "demo": "wesm.api.demo",
    "dispatch": "wesm.api.dispatch",
    "download": "wesm.api.download",
    "eval": "wesm.api.eval",
    "example": "wesm.api.example",
    "explain": "wesm.api.explain",
    "inspect": "wesm.api.inspect",
    "mutate": "wesm.api.conform",
    "nss_report": "wesm.api.nss_report",
    "price": "wesm.api.price",
    "reference": "wesm.api.reference",
    "rulebook": "wesm.api.rulebook",
    "rules": "wesm.api.rules",
    "settle": "wesm.api.settle",
    "verify": "wesm.api.verify",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("wesm-pdm")
    if name not in _HOMES:
        raise AttributeError(f"module 'wesm' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
