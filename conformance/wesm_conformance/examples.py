"""Worked cases, kept as data in `cases/`, and run on both evaluators.

Each file has `[[case]]` tables. A case adds its `given` values to the file's own, which are typed as for `wesm eval`.
"""

import tomllib
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.calendar import to_time
from wesm_spec.language import Rulebook


@dataclass(frozen=True)
class Example:
    """`expect` has a value for each member, from the first; `nan` is a value that must be missing."""

    name: str
    clause: str
    source: Literal["manual", "operator", "derived"]
    working: str
    given: dict[str, Any]
    expect: dict[str, list[float]]
    intervals: list[str] = field(default_factory=lambda: ["2026-06-25 12:00"])
    readings: dict[str, str] = field(default_factory=dict)
    tolerance: float = 1e-9


def examples() -> Iterator[Example]:
    for file in sorted(files(__package__).joinpath("cases").iterdir(), key=lambda file: file.name):
        content = tomllib.loads(file.read_text("utf-8"))
        for case in content["case"]:
            yield Example(**{**case, "given": content.get("given", {}) | case.get("given", {})})


def faults(example: Example, rulebook: Rulebook) -> list[str]:
    """Where an evaluator misses the expected value."""
    for name, choice in example.readings.items():
        rulebook = rulebook.with_reading(name, choice)
    typed = typed_dataset(rulebook, example.given, [to_time(time) for time in example.intervals])
    fast, exact = evaluate(rulebook, typed.dataset, example.expect), Exact(rulebook, typed.dataset)
    found = []
    for name, expected in example.expect.items():
        values = [exact.named(name, typed.time_for(rulebook.quantities[name]), at) for at in range(len(expected))]
        results = {
            "fast": fast[name].values[-1, : len(expected)].astype(float).tolist(),
            "exact": [np.nan if isinstance(value, Missing) else float(value) for value in values],
        }
        for evaluator, result in results.items():
            if not np.allclose(result, expected, rtol=0, atol=example.tolerance, equal_nan=True):
                found.append(f"{name} is {result} on the {evaluator} evaluator, not {expected}")
    return found
