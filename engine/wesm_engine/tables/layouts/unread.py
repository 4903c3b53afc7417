"""Accounts for a sheet or a file that is no known table: it is refused, put in doubt, or plainly has no bearing."""

import re
from collections.abc import Callable, Collection, Iterable
from difflib import get_close_matches
from pathlib import PurePosixPath

from wesm_engine.notices import listed
from wesm_engine.notices import reading as words
from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.catalogue.own_results import starts_as_own_result
from wesm_engine.tables.layouts.finding import Finder, has_figures
from wesm_engine.tables.layouts.guessing import guessed_entry, guessed_table
from wesm_engine.tables.layouts.headers import (
    ANY_QUANTITY,
    CLOCKS,
    DATES,
    HOURS,
    QUANTITIES,
    likeliest_header,
    split_unit,
)
from wesm_engine.tables.layouts.plans import Known, time_column
from wesm_engine.tables.ledger import USED, Ledger
from wesm_engine.tables.origins import NAMED_AS_CHARGES, NAMED_AS_CONTRACTS, NAMED_AS_METER, Origin
from wesm_engine.tables.raw_sheets import RawSheet
from wesm_engine.tables.schemas import Schema, heading, is_operators
from wesm_engine.tables.settings import FileRule
from wesm_engine.tables.suggestions import Suggestion, UnclearLayout, ignoring
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.tables import CHARGES, CONTRACTS, METER

# Files of these types are for people or for programs, and are no tables. A document may still be named as one.
_NO_TABLES = re.compile(r"\.(md|rst|toml|py|ipynb|m|r|sh|bat|ps1|log|ini|lnk|url|css|js|part|tmp)")
_DOCUMENTS = re.compile(r"(\.(pdf|docx?|odt|rtf|pptx?|html?|eml|msg|png|jpe?g|gif|svg|tiff?|bmp|heic|json))?")
_ENERGY = re.compile(r"(?<![/a-z])(?<!per )[km]wh", re.IGNORECASE)
_HOURS_A_DAY = 24
_SYSTEM_FILES = {"thumbs.db", "desktop.ini"}
_SAMPLED = 200  # distinct texts of a column
_ANY_QUANTITIES = "meters or contracts"


def account_for_file(origin: Origin, known: Known, ledger: Ledger) -> None:
    """One of a type that cannot be opened."""
    file = PurePosixPath(origin.file.lower())
    named = _named_table(origin.names[:1])
    is_only_paper = _DOCUMENTS.fullmatch(file.suffix) and (not named or named in known.present)
    if _NO_TABLES.fullmatch(file.suffix) or file.name in _SYSTEM_FILES or is_only_paper:
        ledger.left_out(origin, words.NO_TABLE)
        return
    inputs = known.catalogue.inputs_behind(named or METER.name)
    notice = words.CANNOT_OPEN(place=origin.place, holds=named or _ANY_QUANTITIES, bears_on=inputs)
    ledger.in_doubt(origin, notice, ignoring(origin, f"If {origin.place} has no bearing:", guess=True))


def account_for_hidden(origin: Origin, table: str, known: Known, ledger: Ledger) -> None:
    notice = words.HIDDEN_SHEET(place=origin.place, holds=table, bears_on=known.catalogue.inputs_behind(table))
    reading = Suggestion(origin, "Or, if the hidden sheet is to be read:", {"table": table}, guess=True)
    ledger.in_doubt(
        origin, notice, ignoring(origin, f"{origin.place} is hidden. Check that it is not meant to count."), reading
    )


