"""The rulebook, listed."""

from datetime import date, timedelta
from typing import Any

from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.results import Field, Layout
from wesm_spec.errors import WesmError
from wesm_spec.language import Input, Parameter, Quantity, Rule, Rulebook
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


def rules(rule: str | None = None, *, readings: bool = False, rulebook: Rulebook | None = None) -> Result:
    """Lists the rules and parameters (`result.rules`), or the readings (`result.readings`), or shows one rule."""
    book = rulebook or standard()
    if readings:
        return _readings(book, rule)
    if rule is not None:
        quantity = book.quantity(rule)
        table = RULES.of_rows([_row(book, quantity)])
        return Result(json_rows(table), lambda terminal: _show(terminal, book, quantity), [table])
    listed = [quantity for quantity in book.quantities.values() if isinstance(quantity, Rule | Parameter)]
    table = RULES.of_rows(_row(book, quantity) for quantity in sorted(listed, key=lambda q: q.clause.order))
    titles = {name: name for name in ("clause", "name", "unit", "per")}
    return Result(json_rows(table), lambda terminal: terminal.table(table, titles, len(listed)), [table])


def _row(book: Rulebook, quantity: Quantity) -> tuple[Any, ...]:
    kind, clause, formula, first, last = "input", "", "", None, None
    if isinstance(quantity, Rule):
        kind, clause, formula = "rule", str(quantity.clause), book.text(quantity.formula)
        first, last = quantity.start, quantity.end and quantity.end - timedelta(1)
    elif isinstance(quantity, Parameter):
        latest = quantity.values[-1]
        kind, clause, formula, first = "parameter", str(quantity.clause), number_text(latest.value), latest.start
    about = (quantity.unit_label, str(quantity.per).removeprefix("per "), quantity.description)
    return (quantity.name, quantity.label, kind, clause, *about, formula, first, last)


def _show(terminal: Terminal, book: Rulebook, quantity: Quantity) -> None:
    symbol = f" ({quantity.symbol})" if quantity.symbol else ""
    terminal.say(f"{quantity.name}{symbol}: {quantity.unit_label or 'a pure number'}, {quantity.per}", "bold")
    terminal.say(quantity.description)
    if isinstance(quantity, Input) and quantity.source:
        terminal.say(f"An input, from: {quantity.source}")
    if isinstance(quantity, Parameter):
        terminal.say(f"\n{quantity.clause}")
        values = [[_since(v.start), number_text(v.value), v.source, v.evidence] for v in quantity.values]
        terminal.grid(["from", "value", "source", "evidence"], values, [False, True])
    versions = book.versions.get(quantity.name, ())
    for version in reversed(versions):
        until = f" to {version.end - timedelta(1)}" if version.end else ""
        terminal.say(f"\n{version.clause}, from {_since(version.start)}{until}:")
        terminal.say(f"  {book.text(version.formula)}", "cyan")
    if read := dict.fromkeys(name for version in versions for name in names_read(version.formula)):
        terminal.say()
        rows = [[q.label, q.unit_label, q.description] for q in (book.quantities[name] for name in read)]
        terminal.grid(["it reads", "unit", ""], rows)
    if readers := dict.fromkeys(rule.name for rule in book.rules if quantity.name in names_read(rule.formula)):
        terminal.say(f"\nRead by: {', '.join(readers)}")
    for reading in book.readings_of(quantity.name):
        choice = book.choice(reading.name)
        terminal.say(f"\nReading {reading.name}={choice}: {reading.question} {reading.choices[choice]}")


def _since(day: date | None) -> str:
    return "the start" if day in (None, date.min) else str(day)


def _readings(book: Rulebook, rule: str | None) -> Result:
    readings = book.readings.values() if rule is None else book.readings_of(book.quantity(rule).name)
    if not readings:
        raise WesmError(f"{rule} rests on no reading.")
    ordered = sorted(readings, key=lambda reading: reading.clause.order)
    table = READINGS.of_rows(
        (r.name, choice, choice == book.choice(r.name), str(r.clause), r.question, meaning, ", ".join(r.evidence))
        for r in ordered
        for choice, meaning in r.choices.items()
    )

    def view(terminal: Terminal) -> None:
        for reading in ordered:
            terminal.say(f"{reading.name} ({reading.clause}; {', '.join(reading.evidence)})", "bold")
            terminal.say(f"  {reading.question}")
            for choice, meaning in reading.choices.items():
                terminal.say(f"  {'*' if choice == book.choice(reading.name) else ' '} {choice}: {meaning}")
        terminal.say("\n* is in force. Choose another with --reading NAME=CHOICE.")

    return Result(json_rows(table), view, [table])
