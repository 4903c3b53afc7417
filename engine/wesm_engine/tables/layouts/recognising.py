"""Decides which tables a raw sheet holds, and in which shape."""

from collections.abc import Callable
from contextlib import suppress

from wesm_engine.tables.catalogue import chosen_by_name
from wesm_engine.tables.catalogue.own_results import is_own_result
from wesm_engine.tables.catalogue.settlement import NODE_PRICES
from wesm_engine.tables.layouts import shapes
from wesm_engine.tables.layouts.finding import Finder
from wesm_engine.tables.layouts.headers import possible_headers
from wesm_engine.tables.layouts.plans import CHANNEL_SIGNS, TIME_PARTS, Known, Plan
from wesm_engine.tables.origins import NAMED_AS_INVOICE
from wesm_engine.tables.raw_sheets import RawSheet
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.settings import FileRule
from wesm_engine.tables.suggestions import Suggestion, UnclearLayout
from wesm_spec.errors import WesmError
from wesm_spec.language.checking import suggestion
from wesm_spec.tables import CONTRACTS, DRAFTS, METER, RESOURCES

Shape = Callable[[Finder, Schema], Plan | None]


def plans_for(raw: RawSheet, rule: FileRule, known: Known) -> list[Plan]:
    """At most one of the standard tables, and any that a draft adds. Raises UnclearLayout where only the user knows."""
    finders = [Finder(header, rule, known) for header in possible_headers(raw, rule)]
    if rule.table:
        return _as_told(finders, known.catalogue[rule.table])
    for finder in finders:
        if is_own_result(finder.header.headings):
            break
        if plans := _under_either_header(finder, finders):
            return plans
    else:
        for shape in (shapes.column_for_each_resource, shapes.day_by_interval):
            if plan := _first_plan(finders, shape, known.catalogue[CONTRACTS.name], known.catalogue[METER.name]):
                return [plan]
    is_invoice = NAMED_AS_INVOICE.search(raw.origin.names[0]) or (
        raw.origin.is_named(NAMED_AS_INVOICE) and "invoice" not in known.present
    )
    if is_invoice and (plan := _first_plan(finders, shapes.lines_across, known.catalogue["invoice"])):
        return [plan]
    return []


def headed_as(raw: RawSheet, rule: FileRule, known: Known) -> str | None:
    """The table that case.toml or the headings alone make a sheet, before anything else of the case is known."""
    if rule.table:
        return rule.table
    for header in possible_headers(raw, rule):
        if found := known.catalogue.matching(header.headings):
            return found[0].name
        with suppress(UnclearLayout):
            for name in (RESOURCES.name, NODE_PRICES):
                if Finder(header, rule, known).keys(known.catalogue[name]):
                    return name
    return None


def check_rules(known: Known) -> None:
    """Refuses an entry of case.toml that names a table or a column that does not exist."""
    schemas = known.catalogue.schemas
    for number, rule in enumerate(known.settings.files, 1):
        where = f"{known.settings.path}: [[files]] entry {number}"
        if rule.table and rule.table not in schemas:
            raise WesmError(f"{where}: there is no table {rule.table}.{suggestion(rule.table, schemas)}")
        tables = [schemas[rule.table]] if rule.table else schemas.values()
        columns = [
            *dict.fromkeys(column.name for schema in tables for column in schema.columns),
            *TIME_PARTS,
            *CHANNEL_SIGNS,
        ]
        for name in rule.columns:
            if name not in columns:
                hint = f" Its columns: {', '.join(columns)}." if rule.table else ""
                raise WesmError(f"{where}: the table has no column {name}.{suggestion(name, columns)}{hint}")


def _as_told(finders: list[Finder], schema: Schema) -> list[Plan]:
    """Under a header that has every heading that case.toml names."""
    usable = [finder for finder in finders if not _headings_not_found(finder)]
    if any(source.count > 1 for finder in usable[:1] for source in finder.rule.columns.values()):
        tried: tuple[Shape, ...] = (shapes.blocks_in_each_row,)
    else:
        tried = (shapes.one_row_each, shapes.column_for_each_resource, shapes.day_by_interval, shapes.lines_across)
    for shape in tried:
        if plan := _first_plan(usable, shape, schema):
            return [plan]
    return []


def _headings_not_found(finder: Finder) -> list[str]:
    named = [name for name, source in finder.rule.columns.items() if name not in CHANNEL_SIGNS]
    return [name for name in named if finder.given(name) is None]


def _first_plan(finders: list[Finder], shape: Shape, *schemas: Schema) -> Plan | None:
    return next((plan for finder in finders for schema in schemas if (plan := shape(finder, schema))), None)


def _under_either_header(finder: Finder, finders: list[Finder]) -> list[Plan]:
    """What one row of headings leaves unclear, a second row may say."""
    try:
        return _usual_tables(finder)
    except UnclearLayout:
        for taller in finders:
            is_taller = taller.header.row == finder.header.row and taller.header.end > finder.header.end
            if is_taller and (plans := _usual_tables(taller)):
                return plans
        raise


def _usual_tables(finder: Finder) -> list[Plan]:
    """The table that uses most of the header, as its name decides among equals."""
    catalogue = finder.known.catalogue
    origin = finder.raw.origin
    if _headings_not_found(finder):
        return []
    drafted = catalogue.under(DRAFTS)
    outcomes: dict[Schema, Plan | UnclearLayout] = {}
    for schema in catalogue.schemas.values():
        try:
            if plan := shapes.one_row_each(finder, schema):
                outcomes[schema] = plan
        except UnclearLayout as unclear:
            outcomes[schema] = unclear
    standard = [schema for schema in outcomes if schema not in drafted]
    exact = catalogue.matching(finder.header.headings)

    def fit(schema: Schema) -> tuple[int, bool]:
        return len(schema.needed), schema in exact

    best = [schema for schema in standard if fit(schema) == max(map(fit, standard))]
    chosen = chosen_by_name(best, origin)
    if best and not chosen:
        names = " or the ".join(schema.name for schema in best)
        guess = Suggestion(origin, f"Check whether it is the {names}.", {"table": best[-1].name})
        cause = f"{origin.place} could be the {names}. Put one of those words in its file or sheet name."
        raise UnclearLayout(cause, guess)
    plans = []
    for schema in outcomes:
        if schema is chosen or schema in drafted:
            outcome = outcomes[schema]
            if isinstance(outcome, UnclearLayout):
                raise outcome
            plans.append(outcome)
    return plans
