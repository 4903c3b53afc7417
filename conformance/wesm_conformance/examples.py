"""Worked cases, kept as data in `cases/`.

A `[[case]]` adds its `given` values to its file's own, which are typed as for `wesm eval`, and runs on both
evaluators. A `[[network]]` is a dispatch case, solved by the real model. A `[[deadline]]` is a count of days.
"""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache, cached_property
from importlib.resources import files
from typing import Any, Literal

import numpy as np

from wesm_conformance.draft_inputs import added_inputs_of_dispatch, added_inputs_read_by
from wesm_engine.evaluation import Exact, Missing, evaluate
from wesm_engine.evaluation.exact import Value
from wesm_engine.evaluation.typed import Typed, typed_dataset
from wesm_engine.holidays import HolidayCalendar
from wesm_engine.pipeline import DISPATCH, Pipeline
from wesm_engine.results import Table
from wesm_spec.book import standard_rulebook
from wesm_spec.both_eras.clock_windows import covered_interval
from wesm_spec.both_eras.deadlines import DEADLINES
from wesm_spec.calendar import to_time, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Entity, Parameter, Rule, Rulebook, Variable


@dataclass(frozen=True, kw_only=True, eq=False)
class Example:
    """`source` says where the expected values come from: the manual, the operator's files, the `working`, a draft."""

    name: str
    working: str
    clause: str = ""
    source: Literal["manual", "operator", "derived", "draft"] = "derived"

    @property
    def rules(self) -> tuple[str, ...]:
        """The rules and parameters that it checks."""
        raise NotImplementedError

    @property
    def cited(self) -> str:
        if self.clause:
            return self.clause
        checked = standard_rulebook().quantities[self.rules[0]]
        assert isinstance(checked, Rule | Parameter | Variable)
        return str(checked.clause)

    def faults(self, rulebook: Rulebook, *, quick: bool = False) -> list[str]:
        """Where the rules miss an expected value. One that needs an input that the case `lacks` is not judged."""
        raise NotImplementedError

    def lacks(self, rulebook: Rulebook) -> list[str]:
        """The inputs that a draft adds and that an expected value needs. No case has a value for them."""
        return []


