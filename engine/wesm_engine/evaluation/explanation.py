"""A figure's derivation, as a tree built from the exact evaluator's own values."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

import numpy as np

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.exact import Cell, Exact, Missing, Term, TooMuchWork, Value, decimal
from wesm_engine.evaluation.fast import WORK_A_CALL, Fast
from wesm_spec.calendar import period_label, time_label, trading_day
from wesm_spec.language import Input, Rulebook, Span
from wesm_spec.language import nodes as n
from wesm_spec.language.text import formula_text
from wesm_spec.language.units import unit_text

_SUMS = (n.Aggregate, n.OverPeriod, n.LookBack)
_SHOWN_PLACES = 6


@dataclass(frozen=True)
class Step:
    """One figure of a derivation. `steps` are the figures that it read."""

    kind: Literal["rule", "input", "parameter", "sum", "term", "remainder"]
    label: str
    subject: str  # whose figure, and when
    value: float | bool | str | None  # None if it is missing
    shown: str  # the value as text, with its unit
    unit: str = ""
    name: str = ""
    description: str = ""
    clause: str = ""
    formula: str = ""
    numbers: str = ""  # the formula with the values in it
    origin: str = ""  # the file and row, a parameter's source, or why it is missing
    readings: tuple[str, ...] = ()
    steps: tuple["Step", ...] = ()


def number_shown(value: Fraction | float, unit: str = "") -> str:
    """Up to six decimals, and at least two for pesos. A value too small for that keeps three digits."""
    if 0 < abs(float(value)) < 10**-_SHOWN_PLACES:
        return f"{float(value):.3g}"
    whole, _, decimals = f"{float(value) + 0.0:,.{_SHOWN_PLACES}f}".partition(".")
    decimals = decimals.rstrip("0").ljust(2 if unit == "PHP" else 0, "0")
    return f"{whole}.{decimals}" if decimals else whole


class _Hybrid(Exact):
    """Exact, except that the terms of a period's sum come from the fast evaluator where they are too much work."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        self.in_floats: dict[tuple[n.Node, int], np.ndarray] = {}

    def terms(self, formula: n.Node, time: int, member: int) -> Iterator[Term]:
        if not isinstance(formula, n.OverPeriod):
            return super().terms(formula, time, member)
        times = self.periods.get(time, [])
        if (formula, time) not in self.in_floats:
            self.work_left = WORK_A_CALL
            try:
                return iter(list(super().terms(formula, time, member)))
            except TooMuchWork:
                self.in_floats[formula, time] = Fast(self.rulebook, self.dataset).value(
                    formula.args[0], np.array(times)
                )
            finally:
                self.work_left = np.inf
        values = self.in_floats[formula, time][:, member].tolist()
        first_gap = next((at for at, value in zip(times, values, strict=True) if value != value), None)
        gap = Missing() if first_gap is None else self.value(formula.args[0], first_gap, member)
        return ((at, member, gap if v != v else decimal(v)) for at, v in zip(times, values, strict=True))


