"""Formulas as text, in the syntax that a draft amendment is written in."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction

from wesm_spec.language import nodes as n

Substitute = Callable[[n.Node], str | None]

_OR, _AND, _NOT, _COMPARE, _SUM, _PRODUCT, _SIGN, _POWER, _ATOM = range(9)
INFIX: dict[type[n.Node], tuple[str, int]] = {
    n.Or: ("or", _OR),
    n.And: ("and", _AND),
    n.Less: ("<", _COMPARE),
    n.AtMost: ("<=", _COMPARE),
    n.Greater: (">", _COMPARE),
    n.AtLeast: (">=", _COMPARE),
    n.Equal: ("==", _COMPARE),
    n.Unequal: ("!=", _COMPARE),
    n.Plus: ("+", _SUM),
    n.Minus: ("-", _SUM),
    n.Times: ("*", _PRODUCT),
}


def formula_text(formula: n.Node, substitute: Substitute = lambda _: None) -> str:
    """The formula on one line. `substitute` may give its own text for any node, such as a symbol or a value."""
    return _Printer(substitute).text(formula)


def number_text(value: Fraction) -> str:
    """An exact number: a decimal where it has one, else a fraction such as 1/12."""
    decimal = Decimal(value.numerator) / Decimal(value.denominator)
    return f"{decimal:f}" if decimal == value else str(value)


def case_list(formula: n.Node) -> tuple[list[tuple[n.Node, n.Node]], n.Node]:
    """A chain of `If` as its (condition, value) pairs and the value that applies otherwise."""
    cases = []
    while isinstance(formula, n.If):
        condition, value, formula = formula.args
        cases.append((condition, value))
    return cases, formula


class _Printer:
    def __init__(self, substitute: Substitute) -> None:
        self.substitute = substitute

    def text(self, formula: n.Node, at_least: int = _OR) -> str:
        own = self.substitute(formula)
        text, level = self.parts(formula) if own is None else (own, _SUM if own[:1] == "-" else _ATOM)
        return f"({text})" if level < at_least else text

    def parts(self, formula: n.Node) -> tuple[str, int]:
        if type(formula) in INFIX:
            sign, level = INFIX[type(formula)]
            left, right = formula.args
            return (
                f"{self.text(left, level + (level == _COMPARE))} {sign} {self.text(right, level + 1)}",
                level,
            )
        if (total := n.averaged_window(formula)) is not None and self.substitute(total) is None:
            return f"Average{self.call(total)}", _ATOM
        match formula:
            case n.Leaf():
                text = _leaf_text(formula)
                return text, _SIGN if text[0] == "-" else _ATOM
            case n.Not(args=(term,)):
                return f"not {self.text(term, _NOT)}", _NOT
            case n.Negate(args=(term,)):
                # The brackets of -(1) tell a negation from the number -1.
                return f"-({self.text(term)})" if isinstance(term, n.Amount) else f"-{self.text(term, _POWER)}", _SIGN
            case n.Power(args=(term, exponent)):
                return f"{self.text(term, _ATOM)} ** {self.text(exponent, _ATOM)}", _POWER
            case n.At(args=(term, link)):
                return f"{self.text(term, _ATOM)}[{self.text(link)}]", _ATOM
            case n.Ratio(args=(above, n.Amount() as below, n.Undefined())) if below.value:
                return f"{self.text(above, _PRODUCT)} / {self.text(below, _SIGN)}", _PRODUCT
            case n.Total(args=(term, by, where)) if term == n.Amount(1):
                group = "" if by == n.MARKET else f", by={self.text(by)}"
                return f"Count({self.text(where)}{group})", _ATOM
            case n.If(args=(_, _, n.If())):
                cases, otherwise = case_list(formula)
                pairs = [f"({self.text(condition)}, {self.text(value)})" for condition, value in cases]
                return f"Cases({', '.join(pairs)}, otherwise={self.text(otherwise)})", _ATOM
        return self.call(formula), _ATOM

    def call(self, formula: n.Node) -> str:
        arguments = []
        for place, (slot, argument) in enumerate(zip(formula.slots, formula.args, strict=True)):
            if slot in formula.defaults and argument == n.node(formula.defaults[slot]):
                continue
            named = slot in formula.defaults or slot == "at_zero" or (isinstance(formula, n.LookBack) and place)
            arguments.append(f"{slot}={self.text(argument)}" if named else self.text(argument))
        return f"{type(formula).__name__}({', '.join(arguments)})"


def _leaf_text(leaf: n.Leaf) -> str:
    match leaf:
        case n.Ref():
            return leaf.name
        case n.Amount():
            number = number_text(leaf.value)
            if leaf.unit:
                return f'Amount({number}, "{leaf.unit}")'
            return f"Amount({number})" if "/" in number else number
        case n.Truth():
            return "true" if leaf.value else "false"
        case n.Member():
            return f"{leaf.entity}.{leaf.label}" if leaf.label.isidentifier() else f'{leaf.entity}["{leaf.label}"]'
        case n.Chosen():
            return f"Chosen({leaf.reading}, {leaf.choice})"
    return type(leaf).__name__.lower()
