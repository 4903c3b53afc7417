"""Reads the text that `text.py` writes. Drafts travel by e-mail, so nothing here is ever run as Python.

`ast.parse` only builds a tree, and only the shapes that `_Reader` lists become nodes.
"""

import ast
import re
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from wesm_spec.errors import RuleError
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import suggestion
from wesm_spec.language.units import KNOWN_UNITS, parse_unit

LONGEST_FORMULA = 6000
DEEPEST_FORMULA = 50
MOST_DIGITS = 18

WORDS: Mapping[str, n.Node] = {
    "true": n.Truth(True),
    "false": n.Truth(False),
    "undefined": n.UNDEFINED,
    "market": n.MARKET,
}
_OPERATORS: Mapping[type, Callable[..., n.Node]] = {
    ast.Add: n.Plus,
    ast.Sub: n.Minus,
    ast.Mult: n.Times,
    ast.Div: n.divide,
    ast.Pow: n.Power,
    ast.USub: n.Negate,
    ast.Not: n.Not,
    ast.And: n.And,
    ast.Or: n.Or,
    ast.Lt: n.Less,
    ast.LtE: n.AtMost,
    ast.Gt: n.Greater,
    ast.GtE: n.AtLeast,
    ast.Eq: n.Equal,
    ast.NotEq: n.Unequal,
}
_ARITHMETIC = (n.Max, n.Min, n.Abs, n.Sqrt, n.Ratio, n.Round, n.If, n.Known)
_GATHERING = (n.Total, n.Largest, n.Smallest, n.Count, n.OverPeriod, n.Earlier, n.Rolling, n.Similar)
_BY_THE_CLOCK = (n.OverHour, n.OverDay, n.AverageOverHour, n.AverageOverDay)
_FUNCTIONS: Mapping[str, Callable[..., n.Node]] = {f.__name__: f for f in (*_ARITHMETIC, *_GATHERING, *_BY_THE_CLOCK)}
_FORMS = {
    "Amount": 'Amount(32000, "PHP/MWh") or Amount(1/12)',
    "AverageOverDay": "AverageOverDay(x)",
    "AverageOverHour": "AverageOverHour(x)",
    "Cases": "Cases((condition, value), ..., otherwise=value)",
    "Chosen": "Chosen(reading, choice)",
    "Count": "Count(condition, by=link)",
}
_DIGITS = rf"[0-9]{{1,{MOST_DIGITS}}}"
_NUMBER = re.compile(rf"-?{_DIGITS}(\.{_DIGITS}| */ *(?!0){_DIGITS})?")
_UNIT = re.compile(r"((1|[A-Za-z]+(\*\*[1-4])?)( ?[*/] ?[A-Za-z]+(\*\*[1-4])?)*)?")
_MEMBER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_ .()+/-]*")
_STRAY = re.compile(r"""[^A-Za-z0-9_ .,()\[\]+\-*/<>=!"']""")
_SHOWN = 40  # characters either side of a fault


@dataclass(frozen=True)
class Parsed:
    """A formula, and where each of its terms was written."""

    formula: n.Node
    text: str
    spans: tuple[tuple[n.Node, int, int], ...]

    def point_at(self, term: n.Node) -> str:
        """The text with carets under a term, or under all of it if the term was not written there."""
        start, end = next(((a, b) for part, a, b in self.spans if part is term), (0, len(self.text)))
        return _carets(self.text, start, end)


def parse_formula(text: str, names: Mapping[str, n.Node]) -> Parsed:
    """The formula, with each name replaced by what `names` gives it. Units and grains are left to the checker."""
    line = " ".join(text.split())
    if not 0 < len(line) <= LONGEST_FORMULA:
        raise RuleError(f"A formula has from 1 to {LONGEST_FORMULA} characters, and this has {len(line)}.")
    if stray := _STRAY.search(line):
        cause = f"{stray[0]!a} has no meaning in a formula. Use + - * / ** < <= > >= == != and or not."
        raise RuleError(cause + _carets(line, *stray.span()))
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(line, mode="eval").body
    except SyntaxError as error:
        place = (error.offset or len(line) + 1) - 1
        cause = "The formula cannot be read here. Look for a missing operator, term or bracket."
        raise RuleError(cause + _carets(line, place, place + 1)) from None
    except (RecursionError, MemoryError):
        raise _too_deep() from None
    reader = _Reader(line, names)
    formula = reader.read(tree, 1)
    _check_depth(formula)
    return Parsed(formula, line, tuple(reader.spans))


def parse_number(text: str) -> Fraction:
    """A decimal or a fraction, exactly."""
    if not _NUMBER.fullmatch(text):
        raise RuleError(
            f"Write a number like 32000, 0.25 or 1/12, with no commas and at most {MOST_DIGITS} digits in each part."
        )
    return Fraction(text.replace(" ", ""))


def checked_unit(text: str) -> str:
    """The text, if it is a unit. Pint would work out any arithmetic in it, so it sees only plain products."""
    if not _UNIT.fullmatch(text):
        raise RuleError(f"That is not a unit. Build one from {KNOWN_UNITS}, as in PHP/MWh.")
    parse_unit(text)
    return text


