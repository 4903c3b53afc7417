"""Refuses a dispatch model that is not linear in its variables."""

from collections.abc import Mapping
from typing import NoReturn, Protocol

from wesm_spec.language import nodes as n
from wesm_spec.language.checking import Checker, TermError
from wesm_spec.language.declarations import Constraint, Objective, Rule, ShadowPrice, Variable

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
_COMPARISONS = (n.AtMost, n.AtLeast, n.Equal)


class Model(Protocol):
    """What is needed of a rulebook."""

    @property
    def rules(self) -> tuple[Rule, ...]: ...

    @property
    def versions(self) -> Mapping[str, tuple[Rule, ...]]: ...

    @property
    def checker(self) -> Checker: ...


def varying_names(model: Model) -> frozenset[str]:
    """The variables, the shadow prices, and the rules that read either."""
    quantities = model.checker.quantities
    found = {name for name, quantity in quantities.items() if isinstance(quantity, Variable | ShadowPrice)}
    while True:
        others = (rule for rule in model.rules if rule.name not in found)
        readers = {rule.name for rule in others if not found.isdisjoint(n.names_read(rule.formula))}
        if not readers:
            return frozenset(found)
        found |= readers


def check_linear(model: Model) -> None:
    roots = [rule for rule in model.rules if isinstance(rule, Constraint | Objective)]
    if not roots:
        return
    check = _LinearityCheck(model)
    for rule in roots:
        if isinstance(rule, Constraint):
            check.constraint(rule, rule.formula)
        else:
            check.expression(rule, rule.formula)


class _LinearityCheck:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.varying = varying_names(model)
        self.checked: set[n.Node] = set()

    def constraint(self, rule: Rule, term: n.Node) -> None:
        if isinstance(term, _COMPARISONS):
            self.expression(rule, n.Minus(*term.args))
        elif isinstance(term, n.And):
            for part in term.args:
                self.constraint(rule, part)
        elif isinstance(term, n.If) and not self._varies(term.args[0]):
            _, then, otherwise = term.args
            self.constraint(rule, then)
            self.constraint(rule, otherwise)
        elif term != n.Truth(True):
            cause = "a constraint is <=, >= or ==, joined by and, or If(condition, such a constraint, true)"
            self._refuse(rule, term, cause)

    def expression(self, rule: Rule, term: n.Node) -> None:
        if term in self.checked or not self._varies(term):
            return
        self.checked.add(term)
        if isinstance(term, n.Ref):
            if isinstance(self.model.checker.quantities[term.name], ShadowPrice):
                self._refuse(rule, term, "a shadow price is not known until the model is solved")
            for version in self.model.versions.get(term.name, ()):
                self.expression(version, version.formula)
            return
        places = [at for at, arg in enumerate(term.args) if self._varies(arg)]
        if not _is_linear_in(term, places):
            self._refuse(rule, term, "this is not linear in the dispatch model's variables")
        for at in places:
            self.expression(rule, term.args[at])

    def _varies(self, term: n.Node) -> bool:
        return not self.varying.isdisjoint(n.names_read(term))

    def _refuse(self, rule: Rule, term: n.Node, cause: str) -> NoReturn:
        raise TermError(f"Rule {rule.name} ({rule.clause}): {self.model.checker.fault(term, cause)}", term)


def _is_linear_in(term: n.Node, places: list[int]) -> bool:
    if isinstance(term, n.Times):
        return len(places) == 1
    return set(places) <= set(_LINEAR_IN.get(type(term), ()))
