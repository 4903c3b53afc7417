"""Turns drafts into a new rulebook."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from fractions import Fraction
from keyword import iskeyword
from pathlib import Path
from typing import Any

from wesm_engine.amendments.drafts import Draft, TypedNumber, at, check_keys, read_draft, text_of
from wesm_spec.errors import WesmError
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import Checker, TermError, suggestion
from wesm_spec.language.clauses import DRAFT
from wesm_spec.language.declarations import CONDITION, Constraint, Dated, Parameter, Rule
from wesm_spec.language.grains import Grain, Span
from wesm_spec.language.parsing import WORDS, Parsed, checked_unit, parse_formula, parse_number
from wesm_spec.language.rulebook import Rulebook

HIGHEST_POWER = 256
_CURRENT = "current"


def amend(rulebook: Rulebook, paths: Iterable[str | Path], *, at_once: bool = False) -> Rulebook:
    """The rulebook with these drafts applied in order. With `at_once`, they apply to every day."""
    changed_by: dict[str, Path] = {}
    for path in paths:
        draft = read_draft(Path(path))
        with at(draft.path):
            draft = _by_name(draft, rulebook)
            for change in draft.changes:
                if change in changed_by:
                    raise WesmError(f"It conflicts with {changed_by[change]}: both set {change}. Keep it in one.")
                changed_by[change] = draft.path
            rulebook = _apply(rulebook, replace(draft, effective=date.min) if at_once else draft)
    return rulebook


def _by_name(draft: Draft, book: Rulebook) -> Draft:
    """The draft with names in place of symbols, so that ETA and energy_trading_amount are seen to be one."""
    names = {quantity.label: name for name, quantity in book.quantities.items()}

    def renamed(entries: Mapping[str, Any]) -> dict[str, Any]:
        for key in entries:
            if names.get(key, key) != key and names[key] in entries:
                raise WesmError(f"{key} and {names[key]} are the same thing. Keep one of them.")
        return {names.get(key, key): entry for key, entry in entries.items()}

    for name in draft.constraints.keys() & draft.rules.keys():
        raise WesmError(f"{name} is under both rules and constraints. Keep one of them.")
    return replace(draft, parameters=renamed(draft.parameters), rules=renamed(draft.rules))


def _apply(book: Rulebook, draft: Draft) -> Rulebook:
    for name in draft.readings:
        with at(f"readings.{name}"):
            book = book.with_reading(name, text_of(draft.readings, name), draft.effective)
    for name, entry in draft.parameters.items():
        with at(f"parameters.{name}"):
            book = _set_parameter(book, name, entry, draft)
    replaced = [name for name in draft.rules if name in book.versions]
    book = _add_rules(book, [name for name in draft.rules if name not in replaced], draft)
    for name in replaced:
        with at(f"rules.{name}"):
            book = _replace_formula(book, name, draft.rules[name], draft.effective)
    for name, entry in draft.constraints.items():
        with at(f"constraints.{name}"):
            book = _set_constraint(book, name, entry, draft)
    _check_powers(book)
    return replace(book, amendments=(*book.amendments, draft.title), effective=(*book.effective, draft.effective))


def _set_parameter(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    if name in book.parameters or not isinstance(entry, dict):
        if name in book.versions:
            raise WesmError(f"{name} is a rule. Give it a formula under [rules.{name}].")
        return book.with_parameter(name, _number(entry), draft.effective, draft.title)
    check_keys(entry, ("value", "unit"), ("description",))
    _check_new_name(book, name)
    values = (Dated(draft.effective, _number(entry["value"]), draft.title, "choice"),)
    unit = checked_unit(text_of(entry, "unit"))
    return book.adding(Parameter(name, _description(entry, draft), unit=unit, clause=DRAFT(""), values=values))


def _number(value: Any) -> Fraction:
    if isinstance(value, dict):
        raise WesmError("The parameter exists, so give only its value, as NAME = 0.3 under [parameters].")
    if isinstance(value, int) and value.bit_length() > 64:  # too long even to print
        value = ""
    return parse_number(value.text if isinstance(value, TypedNumber) else str(value))


def _description(entry: Mapping[str, Any], draft: Draft) -> str:
    return text_of(entry, "description") if "description" in entry else draft.title


def _check_new_name(book: Rulebook, name: str) -> None:
    if name in book.quantities:
        kind = type(book.quantities[name]).__name__.lower()
        raise WesmError(f"The {kind} {name} exists already, and cannot be set here. Choose another name.")
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or iskeyword(name) or name in {*WORDS, _CURRENT}:
        raise WesmError("A name is a letter and then letters, digits or _, and not a word of the grammar.")


def _names(book: Rulebook) -> dict[str, n.Node]:
    return {word: n.Ref(name) for name, quantity in book.quantities.items() for word in (name, quantity.label)}


@contextmanager
def _pointing(parsed: list[Parsed]) -> Iterator[None]:
    """Adds carets to a fault of unit or grain in any of these formulas."""
    try:
        yield
    except TermError as error:
        written = (one for one in parsed if any(term is error.term for term, _, _ in one.spans))
        raise WesmError(f"{error}{next(written, parsed[0]).point_at(error.term)}") from None


def _replace_formula(book: Rulebook, name: str, entry: Any, start: date) -> Rulebook:
    check_keys(entry, ("formula",))
    last = book.versions[name][-1]
    if last.end and last.end <= start:
        raise WesmError(f"The rule ended on {last.end}, so a change from {start} does nothing. Take an earlier day.")
    parsed: list[Parsed] = []

    def change(current: n.Node) -> n.Node:
        parsed.append(parse_formula(text_of(entry, "formula"), {**_names(book), _CURRENT: current}))
        return parsed[-1].formula

    with _pointing(parsed):
        return book.with_formula(name, change, start)


def _set_constraint(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    if isinstance(book.quantities.get(name), Constraint):
        return _replace_formula(book, name, entry, draft.effective)
    _check_new_name(book, name)
    if isinstance(entry, dict) and "per" not in entry:
        hint = suggestion(name, [rule.name for rule in book.rules if isinstance(rule, Constraint)])
        raise WesmError(f"No constraint is named {name}.{hint} To add one, give its per as well.")
    check_keys(entry, ("formula", "per"), ("description",))
    parsed, per = parse_formula(text_of(entry, "formula"), _names(book)), _grain(book, text_of(entry, "per"))
    if per.span is Span.PERIOD:
        raise WesmError("A constraint holds in each interval, so it cannot be per billing period.")
    added = Constraint(
        name, _description(entry, draft), per=per, clause=DRAFT(""), formula=parsed.formula, start=draft.effective
    )
    with _pointing([parsed]):
        return book.adding(added)


def _add_rules(book: Rulebook, added: list[str], draft: Draft) -> Rulebook:
    """All at once, because they may read each other in any order."""
    names = _names(book) | {name: n.Ref(name) for name in added}
    rules, parsed = {}, {}
    for name in added:
        entry = draft.rules[name]
        with at(f"rules.{name}"):
            _check_new_name(book, name)
            if isinstance(entry, dict) and not entry.keys() & {"unit", "per"}:
                hint = suggestion(name, book.versions)
                raise WesmError(f"No rule is named {name}.{hint} To add a rule, give its unit and per as well.")
            check_keys(entry, ("formula", "unit", "per"), ("description",))
            unit = text_of(entry, "unit")
            parsed[name] = parse_formula(text_of(entry, "formula"), names)
            rules[name] = Rule(
                name,
                _description(entry, draft),
                unit=unit if unit == CONDITION else checked_unit(unit),
                per=_grain(book, text_of(entry, "per")),
                clause=DRAFT(""),
                formula=parsed[name].formula,
                start=draft.effective,
            )
    checker = Checker({**book.quantities, **rules}, book.entities, book.readings)
    for name, rule in rules.items():
        with at(f"rules.{name}"), _pointing([parsed[name]]):
            checker.check(rule)
    return book.adding(*rules.values()) if rules else book


def _grain(book: Rulebook, text: str) -> Grain:
    every = [Grain(entity, span) for entity in (None, *book.entities.values()) for span in (None, *Span)]
    grains = {str(grain).removeprefix("per "): grain for grain in every}
    words = text.replace("_", " ").removeprefix("per ")
    if words not in grains:
        raise WesmError(f'Write per like "resource and interval" or "billing period".{suggestion(words, grains)}')
    return grains[words]


def _check_powers(book: Rulebook) -> None:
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
            return


def _anonymous(term: n.Node) -> n.Node:
    return n.UNDEFINED if isinstance(term, n.Ref) else term