class Explainer:
    """A long sum shows its `terms` largest terms and the remainder; the largest `expand` are followed down."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, terms: int = 5, expand: int = 1) -> None:
        self.rulebook, self.dataset, self.terms, self.expand = rulebook, dataset, terms, expand
        self.exact = _Hybrid(rulebook, dataset)
        self._shown: set[tuple[n.Node, int, int]] = set()

    def explain(self, formula: n.Node, time: int, member: int = 0, depth: int = 99) -> Step:
        """A named quantity (a `Ref`) or a sum, `depth` levels down. What recurs is derived only the first time."""
        self._shown.clear()
        return self._step(formula, time, member, depth)

    def why_missing(self, cell: Cell) -> str:
        quantity = self.rulebook.quantities[cell.name]
        subject = self.subject(n.Ref(cell.name), cell.time, cell.member)
        what = f"{quantity.label} of {subject}" if subject else quantity.label
        if isinstance(quantity, Input):
            return f"{what} was not supplied" + (f" ({quantity.source})" if quantity.source else "")
        if cell.name in self.exact.in_force(cell.name, cell.time).rules:
            return f"{what} was not supplied as history"
        return f"{quantity.label} is not in force on {trading_day(cell.time)}"

    def subject(self, formula: n.Node, time: int, member: int) -> str:
        grain = self.rulebook.type_of(formula).grain
        when = {Span.INTERVAL: time_label, Span.PERIOD: period_label}[grain.span](time) if grain.span else ""
        return ", ".join(filter(None, [self.dataset.name_of(grain.entity, time, member), when]))

    def _step(self, formula: n.Node, time: int, member: int, depth: int) -> Step:
        member = member if self.rulebook.type_of(formula).grain.entity else 0
        if (formula, time, member) in self._shown:
            depth = -1
        elif depth > 0:
            self._shown.add((formula, time, member))
        if isinstance(formula, n.Ref):
            return self._named(formula, time, member, depth)
        step = self._figure("sum", self.rulebook.text(formula), formula, time, member)
        return self._with_terms(step, formula, time, member, depth) if depth > 0 else step

    def _named(self, ref: n.Ref, time: int, member: int, depth: int) -> Step:
        in_force = self.exact.in_force(ref.name, time)
        quantity = in_force.rules.get(ref.name) or self.rulebook.quantities[ref.name]
        step = self._figure("input", quantity.label, ref, time, member)
        step = replace(step, name=ref.name, description=quantity.description, unit=quantity.unit_label)
        if self.exact.supplied(ref.name, time, member) is not None:
            return replace(step, origin=self.dataset.columns[ref.name].origin(time, member))
        if in_force.parameters.get(ref.name) is not None:
            parameter = self.rulebook.parameters[ref.name]
            dated = [dated for dated in parameter.values if dated.start <= trading_day(time)][-1]
            return replace(step, kind="parameter", clause=str(parameter.clause), origin=dated.source)
        if ref.name not in in_force.rules or self.exact.named(ref.name, time, member) == Missing(
            (Cell(ref.name, time, member),)
        ):
            return step
        rule = in_force.rules[ref.name]
        step = replace(step, kind="rule", clause=str(rule.clause))
        if depth < 0:
            return replace(step, origin="derived above")
        chosen = dict(in_force.chosen)
        readings = tuple(f"{r.name}={chosen[r.name]}" for r in self.rulebook.readings_of(ref.name) if r.rivals)
        step = replace(step, formula=self.rulebook.text(rule.formula), readings=readings)
        return self._worked(step, rule.formula, time, member, depth)

    def _worked(self, step: Step, formula: n.Node, time: int, member: int, depth: int) -> Step:
        """The step with the values put into its formula. Only the branches that were taken are followed."""
        if isinstance(formula, _SUMS) and depth > 0:
            return self._with_terms(step, formula, time, member, depth)
        read: dict[tuple[n.Node, int], None] = {}
        skipped = self._untaken(formula, time, member)

        def value_of(part: n.Node) -> str | None:
            if id(part) in skipped:
                return "…"
            if not isinstance(part, (n.Ref, n.At, *_SUMS)):
                return None
            self._collect(part, time, member, read)
            return self._text(part, self.exact.value(part, time, member))

        numbers = formula_text(formula, value_of)
        steps = tuple(self._step(part, time, who, depth - 1) for part, who in read) if depth > 0 else ()
        return replace(step, numbers=numbers, steps=steps)

    def _untaken(self, formula: n.Node, time: int, member: int) -> set[int]:
        """The identities of the compound parts that this cell never evaluates, less any that it does elsewhere."""
        taken: set[int] = set()
        stack = [formula]
        while stack:
            part = stack.pop()
            taken.add(id(part))
            if isinstance(part, (n.At, *_SUMS)):
                continue
            args = part.args
            if isinstance(part, n.If | n.And | n.Or):
                first = self.exact.value(args[0], time, member)
                if isinstance(part, n.If):
                    args = args[:1] if isinstance(first, Missing) else (args[0], args[1 if first else 2])
                elif first is isinstance(part, n.Or):
                    args = args[:1]
            elif isinstance(part, n.Ratio) and self.exact.value(args[1], time, member) != 0:
                args = args[:2]
            stack.extend(args)
        constants = (n.Amount, n.Undefined)
        return {id(part) for part in n.walk(formula) if not isinstance(part, constants)} - taken

    def _collect(self, part: n.Node, time: int, member: int, read: dict[tuple[n.Node, int], None]) -> None:
        if isinstance(part, (n.Ref, *_SUMS)):
            read[part, member] = None
        elif isinstance(part, n.At):
            target = self.exact.value(part.args[1], time, member)
            if type(target) is int and target >= 0:
                self._collect(part.args[0], time, target, read)
            else:
                self._collect(part.args[1], time, member, read)
        else:
            for arg in part.args:
                self._collect(arg, time, member, read)

    def _with_terms(self, step: Step, formula: n.Node, time: int, member: int, depth: int) -> Step:
        term = formula.args[0]
        terms = list(self.exact.terms(formula, time, member))
        in_order = len(terms) <= self.terms and isinstance(formula, n.LookBack)
        ranked = terms if in_order else sorted(terms, key=lambda found: _rank(formula, found[2]))
        counting = term == n.Amount(1) and not isinstance(formula, n.Similar)
        shown = [] if counting and step.value is not None else ranked[: self.terms]
        steps = []
        for place, (at, who, value) in enumerate(shown):
            below = depth - 1 if in_order or place < self.expand or self._reads_only_inputs(term) else 0
            steps.append(self._term(formula, at, who, value, below))
        rest = [value for *_, value in ranked[len(shown) :]]
        numbers = [self._text(term, value) for *_, value in shown]
        extreme = isinstance(formula, n.Largest | n.Smallest)
        if rest and not extreme:
            total = Missing() if any(isinstance(value, Missing) for value in rest) else sum(rest)
            numbers.append(self._text(term, total))
            if shown:
                label = f"the other {len(rest):,} terms" if len(rest) > 1 else "one other term"
                steps.append(replace(self._valued("remainder", label, "", term, total), origin=""))
        text = " + ".join(
            f"({number})" if number[0] == "-" and place else number for place, number in enumerate(numbers)
        )
        if extreme:
            text = f"{type(formula).__name__}({', '.join(numbers)}{', …' if rest else ''})"
        origin = "its terms were computed in floating point" if (formula, time) in self.exact.in_floats else step.origin
        return replace(step, numbers=text or "no terms", steps=tuple(steps), origin=origin)

    def _term(self, total: n.Node, time: int, member: int, value: Value, depth: int) -> Step:
        term = total.args[0]
        entity = self.rulebook.checker.range_of(total) if isinstance(total, n.Aggregate) else None
        subject = self.dataset.name_of(entity, time, member) if entity else time_label(time)
        step = self._valued("term", self.rulebook.text(term), subject, term, value)
        if isinstance(value, Missing) and not isinstance(self.exact.value(term, time, member), Missing):
            return step  # what is missing is whether the term belongs
        if isinstance(term, (n.Ref, *_SUMS)):
            return (
                self._step(term, time, member, depth)
                if depth > 0
                else replace(step, subject=self.subject(term, time, member))
            )
        return self._worked(step, term, time, member, depth)

    def _reads_only_inputs(self, formula: n.Node) -> bool:
        return all(name in self.rulebook.inputs for name in n.names_read(formula))

    def _figure(self, kind: Literal["input", "sum"], label: str, formula: n.Node, time: int, member: int) -> Step:
        value = self.exact.value(formula, time, member)
        return self._valued(kind, label, self.subject(formula, time, member), formula, value)

    def _valued(self, kind: str, label: str, subject: str, formula: n.Node, value: Value) -> Step:
        found = self.rulebook.type_of(formula)
        unit = "" if found.unit is None or found.unit.dimensionless else unit_text(found.unit)
        text = self._text(formula, value)
        if isinstance(value, Missing):
            why = "; ".join(map(self.why_missing, value.causes)) or "the rules give no value"
            return Step(kind, label, subject, None, text, unit, origin=why)  # type: ignore[arg-type]
        plain = float(value) if found.is_number else value if found.condition else text
        return Step(kind, label, subject, plain, f"{text} {unit}".strip(), unit)  # type: ignore[arg-type]

    def _text(self, formula: n.Node, value: Value) -> str:
        found = self.rulebook.type_of(formula)
        if isinstance(value, Missing):
            return "missing"
        if found.target:
            return self.dataset.members_of(found.target)[value] if value >= 0 else "none"
        if found.condition:
            return "yes" if value else "no"
        return number_shown(value, "" if found.unit is None else unit_text(found.unit))


def _rank(formula: n.Node, value: Value) -> tuple[bool, Fraction]:
    """Missing terms first, then those that matter most."""
    if isinstance(value, Missing):
        return False, Fraction(0)
    return True, -value if isinstance(formula, n.Largest) else value if isinstance(formula, n.Smallest) else -abs(value)
