"""A figure's derivation, as a tree built from the exact evaluator's own values."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Literal

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.exact import Cell, Missing, Term, Value, points_somewhere
from wesm_engine.evaluation.operators import WITH_TERMS, term_of
from wesm_engine.evaluation.within_budget import ExactWithinBudget
from wesm_spec.both_eras.clock_windows import covered_interval
from wesm_spec.calendar import period_label, time_label, trading_day
from wesm_spec.language import Input, Rulebook, Span
from wesm_spec.language import nodes as n
from wesm_spec.language.text import formula_text
from wesm_spec.language.units import unit_text

_SHOWN_PLACES = 6
_DERIVED_ABOVE = -1  # the depth of a figure that the tree already has

StepKind = Literal["rule", "input", "parameter", "sum", "term", "remainder"]
Figures = dict[tuple[n.Node, int], None]  # formulas, each with a member, in the order in which they were read


@dataclass(frozen=True)
class Step:
    """One figure of a derivation. `steps` are the figures that it read."""

    kind: StepKind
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


class Explainer:
    """A long sum shows its `terms` largest terms and the remainder; the largest `expand` are followed down."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, terms: int = 5, expand: int = 1) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self.terms = terms
        self.expand = expand
        self.exact = ExactWithinBudget(rulebook, dataset)
        self._shown: set[tuple[n.Node, int, int]] = set()

    def explain(self, formula: n.Operand, time: int, member: int = 0, depth: int = 99) -> Step:
        """A declaration, a `Ref` or a sum, `depth` levels down. What recurs is derived only the first time."""
        self._shown.clear()
        return self._step(formula.as_node(), time, member, depth)

    def why_missing(self, cell: Cell) -> str:
        quantity = self.rulebook.quantities[cell.name]
        subject = self.subject(n.Ref(cell.name), cell.time, cell.member)
        what = f"{quantity.label} of {subject}" if subject else quantity.label
        if quantity.name == covered_interval.name:
            return f"the case covers the hour or day only in part, and lacks the interval {subject}"
        if isinstance(quantity, Input):
            return f"{what} was not supplied ({quantity.source})" if quantity.source else f"{what} was not supplied"
        if cell.name in self.exact.in_force(cell.name, cell.time).rules:
            return f"{what} was not supplied as history"
        return f"{quantity.label} is not in force on {trading_day(cell.time)}"

    def subject(self, formula: n.Node, time: int, member: int) -> str:
        """Whose figure it is, and when."""
        grain = self.rulebook.type_of(formula).grain
        when = {Span.INTERVAL: time_label, Span.PERIOD: period_label}[grain.span](time) if grain.span else ""
        return ", ".join(filter(None, [self.dataset.name_of(grain.entity, time, member), when]))

    def _step(self, formula: n.Node, time: int, member: int, depth: int) -> Step:
        member = member if self.rulebook.type_of(formula).grain.entity else 0
        if (formula, time, member) in self._shown:
            depth = _DERIVED_ABOVE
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
        not_supplied = Missing((Cell(ref.name, time, member),))
        if ref.name not in in_force.rules or self.exact.named(ref.name, time, member) == not_supplied:
            return step
        rule = in_force.rules[ref.name]
        step = replace(step, kind="rule", clause=str(rule.clause))
        if depth < 0:
            return replace(step, origin="derived above")
        chosen = dict(in_force.chosen)
        contested = [reading for reading in self.rulebook.readings_of(ref.name) if reading.rivals]
        readings = tuple(f"{reading.name}={chosen[reading.name]}" for reading in contested)
        step = replace(step, formula=self.rulebook.text(rule.formula), readings=readings)
        return self._worked(step, rule.formula, time, member, depth)

    def _worked(self, step: Step, formula: n.Node, time: int, member: int, depth: int) -> Step:
        """The step with the values put into its formula. Only the branches that were taken are followed."""
        if isinstance(formula, WITH_TERMS) and depth > 0:
            return self._with_terms(step, formula, time, member, depth)
        read: Figures = {}
        skipped = self._untaken(formula, time, member)

        def value_of(part: n.Node) -> str | None:
            if id(part) in skipped:
                return "…"
            if not isinstance(part, (n.Ref, n.At, *WITH_TERMS)):
                return None
            self._collect(part, time, member, read)
            return self.value_text(part, self.exact.value(part, time, member))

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
            stack.extend(self._operands_read(part, time, member))
        constants = (n.Amount, n.Undefined)
        return {id(part) for part in n.walk(formula) if not isinstance(part, constants)} - taken

    def _operands_read(self, formula: n.Node, time: int, member: int) -> tuple[n.Node, ...]:
        """A look-up or a sum counts as one figure, with no operands."""
        if isinstance(formula, (n.At, *WITH_TERMS)):
            return ()
        match formula:
            case n.If(args=(condition, then, otherwise)):
                holds = self.exact.value(condition, time, member)
                if isinstance(holds, Missing):
                    return (condition,)
                return (condition, then if holds else otherwise)
            case n.And(args=(left, _)) if self.exact.value(left, time, member) is False:
                return (left,)
            case n.Or(args=(left, _)) if self.exact.value(left, time, member) is True:
                return (left,)
            case n.Ratio(args=(numerator, denominator, _)) if self.exact.value(denominator, time, member) != 0:
                return (numerator, denominator)
        return formula.args

    def _collect(self, part: n.Node, time: int, member: int, read: Figures) -> None:
        """Adds the names and sums in a part to `read`. A look-up reads those of the member that it points at."""
        if isinstance(part, (n.Ref, *WITH_TERMS)):
            read[part, member] = None
        elif isinstance(part, n.At):
            term, link = part.args
            target = self.exact.value(link, time, member)
            if points_somewhere(target):
                self._collect(term, time, target, read)
            else:
                self._collect(link, time, member, read)
        else:
            for arg in part.args:
                self._collect(arg, time, member, read)

    def _with_terms(self, step: Step, formula: n.Node, time: int, member: int, depth: int) -> Step:
        """The step of a sum or an extreme, with the terms that matter most under it."""
        term = term_of(formula)
        terms = list(self.exact.terms(formula, time, member))
        in_time_order = len(terms) <= self.terms and isinstance(formula, n.LookBack)
        if not in_time_order:
            terms.sort(key=lambda found: _rank(formula, found.value))
        is_count = term == n.Amount(1) and not isinstance(formula, n.Similar)
        shown = [] if is_count and step.value is not None else terms[: self.terms]
        rest = [found.value for found in terms[len(shown) :]]
        steps = []
        for place, found in enumerate(shown):
            followed = in_time_order or place < self.expand or self._reads_only_inputs(term)
            steps.append(self._term(formula, found, depth - 1 if followed else 0))
        numbers = [self.value_text(term, found.value) for found in shown]
        if isinstance(formula, n.Largest | n.Smallest):
            text = _extreme_text(formula, numbers, has_more=bool(rest))
        else:
            if rest:
                remainder = Missing() if any(isinstance(value, Missing) for value in rest) else sum(rest)
                numbers.append(self.value_text(term, remainder))
                if shown:
                    steps.append(self._remainder(term, len(rest), remainder))
            text = _sum_text(numbers)
        origin = "its terms were computed in floating point" if self.exact.used_floats(formula, time) else step.origin
        return replace(step, numbers=text, steps=tuple(steps), origin=origin)

    def _term(self, total: n.Node, found: Term, depth: int) -> Step:
        time, member, value = found
        term = term_of(total)
        entity = self.rulebook.checker.range_of(total) if isinstance(total, n.Aggregate) else None
        subject = self.dataset.name_of(entity, time, member) if entity else time_label(time)
        step = self._valued(term, value, kind="term", label=self.rulebook.text(term), subject=subject)
        if isinstance(value, Missing) and not isinstance(self.exact.value(term, time, member), Missing):
            return step  # what is missing is whether the term belongs
        if not isinstance(term, (n.Ref, *WITH_TERMS)):
            return self._worked(step, term, time, member, depth)
        if depth > 0:
            return self._step(term, time, member, depth)
        return replace(step, subject=self.subject(term, time, member))

    def _remainder(self, term: n.Node, count: int, value: Value) -> Step:
        label = f"the other {count:,} terms" if count > 1 else "one other term"
        return replace(self._valued(term, value, kind="remainder", label=label, subject=""), origin="")

    def _reads_only_inputs(self, formula: n.Node) -> bool:
        return all(name in self.rulebook.inputs for name in n.names_read(formula))

    def _figure(self, kind: StepKind, label: str, formula: n.Node, time: int, member: int) -> Step:
        value = self.exact.value(formula, time, member)
        return self._valued(formula, value, kind=kind, label=label, subject=self.subject(formula, time, member))

    def _valued(self, formula: n.Node, value: Value, *, kind: StepKind, label: str, subject: str) -> Step:
        found = self.rulebook.type_of(formula)
        unit = "" if found.unit is None or found.unit.dimensionless else unit_text(found.unit)
        text = self.value_text(formula, value)
        if isinstance(value, Missing):
            why = "; ".join(map(self.why_missing, value.causes)) or "the rules give no value"
            return Step(kind, label, subject, value=None, shown=text, unit=unit, origin=why)
        if found.is_number:
            value = float(value)
        elif not found.condition:
            value = text
        return Step(kind, label, subject, value=value, shown=f"{text} {unit}".strip(), unit=unit)

    def value_text(self, formula: n.Node, value: Value) -> str:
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
    if isinstance(formula, n.Largest):
        return True, -value
    if isinstance(formula, n.Smallest):
        return True, value
    return True, -abs(value)


def _sum_text(numbers: list[str]) -> str:
    if not numbers:
        return "no terms"
    first, *others = numbers
    return " + ".join([first, *(f"({number})" if number.startswith("-") else number for number in others)])


def _extreme_text(formula: n.Node, numbers: list[str], has_more: bool) -> str:
    more = ", …" if has_more else ""
    return f"{type(formula).__name__}({', '.join(numbers)}{more})"