@dataclass(frozen=True, kw_only=True, eq=False)
class TypedExample(Example):
    """`expect` has a value for each member, from the first, in the last interval. `nan` must be missing."""

    given: dict[str, Any]
    expect: dict[str, list[Any]]
    intervals: list[str] = field(default_factory=lambda: ["2026-06-25 12:00"])
    readings: dict[str, str] = field(default_factory=dict)
    tolerance: float = 1e-9
    declared_in: Rulebook = field(default_factory=standard_rulebook)  # what its names refer to

    @property
    def rules(self) -> tuple[str, ...]:
        return tuple(self.declared_in.quantity(name).name for name in self.expect)

    @property
    def day(self) -> date:
        return trading_day(to_time(self.intervals[-1]))

    @property
    def cited(self) -> str:
        rule = standard_rulebook().on(self.day).rules.get(self.rules[0])
        return self.clause or (str(rule.clause) if rule else super().cited)

    @cached_property
    def typed(self) -> Typed:
        return typed_dataset(self.declared_in, self.given, [to_time(time) for time in self.intervals])

    def as_read(self, rulebook: Rulebook) -> Rulebook:
        for name, choice in self.readings.items():
            rulebook = rulebook.with_reading(name, choice)
        return rulebook

    def faults(self, rulebook: Rulebook, *, quick: bool = False) -> list[str]:
        """`quick` leaves out the fast evaluator."""
        rulebook = self.as_read(rulebook)
        exact = Exact(rulebook, self.typed.dataset)
        fast = None if quick else evaluate(rulebook, self.typed.dataset, self.rules)
        found = []
        for name, expected in self._expected.items():
            values = self._exact_values(exact, name)
            results = {"exact": [np.nan if isinstance(value, Missing) else float(value) for value in values]}
            if fast is not None:
                results["fast"] = fast[name].values[-1, : len(expected)].astype(float).tolist()
            judged = [not self.lacked_for(value, name, rulebook) for value in values]
            if fault := self._fault(name, results, judged):
                found.append(fault)
        return found

    def lacks(self, rulebook: Rulebook) -> list[str]:
        if not rulebook.amendments:
            return []
        exact = Exact(self.as_read(rulebook), self.typed.dataset)
        lacked = set()
        for name in self.rules:
            for value in self._exact_values(exact, name):
                lacked.update(self.lacked_for(value, name, rulebook))
        return sorted(lacked)

    def lacked_for(self, value: Value, rule: str, rulebook: Rulebook) -> list[str]:
        """The inputs of a draft, or else the rest of an hour or day, without which a rule has no value.

        Evaluation can stop at another absent input, such as a meter, before it comes to the draft's.
        """
        if not isinstance(value, Missing) or not value.causes:
            return []
        causes = {cell.name for cell in value.causes}
        if covered_interval.name in causes:
            return [covered_interval.name]
        read = added_inputs_read_by(rulebook, rule)
        return [name for name in read if name in causes] or read

    @cached_property
    def _expected(self) -> dict[str, list[Any]]:
        """By each rule's name, with a member's position in place of its label."""
        expected = {}
        for name, values in self.expect.items():
            quantity = self.declared_in.quantity(name)
            labels = self.typed.dataset.members_of(quantity.unit) if isinstance(quantity.unit, Entity) else ()
            expected[quantity.name] = [labels.index(value) if isinstance(value, str) else value for value in values]
        return expected

    def _exact_values(self, exact: Exact, name: str) -> list[Value]:
        time = self.typed.time_for(exact.rulebook.quantities[name])
        return [exact.named(name, time, member) for member in range(len(self._expected[name]))]

    def _fault(self, name: str, results: Mapping[str, list[float]], judged: list[bool]) -> str:
        """`results` are each evaluator's values, and `judged` says which members' values count."""
        expected = self._expected[name]
        wrong = [
            evaluator
            for evaluator, values in results.items()
            if not np.isclose(values, expected, rtol=0, atol=self.tolerance, equal_nan=True)[judged].all()
        ]
        if not wrong:
            return ""
        evaluator = wrong[0]
        where = f" on the {evaluator} evaluator" if len(wrong) < len(results) else ""
        return f"{name} is {_listed(results[evaluator])}{where}, not {_listed(expected)}"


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

    def faults(self, rulebook: Rulebook, *, quick: bool = False) -> list[str]:
        if self.lacks(rulebook):
            return []
        try:
            outputs = self._dispatched(rulebook)
        except WesmError as error:
            return [str(error)]
        found = []
        for key, expected in self.expect.items():
            table, column = key.split(".")
            values = [row[column] for row in outputs[table].records()] if table in outputs else []
            if expected:
                values = values[: len(expected)]
            if len(values) != len(expected) or not all(map(self._agrees, values, expected)):
                found.append(f"{key} is {_listed(values)}, not {_listed(expected)}")
        return found

    def lacks(self, rulebook: Rulebook) -> list[str]:
        return added_inputs_of_dispatch(rulebook)

    def _dispatched(self, rulebook: Rulebook) -> Mapping[str, Table]:
        corrected = None
        if self.corrected:
            corrected = Pipeline.read(self.tables | self.corrected, [DISPATCH], rulebook).dispatch_case(rulebook)
        pipeline = Pipeline.read(self.tables, [DISPATCH], rulebook)
        return pipeline.dispatch(rulebook, corrected=corrected, **self.options).tables

    def _agrees(self, value: Any, expected: Any) -> bool:
        if isinstance(expected, str):
            return value == expected
        return value is not None and abs(value - expected) <= self.tolerance


@dataclass(frozen=True, kw_only=True, eq=False)
class DeadlineExample(Example):
    deadline: str
    event: date
    due: date
    holidays: list[date] = field(default_factory=list)

    @property
    def rules(self) -> tuple[str, ...]:
        return (DEADLINES[self.deadline].length.name,)

    def faults(self, rulebook: Rulebook, *, quick: bool = False) -> list[str]:
        due = DEADLINES[self.deadline].due(self.event, rulebook, HolidayCalendar(self.holidays))
        if due == self.due:
            return []
        return [f"{self.deadline} is due on {due}, not {self.due}"]


@cache
def examples() -> tuple[Example, ...]:
    found: list[Example] = []
    for file in sorted(files(__package__).joinpath("cases").iterdir(), key=lambda file: file.name):
        found += _examples_in(tomllib.loads(file.read_text("utf-8")))
    return tuple(found)


def _examples_in(content: dict[str, Any]) -> list[Example]:
    """A file's own intervals, given values and tables are shared by its cases."""
    found: list[Example] = []
    intervals = {"intervals": content["intervals"]} if "intervals" in content else {}
    for case in content.get("case", ()):
        given = content.get("given", {}) | case.get("given", {})
        found.append(TypedExample(**intervals | case | {"given": given}))
    for case in content.get("network", ()):
        tables = content.get("tables", {}) | case["tables"]
        found.append(NetworkExample(**case | {"tables": tables}))
    for case in content.get("deadline", ()):
        found.append(DeadlineExample(**case))
    return found


def _listed(values: list[Any]) -> str:
    return ", ".join(map(_shown, values)) or "nothing"


def _shown(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    return "missing" if np.isnan(value) else f"{value:z.10g}"
