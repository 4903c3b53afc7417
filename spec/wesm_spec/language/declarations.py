"""What a spec file declares: tables, inputs, parameters, rules, readings and statement lines."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from datetime import date
from fractions import Fraction
from typing import Any, Literal

from wesm_spec.errors import RuleError
from wesm_spec.language.clauses import Clause
from wesm_spec.language.grains import CONSTANT, Entity, Grain
from wesm_spec.language.nodes import UNDEFINED, Cases, Chosen, Node, Operand, Ref, exact_number, node

CONDITION = "yes/no"
"""The `unit` of a condition."""

Evidence = Literal["data", "text", "choice", "secondary", "reconstructed"]
"""A reading reproduces the operator's data, follows the text, is this project's choice where the manual is silent,
rests on secondary sources, or reconstructs a damaged formula."""


@dataclass(frozen=True, eq=False)
class Quantity(Operand):
    """Something with a name, a grain and a unit. A link has the entity that it points at as its `unit`."""

    name: str
    description: str
    _: KW_ONLY
    unit: str | Entity
    per: Grain
    symbol: str = ""  # the manual's, where it is not the name

    def as_node(self) -> Node:
        return Ref(self.name)

    @property
    def label(self) -> str:
        """What formulas call it."""
        return self.symbol or self.name

    @property
    def unit_label(self) -> str:
        return self.unit.name if isinstance(self.unit, Entity) else self.unit

    @property
    def is_number(self) -> bool:
        return isinstance(self.unit, str) and self.unit != CONDITION


@dataclass(frozen=True)
class Table:
    """A table of a case. Its key columns follow from its inputs' grain, and each input adds a column to it."""

    name: str
    description: str
    _: KW_ONLY
    topic: str  # its heading in the reference
    long: bool = False  # it may outgrow the memory
    names_in: str = ""  # for a table with a row for each input: the column that says which input
    absent_means_none: bool = False  # a case without the table has nothing of the kind, and lacks no evidence


@dataclass(frozen=True, eq=False, kw_only=True)
class Input(Quantity):
    """A value that a case supplies, in a `column` of a `table`.

    The few that take more than reading a cell are `prepared_by` a module of `wesm_engine.binding.prepared`.
    """

    table: Table | None = None
    column: str = ""  # the input's name, unless it is given
    missing: Any = None  # what an absent row means; without it, results that read the row are not computable
    optional: bool = False  # the table may lack the column, and a blank cell is an absent row
    prepared_by: str = ""
    source: str = ""  # where users find it, if the table and column do not say it all
    assumed: str | None = None  # what `wesm eval` takes if it is not typed; never used for a case

    def __post_init__(self) -> None:
        if self.table:
            object.__setattr__(self, "column", self.column or self.name)
            object.__setattr__(self, "source", self.source or f"{self.table.name} table, {self.column}")


@dataclass(frozen=True)
class Dated:
    """A parameter's value from a trading day on."""

    start: date
    value: Any
    source: str = ""
    evidence: Evidence = "text"

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", exact_number(self.value))


@dataclass(frozen=True, eq=False, kw_only=True)
class Parameter(Quantity):
    """A number that changes only by date. It is missing before its first value."""

    clause: Clause
    values: tuple[Dated, ...]
    per: Grain = CONSTANT
    readings: tuple["Reading", ...] = ()

    def __post_init__(self) -> None:
        starts = [dated.start for dated in self.values]
        if starts != sorted(set(starts)):
            raise RuleError(f"Parameter {self.name}: its values need distinct start dates, earliest first.")

    def on(self, day: date) -> Fraction | None:
        return next((dated.value for dated in reversed(self.values) if dated.start <= day), None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule(Quantity):
    """A formula, in force from `start` until the day before `end`. Dates left out are those of its era.

    `readings` lists those that it rests on, besides any that its formula selects by.
    """

    clause: Clause
    formula: Any  # anything that stands in a formula; it is kept as a Node
    start: date | None = None
    end: date | None = None
    readings: tuple["Reading", ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "formula", node(self.formula))

    def in_force(self, day: date) -> bool:
        return (self.start or date.min) <= day and (self.end is None or day < self.end)


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable(Input):
    """What the dispatch model chooses. It is zero except `where` it exists, and a missing bound is no bound."""

    clause: Clause
    lower: Any = 0
    upper: Any = UNDEFINED
    where: Any = True
    integer: bool = False
    source: str = "the solution of the dispatch model"

    def __post_init__(self) -> None:
        for part in ("lower", "upper", "where"):
            object.__setattr__(self, part, node(getattr(self, part)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Violation(Variable):
    """By how much a soft constraint is broken. A pricing re-run relaxes the constraint by that much."""

    unit: str = "MW"


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint(Rule):
    """A condition that the dispatch must meet: comparisons that are linear in the variables."""

    unit: str = CONDITION


@dataclass(frozen=True, eq=False, kw_only=True)
class Objective(Rule):
    """What the dispatch model maximises, summed over the intervals that it solves."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ShadowPrice(Input):
    """What it costs to raise the right-hand side of a constraint by one."""

    constraint: str
    unit: str = "PHP/MWh"
    source: str = "the solution of the dispatch model"


@dataclass(frozen=True, eq=False)
class Line:
    """A line of the statement and of the invoice. A positive amount is `paid` to the participant, or `charged`.

    Its `rule` is in PHP, per participant and interval or billing period. In a rulebook it is the rule that bills
    the line: per billing period, and rounded.
    """

    name: str
    _: KW_ONLY
    rule: Rule
    direction: Literal["paid", "charged"]
    short_title: str = ""  # for a narrow column
    given_by: tuple[Input, ...] = ()  # for an amount that the rules take as given: the inputs, of which one will do

    @property
    def sign(self) -> int:
        """How the line counts in the settlement amount."""
        return 1 if self.direction == "paid" else -1

    @property
    def title(self) -> str:
        return self.short_title or self.name.replace("_", " ")


@dataclass(frozen=True, eq=False)
class Reading:
    """A place where the manuals are damaged, silent or at odds, and the ways to read it.

    The first of `choices` is the default, and any others are its rivals.
    """

    name: str
    question: str
    _: KW_ONLY
    clause: Clause
    choices: Mapping[str, str]
    evidence: tuple[Evidence, ...]
    erratum: bool = False

    @property
    def default(self) -> str:
        return next(iter(self.choices))

    @property
    def rivals(self) -> tuple[str, ...]:
        return tuple(self.choices)[1:]

    def select(self, **formulas: Any) -> Node:
        """A formula for each choice."""
        if formulas.keys() != self.choices.keys():
            raise RuleError(f"Reading {self.name} needs a formula for each of {', '.join(self.choices)}.")
        rivals = [(Chosen(self.name, rival), formulas[rival]) for rival in self.rivals]
        return Cases(*rivals, otherwise=formulas[self.default])