def _too_deep() -> RuleError:
    return RuleError(f"The formula nests more than {DEEPEST_FORMULA} deep. Make a part of it a rule of its own.")


def _check_depth(formula: n.Node) -> None:
    level = [formula]
    for _ in range(DEEPEST_FORMULA):
        level = [arg for part in level for arg in part.args]
    if level:
        raise _too_deep()


def _carets(line: str, start: int, end: int) -> str:
    end = min(end, start + 2 * _SHOWN)
    first = max(0, start - _SHOWN)
    shown = "".join(char if char.isprintable() else "?" for char in line[first : end + _SHOWN])
    return f"\n    {shown}\n    {' ' * (start - first)}{'^' * (end - start)}"


class _Reader:
    def __init__(self, line: str, names: Mapping[str, n.Node]) -> None:
        self.line, self.names = line, {**names, **WORDS}
        self.spans: list[tuple[n.Node, int, int]] = []

    def read(self, tree: ast.expr, depth: int) -> n.Node:
        if depth > DEEPEST_FORMULA:
            raise _too_deep()
        start, end = tree.col_offset, tree.end_col_offset or len(self.line)
        try:
            term = self.term(tree, lambda part: self.read(part, depth + 1))
        except RuleError as error:
            if "\n" in str(error):  # an inner term has its carets already
                raise
            raise RuleError(f"{error}{_carets(self.line, start, end)}") from None
        self.spans.append((term, start, end))
        return term

    def source(self, tree: ast.expr) -> str:
        return self.line[tree.col_offset : tree.end_col_offset]

    def term(self, tree: ast.expr, read: Callable[[ast.expr], n.Node]) -> n.Node:
        match tree:
            case ast.Name(id=name):
                if name not in self.names:
                    hint = suggestion(name, self.names) or " `wesm rules` lists the names."
                    raise RuleError(f"Nothing is named {name}.{hint}")
                known = self.names[name]
                return n.Ref(known.name) if isinstance(known, n.Ref) else known  # a node of its own, to point at
            case ast.Constant(value=bool()):
                raise RuleError("Write true or false in small letters.")
            case ast.Constant():
                return n.Amount(parse_number(self.source(tree)))
            case ast.UnaryOp(op=ast.USub()) if _NUMBER.fullmatch(self.source(tree)):
                return n.Amount(parse_number(self.source(tree)))
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](read(operand))
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                above, below = read(left), read(right)
                _check_depth(above)  # a refused division prints its terms
                _check_depth(below)
                return _OPERATORS[type(op)](above, below)
            case ast.Compare(left, [comparison], [right]) if type(comparison) in _OPERATORS:
                return _OPERATORS[type(comparison)](read(left), read(right))
            case ast.Compare():
                raise RuleError("Compare two terms at a time, as in a < b and b < c.")
            case ast.BoolOp(joint, values):
                return reduce(_OPERATORS[type(joint)], map(read, values))
            case ast.Attribute(ast.Name(id=entity), label):
                return n.Member(entity, label)
            case ast.Subscript(ast.Name(id=entity), ast.Constant(value=str(label))):
                if not _MEMBER_NAME.fullmatch(label):
                    raise RuleError(
                        'Write a name that starts with a letter and has no comma or quote, as in fuel["Natural gas"].'
                    )
                return n.Member(entity, label.strip().upper())
            case ast.Subscript(value, link):
                return n.At(read(value), read(link))
            case ast.Call(func=ast.Name(id=name)):
                return self.call(name, tree, read)
        raise RuleError("This cannot stand in a formula. `wesm rules RULE` shows how formulas are written.")

    def call(self, name: str, tree: ast.Call, read: Callable[[ast.expr], n.Node]) -> n.Node:
        named = {str(keyword.arg): keyword.value for keyword in tree.keywords}
        if len(named) < len(tree.keywords):
            raise RuleError(f"{name} is given the same argument twice.")
        match name, tree.args, list(named):
            case "Amount", [number], []:
                return n.Amount(parse_number(self.source(number)))
            case "Amount", [number, ast.Constant(value=str(unit))], []:
                return n.Amount(parse_number(self.source(number)), checked_unit(unit))
            case "Chosen", [ast.Name(id=reading), ast.Name(id=choice)], []:
                return n.Chosen(reading, choice)
            case "Cases", cases, ["otherwise"]:
                pairs = [case.elts for case in cases if isinstance(case, ast.Tuple) and len(case.elts) == 2]
                if len(pairs) == len(cases):
                    return n.Cases(*((read(a), read(b)) for a, b in pairs), otherwise=read(named["otherwise"]))
            case _ if name in _FUNCTIONS:
                args, keywords = [read(arg) for arg in tree.args], {key: read(arg) for key, arg in named.items()}
                try:
                    return _FUNCTIONS[name](*args, **keywords)
                except TypeError:
                    raise RuleError(f"Write {_FORMS.get(name, f'{name} with its own arguments')}.") from None
        if name in _FORMS:
            raise RuleError(f"Write {_FORMS[name]}.")
        known = sorted({*_FUNCTIONS, *_FORMS})
        raise RuleError(f"No function is named {name}.{suggestion(name, known) or ' There are: ' + ', '.join(known)}")
