"""The pricing and settlement rules of the Philippine Wholesale Electricity Spot Market, made executable.

The names in `__all__` are the public Python interface. Each is imported on first use, to keep start-up quick.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "ReadOptions": "wesm_engine.tables",
    "Result": "wesm.result",
    "WesmError": "wesm_spec.errors",
    "conform": "wesm.api.conform",
    "demo": "wesm.api.demo",
    "eval": "wesm.api.eval",
    "explain": "wesm.api.explain",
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
