"""Reads a case: recognises each sheet, and gathers its rows into the tables."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import SKIPPED, WIDE_METER
from wesm_engine.tables import reshaping
from wesm_engine.tables.case import Case
from wesm_engine.tables.case_file import settings_of
from wesm_engine.tables.catalogue import Catalogue, catalogue_of
from wesm_engine.tables.columns import Converter, Part, blank_column
from wesm_engine.tables.conventions import Conventions, Undecided
from wesm_engine.tables.delimited import text_sheets
from wesm_engine.tables.files import OTHER_ENDINGS, TABLE_ENDINGS, files_in, sheets_in
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import Rows, Series, Store
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.settings import Settings
from wesm_engine.tables.sheets import Heading, Parsing, ReadOptions, Sheet, frame_sheet
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.tables import CONTRACTS, HOURLY_PRICES, METER, PRICES, RESOURCES

CaseSource = str | Path | Sequence[str | Path] | Mapping[str, Any]
"""A folder or file, several of them, or DataFrames or CSV text by table name."""

_PRICE_TABLES = frozenset((PRICES.name, "raw_prices", HOURLY_PRICES.name))
_UPLOADS = "contract_uploads"
_OWN_SUMMARY = "summary.json"  # a dispatch writes it beside its tables


def is_network_file(source: CaseSource) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".m"


def read_case(
    source: CaseSource,
    options: ReadOptions | None = None,
    wanted: Collection[str] | None = None,
    *,
    catalogue: Catalogue | None = None,
    instead: CaseSource | None = None,
    unused: Collection[str] = (),
    strict: bool = True,
    names: Sequence[str] = (),
) -> Case:
    """Reads the `wanted` tables, less their `unused` columns. Tables in `instead` replace the source's own.

    If `strict`, a sheet that is nearly one of them is an error; otherwise it is skipped. Another case's `names`
    keep their codes, so that the tables of the two can be mixed.
    """
    catalogue = catalogue or catalogue_of(standard_rulebook())
    parsing = Parsing(options or ReadOptions(), catalogue, frozenset(unused))
    reader = _Reader(parsing, wanted=set(catalogue.schemas if wanted is None else wanted), strict=strict)
    for name in names:
        reader.converter.code(name)
    if instead is not None:
        reader.add_source(instead)
        if not reader.present & reader.wanted:
            raise WesmError(f"{instead} holds none of the tables that it was to replace.")
        reader.wanted -= reader.present
        if reader.present & _PRICE_TABLES:  # one kind of prices replaces all kinds
            reader.wanted -= _PRICE_TABLES
    reader.add_source(source)
    return reader.finish(settings_of(source))


class _Reader:
    def __init__(self, parsing: Parsing, wanted: set[str], strict: bool) -> None:
        self.parsing = parsing
        self.catalogue = parsing.catalogue
        self.wanted = wanted
        self.strict = strict
        self.problems = Problems()
        self.notices: list[Notice] = []
        self.conventions = Conventions(parsing.options)
        self.converter = Converter(self.conventions, self.problems)
        self.places: list[str] = []  # of the sheets, by their number
        store = Store()
        schemas = self.catalogue.schemas.values()
        self.series = {schema.name: Series(self._rows(schema, []), store) for schema in schemas if schema.long}
        self.parts: dict[str, list[Part]] = {schema.name: [] for schema in schemas if not schema.long}
        self.files: dict[Path, set[str]] = {}
        self.present: set[str] = set()
        self.skipped: list[str] = []
        self.undecided: list[tuple[Schema, Sheet]] = []  # their date order or decimal mark is still open
        self.unknown: list[tuple[Sheet, Path | None]] = []

    def add_source(self, source: CaseSource) -> None:
        if isinstance(source, Mapping):
            self._add_given_tables(source)
        elif isinstance(source, str | Path):
            self._add_files([source])
        else:
            self._add_files(source)

    def finish(self, settings: Settings) -> Case:
        self._add_wide_meters()
        self._add_undecided()
        self._add_wide_meters()  # the resources table may have been among the undecided
        for sheet, _ in self.unknown:
            self._skip(sheet.heading)
        tables = {name: self._rows(self.catalogue[name], parts) for name, parts in self.parts.items()}
        self._add_uploads(tables.pop(_UPLOADS), tables[RESOURCES.name])
        self.problems.stop_if_any()
        self._drop_duplicates(tables)
        self.problems.stop_if_any()
        return Case(
            catalogue=self.catalogue,
            tables=tables,
            series=self.series,
            names=self.converter.names,
            files=self.files,
            present=frozenset(self.present),
            notices=self._all_notices(),
            settings=settings,
        )

    def _add_given_tables(self, tables: Mapping[str, Any]) -> None:
        for name, table in tables.items():
            if isinstance(table, str):
                sheets = text_sheets(name, table, self.parsing)
            else:
                sheets = [frame_sheet(name, table, self.catalogue)]
            for sheet in sheets:
                self._add(sheet, None)

    def _add_files(self, roots: Sequence[str | Path]) -> None:
        files = {path: place for root in roots for path, place in files_in(Path(root)).items()}
        readable = {}
        for path, place in files.items():
            ending = path.suffix.lower()
            if ending in TABLE_ENDINGS:
                readable[path] = place
            elif path.name != _OWN_SUMMARY and (ending in OTHER_ENDINGS or not self.strict):
                self.skipped.append(place)
        for path, found in sheets_in(readable, self.parsing):
            if isinstance(found, WesmError):
                self.problems.add("unreadable file", str(found))
            else:
                self._add(found, path)

    def _add(self, sheet: Sheet, path: Path | None) -> None:
        """A sheet is at most one of the standard tables, and any number of those that a draft adds."""
        top = sheet.heading
        if not top.schemas:
            self.unknown.append((sheet, path))
            return
        drafted = self.catalogue.drafts_tables_in(top.header)
        standard = [schema for schema in top.schemas if schema not in drafted]
        chosen = _chosen_by_name(standard, top.names)
        for schema in [chosen, *drafted] if chosen else drafted:
            if path:
                self.files.setdefault(path, set()).add(schema.name)
            if schema.name in self.wanted:
                self.present.add(schema.name)
                self._convert(sheet, schema)
        if not chosen and any(schema.name in self.wanted for schema in standard):
            remedy = "Start its file or sheet name with charges or invoice"
            self.problems.add("unnamed table", f"{top.place} could be the charges or the invoice. {remedy}.")

    def _add_wide_meters(self) -> None:
        """A sheet with a column for each resource can be recognised only once the resources are known."""
        if METER.name not in self.wanted:
            return
        has_meter = METER.name in self.present
        candidates = self.unknown
        self.unknown = []
        for sheet, path in candidates:
            by_resource = []
            if not has_meter or reshaping.named_as_meter(sheet.heading):
                meter = self.catalogue[METER.name]
                by_resource = list(reshaping.wide_meter(sheet, meter, self.converter.codes, self.problems))
            if not by_resource:
                self.unknown.append((sheet, path))
                continue
            for _, resource_sheet in by_resource:
                self._add(resource_sheet, path)
            units = sorted({unit for unit, _ in by_resource})
            self.notices.append(WIDE_METER(place=sheet.heading.place, units=" and ".join(units)))

    def _add_undecided(self) -> None:
        """The operator's tables go first, since their dates settle the order of the others'."""
        self.conventions.all_else_is_read = True
        published = [(schema, sheet) for schema, sheet in self.undecided if schema.published]
        others = [(schema, sheet) for schema, sheet in self.undecided if not schema.published]
        for schema, sheet in published + others:
            self._convert(sheet, schema)

    def _add_uploads(self, uploads: Rows, resources: Rows) -> None:
        if not len(uploads):
            return
        part, notices = reshaping.uploaded_contracts(uploads, resources, self.converter.names, self.problems)
        self.notices += notices
        contracts = self.catalogue[CONTRACTS.name]
        blanks = {column.name: blank_column(column, len(part["_row"])) for column in contracts.columns}
        self._keep(contracts, blanks | part)

    def _skip(self, top: Heading) -> None:
        """A sheet that is nearly a table is a problem. Without `strict`, only a price download is."""
        meant = self.catalogue.near_miss(top.header, top.names, self.wanted)
        is_price_download = any(name.startswith("dipce") for name in top.names)
        if meant and (self.strict or (meant.name in _PRICE_TABLES and is_price_download)):
            cause = f"looks like the {meant.name} table but has no column {', '.join(meant.lacks(top.header))}"
            self.problems.add("missing column", f"{top.place}, row {top.header_row} {cause}. Correct the header.")
        elif not self.catalogue.is_result(top.header):
            self.skipped.append(top.place)

    def _convert(self, sheet: Sheet, schema: Schema) -> None:
        try:
            part = self.converter.part(sheet, schema)
        except Undecided:
            self.undecided.append((schema, sheet))
            return
        if sheet.notice:
            self.notices.append(sheet.notice)
        size = len(part["_row"])
        part["_sheet"] = np.broadcast_to(np.int32(len(self.places)), size)
        self.places.append(sheet.heading.place)
        if schema.name == _UPLOADS:
            part["_minutes"] = np.full(size, reshaping.upload_minutes(sheet.heading, self.problems))
        self._keep(schema, part)

    def _keep(self, schema: Schema, part: Part) -> None:
        if schema.name == CONTRACTS.name:  # a blank reference and the seller's own node are the same declaration
            at_own_node = part["reference"] == part["seller"]
            if at_own_node.any():
                part["reference"] = np.where(at_own_node, NONE, part["reference"])
        if schema.long:
            self.series[schema.name].add(part)
        else:
            self.parts[schema.name].append(part)

    def _rows(self, schema: Schema, parts: list[Part]) -> Rows:
        if parts:
            return Rows({title: np.concatenate([part[title] for part in parts]) for title in parts[0]}, self.places)
        origins = {"_row": np.empty(0, np.int32), "_sheet": np.empty(0, np.int32)}
        blanks = {column.name: blank_column(column, 0).copy() for column in schema.columns}
        return Rows(origins | blanks, self.places)

    def _drop_duplicates(self, tables: dict[str, Rows]) -> None:
        for name, schema in self.catalogue.schemas.items():
            repeats = Repeats(schema, self.problems)
            if self.series.get(name):
                repeats.drop_duplicates(self.series[name], len(self.converter.names))
            elif tables.get(name):
                tables[name] = tables[name].take(repeats.distinct(tables[name]))
            self.notices += repeats.notices

    def _all_notices(self) -> list[Notice]:
        """Each once, with what was skipped first."""
        notices = sorted({*self.notices, *self.conventions.notices, *self.converter.notices}, key=str)
        if not self.skipped:
            return notices
        places = listed(dict.fromkeys(self.skipped), most=5 if self.strict else 50, between="; ")
        return [SKIPPED(place=places), *notices]


def _chosen_by_name(schemas: list[Schema], names: tuple[str, ...]) -> Schema | None:
    """Of the tables that a header fits, the one that the sheet is named for, or else one that needs no name."""
    named = [schema for name in names for schema in schemas if name.startswith(schema.prefixes)]
    needing_no_name = [schema for schema in schemas if not schema.prefixes]
    return next(iter(named + needing_no_name), None)