def account_for_sheet(raw: RawSheet, rule: FileRule, known: Known, wanted: Collection[str], ledger: Ledger) -> bool:
    """Whether it was passed over as no known table. Raises UnclearLayout if it was meant to be a `wanted` one."""
    origin = raw.origin
    finder = Finder(likeliest_header(raw, rule), rule, known)
    headings = finder.header.headings
    if not any(text for column in raw.columns for text in column.texts or ()):
        _account_for_empty(origin, known, wanted, ledger)
        return False
    if starts_as_own_result(headings) and not rule.table:
        ledger.left_out(origin, words.OWN_RESULT)
        return False
    if METER.name in wanted and not raw.hidden and (unmapped := _unmapped_meters(finder)):
        raise unmapped
    meant = known.catalogue[rule.table] if rule.table else _near_miss(finder, wanted)
    if meant and not (raw.hidden and not rule.table):
        raise _not_as_meant(finder, meant)
    if is_operators(headings):
        ledger.left_out(origin, words.OPERATORS_OTHER)
        return True
    signs = "the columns of a table" if meant else _signs_of_bearing(finder, _is_beside_quantities(origin, ledger))
    if not signs or METER.name not in wanted:
        ledger.left_out(origin, words.NO_BEARING)
        return True
    table = meant.name if meant else guessed_table(finder)
    if raw.hidden:
        account_for_hidden(origin, table, known, ledger)
        return False
    holds = table if table == CHARGES.name else _ANY_QUANTITIES
    inputs = known.catalogue.inputs_behind(table if table == CHARGES.name else METER.name)
    notice = words.UNREAD_TABLE(place=origin.place, signs=signs, holds=holds, bears_on=inputs)
    entry = guessed_entry(finder, known.catalogue[table], is_sure=_named_table(origin.names[:1]) == table)
    ledger.in_doubt(origin, notice, entry, ignoring(origin, f"Or, if {origin.place} has no bearing:", guess=True))
    return False


def _account_for_empty(origin: Origin, known: Known, wanted: Collection[str], ledger: Ledger) -> None:
    """A failed export leaves an empty file. A workbook's spare sheets are empty too, beside one that was read."""
    named = _named_table(origin.names)
    if not named or named not in wanted or (origin.sheet and named in known.present):
        ledger.left_out(origin, words.EMPTY)
        return
    notice = words.EMPTY_TABLE(place=origin.place, holds=named, bears_on=known.catalogue.inputs_behind(named))
    ledger.in_doubt(origin, notice, ignoring(origin, f"If {origin.place} is meant to be empty:", guess=True))


def _named_table(names: Iterable[str]) -> str | None:
    patterns = {CONTRACTS.name: NAMED_AS_CONTRACTS, METER.name: NAMED_AS_METER, CHARGES.name: NAMED_AS_CHARGES}
    return next((table for name in names for table, pattern in patterns.items() if pattern.search(name)), None)


def _unmapped_meters(finder: Finder) -> UnclearLayout | None:
    """A meter with a column for each of the user's own meters, none of which is a resource."""
    header = finder.header
    origin = header.raw.origin
    meter = finder.known.catalogue[METER.name]
    time = time_column(meter)
    is_meter = (finder.rule.table or _named_table(origin.names)) == METER.name
    if not is_meter or not time or not finder.time(time) or finder.rule.columns:
        return None
    others = [at for at, title in enumerate(header.titles) if title.text and at not in finder.time_parts().values()]
    titles = [header.title(at) for at in others]
    is_quantity = any(title.bare_headings & {*ANY_QUANTITY, *QUANTITIES[GESQ.column]} for title in titles)
    if not others or is_quantity or not all(has_figures(header, at) for at in others):
        return None
    names = [split_unit(title.text)[0] for title in titles]
    cause = f"{origin.place}, row {header.row + 1} looks like a meter, but no resource is called {listed(names)}."
    comment = "Give each meter its price node. Take the sign out unless withdrawals are written as positive figures."
    keys = {"table": METER.name, "sign": "withdrawals"}
    mapping = Suggestion(origin, comment, keys, meters=dict.fromkeys(names, "ITS_NODE"), guess=True)
    return UnclearLayout(cause, mapping, ignoring(origin, "Or, if it has no bearing:", guess=True))


