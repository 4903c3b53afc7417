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
MISSING, NO_MEMBER = "n/a", "none"


def excel_formula(formula: n.Node, rulebook: Rulebook, cell: Callable[[n.Node], str]) -> str:
    """`cell` gives the reference for a name, a look-up, a sum or a look back."""

    def text(term: n.Node, bare: bool = False) -> str:
        args = term.args
        match term:
            case n.Amount():
                plain = term.value.denominator == 1 and term.value >= 0
                return str(term.value) if plain else f"({term.value})"
            case n.Truth():
                return str(term.value).upper()
            case n.Member():
                return f'"{term.label}"'
            case n.Undefined():
                return "NA()"
            case n.Negate():
                return f"(-{text(args[0])})"
            case n.And():  # Excel's own AND reads both sides, and would fail on one that is missing
                return f"IF({text(args[0], True)},{text(args[1], True)},FALSE)"
            case n.Or():
                return f"IF({text(args[0], True)},TRUE,{text(args[1], True)})"
            case n.Ratio(args=(above, n.Amount() as below, _)) if below.value:
                return f"({text(above)}/{text(below)})"
            case n.Ratio():
                return f"IF({text(args[1])}=0,{text(args[2], True)},{text(args[0])}/{text(args[1])})"
            case n.Known():
                found, inner = rulebook.type_of(args[0]), text(args[0], True)
                return (
                    f'AND({inner}<>"{MISSING}",{inner}<>"{NO_MEMBER}")'
                    if found.target
                    else f"{'ISLOGICAL' if found.condition else 'ISNUMBER'}({inner})"
                )
        if type(term) in _INFIX:
            joined = f"{text(args[0])}{_INFIX[type(term)]}{text(args[1])}"
            return joined if bare else f"({joined})"
        if type(term) in _FUNCTIONS:
            return f"{_FUNCTIONS[type(term)]}({','.join(text(arg, True) for arg in args)})"
        return cell(term)

    return text(formula, True)
