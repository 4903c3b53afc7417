"""Every table that can be read under a rulebook, and how a header is matched to one.

The tables of the spec's inputs follow from their declarations. The other modules here lay out what no declaration
gives: the operator's own layouts, and the columns that name members or that a preparation reads.
"""

from collections.abc import Collection, Iterable
from difflib import get_close_matches
from functools import lru_cache

from wesm_engine.tables.catalogue import claims, dispatch, pricing, published, settlement
from wesm_engine.tables.catalogue.declared import with_input
from wesm_engine.tables.schemas import Schema, heading
from wesm_spec import tables as topics
from wesm_spec.language import Input, Rulebook

_LAID_OUT = {
    topics.SETTLEMENT: settlement.TABLES,
    topics.FINAL_PRICES: pricing.TABLES,
    topics.PUBLISHED: published.TABLES,
    topics.DISPATCH: dispatch.TABLES,
    topics.CLAIMS: claims.TABLES,
}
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


class Catalogue:
    def __init__(self, inputs: Iterable[Input]) -> None:
        self.schemas = {schema.name: schema for schemas in _LAID_OUT.values() for schema in schemas}
        self.topics = {schema.name: topic for topic, schemas in _LAID_OUT.items() for schema in schemas}
        for declared in inputs:
            if table := declared.table:
                self.schemas[table.name] = with_input(self.schemas.get(table.name), declared)
                self.topics.setdefault(table.name, table.topic)
        drafted = [column for schema in self.under(topics.DRAFTS) for column in schema.columns]
        self._own_titles = _OWN - {heading(column.name) for column in drafted}
        self.matching = lru_cache(maxsize=1024)(self._matching)

    def __getitem__(self, name: str) -> Schema:
        return self.schemas[name]

    def under(self, *topics: str) -> list[Schema]:
        return [schema for name, schema in self.schemas.items() if self.topics[name] in topics]

    def is_result(self, header: tuple[str, ...]) -> bool:
        return not self._own_titles.isdisjoint(header)

    def drafts_tables_in(self, header: tuple[str, ...]) -> list[Schema]:
        """A draft's table may share its sheet with another table, as when a meter has a column for a rate."""
        return [] if self.is_result(header) else [s for s in self.under(topics.DRAFTS) if not s.lacks(header)]

    def near_miss(self, header: tuple[str, ...], names: tuple[str, ...], wanted: Collection[str]) -> Schema | None:
        """The table that this was surely meant to be. Skipping it would give a wrong answer, so it is an error."""
        if self.is_result(header):
            return None
        schemas = [schema for schema in self.schemas.values() if schema.name in wanted]
        for schema in schemas:
            if not schema.prefixes and any(name.startswith(heading(schema.name)) for name in names):
                return schema
        for schema in schemas:
            lacking = schema.lacks(header)
            if len(lacking) == 1 and (len(schema.needed) > 3 or get_close_matches(heading(lacking[0]), header, 1, 0.7)):
                return self["prices"] if schema.name == "raw_prices" else schema
        return next((schema for schema in schemas if any(name.startswith(schema.prefixes) for name in names)), None)

    def _matching(self, header: tuple[str, ...]) -> list[Schema]:
        """The schemas that use most of the header. There are several only where a file's name must decide."""
        # A result can have all the columns of a dispatch or claims table. A user's meter may have any further column.
        if self.is_result(header):
            schemas = self.under(topics.SETTLEMENT, topics.FINAL_PRICES)
        else:
            schemas = list(self.schemas.values())
        found = [schema for schema in schemas if not schema.lacks(header)]
        most = max((len(schema.needed) for schema in found), default=0)
        return [schema for schema in found if len(schema.needed) == most]


def catalogue_of(*rulebooks: Rulebook) -> Catalogue:
    """The tables that any of these rulebooks reads."""
    inputs = {name: declared for rulebook in rulebooks for name, declared in rulebook.inputs.items()}
    return _catalogue(tuple(inputs.values()))


@lru_cache(maxsize=16)
def _catalogue(inputs: tuple[Input, ...]) -> Catalogue:
    return Catalogue(inputs)
