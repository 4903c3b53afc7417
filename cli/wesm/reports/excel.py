"""A formula of the spec as an Excel formula."""

from collections.abc import Callable

from wesm_spec.language import Rulebook
from wesm_spec.language import nodes as n

_INFIX = {
    n.Plus: "+",
    n.Minus: "-",
    n.Times: "*",
    n.Less: "<",
    n.AtMost: "<=",
    n.Greater: ">",
    n.AtLeast: ">=",
    n.Equal: "=",
    n.Unequal: "<>",
    n.Power: "^",
}
_FUNCTIONS = {n.Max: "MAX", n.Min: "MIN", n.Abs: "ABS", n.Sqrt: "SQRT", n.Round: "ROUND", n.If: "IF", n.Not: "NOT"}
MISSING = "n/a"
NO_MEMBER = "none"


def excel_formula(formula: n.Node, rulebook: Rulebook, cell: Callable[[n.Node], str]) -> str:
    """`cell` gives the reference for a name, a look-up, a sum or a look back."""

    def text(term: n.Node) -> str:
        match term:
            case n.Amount():
                is_plain = term.value.denominator == 1 and term.value >= 0
                return str(term.value) if is_plain else f"({term.value})"
            case n.Truth():
                return str(term.value).upper()
            case n.Member():
                return f'"{term.label}"'
            case n.Equal() | n.Unequal() if (link := _tested_for_a_named_member(term, rulebook)) is not None:
                return f'IF({text(link)}="{MISSING}",NA(),{_INFIX[type(term)].join(map(operand, term.args))})'
            case n.Undefined():
                return "NA()"
            case n.Negate(args=(inner,)):
                return f"(-{operand(inner)})"
            case n.And(args=(left, right)):  # Excel's own AND reads both sides, and would fail on one that is missing
                return f"IF({text(left)},{text(right)},FALSE)"
            case n.Or(args=(left, right)):
                return f"IF({text(left)},TRUE,{text(right)})"
            case n.Ratio(args=(numerator, n.Amount() as denominator, _)) if denominator.value:
                return f"({operand(numerator)}/{operand(denominator)})"
            case n.Ratio(args=(numerator, denominator, at_zero)):
                return f"IF({operand(denominator)}=0,{text(at_zero)},{operand(numerator)}/{operand(denominator)})"
            case n.Known(args=(inner,)):
                return known(inner)
        if type(term) in _INFIX:
            return _INFIX[type(term)].join(map(operand, term.args))
        if type(term) in _FUNCTIONS:
            return f"{_FUNCTIONS[type(term)]}({','.join(map(text, term.args))})"
        return cell(term)

    def operand(term: n.Node) -> str:
        return f"({text(term)})" if type(term) in _INFIX else text(term)

    def known(term: n.Node) -> str:
        found = rulebook.type_of(term)
        value = text(term)
        if found.target:
            return f'AND({value}<>"{MISSING}",{value}<>"{NO_MEMBER}")'
        return f"ISLOGICAL({value})" if found.condition else f"ISNUMBER({value})"

    return text(formula)


def _tested_for_a_named_member(comparison: n.Node, rulebook: Rulebook) -> n.Node | None:
    """The link in `fuel_type == fuel.COAL`, which a case may leave unknown."""
    left, right = comparison.args
    for link, member in ((left, right), (right, left)):
        if isinstance(member, n.Member) and rulebook.entities[member.entity].nameable:
            return link
    return None