def _near_miss(finder: Finder, wanted: Collection[str]) -> Schema | None:
    """The table that a sheet was surely meant to be, by its name or by lacking only one column."""
    header = finder.header
    known = finder.known
    origin = header.raw.origin
    schemas = [schema for schema in known.catalogue.schemas.values() if schema.name in wanted]
    has_times = bool(header.find(DATES | CLOCKS | HOURS))
    for schema in schemas:
        starts = (*schema.prefixes, *(() if schema.prefixes else [heading(schema.name)]))
        if schema.name == "prices":
            starts += ("dipcef", "stlprice")
        time = time_column(schema)
        is_alike = len(schema.lacks(header.headings)) < len(schema.needed) and (has_times or not time or time.optional)
        is_its_name = origin.names[0] in starts
        in_its_name = origin.names[0].startswith(starts)
        is_only_one = schema.name not in known.present and _has_any(finder, cells.is_number)
        if (in_its_name and is_alike) or (
            is_only_one and (is_its_name or (schema.name == "invoice" and "invoice" in "".join(origin.names)))
        ):
            return schema
    for schema in schemas:
        lacking = schema.lacks(header.headings)
        if len(lacking) != 1 or len(schema.needed) == 1 or (is_operators(header.headings) and len(schema.needed) <= 4):
            continue
        if len(schema.needed) > 3 or get_close_matches(heading(lacking[0]), header.headings, 1, 0.7):
            return known.catalogue["prices"] if schema.name == "raw_prices" else schema
    return None


def _not_as_meant(finder: Finder, schema: Schema) -> UnclearLayout:
    header = finder.header
    origin = header.raw.origin
    time = time_column(schema)
    unfound = [name for name in finder.rule.columns if finder.given(name) is None]
    lacking = unfound or [
        column.name
        for column in schema.needed
        if not (finder.time(column) if column is time else finder.column(schema, column) is not None)
    ]
    what = "where case.toml says" if unfound else "that can be read"
    cause = (
        f"{origin.place}, row {header.row + 1} looks like the {schema.name} table "
        f"but has no column {', '.join(lacking) or 'of figures'} {what}."
    )
    skipping = ignoring(origin, "Or, if it has no bearing:", guess=True)
    return UnclearLayout(cause, guessed_entry(finder, schema, is_sure=True), skipping)


def _has_any(finder: Finder, test: Callable[[str], object]) -> bool:
    return any(test(text) for column in finder.raw.columns for text in (column.texts or [])[:_SAMPLED] if text)


def _is_beside_quantities(origin: Origin, ledger: Ledger) -> bool:
    """Whether another sheet of its workbook is a meter or contracts."""
    used = (entry for entry in ledger.entries if entry.origin.file == origin.file and entry.status == USED)
    return bool(origin.sheet) and any(entry.table in (METER.name, CONTRACTS.name) for entry in used)


def _signs_of_bearing(finder: Finder, is_beside_quantities: bool) -> str:
    """What suggests that a sheet holds quantities or charges of the case. Empty if nothing does."""
    raw = finder.raw
    known = finder.known
    if not _has_any(finder, lambda text: cells.is_number(text) or cells.is_error(text)):
        return ""
    texts = [text for column in raw.columns for text in column.texts or () if text]
    names = {" ".join(split_unit(text)[0].split()).casefold() for text in texts}
    has_resources = any(name in known.resources for name in names) or bool(finder.resource_named())
    has_participants = any(name in known.participants for name in names)
    has_clock = _has_any(
        finder,
        lambda text: timestamps.minutes_of_day(text) or (timestamps.is_date(text) and timestamps.has_time_of_day(text)),
    )
    has_clock = has_clock or bool(finder.header.find(CLOCKS | HOURS))
    has_dates = _has_any(finder, timestamps.is_date) or bool(finder.header.find(DATES))
    is_table = any(
        sum(map(bool, raw.row(row))) > 1 for row in range(finder.header.end, min(raw.height, finder.header.end + 5))
    )
    named = _named_table(raw.origin.names)
    if not is_table:
        return ""
    if (has_resources and (has_clock or has_dates)) or (has_participants and has_clock):
        return "times, figures and names of this case"
    if named in (METER.name, CONTRACTS.name) and (has_clock or (has_dates and _named_table(raw.origin.names[:1]))):
        return "times and figures, under such a name"
    is_long = max(raw.height, len(raw.columns)) > _HOURS_A_DAY
    if has_dates and is_long and (has_clock or len(raw.columns) > _HOURS_A_DAY) and any(map(_ENERGY.search, texts)):
        return "energy by interval or by hour"
    if is_beside_quantities and has_clock:
        return "times and figures, in a workbook of meters or contracts"
    if _named_table(raw.origin.names[:1]) == CHARGES.name and has_participants:
        return "figures and participants of this case, under such a name"
    return ""
