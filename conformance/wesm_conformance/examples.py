"""Worked cases, kept as data in `cases/`.

A `[[case]]` adds its `given` values to its file's own, which are typed as for `wesm eval`, and runs on both
evaluators. A `[[network]]` is a dispatch case, solved by the real model. A `[[deadline]]` is a count of days.
"""

import tomllib
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_engine.evaluation.typed import Typed, typed_dataset
from wesm_engine.holidays import calendar_with
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.deadlines import DEADLINES
from wesm_spec.calendar import to_time, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


@dataclass(frozen=True, kw_only=True, eq=False)
class Example:
    """`source` says where the expected values come from: the manual, the operator's files, or the `working`."""

    name: str
    working: str
    clause: str = ""
    source: Literal["manual", "operator", "derived"] = "derived"

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules and parameters that it checks."""
        raise NotImplementedError

    @property
    def cited(self) -> str:
        return self.clause or str(standard_rulebook().quantities[self.rules[0]].clause)  # type: ignore[attr-defined]

    def faults(self, rulebook: Rulebook, quick: bool = False) -> list[str]:
        """Where the rules miss an expected value."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True, eq=False)
class TypedExample(Example):
    """`expect` has a value for each member, from the first, in the last interval. `nan` must be missing."""

    given: dict[str, Any]
    expect: dict[str, list[Any]]
    intervals: list[str] = field(default_factory=lambda: ["2026-06-25 12:00"])
    readings: dict[str, str] = field(default_factory=dict)
    tolerance: float = 1e-9

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(standard_rulebook().quantity(name).name for name in self.expect)

    @property
    def day(self) -> date:
        return trading_day(to_time(self.intervals[-1]))

    @property
    def cited(self) -> str:
        rule = standard_rulebook().on(self.day).rules.get(self.rules[0])
        return self.clause or (str(rule.clause) if rule else super().cited)

    @cached_property
    def typed(self) -> Typed:
        return typed_dataset(standard_rulebook(), self.given, [to_time(time) for time in self.intervals])

    def as_read(self, rulebook: Rulebook) -> Rulebook:
        for name, choice in self.readings.items():
            rulebook = rulebook.with_reading(name, choice)
        return rulebook

    def faults(self, rulebook: Rulebook, quick: bool = False) -> list[str]:
        """`quick` leaves out the fast evaluator."""
        rulebook, dataset = self.as_read(rulebook), self.typed.dataset
        exact, fast, found = Exact(rulebook, dataset), None if quick else evaluate(rulebook, dataset, self.rules), []
        for name, wanted in zip(self.rules, self.expect.values(), strict=True):
            quantity = rulebook.quantities[name]
            labels = dataset.members_of(quantity.unit) if not isinstance(quantity.unit, str) else ()
            expected = [labels.index(value) if isinstance(value, str) else value for value in wanted]
            values = [exact.named(name, self.typed.time_for(quantity), at) for at in range(len(expected))]
            results = [[np.nan if isinstance(value, Missing) else float(value) for value in values]]
            results += [fast[name].values[-1, : len(expected)].astype(float).tolist()] if fast else []
            wrong = [
                result
                for result in results
                if not np.allclose(result, expected, rtol=0, atol=self.tolerance, equal_nan=True)
            ]
            if wrong:
                alone = f" on the {'exact' if wrong[0] is results[0] else 'fast'} evaluator" * (
                    len(wrong) < len(results)
                )
                found.append(f"{name} is {_listed(wrong[0])}{alone}, not {_listed(expected)}")
        return found


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkExample(Example):
    """`expect` is keyed `table.column`, with the values of the output's first rows. `checks` are the rules at work."""

    tables: dict[str, str]
    expect: dict[str, list[Any]]
    checks: list[str]
    options: dict[str, Any] = field(default_factory=dict)
    corrected: dict[str, str] = field(default_factory=dict)
    tolerance: float = 1e-4

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(self.checks)

    def faults(self, rulebook: Rulebook, quick: bool = False) -> list[str]:

        try:
            corrected = None
            if self.corrected:
                corrected = Pipeline.read(self.tables | self.corrected, [DISPATCH], rulebook).dispatch_case(rulebook)
            tables = (
                Pipeline.read(self.tables, [DISPATCH], rulebook)
                .dispatch(rulebook, corrected=corrected, **self.options)
                .tables
            )
        except WesmError as error:
            return [str(error)]
        found = []
        for key, expected in self.expect.items():
            table, column = key.split(".")
            values = (
                [row[column] for row in tables[table].records()][: len(expected) or None] if table in tables else []
            )
            same = [
                a == b if isinstance(b, str) else a is not None and abs(a - b) <= self.tolerance
                for a, b in zip(values, expected, strict=False)
            ]
            if len(values) != len(expected) or not all(same):
                found.append(f"{key} is {_listed(values)}, not {_listed(expected)}")
        return found


@dataclass(frozen=True, kw_only=True, eq=False)
class DeadlineExample(Example):
    deadline: str
    event: date
    due: date
    holidays: list[date] = field(default_factory=list)

    @property
    def rules(self) -> tuple[str, ...]:
        return (DEADLINES[self.deadline].length.name,)

    def faults(self, rulebook: Rulebook, quick: bool = False) -> list[str]:
        due = DEADLINES[self.deadline].due(self.event, rulebook, calendar_with(self.holidays))
        return [f"{self.deadline} is due on {due}, not {self.due}"] * (due != self.due)


@cache
def examples() -> tuple[Example, ...]:
    found: list[Example] = []
    for file in sorted(files(__package__).joinpath("cases").iterdir(), key=lambda file: file.name):
        content = tomllib.loads(file.read_text("utf-8"))
        for case in content.get("case", ()):
            shared = {"intervals": content["intervals"]} if "intervals" in content else {}
            found.append(TypedExample(**shared | case | {"given": content.get("given", {}) | case.get("given", {})}))
        found += [
            NetworkExample(**case | {"tables": content.get("tables", {}) | case["tables"]})
            for case in content.get("network", ())
        ]
        found += [DeadlineExample(**case) for case in content.get("deadline", ())]
    return tuple(found)


def _listed(values: list[Any]) -> str:
    return (
        ", ".join(
            f"{value:z.10g}".replace("nan", "missing") if isinstance(value, float) else str(value) for value in values
        )
        or "nothing"
    )
