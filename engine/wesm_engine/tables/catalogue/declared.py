"""Makes a table's schema out of the inputs that are declared in it."""

from dataclasses import replace

from wesm_engine.tables.catalogue.dispatch import MEMBER_KEYS
from wesm_engine.tables.schemas import NO_YES, PERIOD, TIME, Column, Schema, choice, heading, name
from wesm_spec.entities import CONTRACT_INTERVAL, FUEL, ISLAND, PARTICIPANT, REGION, RESOURCE, SETTLEMENT_REGION, ZONE
from wesm_spec.errors import RuleError
from wesm_spec.language import CONDITION, Entity, Grain, Input, Span, Table
from wesm_spec.tables import CONTRACTS, DISPATCH

KEYED_ENTITIES = (RESOURCE, PARTICIPANT, REGION, SETTLEMENT_REGION, ZONE, FUEL, ISLAND)
"""The sets whose members a table can name in a key column."""

_SPAN_KEYS = {Span.INTERVAL: TIME, Span.PERIOD: PERIOD}


def with_input(schema: Schema | None, declared: Input) -> Schema:
    """The schema, or a new one, with the input in it. A column that is laid out already stays as it is."""
    table = declared.table
    assert table
    schema = schema or _new_schema(table, declared.per)
    if schema.has(declared.column) and not table.names_in:
        return schema
    _check_grain(schema, table, declared.per)
    if not table.names_in:
        return _with_column(schema, _value_column(declared))
    columns = [
        replace(column, choices=(*column.choices, declared.column)) if column.name == table.names_in else column
        for column in schema.columns
    ]
    return replace(schema, columns=tuple(columns))


def key_columns(grain: Grain) -> list[Column]:
    columns = [_SPAN_KEYS[grain.span]] if grain.span else []
    if entity := grain.entity:
        if entity not in KEYED_ENTITIES:
            known = ", ".join(keyed.name.replace("_", " ") for keyed in KEYED_ENTITIES)
            raise RuleError(
                f"A table cannot have a row {grain}. It can have one for each {known}; "
                f"and an input {CONTRACT_INTERVAL} is a column of the table {CONTRACTS.name}."
            )
        columns.append(_member_column(entity.name, entity, f"The {entity.name.replace('_', ' ')}."))
    return columns


def _new_schema(table: Table, grain: Grain) -> Schema:
    keys = key_columns(grain)
    return Schema(table.name, table.description, tuple(keys), tuple(key.name for key in keys), long=table.long)


def _with_column(schema: Schema, added: Column) -> Schema:
    """A required column goes after the last required one, and an optional one at the end."""
    columns = list(schema.columns)
    if schema.needed and not added.optional:
        columns.insert(columns.index(schema.needed[-1]) + 1, added)
    else:
        columns.append(added)
    return replace(schema, columns=tuple(columns))


def _key_titles(table: Table, grain: Grain) -> list[str]:
    if table.topic == DISPATCH and grain.entity in MEMBER_KEYS:
        return [*_key_titles(table, Grain(span=grain.span)), *MEMBER_KEYS[grain.entity]]
    return [column.name for column in key_columns(grain)]


def _check_grain(schema: Schema, table: Table, grain: Grain) -> None:
    if table.name == CONTRACTS.name:
        fits = grain == CONTRACT_INTERVAL
    else:
        keys = _key_titles(table, grain)
        named = {schema.column(key).name for key in keys if schema.has(key)}
        fits = len(named) == len(keys) and named == set(schema.key) - {table.names_in, "meter_part"}
    if not fits:
        raise RuleError(
            f"The table {schema.name} has a row for each {', '.join(schema.key) or 'case'}, so it cannot hold an input "
            f"that is {grain}. Name a new table."
        )


def _value_column(declared: Input) -> Column:
    description = declared.description
    if declared.is_number and declared.unit:
        description += f" In {declared.unit}."
    if declared.missing is not None:
        absent = "A blank or an absent row" if declared.optional else "An absent row"
        description += f" {absent} means {_missing_text(declared)}."
    if isinstance(declared.unit, Entity):
        column = _member_column(declared.column, declared.unit, description)
    elif declared.unit == CONDITION:
        column = choice(declared.column, description, NO_YES)
    else:
        # Only a heading that ends in the input's own unit can be given in a smaller one.
        in_own_unit = heading(declared.column).endswith(heading(declared.unit) or "-")
        column = Column(declared.column, "number", description, converts=in_own_unit, is_pure_number=not declared.unit)
    return column.maybe if declared.optional else column


def _missing_text(declared: Input) -> str:
    if isinstance(declared.unit, Entity):
        return declared.missing.label
    return NO_YES[declared.missing] if declared.unit == CONDITION else f"{float(declared.missing):g}"


def _member_column(title: str, entity: Entity, description: str) -> Column:
    aliases = (f"{title}_name",) if entity in (RESOURCE, REGION) else ()
    if entity.members:
        return choice(title, description, entity.members, *aliases)
    return name(title, description, *aliases)
