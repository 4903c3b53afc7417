"""The nodes that formulas are made of.

They are SymPy expressions that never rearrange themselves, so a formula keeps the manual's terms in the
manual's order. Every argument of a node is a node.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any, ClassVar

import sympy

from wesm_spec.errors import RuleError


class Operand:
    """Anything that can stand in a formula: a node, or a declaration, which stands for its name."""

    __slots__ = ()
    __iter__ = None  # `x[link]` is a look-up, not a sequence

    def as_node(self) -> "Node":
        raise NotImplementedError

    def __add__(self, other: Any) -> "Node":
        return Plus(self, other)

    def __radd__(self, other: Any) -> "Node":
        return Plus(other, self)

    def __sub__(self, other: Any) -> "Node":
        return Minus(self, other)

    def __rsub__(self, other: Any) -> "Node":
        return Minus(other, self)

    def __mul__(self, other: Any) -> "Node":
        return Times(self, other)

    def __rmul__(self, other: Any) -> "Node":
        return Times(other, self)

    def __truediv__(self, other: Any) -> "Node":
        return divide(self, other)

    def __rtruediv__(self, other: Any) -> "Node":
        return divide(other, self)

    def __pow__(self, exponent: Any) -> "Node":
        return Power(self, exponent)

    def __neg__(self) -> "Node":
        return Negate(self)

    def __lt__(self, other: Any) -> "Node":
        return Less(self, other)

    def __le__(self, other: Any) -> "Node":
        return AtMost(self, other)

    def __gt__(self, other: Any) -> "Node":
        return Greater(self, other)

    def __ge__(self, other: Any) -> "Node":
        return AtLeast(self, other)

    def __and__(self, other: Any) -> "Node":
        return And(self, other)

    def __or__(self, other: Any) -> "Node":
        return Or(self, other)

    def __invert__(self) -> "Node":
        return Not(self)

    def __getitem__(self, link: Any) -> "Node":
        return At(self, link)


class Node(Operand, sympy.Expr):
    """A formula. `slots` names the arguments in order, and `defaults` gives those that may be left out."""

    __slots__ = ()
    slots: ClassVar[tuple[str, ...]] = ()
    defaults: ClassVar[dict[str, Any]] = {}
    is_commutative = True

    def __new__(cls, *args: Any, **named: Any) -> Any:
        given = {**cls.defaults, **dict(zip(cls.slots, args, strict=False)), **named}
        twice = named.keys() & cls.slots[: len(args)]
        if len(args) > len(cls.slots) or twice or given.keys() != set(cls.slots):
            raise RuleError(f"{cls.__name__} takes ({', '.join(cls.slots)}).")
        return sympy.Expr.__new__(cls, *(node(given[slot]) for slot in cls.slots))

    def as_node(self) -> "Node":
        return self

    def __str__(self) -> str:
        from wesm_spec.language.text import formula_text

        return formula_text(self)

    __repr__ = __str__


class Leaf(Node):
    """A node with plain data and no arguments."""

    __slots__ = ("data",)
    data: tuple[Any, ...]
    is_Atom = True

    def __new__(cls, *data: Any) -> Any:
        leaf = sympy.Expr.__new__(cls)
        leaf.data = data
        return leaf

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.data

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.data


class Ref(Leaf):
    """An input, parameter or rule, by name. Write one out only to read a rule that is declared later."""

    @property
    def name(self) -> str:
        return self.data[0]


class Amount(Leaf):
    """An exact number, with a unit if it has one. A bare 0 fits any unit."""

    def __new__(cls, value: int | float | str | Fraction, unit: str = "") -> Any:
        return super().__new__(cls, exact_number(value), unit)

    @property
    def value(self) -> Fraction:
        return self.data[0]

    @property
    def unit(self) -> str:
        return self.data[1]


class Truth(Leaf):
    @property
    def value(self) -> bool:
        return self.data[0]


class Member(Leaf):
    """One fixed member of an entity, written `PRICING_FLAG["OK"]`, or one that a case may have, such as a fuel."""

    @property
    def entity(self) -> str:
        return self.data[0]

    @property
    def label(self) -> str:
        return self.data[1]


class Chosen(Leaf):
    """True where a reading has this choice. `Reading.select` writes these."""

    @property
    def reading(self) -> str:
        return self.data[0]

    @property
    def choice(self) -> str:
        return self.data[1]


class Undefined(Leaf):
    """A number that the rules do not give. It is reported as missing, never taken as zero."""


class Market(Leaf):
    """The `by` of a sum over every member."""


UNDEFINED = Undefined()
MARKET = Market()


class Binary(Node):
    slots = ("left", "right")


class Unary(Node):
    slots = ("term",)


class Plus(Binary): ...


class Minus(Binary): ...


class Times(Binary): ...


class Max(Binary): ...


class Min(Binary): ...


class Negate(Unary): ...


class Abs(Unary): ...


class Sqrt(Unary):
    """Missing for a negative number."""


class Power(Node):
    """To a whole, positive power."""

    slots = ("term", "exponent")


class Ratio(Node):
    """A division, and its value where the denominator is zero."""

    slots = ("numerator", "denominator", "at_zero")


class Round(Node):
    """To a number of decimal places, half away from zero."""

    slots = ("term", "places")


class Condition(Node):
    def __bool__(self) -> bool:
        raise RuleError(f"Join conditions with &, | and ~, each in brackets: {self}")


class Comparison(Condition):
    slots = ("left", "right")


class Less(Comparison): ...


class AtMost(Comparison): ...


class Greater(Comparison): ...


class AtLeast(Comparison): ...


class Equal(Comparison):
    """Of two numbers, or of two links to one entity."""


class Unequal(Comparison): ...


class And(Condition):
    """False if either side is, even where the other is missing."""

    slots = ("left", "right")


class Or(Condition):
    """True if either side is, even where the other is missing."""

    slots = ("left", "right")


class Not(Condition):
    slots = ("term",)


class Known(Condition):
    """Whether a value is there: a number or condition that is not missing, or a link that points somewhere."""

    slots = ("term",)


class If(Node):
    slots = ("condition", "then", "otherwise")


class At(Node):
    """A look-up, written `price[reference_node]`. Missing where the link points at nothing."""

    slots = ("term", "link")


class Aggregate(Node):
    """Over the members that `by` links to each result, and for which `where` holds."""

    slots: ClassVar[tuple[str, ...]] = ("term", "by", "where")
    defaults: ClassVar[dict[str, Any]] = {"by": MARKET, "where": True}


class Total(Aggregate):
    """Zero over no members."""


class Largest(Aggregate):
    """Missing over no members."""


class Smallest(Aggregate):
    """Missing over no members."""


class OverPeriod(Unary):
    """The sum over a billing period's intervals."""


