"""Every table that can be read, and how a header is matched to one."""

from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache

from wesm_engine.tables.catalogue import claims, dispatch, pricing, published, settlement
from wesm_engine.tables.schemas import Schema, heading

GROUPS = {
    "Settlement": settlement.TABLES,
    "Final prices": pricing.TABLES,
    "The operator's other files": published.TABLES,
    "Dispatch": dispatch.TABLES,
    "Claims and reports": claims.TABLES,
}
SCHEMAS = {schema.name: schema for tables in GROUPS.values() for schema in tables}

# Columns that only this package's results have, which may be left inside a case.
_OWN = frozenset(
    map(
        heading,
        (
            *("computed_php", "line_rental", "settlement_amount", "surplus_php", "unexplained_php", "zonal_price"),
            *("lmp_unique", "run_status", "shadow_price", "schedule_mw", "award_mw", "violation_mw"),
            *("published", "finding", "not_checkable", "change_php", "gained_php", "redline", "previous"),
            *("eligible_mwh", "due_date_rule", "unsplit_php", "payments_php", "guarantees"),
        ),
    )
)


def is_result(header: tuple[str, ...]) -> bool:
    return not _OWN.isdisjoint(header)


@lru_cache(maxsize=1024)
def matching(header: tuple[str, ...]) -> list[Schema]:
    """The schemas that use most of the header. There are several only where a file's name must decide."""
    # A result can have all the columns of a dispatch or claims table. A user's meter may have any further column.
    schemas = (*settlement.TABLES, *pricing.TABLES) if is_result(header) else SCHEMAS.values()
    found = [schema for schema in schemas if not schema.lacks(header)]
    most = max((len(schema.needed) for schema in found), default=0)
    return [schema for schema in found if len(schema.needed) == most]


def near_miss(header: tuple[str, ...], names: tuple[str, ...], wanted: Collection[str]) -> Schema | None:
    """The table that this was surely meant to be. Skipping it would give a wrong answer, so it is an error."""
    if is_result(header):
        return None
    schemas = [schema for schema in SCHEMAS.values() if schema.name in wanted]
    for schema in schemas:
        if not schema.prefixes and any(name.startswith(heading(schema.name)) for name in names):
            return schema
    for schema in schemas:
        lacking = schema.lacks(header)
        if len(lacking) == 1 and (len(schema.needed) > 3 or get_close_matches(heading(lacking[0]), header, 1, 0.7)):
            return SCHEMAS["prices"] if schema.name == "raw_prices" else schema
    return next((schema for schema in schemas if any(name.startswith(schema.prefixes) for name in names)), None)
