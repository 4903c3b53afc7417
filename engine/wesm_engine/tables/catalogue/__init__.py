"""Every table that can be read under a rulebook, and how a header is matched to one.

The tables of the spec's inputs follow from their declarations. The other modules here lay out what no declaration
gives: the operator's own layouts, and the columns that name members or that a preparation reads.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

from wesm_engine.tables.catalogue import claims, dispatch, pricing, published, settlement
from wesm_engine.tables.catalogue.declared import with_input
from wesm_engine.tables.catalogue.own_results import is_own_result
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.schemas import Schema
from wesm_spec import tables as topics
from wesm_spec.language import Input, Rulebook

_LAID_OUT = {
    topics.SETTLEMENT: settlement.TABLES,
    topics.FINAL_PRICES: pricing.TABLES,
    topics.PUBLISHED: (*published.TABLES, *published.OFFER_TABLES),
    topics.DISPATCH: dispatch.TABLES,
    topics.CLAIMS: claims.TABLES,
}


class Catalogue:
    def __init__(self, inputs: Iterable[Input]) -> None:
        self.schemas = {schema.name: schema for schemas in _LAID_OUT.values() for schema in schemas}
        self.topics = {schema.name: topic for topic, schemas in _LAID_OUT.items() for schema in schemas}
        self._inputs: dict[str, list[Input]] = {}
        for declared in inputs:
            if table := declared.table:
                self._inputs.setdefault(table.name, []).append(declared)
                self.schemas[table.name] = with_input(self.schemas.get(table.name), declared)
                self.topics.setdefault(table.name, table.topic)
        self.matching = lru_cache(maxsize=1024)(self._matching)
        self._candidates = lru_cache(maxsize=1024)(self._standard_and_drafted)

    def __getitem__(self, name: str) -> Schema:
        return self.schemas[name]

    def under(self, *topics: str) -> list[Schema]:
        return [schema for name, schema in self.schemas.items() if self.topics[name] in topics]

    def inputs_behind(self, table: str) -> list[Input]:
        """What is in doubt if this table is. One with no input of its own, such as the invoice, bears on every line."""
        name = topics.CONTRACTS.name if table == UPLOADS else table
        return self._inputs.get(name) or [*self._inputs[topics.METER.name], *self._inputs[topics.CHARGES.name]]

    def tables_in(self, header: tuple[str, ...], origin: Origin) -> list[Schema]:
        """At most one of the standard tables, and any that a draft adds, as when a meter has a column for a rate."""
        standard, drafted = self._candidates(header)
        chosen = chosen_by_name(standard, origin)
        if standard and not chosen:
            return []
        return [chosen, *drafted] if chosen else list(drafted)

    def _standard_and_drafted(self, header: tuple[str, ...]) -> tuple[list[Schema], list[Schema]]:
        if is_own_result(header):
            return [], []
        drafted = [schema for schema in self.under(topics.DRAFTS) if not schema.lacks(header)]
        return [schema for schema in self.matching(header) if schema not in drafted], drafted

    def _matching(self, header: tuple[str, ...]) -> list[Schema]:
        """The schemas that use most of the header. There are several only where a file's name must decide."""
        found = [schema for schema in self.schemas.values() if not schema.lacks(header)]
        most = max((len(schema.needed) for schema in found), default=0)
        return [schema for schema in found if len(schema.needed) == most]


def chosen_by_name(schemas: Sequence[Schema], origin: Origin) -> Schema | None:
    """Of the tables that a header fits, the one that the sheet is named for, or else one that needs no name."""
    for name in origin.names:
        starting = [schema for schema in schemas if name.startswith(schema.prefixes)]
        containing = [s for s in schemas if not s.published and any(prefix in name for prefix in s.prefixes)]
        if starting or len(containing) == 1:
            return (starting or containing)[0]
    return next((schema for schema in schemas if not schema.prefixes), None)


def catalogue_of(*rulebooks: Rulebook) -> Catalogue:
    """The tables that any of these rulebooks reads."""
    inputs = {name: declared for rulebook in rulebooks for name, declared in rulebook.inputs.items()}
    return _catalogue(tuple(inputs.values()))


@lru_cache(maxsize=16)
def _catalogue(inputs: tuple[Input, ...]) -> Catalogue:
    return Catalogue(inputs)
