"""Turns drafts into a new rulebook."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from wesm_engine.amendments.drafts import Draft, read_draft
from wesm_engine.amendments.edges import add_input, add_line
from wesm_engine.amendments.entries import (
    CURRENT,
    check_new_name,
    description_of,
    grain_of,
    names_of,
    number_of,
    pointing,
)
from wesm_engine.amendments.examples import add_example
from wesm_engine.amendments.guarantees import add_guarantee, give_up
from wesm_engine.amendments.limits import check_powers
from wesm_engine.amendments.storage import with_storage_input
from wesm_engine.toml_files import at, check_keys, text_of
from wesm_spec.both_eras.statement import lines_total, remainder
from wesm_spec.errors import WesmError
from wesm_spec.language import nodes as n
from wesm_spec.language.checking import Checker, suggestion
from wesm_spec.language.clauses import DRAFT
from wesm_spec.language.declarations import CONDITION, Constraint, Dated, Parameter, Rule
from wesm_spec.language.grains import Span
from wesm_spec.language.parsing import Parsed, checked_unit, parse_formula
from wesm_spec.language.rulebook import Rulebook


def amend(rulebook: Rulebook, paths: Iterable[str | Path | Draft], *, at_once: bool = False) -> Rulebook:
    """The rulebook with these drafts applied in order.

    With `at_once` they apply before their dates too, except to versions and values that had ended by then.
    """
    changed_by: dict[str, Path] = {}
    for path in paths:
        draft = path if isinstance(path, Draft) else read_draft(Path(path))
        with at(draft.path):
            draft = _by_name(draft, rulebook)
            for change in draft.changes:
                if change in changed_by:
                    raise WesmError(f"It conflicts with {changed_by[change]}: both set {change}. Keep it in one.")
                changed_by[change] = draft.path
            rulebook = _apply(rulebook, replace(draft, at_once=at_once))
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
            book = book.with_reading(name, text_of(draft.readings, name), draft.start)
    for name, entry in draft.parameters.items():
        with at(f"parameters.{name}"):
            book = _set_parameter(book, name, entry, draft)
    for name, entry in draft.inputs.items():
        with at(f"inputs.{name}"):
            book = add_input(book, name, entry, draft)
    book = with_storage_input(book, draft)
    replaced = [name for name in draft.rules if name in book.versions]
    book = _add_rules(book, [name for name in draft.rules if name not in replaced], draft)
    for name, entry in draft.lines.items():
        with at(f"lines.{name}"):
            book = add_line(book, name, entry, draft)
    for name in replaced:
        with at(f"rules.{name}"):
            book = _replace_formula(book, name, draft.rules[name], draft)
    for name, entry in draft.constraints.items():
        with at(f"constraints.{name}"):
            book = _set_constraint(book, name, entry, draft)
    for name, entry in draft.guarantees.items():
        with at(f"guarantees.{name}"):
            book = add_guarantee(book, name, entry, draft)
    for name in draft.given_up:
        with at(f"given_up.{name}"):
            book = give_up(book, name, draft)
    check_powers(book)
    for name, entry in draft.examples.items():
        with at(f"examples.{name}"):
            book = add_example(book, name, entry, draft)
    return replace(book, amendments=(*book.amendments, draft.title), effective=(*book.effective, draft.start))


def _set_parameter(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    if name in book.parameters or not isinstance(entry, dict):
        if name in book.versions:
            raise WesmError(f"{name} is a rule. Give it a formula under [rules.{name}].")
        later_values = book.parameters[name].values[1:] if name in book.parameters else ()
        start = draft.start_among(dated.start for dated in later_values)  # each ends the value before it
        return book.with_parameter(name, number_of(entry), start, draft.title)
    check_keys(entry, ("value", "unit"), ("description",))
    check_new_name(book, name)
    values = (Dated(draft.start, number_of(entry["value"]), draft.title, "choice"),)
    unit = checked_unit(text_of(entry, "unit"))
    return book.adding(Parameter(name, description_of(entry, draft), unit=unit, clause=DRAFT(""), values=values))


def _replace_formula(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    check_keys(entry, ("formula",))
    if name in (lines_total.name, remainder.name):
        raise WesmError("This rule follows from the statement's lines. Add a line, or change settlement_amount.")
    last = book.versions[name][-1]
    if last.end and last.end <= draft.effective:
        raise WesmError(
            f"The rule ended on {last.end}, so a change from {draft.effective} does nothing. Take an earlier day."
        )
    start = draft.start_among(version.end for version in book.versions[name])
    parsed: list[Parsed] = []

    def change(current: n.Node) -> n.Node:
        parsed.append(parse_formula(text_of(entry, "formula"), {**names_of(book), CURRENT: current}))
        return parsed[-1].formula

    with pointing(parsed):
        return book.with_formula(name, change, start)


def _set_constraint(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    if isinstance(book.quantities.get(name), Constraint):
        return _replace_formula(book, name, entry, draft)
    check_new_name(book, name)
    if isinstance(entry, dict) and "per" not in entry:
        hint = suggestion(name, [rule.name for rule in book.rules if isinstance(rule, Constraint)])
        raise WesmError(f"No constraint is named {name}.{hint} To add one, give its per as well.")
    check_keys(entry, ("formula", "per"), ("description",))
    parsed = parse_formula(text_of(entry, "formula"), names_of(book))
    per = grain_of(book, text_of(entry, "per"))
    if per.span is Span.PERIOD:
        raise WesmError("A constraint holds in each interval, so it cannot be per billing period.")
    added = Constraint(
        name, description_of(entry, draft), per=per, clause=DRAFT(""), formula=parsed.formula, start=draft.start
    )
    with pointing([parsed]):
        return book.adding(added)


def _add_rules(book: Rulebook, added: list[str], draft: Draft) -> Rulebook:
    """All at once, because they may read each other in any order."""
    names = names_of(book) | {name: n.Ref(name) for name in added}
    rules = {}
    parsed = {}
    for name in added:
        entry = draft.rules[name]
        with at(f"rules.{name}"):
            check_new_name(book, name)
            if isinstance(entry, dict) and not entry.keys() & {"unit", "per"}:
                hint = suggestion(name, book.versions)
                raise WesmError(f"No rule is named {name}.{hint} To add a rule, give its unit and per as well.")
            check_keys(entry, ("formula", "unit", "per"), ("description",))
            unit = text_of(entry, "unit")
            parsed[name] = parse_formula(text_of(entry, "formula"), names)
            rules[name] = Rule(
                name,
                description_of(entry, draft),
                unit=unit if unit == CONDITION else checked_unit(unit),
                per=grain_of(book, text_of(entry, "per")),
                clause=DRAFT(""),
                formula=parsed[name].formula,
                start=draft.start,
            )
    checker = Checker({**book.quantities, **rules}, book.entities, book.readings)
    for name, rule in rules.items():
        with at(f"rules.{name}"), pointing([parsed[name]]):
            checker.check(rule)
    return book.adding(*rules.values()) if rules else book
