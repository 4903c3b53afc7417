"""Where an input is read from and what a statement line bills, for `wesm rules` and the reference."""

import inspect
from dataclasses import dataclass
from datetime import date
from importlib import import_module
from itertools import pairwise

from wesm_engine.tables.catalogue import catalogue_of
from wesm_spec.language import Entity, Input, Line, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.text import number_text
from wesm_spec.statement_lines import lines_and_total


@dataclass(frozen=True, kw_only=True)
class Place:
    """Where a case holds an input."""

    table: str
    column: str
    rows: str = ""  # which rows, in a table that has a row for each input


def place_of(declared: Input, rulebook: Rulebook) -> Place | None:
    if not declared.table:
        return None
    schema = catalogue_of(rulebook)[declared.table.name]
    if not declared.table.names_in:
        return Place(table=schema.name, column=schema.column(declared.column).name)
    amounts = next(column for column in schema.columns if column.kind == "number")
    rows = f"in the rows whose {declared.table.names_in} is {declared.column}"
    return Place(table=schema.name, column=amounts.name, rows=rows)


def further_source(declared: Input) -> str:
    """Where users find an input, unless that only repeats its table and column."""
    if declared.table and declared.source == f"{declared.table.name} table, {declared.column}":
        return ""
    return declared.source


def absent_row_means(declared: Input) -> str:
    """The end of the sentence `An absent row means`; empty for an input that has no table of its own."""
    if declared.missing is not None:
        if declared.is_number:
            return f"{number_text(n.Amount(declared.missing).value)} {declared.unit}".strip()
        return "yes" if declared.missing else "no"
    if not declared.table:
        return ""
    if isinstance(declared.unit, Entity):
        return f"no {declared.unit.name.replace('_', ' ')}"
    return "that it is not known, and a result that needs it is not computable"


def preparation_of(declared: Input) -> str:
    """The code that prepares an input, and what it says of itself; empty for an input that is plainly read."""
    if not declared.prepared_by:
        return ""
    module = import_module(f"wesm_engine.binding.prepared.{declared.prepared_by}")
    summary, _, _ = (inspect.getdoc(module) or "").partition("\n\n")
    return " ".join([f"It is prepared by `{declared.prepared_by}`.", *summary.split()])


def amounts_of(line: Line, rulebook: Rulebook) -> list[str]:
    """The rules and inputs that a line's latest rule adds up. A rule that only hands another on is followed."""
    amounts = list(dict.fromkeys(_added_up_in(rulebook.versions[line.rule.name][-1].formula)))
    for name in amounts:
        formula = rulebook.versions[name][-1].formula if name in rulebook.versions else None
        if isinstance(formula, n.Ref) and formula.name not in amounts:
            amounts.append(formula.name)
    return amounts


def _added_up_in(formula: n.Node) -> list[str]:
    """The names that enter a formula whole, and not as a rate or a condition."""
    match formula:
        case n.Ref():
            return [formula.name]
        case n.Round(args=(term, _)) | n.OverPeriod(args=(term,)):
            return _added_up_in(term)
        case n.Plus(args=(one, other)) | n.If(args=(_, one, other)):
            return [*_added_up_in(one), *_added_up_in(other)]
    return []


def first_day_of(line: Line, rulebook: Rulebook) -> date:
    """A line that starts within a billing period is billed for all of it, with amounts of zero until it starts."""
    start = rulebook.versions[line.rule.name][0].start or date.min
    for name in amounts_of(line, rulebook):
        for before, since in pairwise(rulebook.versions.get(name, ())):
            if before.formula == n.Amount(0) and isinstance(since.formula, n.Ref) and since.start:
                return max(start, since.start)
    return start


def lines_billing(name: str, rulebook: Rulebook) -> list[Line]:
    """The lines that have this as their rule, or that bill its amounts. The total counts only for its own rule."""
    return [
        line
        for line in lines_and_total(rulebook).values()
        if name == line.rule.name or (line.name in rulebook.lines and name in amounts_of(line, rulebook))
    ]


def direction_of(line: Line) -> str:
    if line.direction == "paid":
        return "A positive amount is paid to the participant."
    return "A positive amount is charged to the participant."
