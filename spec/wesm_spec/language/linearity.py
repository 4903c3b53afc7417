"""Refuses a dispatch model that is not linear in its variables."""

from functools import cache
from typing import TYPE_CHECKING

from wesm_spec.language import nodes as n
from wesm_spec.language.checking import TermError
from wesm_spec.language.declarations import Constraint, Objective, Rule, ShadowPrice, Variable

if TYPE_CHECKING:
    from wesm_spec.language.rulebook import Rulebook

# For each node that may hold variables: the arguments that may.
_LINEAR_IN: dict[type, tuple[int, ...]] = {
    n.Plus: (0, 1),
    n.Minus: (0, 1),
    n.Negate: (0,),
    n.Ratio: (0, 2),
    n.If: (1, 2),
    n.At: (0,),
    n.Total: (0,),
    n.Earlier: (0,),
}
_ROWS = (n.AtMost, n.AtLeast, n.Equal)


def varying_names(book: "Rulebook") -> frozenset[str]:
    """The variables, the shadow prices, and the rules that read either."""
    found = {name for name, quantity in book.inputs.items() if isinstance(quantity, Variable | ShadowPrice)}
    while found and (
        more := {r.name for r in book.rules if r.name not in found and not found.isdisjoint(n.names_read(r.formula))}
    ):
        found |= more
    return frozenset(found)


def check_linear(book: "Rulebook") -> None:
    roots = [rule for rule in book.rules if isinstance(rule, Constraint | Objective)]
    varying = varying_names(book) if roots else frozenset()

    def varies(term: n.Node) -> bool:
        return not varying.isdisjoint(n.names_read(term))

    def refuse(rule: Rule, term: n.Node, cause: str) -> None:
        raise TermError(f"Rule {rule.name} ({rule.clause}): {book.checker.fault(term, cause)}", term)

    @cache
    def linear(rule: Rule, term: n.Node) -> None:
        if not varies(term):
            return
        if isinstance(term, n.Ref):
            if isinstance(book.quantities[term.name], ShadowPrice):
                refuse(rule, term, "a shadow price is not known until the model is solved")
            for version in book.versions.get(term.name, ()):
                linear(version, version.formula)
            return
        places = tuple(at for at, arg in enumerate(term.args) if varies(arg))
        if not (len(places) == 1 if isinstance(term, n.Times) else set(places) <= set(_LINEAR_IN.get(type(term), ()))):
            refuse(rule, term, "this is not linear in the dispatch model's variables")
        for at in places:
            linear(rule, term.args[at])

    def rows(rule: Rule, term: n.Node) -> None:
        if isinstance(term, _ROWS):
            linear(rule, n.Minus(*term.args))
        elif isinstance(term, n.And) or (isinstance(term, n.If) and not varies(term.args[0])):
            for part in term.args[-2:]:
                rows(rule, part)
        elif term != n.Truth(True):
            refuse(rule, term, "a constraint is <=, >= or ==, joined by and, or If(condition, such a constraint, true)")

    for root in roots:
        (rows if isinstance(root, Constraint) else linear)(root, root.formula)