class ClockWindow(Unary):
    """The sum over the hour or day that an interval is in, later intervals included. Each of them has this value.

    It is missing unless the case covers the whole hour or day.
    """


class OverHour(ClockWindow):
    """The clock hour has the intervals that end from five past one hour to the next hour."""


class OverDay(ClockWindow):
    """The trading day has the intervals that end from 00:05 to the next 00:00."""


class LookBack(Node):
    """Reads other intervals. Its lengths of time are constants or parameters in min, h or day.

    A time in the hourly market means the hour that it falls in.
    """


class Earlier(LookBack):
    slots = ("term", "lag")


class Rolling(LookBack):
    """The sum over the window that ends with the present interval."""

    slots = ("term", "window")


class Similar(LookBack):
    """The sum over the `count` latest earlier intervals that qualify, going back by `step` as far as `within`.

    An interval qualifies if `where` holds in it and `alike` is what it is now.
    """

    slots = ("term", "step", "count", "within", "where", "alike")
    defaults: ClassVar[dict[str, Any]] = {"where": True, "alike": 0}


def exact_number(value: int | float | str | Fraction) -> Fraction:
    """A float counts as the decimal that was typed."""
    return Fraction(repr(value)) if isinstance(value, float) else Fraction(value)


def node(value: Any) -> Node:
    if isinstance(value, Operand):
        return value.as_node()
    if isinstance(value, bool):
        return Truth(value)
    if isinstance(value, int | float | Fraction):
        return Amount(value)
    raise RuleError(f"{value!r} cannot stand in a formula.")


def divide(numerator: Any, denominator: Any) -> Node:
    """`a / b`, which only a constant other than zero may follow."""
    below = node(denominator)
    if not isinstance(below, Amount) or below.value == 0:
        raise RuleError(f"Say what happens when {below} is zero: write Ratio({node(numerator)}, {below}, 0).")
    return Ratio(numerator, below, UNDEFINED)


def Cases(*cases: tuple[Any, Any], otherwise: Any) -> Node:
    """The value of the first (condition, value) pair that holds."""
    result = node(otherwise)
    for condition, value in reversed(cases):
        result = If(condition, value, result)
    return result


def Is(link: Any, first: Member, *others: Member) -> Node:
    """Whether a link points at one of these members."""
    result = Equal(link, first)
    for member in others:
        result = Or(result, Equal(link, member))
    return result


def Count(where: Any, by: Any = MARKET) -> Node:
    return Total(1, by, where)


def AverageOverHour(term: Any) -> Node:
    return Ratio(OverHour(term), OverHour(1), UNDEFINED)


def AverageOverDay(term: Any) -> Node:
    return Ratio(OverDay(term), OverDay(1), UNDEFINED)


def averaged_window(formula: Node) -> ClockWindow | None:
    """The sum that `AverageOverHour` or `AverageOverDay` divides; None for any other formula."""
    match formula:
        case Ratio(args=(ClockWindow() as total, count, Undefined())) if count == type(total)(1):
            return total
    return None


def walk(formula: Node) -> Iterator[Node]:
    """Every node, parents first and left to right."""
    stack = [formula]
    while stack:
        current = stack.pop()
        yield current
        stack.extend(reversed(current.args))


def rewrite(formula: Node, change: Callable[[Node], Node]) -> Node:
    """The formula with `change` applied to every node, children first."""
    args = tuple(rewrite(arg, change) for arg in formula.args)
    untouched = all(new is old for new, old in zip(args, formula.args, strict=True))
    return change(formula if untouched else type(formula)(*args))


@lru_cache(maxsize=8192)
def names_read(formula: Node) -> tuple[str, ...]:
    """The names in a formula, in order of first appearance."""
    return tuple(dict.fromkeys(part.name for part in walk(formula) if isinstance(part, Ref)))


@lru_cache(maxsize=8192)
def members_in(formula: Node) -> tuple[Member, ...]:
    return tuple(part for part in walk(formula) if isinstance(part, Member))
