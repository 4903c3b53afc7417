"""Adds a draft's inputs and statement lines to a rulebook."""

from collections.abc import Mapping
from typing import Any

from wesm_engine.amendments.drafts import Draft
from wesm_engine.amendments.entries import check_new_name, check_spelling, description_of, grain_of, number_of
from wesm_engine.tables.catalogue import catalogue_of
from wesm_engine.tables.catalogue.declared import key_columns
from wesm_engine.tables.schemas import Schema, heading
from wesm_engine.toml_files import check_keys, text_of
from wesm_spec import tables
from wesm_spec.errors import WesmError
from wesm_spec.language import CONDITION, Grain, Input, Line, Rulebook, Span, Table
from wesm_spec.language.checking import suggestion
from wesm_spec.language.parsing import checked_unit
from wesm_spec.statement_lines import lines_and_total, with_line

_OTHER_COLUMNS = ("participant", "billing_period", "remainder")  # of the statement


def add_input(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    check_keys(entry, ("table", "per", "unit"), ("missing", "column", "description"))
    check_new_name(book, name)
    unit = text_of(entry, "unit")
    per = grain_of(book, text_of(entry, "per"))
    column = text_of(entry, "column") if "column" in entry else name
    table_name = text_of(entry, "table")
    check_spelling(table_name)
    schema = next((s for s in catalogue_of(book).schemas.values() if heading(s.name) == heading(table_name)), None)
    table = _existing_table(book, schema) if schema else _new_table(table_name, per, draft)
    if table.names_in and unit != "PHP":
        raise WesmError(f'The table {table.name} holds amounts, so the unit must be "PHP". Name another table.')
    added = Input(
        name,
        description_of(entry, draft),
        unit=unit if unit == CONDITION else checked_unit(unit),
        per=per,
        table=table,
        column=column,
        missing=_missing(entry, unit),
        # A case that lacks the column is still a case. Only a table that this draft makes cannot do without it.
        optional=schema is not None and not (table.topic == tables.DRAFTS and table.description == draft.title),
    )
    _check_column_is_free(schema, added)
    book = book.adding(added)
    catalogue_of(book)  # it refuses an input that does not fit its table
    return book


def add_line(book: Rulebook, name: str, entry: Any, draft: Draft) -> Rulebook:
    check_keys(entry, ("rule", "direction"))
    check_spelling(name)
    for taken in (*lines_and_total(book), *_OTHER_COLUMNS):
        if heading(taken) == heading(name):
            raise WesmError(
                f"The statement has {taken} already. Choose another name, or change its rule under [rules]."
            )
    direction = text_of(entry, "direction")
    if direction not in ("paid", "charged"):
        raise WesmError('The direction is "paid" for an amount that the participant receives, or "charged".')
    rule = next((rule for rule in reversed(book.rules) if text_of(entry, "rule") in (rule.name, rule.label)), None)
    if rule is None:
        hint = suggestion(text_of(entry, "rule"), book.versions)
        raise WesmError(
            f"No rule is named {entry['rule']}.{hint} To bill an input, add a rule that has it as its formula."
        )
    line = Line(name, rule=rule, direction="paid" if direction == "paid" else "charged")
    return with_line(book, line, draft.start)


def _new_table(name: str, per: Grain, draft: Draft) -> Table:
    is_long = per.span is Span.INTERVAL and per.entity is not None
    return Table(name, draft.title, topic=tables.DRAFTS, long=is_long)


def _existing_table(book: Rulebook, schema: Schema) -> Table:
    """A column that a draft adds says nothing by being absent, whatever the table's other columns do."""
    declared = next((q.table for q in book.inputs.values() if q.table and q.table.name == schema.name), None)
    return Table(
        schema.name,
        schema.description,
        topic=catalogue_of(book).topics[schema.name],
        long=schema.long,
        names_in=declared.names_in if declared else "",
    )


def _missing(entry: Mapping[str, Any], unit: str) -> Any:
    if "missing" not in entry:
        return None
    value = entry["missing"]
    if isinstance(value, dict) or isinstance(value, bool) != (unit == CONDITION):
        raise WesmError("Write missing as a number, or as true or false for a yes/no input.")
    return value if isinstance(value, bool) else number_of(value)


def _check_column_is_free(schema: Schema | None, added: Input) -> None:
    assert added.table
    if schema is None:
        taken = [spelling for key in key_columns(added.per) for spelling in key.spellings]
    elif added.table.names_in:
        taken = [heading(choice) for choice in schema.column(added.table.names_in).choices]
    else:
        taken = [spelling for column in schema.columns for spelling in column.spellings]
    if not heading(added.column) or heading(added.column) in taken:
        raise WesmError(f"The table {added.table.name} has {added.column} already. Choose another name or column.")
