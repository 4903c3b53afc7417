"""A change to a rule or a parameter, typeset with its units and with what differs marked."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher

from markupsafe import Markup

from wesm.site.mathml import rule_math
from wesm_engine.amendments.changes import Change
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.language.nodes import names_read

_SYMBOL = re.compile(r"<(mi|mn|mo|mtext)\b[^>]*>([^<]*)</\1>")  # an element of MathML that holds text


@dataclass(frozen=True, kw_only=True)
class Redline:
    """`before` is empty for what is added."""

    name: str
    about: str  # its clause, unit and grain
    before: Markup
    after: Markup
    units: str  # of what the formulas read
    chain: list[str]


def redline(change: Change, current: Rulebook, amended: Rulebook, chain: list[str]) -> Redline:
    quantity = amended.quantities[change.name]
    about = [change.clause, quantity.unit_label]
    read: dict[str, Quantity] = {}
    if change.kind == "parameter":
        before = _value(change.before, quantity)
        after = _value(change.after, quantity)
    else:
        about.append(str(quantity.per))
        before, after = _marked(_formula(change, current), _formula(change, amended))
        for book in (current, amended):
            if rule := book.on(change.start).rules.get(change.name):
                read |= {name: book.quantities[name] for name in names_read(rule.formula)}
    return Redline(
        name=change.name,
        about=", ".join(filter(None, about)),
        before=before,
        after=after,
        units=_units(list(read.values())),
        chain=chain,
    )


def _value(number: str, parameter: Quantity) -> Markup:
    return Markup('<span class="changed">{} {}</span>').format(number, parameter.unit_label) if number else Markup()


def _formula(change: Change, rulebook: Rulebook) -> str:
    rule = rulebook.on(change.start).rules.get(change.name)
    return str(rule_math(rule, rulebook)) if rule else ""


def _marked(before: str, after: str) -> tuple[Markup, Markup]:
    """The two formulas' MathML, with a class on each symbol that the other lacks in that place."""
    old = [symbol.group(2) for symbol in _SYMBOL.finditer(before)]
    new = [symbol.group(2) for symbol in _SYMBOL.finditer(after)]
    runs = SequenceMatcher(None, old, new, autojunk=False).get_matching_blocks()
    kept_of_old = {run.a + step for run in runs for step in range(run.size)}
    kept_of_new = {run.b + step for run in runs for step in range(run.size)}
    return _with_changes(before, kept_of_old), _with_changes(after, kept_of_new)


def _with_changes(math: str, kept: set[int]) -> Markup:
    places = {symbol.start(): place for place, symbol in enumerate(_SYMBOL.finditer(math))}

    def marked(symbol: re.Match[str]) -> str:
        tag = f"<{symbol.group(1)}"
        return (
            symbol.group()
            if places[symbol.start()] in kept
            else symbol.group().replace(tag, f'{tag} class="changed"', 1)
        )

    return Markup(_SYMBOL.sub(marked, math))


def _units(quantities: list[Quantity]) -> str:
    """`FEDP in PHP/MWh; GESQ, BCQ in MWh`"""
    labels: dict[str, list[str]] = {}
    for quantity in quantities:
        if quantity.is_number and quantity.unit_label:
            labels.setdefault(quantity.unit_label, []).append(quantity.label)
    return "; ".join(f"{', '.join(names)} in {unit}" for unit, names in labels.items())
