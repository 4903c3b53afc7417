"""The rulebook, listed."""

from datetime import date, timedelta
from typing import Any

from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output import declarations
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.results import Field, Layout
from wesm_spec.errors import WesmError
from wesm_spec.language import Input, Parameter, Quantity, Reading, Rule, Rulebook
from wesm_spec.language.nodes import names_read
from wesm_spec.language.text import number_text

RULES = Layout(
    "rules",
    "Each rule in its latest version, and each parameter with its latest value.",
    (
        Field("name", "text", "The name that commands and drafts use."),
        Field("symbol", "text", "What formulas call it."),
        Field("kind", "text", "rule, parameter or input."),
        Field("clause", "text", "The manual and clause."),
        Field("unit", "text", "Its unit; yes/no for a condition; for a link, what it points at."),
        Field("per", "text", "What it has one value for."),
        Field("description", "text", "What it is."),
        Field("formula", "text", "Its formula or value, in the syntax of a draft."),
        Field("first_day", "date", "The first trading day of this version."),
        Field("last_day", "date", "The last one, if it has ended."),
    ),
)
READINGS = Layout(
    "readings",
    "Each way to read each place that the manuals leave open.",
    (
        Field("name", "text", "The reading."),
        Field("choice", "text", "One of its choices, as in --reading NAME=CHOICE."),
        Field("chosen", "yes/no", "Whether this choice is in force."),
        Field("clause", "text", "The manual and clause."),
        Field("question", "text", "What the manual leaves open."),
        Field("meaning", "text", "What the choice takes it to mean."),
        Field("evidence", "text", "What the default rests on."),
    ),
)


@public_job
def rules(rule: str | None = None, *, readings: bool = False, rulebook: Rulebook | None = None) -> Result:
    """Lists the rules and parameters (`result.rules`), or the readings (`result.readings`), or shows one rule.

    >>> wesm.rules("ETA").rules[["name", "clause"]].values.tolist()
    [['energy_trading_amount', 'PDM 8.2.1']]
    """
    book = rulebook or standard()
    if readings:
        return _readings(book, rule)
    if rule is not None:
        return _one(book, book.quantity(rule))
    listed = [quantity for quantity in book.quantities.values() if isinstance(quantity, Rule | Parameter)]
    listed.sort(key=lambda quantity: quantity.clause.order)
    table = RULES.of_rows(_row(book, quantity) for quantity in listed)
    titles = {name: name for name in ("clause", "name", "unit", "per")}
    return Result(json_rows(table), lambda terminal: terminal.table(table, titles, len(listed)), tables=[table])


def _one(book: Rulebook, quantity: Quantity) -> Result:
    """Its summary also has the lines that bill it, and for an input where it is read from."""
    table = RULES.of_rows([_row(book, quantity)])
    more: dict[str, Any] = {"lines": [line.name for line in declarations.lines_billing(quantity.name, book)]}
    if isinstance(quantity, Input):
        place = declarations.place_of(quantity, book)
        more["table"] = place.table if place else None
        more["column"] = place.column if place else None
        more["absent_row_means"] = declarations.absent_row_means(quantity) or None
    summary = [row | more for row in json_rows(table)]
    return Result(summary, lambda terminal: _show(terminal, book, quantity), tables=[table])


def _row(book: Rulebook, quantity: Quantity) -> list[Any]:
    cells: dict[str, Any] = {
        "name": quantity.name,
        "symbol": quantity.label,
        "kind": "input",
        "clause": "",
        "unit": quantity.unit_label,
        "per": str(quantity.per).removeprefix("per "),
        "description": quantity.description,
        "formula": "",
    }
    if isinstance(quantity, Rule):
        cells |= {
            "kind": "rule",
            "clause": str(quantity.clause),
            "formula": book.text(quantity.formula),
            "first_day": quantity.start,
            "last_day": quantity.end - timedelta(1) if quantity.end else None,
        }
    elif isinstance(quantity, Parameter):
        latest = quantity.values[-1]
        cells |= {
            "kind": "parameter",
            "clause": str(quantity.clause),
            "formula": number_text(latest.value),
            "first_day": latest.start,
        }
    return [cells.get(name) for name in RULES.header]


