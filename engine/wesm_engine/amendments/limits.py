"""Refuses a rulebook whose exact numbers could grow without bound."""

from wesm_spec.errors import WesmError
from wesm_spec.language import nodes as n
from wesm_spec.language.rulebook import Rulebook

HIGHEST_POWER = 256


def check_powers(book: Rulebook) -> None:
    """Exact numbers double in length with each squaring, so a few short rules could otherwise fill the memory."""
    powers: dict[str, int] = {}

    def power(term: n.Node) -> int:
        match term:
            case n.Ref():
                return powers.get(term.name, 1)
            case n.Times() | n.Ratio():
                return max(power(term.args[0]) + power(term.args[1]), *map(power, term.args[2:]), 0)
            case n.Power(args=(base, n.Amount() as exponent)):
                return power(base) * int(exponent.value)
            case n.LookBack():  # a rule may read its own past, so what is read there counts once
                return max(power(n.rewrite(arg, _anonymous)) for arg in term.args)
        return max(map(power, term.args), default=1)

    for _ in book.rules:
        before = dict(powers)
        for rule in book.rules:
            powers[rule.name] = max(powers.get(rule.name, 1), power(rule.formula))
            if powers[rule.name] > HIGHEST_POWER:
                raise WesmError(f"Rule {rule.name} would multiply more than {HIGHEST_POWER} factors. Simplify it.")
        if powers == before:
            break
    for name, stated in book.guarantees.items():
        if max(power(stated.claim), power(stated.given)) > HIGHEST_POWER:
            raise WesmError(f"Guarantee {name} would multiply more than {HIGHEST_POWER} factors. Simplify it.")


def _anonymous(term: n.Node) -> n.Node:
    return n.UNDEFINED if isinstance(term, n.Ref) else term
