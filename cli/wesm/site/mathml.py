"""A formula as MathML, in the manual's symbols and order."""

from html import escape

from markupsafe import Markup

from wesm_spec.language import Constraint, Rule, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.text import INFIX, case_list, number_text

_SIGNS = {"-": "−", "*": "×", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠"}
_GREEK = {"mu": "μ", "alpha": "α"}
_GATHERED = {n.Total: "∑", n.Largest: "max", n.Smallest: "min"}
# How tightly a term binds. One that binds less tightly than its place needs is put in brackets.
_SUM_LEVEL = INFIX[n.Plus][1]
_ATOM = 9
_LONG = 75  # characters of text beyond which a sum or a list of conditions is set on several lines


def rule_math(rule: Rule, rulebook: Rulebook) -> Markup:
    printer = _Printer(rulebook)
    if isinstance(rule, Constraint):
        body = printer.constraint(rule.formula)
    elif len(rulebook.text(rule.formula)) + len(rule.label) > _LONG:
        body = _lines(
            [[printer.symbol(rule.label) + _op("=")], ['<mspace width="1em"></mspace>' + printer.lines(rule.formula)]]
        )
    else:
        body = printer.symbol(rule.label) + _op("=") + printer.lines(rule.formula)
    return Markup(f'<div class="formula"><math display="block"><mrow>{body}</mrow></math></div>')


def symbol_math(label: str) -> Markup:
    return Markup(f"<math>{_Printer.symbol(label)}</math>")


def _op(sign: str) -> str:
    return f"<mo>{escape(sign)}</mo>"


def _text(words: str) -> str:
    return f"<mtext>{escape(words).replace(' ', '&#160;')}</mtext>"


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _fenced(inner: str, left: str = "(", right: str = ")") -> str:
    return _row(_op(left), inner, _op(right))


def _lines(rows: list[list[str]], style: str = "") -> str:
    cells = "".join(f"<mtr>{''.join(f'<mtd>{_row(cell)}</mtd>' for cell in row)}</mtr>" for row in rows)
    return f'<mtable class="{style}" columnalign="left" displaystyle="true">{cells}</mtable>'


def _conjuncts(term: n.Node) -> list[n.Node]:
    return [*_conjuncts(term.args[0]), *_conjuncts(term.args[1])] if isinstance(term, n.And) else [term]


class _Printer:
    def __init__(self, rulebook: Rulebook) -> None:
        self.rulebook = rulebook

    @staticmethod
    def symbol(label: str) -> str:
        """A symbol of the manual's keeps its subscript. A plain name is set as words."""
        base, _, subscript = label.partition("_")
        if not any(letter.isupper() for letter in base):
            return (
                f"<mi>{_GREEK.get(label, label)}</mi>"
                if len(label) == 1 or label in _GREEK
                else _text(label.replace("_", " "))
            )
        return f"<msub><mi>{base}</mi>{_text(subscript)}</msub>" if subscript else f"<mi>{base}</mi>"

    def constraint(self, formula: n.Node) -> str:
        """A comparison to a line, and beneath them the condition under which they apply."""
        if isinstance(formula, n.If) and formula.args[2] == n.Truth(True):
            condition, comparisons, _ = formula.args
            rows = [[self.math(part)] for part in _conjuncts(comparisons)]
            return _lines([*rows, [_text("wherever ") + self.lines(condition)]])
        return _lines([[self.math(part)] for part in _conjuncts(formula)])

    def lines(self, term: n.Node) -> str:
        """A long sum or list of conditions, a term to a line."""
        if len(self.rulebook.text(term)) <= _LONG or not isinstance(term, n.Plus | n.Minus | n.And):
            return self.math(term)
        _, level = INFIX[type(term)]
        rows = []
        while type(term) in INFIX and INFIX[type(term)][1] == level:
            rows.append([self._sign(term), self.math(term.args[1], level + 1)])
            term = term.args[0]
        return _lines([["", self.math(term, level)], *reversed(rows)])

    def math(self, term: n.Node, at_least: int = 0) -> str:
        text, level = self._parts(term)
        return _fenced(text) if level < at_least else _row(text)

    def _sign(self, term: n.Node) -> str:
        sign, _ = INFIX[type(term)]
        if not sign.isalpha():
            return _op(_SIGNS.get(sign, sign))
        gap = '<mspace width=".4em"></mspace>'
        return f'{gap}<mtext style="font-weight:bold">{sign}</mtext>{gap}'

    def _parts(self, term: n.Node) -> tuple[str, int]:
        args = term.args
        if type(term) in INFIX:
            _, level = INFIX[type(term)]
            return self.math(args[0], level) + self._sign(term) + self.math(args[1], level + 1), level
        match term:
            case n.Leaf():
                return self._leaf(term), _SUM_LEVEL if isinstance(term, n.Amount) and term.value < 0 else _ATOM
            case n.Negate():
                return _op("−") + self.math(args[0], _SUM_LEVEL + 1), _SUM_LEVEL + 1
            case n.Not():
                return '<mtext style="font-weight:bold">not&#160;</mtext>' + self.math(args[0], _SUM_LEVEL), 2
            case n.Known():
                return self.math(args[0], _ATOM) + _text(" is given"), 3
            case n.Abs():
                return _fenced(self.math(args[0]), "|", "|"), _ATOM
            case n.Sqrt():
                return f"<msqrt>{self.math(args[0])}</msqrt>", _ATOM
            case n.Power():
                return f"<msup>{self.math(args[0], _ATOM)}{self.math(args[1])}</msup>", _ATOM - 1
            case n.At():
                return self.math(args[0], _ATOM) + _fenced(self.math(args[1]), "[", "]"), _ATOM
            case n.Ratio() if (total := n.averaged_window(term)) is not None:
                return self._gathered(total, is_average=True), _SUM_LEVEL + 1
            case n.Ratio():
                fraction = f'<mfrac displaystyle="true">{self.math(args[0])}{self.math(args[1])}</mfrac>'
                fallback = [[_text("or, if that divides by zero, ") + self.math(args[2])]]
                return fraction if args[2] == n.UNDEFINED else _lines([[fraction], *fallback], "cases"), _ATOM
            case n.If():
                return self._cases(term), _ATOM
            case n.Aggregate() | n.OverPeriod() | n.ClockWindow() | n.Rolling() | n.Similar():
                return self._gathered(term), _SUM_LEVEL + 1
            case n.Earlier():
                return self.math(args[0], _ATOM) + _fenced("<mi>t</mi>" + _op("−") + self.math(args[1])), _ATOM
        return f"<mi>{type(term).__name__.lower()}</mi>" + _fenced(_op(",").join(map(self.math, args))), _ATOM

    def _leaf(self, leaf: n.Leaf) -> str:
        match leaf:
            case n.Ref():
                return self.symbol(self.rulebook.quantities[leaf.name].label)
            case n.Amount():
                number = f"<mn>{number_text(leaf.value).replace('-', '−')}</mn>"
                return number + _text(f" {leaf.unit}") if leaf.unit else number
            case n.Member():
                return _text(leaf.label)
            case n.Truth():
                return _text("yes" if leaf.value else "no")
            case n.Chosen():
                return _text(f"the reading is {leaf.choice}")
        return _text("undefined")

    def _cases(self, term: n.Node) -> str:
        cases, otherwise = case_list(term)
        rows = [[self.lines(value), _text("if ") + self.lines(condition)] for condition, value in cases]
        return _lines([*rows, [self.lines(otherwise), _text("otherwise")]], "cases")

    def _gathered(self, term: n.Node, *, is_average: bool = False) -> str:
        parts = dict(zip(term.slots, term.args, strict=True))
        under = []
        match term:
            case n.Aggregate():
                entity = self.rulebook.checker.range_of(term)
                members = f"{entity.name.replace('_', ' ')}s".replace("ys", "ies") if entity else ""
                under.append(
                    _text(f"all {members}")
                    if parts["by"] == n.MARKET
                    else _text(f"{members}, by ") + self.math(parts["by"])
                )
            case n.OverPeriod():
                under.append(_text("the billing period's intervals"))
            case n.OverHour():
                under.append(_text("the clock hour's intervals"))
            case n.OverDay():
                under.append(_text("the trading day's intervals"))
            case n.Rolling():
                under.append(_text("intervals in the last ") + self.math(parts["window"]))
            case _:
                under.append(
                    _text("the latest ")
                    + self.math(parts["count"])
                    + _text(" intervals, ")
                    + self.math(parts["step"])
                    + _text(" apart")
                )
                under.append(_text("within ") + self.math(parts["within"]))
                if parts["alike"] != n.Amount(0):
                    under.append(_text("of the same ") + self.math(parts["alike"]))
        if parts.get("where", n.Truth(True)) != n.Truth(True):
            under += [
                _text("and " if at else "where ") + self.math(part, 2)
                for at, part in enumerate(_conjuncts(parts["where"]))
            ]
        operator = "average" if is_average else _GATHERED.get(type(term), "∑")
        size = 1.5 if operator == "∑" else 1
        sign = f'<mo movablelimits="false" style="font-size:{size}em">{operator}</mo>'
        stacked = "".join(f'<mtr><mtd style="text-align:center;padding:0">{_row(line)}</mtd></mtr>' for line in under)
        return f'<munder>{sign}<mtable>{stacked}</mtable></munder><mspace width=".3em"></mspace>' + self.math(
            parts["term"], _SUM_LEVEL + 1
        )