def _show(terminal: Terminal, book: Rulebook, quantity: Quantity) -> None:
    symbol = f" ({quantity.symbol})" if quantity.symbol else ""
    terminal.say(f"{quantity.name}{symbol}: {quantity.unit_label or 'a pure number'}, {quantity.per}", "bold")
    terminal.say(quantity.description)
    if isinstance(quantity, Input):
        _show_input(terminal, book, quantity)
    _show_lines(terminal, book, quantity)
    if isinstance(quantity, Parameter):
        _show_values(terminal, quantity)
    if isinstance(quantity, Rule):
        _show_formulas(terminal, book, quantity)
    if readers := dict.fromkeys(rule.name for rule in book.rules if quantity.name in names_read(rule.formula)):
        terminal.say(f"\nRead by: {', '.join(readers)}")
    for reading in book.readings_of(quantity.name):
        choice = book.choice(reading.name)
        terminal.say(f"\nReading {reading.name}={choice}: {reading.question} {reading.choices[choice]}")


def _show_input(terminal: Terminal, book: Rulebook, declared: Input) -> None:
    if place := declarations.place_of(declared, book):
        rows = f", {place.rows}" if place.rows else ""
        terminal.say(f"An input, from the table {place.table}, column {place.column}{rows}.")
    if source := declarations.further_source(declared):
        terminal.say(f"See: {source}" if place else f"An input, from: {source}")
    if meaning := declarations.absent_row_means(declared):
        terminal.say(f"An absent row means {meaning}.")
    if preparation := declarations.preparation_of(declared):
        terminal.say(preparation)


def _show_lines(terminal: Terminal, book: Rulebook, quantity: Quantity) -> None:
    lines = declarations.lines_billing(quantity.name, book)
    for line in lines:
        since = _since(declarations.first_day_of(line, book))
        if line.rule.name == quantity.name:
            role = f"It bills the statement's line {line.name}, from {since}."
        else:
            role = f"It is billed in the statement's line {line.name}, by the rule {line.rule.name}, from {since}."
        terminal.say(f"{role} {declarations.direction_of(line)}")
    namesake = book.lines.get(quantity.name)
    if namesake and namesake not in lines:
        terminal.say(f"The statement's line of this name is billed by the rule {namesake.rule.name}.")


def _show_values(terminal: Terminal, parameter: Parameter) -> None:
    terminal.say(f"\n{parameter.clause}")
    rows = [[_since(dated.start), number_text(dated.value), dated.source, dated.evidence] for dated in parameter.values]
    terminal.grid(["from", "value", "source", "evidence"], rows, right=[False, True])


def _show_formulas(terminal: Terminal, book: Rulebook, rule: Rule) -> None:
    versions = book.versions[rule.name]
    for version in reversed(versions):
        until = f" to {version.end - timedelta(1)}" if version.end else ""
        terminal.say(f"\n{version.clause}, from {_since(version.start)}{until}:")
        terminal.say(f"  {book.text(version.formula)}", "cyan")
    read = {name: book.quantities[name] for version in versions for name in names_read(version.formula)}
    if read:
        terminal.say()
        rows = [[quantity.label, quantity.unit_label, quantity.description] for quantity in read.values()]
        terminal.grid(["it reads", "unit", ""], rows)


def _since(day: date | None) -> str:
    return "the start" if day in (None, date.min) else str(day)


def _readings(book: Rulebook, rule: str | None) -> Result:
    readings = book.readings.values() if rule is None else book.readings_of(book.quantity(rule).name)
    if not readings:
        raise WesmError(f"{rule} rests on no reading.")
    ordered = sorted(readings, key=lambda reading: reading.clause.order)
    table = READINGS.of_rows(_choice_row(book, reading, choice) for reading in ordered for choice in reading.choices)

    def view(terminal: Terminal) -> None:
        for reading in ordered:
            terminal.say(f"{reading.name} ({reading.clause}; {', '.join(reading.evidence)})", "bold")
            terminal.say(f"  {reading.question}")
            for choice, meaning in reading.choices.items():
                terminal.say(f"  {'*' if choice == book.choice(reading.name) else ' '} {choice}: {meaning}")
        terminal.say("\n* is in force. Choose another with --reading NAME=CHOICE.")

    return Result(json_rows(table), view, tables=[table])


def _choice_row(book: Rulebook, reading: Reading, choice: str) -> list[Any]:
    cells = {
        "name": reading.name,
        "choice": choice,
        "chosen": choice == book.choice(reading.name),
        "clause": str(reading.clause),
        "question": reading.question,
        "meaning": reading.choices[choice],
        "evidence": ", ".join(reading.evidence),
    }
    return [cells[name] for name in READINGS.header]
