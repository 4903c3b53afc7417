"""Reads a case: recognises each sheet, and gathers its rows into the tables."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import SKIPPED, WIDE_METER
from wesm_engine.tables import reshaping
from wesm_engine.tables.catalogue import Catalogue, catalogue_of
from wesm_engine.tables.columns import Converter, Part, blank_column
from wesm_engine.tables.conventions import Conventions, Undecided
from wesm_engine.tables.delimited import text_sheets
from wesm_engine.tables.files import OTHER_ENDINGS, TABLE_ENDINGS, files_in, sheets_in
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import Rows, Series, Store
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.sheets import Heading, Parsing, ReadOptions, Sheet, frame_sheet
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError

CaseSource = str | Path | Sequence[str | Path] | Mapping[str, Any]
"""A folder or file, several of them, or DataFrames or CSV text by table name."""

_PRICES = frozenset(("prices", "raw_prices", "hourly_prices"))


@dataclass(frozen=True, eq=False)
class Case:
    """Every table of the catalogue, empty if the case lacks it. The long ones are in `series`."""

    catalogue: Catalogue
    tables: Mapping[str, Rows]
    series: Mapping[str, Series]
    names: list[str]  # spelled as the resources table has them
    files: Mapping[Path, set[str]]  # each with the tables that it holds
    present: frozenset[str]  # the tables that have at least a header
    notices: list[Notice]

    @cached_property
    def codes(self) -> dict[str, int]:
        return {name.casefold(): code for code, name in enumerate(self.names)}

    def taking(self, other: "Case", names: Collection[str]) -> "Case":
        """With the other's tables of these names in place of its own. The two must share their codes."""
        return replace(
            self,
            tables={name: (other if name in names else self).tables[name] for name in self.tables},
            series={name: (other if name in names else self).series[name] for name in self.series},
        )

    def table(self, name: str) -> Rows | Series:
        return self.series[name] if name in self.series else self.tables[name]

    def has_rows(self, name: str) -> bool:
        return bool(self.table(name))

    def need(self, *tables: str) -> None:
        for name in tables:
            if not self.has_rows(name):
                remedy = f"Add one with the columns {self.catalogue[name].header}."
                raise WesmError(" ".join([f"The case has no {name} table. {remedy}", *map(str, self.notices)]))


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
    reader = _Reader(parsing, set(catalogue.schemas if wanted is None else wanted), strict)
    for name in names:
        reader.converter.code(name)
    if instead is not None:
        reader.add_source(instead)
        if not reader.present & reader.wanted:
            raise WesmError(f"{instead} holds none of the tables that it was to replace.")
        reader.wanted -= reader.present | (_PRICES if reader.present & _PRICES else set())
    reader.add_source(source)
    return reader.finish()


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
        self.places: list[str] = []
        store = Store()
        self.series = {name: Series(self._rows(s, []), store) for name, s in self.catalogue.schemas.items() if s.long}
        self.parts: dict[str, list[Part]] = {name: [] for name in self.catalogue.schemas}
        self.files: dict[Path, set[str]] = {}
        self.present: set[str] = set()
        self.skipped: dict[str, None] = {}
        self.waiting: list[tuple[Sheet, Schema]] = []
        self.unknown: list[tuple[Sheet, Path | None]] = []

    def add_source(self, source: CaseSource) -> None:
        if isinstance(source, Mapping):
            for name, frame in source.items():
                for sheet in (
                    text_sheets(name, frame, self.parsing)
                    if isinstance(frame, str)
                    else [frame_sheet(name, frame, self.catalogue)]
                ):
                    self._add(sheet, None)
            return
        roots = [source] if isinstance(source, str | Path) else source
        files = {path: place for root in roots for path, place in files_in(Path(root)).items()}
        endings = {path: path.suffix.lower() for path in files}
        for path, ending in endings.items():
            if path.name != "summary.json" and (
                ending in OTHER_ENDINGS or (not self.strict and ending not in TABLE_ENDINGS)
            ):
                self.skipped[files[path]] = None
        tables = {path: files[path] for path, ending in endings.items() if ending in TABLE_ENDINGS}
        for path, found in sheets_in(tables, self.parsing):
            if isinstance(found, WesmError):
                self.problems.add("unreadable file", str(found))
            else:
                self._add(found, path)

    def finish(self) -> Case:
        self._add_unknown()
        self.conventions.last_word = True
        # The operator's tables go first, since theirs are the dates that settle the others'.
        for sheet, schema in sorted(self.waiting, key=lambda waiting: not waiting[1].published):
            self._convert(sheet, schema)
        self._add_unknown(last=True)
        tables = {
            name: self._rows(schema, self.parts[name])
            for name, schema in self.catalogue.schemas.items()
            if not schema.long
        }
        uploads = tables.pop("contract_uploads")
        if len(uploads):
            names = self.converter.names
            part, assumed = reshaping.uploaded_contracts(uploads, tables["resources"], names, self.problems)
            self.notices += assumed
            blanks = {
                column.name: blank_column(column, len(part["_row"])) for column in self.catalogue["contracts"].columns
            }
            self._keep(self.catalogue["contracts"], blanks | part)
        self.problems.stop_if_any()
        for name in self.catalogue.schemas.keys() & (tables.keys() | self.series.keys()):
            repeats = Repeats(self.catalogue[name], self.problems)
            if self.series.get(name):
                repeats.drop_duplicates(self.series[name], len(self.converter.names))
            elif name in tables and len(tables[name]):
                tables[name] = tables[name].take(repeats.distinct(tables[name]))
            self.notices += repeats.notices
        self.problems.stop_if_any()
        notices = sorted({*self.notices, *self.conventions.notices, *self.converter.notices}, key=str)
        if self.skipped:
            notices.insert(0, SKIPPED(place=listed(self.skipped, most=5 if self.strict else 50, between="; ")))
        return Case(
            self.catalogue, tables, self.series, self.converter.names, self.files, frozenset(self.present), notices
        )

    def _rows(self, schema: Schema, parts: list[Part]) -> Rows:
        empty = {"_row": np.empty(0, np.int32), "_sheet": np.empty(0, np.int32)}
        empty |= {column.name: blank_column(column, 0) for column in schema.columns}
        return Rows(
            {title: np.concatenate([part[title] for part in parts or [empty]]) for title in [*parts, empty][0]},
            self.places,
        )

    def _add(self, sheet: Sheet, path: Path | None) -> None:
        top = sheet.heading
        drafted = self.catalogue.drafts_tables_in(top.header)
        schemas = [schema for schema in top.schemas if schema not in drafted]
        named = [schema for name in top.names for schema in schemas if name.startswith(schema.prefixes)]
        chosen = (named + [schema for schema in schemas if not schema.prefixes])[:1]
        for schema in (*chosen, *drafted):
            if path:
                self.files.setdefault(path, set()).add(schema.name)
            if schema.name in self.wanted:
                self.present.add(schema.name)
                self._convert(sheet, schema)
        if not top.schemas:
            self.unknown.append((sheet, path))
        elif not chosen and any(schema.name in self.wanted for schema in schemas):
            remedy = "Start its file or sheet name with charges or invoice"
            self.problems.add("unnamed table", f"{top.place} could be the charges or the invoice. {remedy}.")

    def _add_unknown(self, last: bool = False) -> None:
        """A sheet with a column for each resource can be told only once the resources are known."""
        unknown, self.unknown = self.unknown, []
        no_meter = "meter" not in self.present
        for sheet, path in unknown:
            wide = []
            if "meter" in self.wanted and (no_meter or reshaping.named_as_meter(sheet.heading)):
                wide = list(reshaping.wide_meter(sheet, self.catalogue["meter"], self.converter.codes, self.problems))
            for column in wide:
                self._add(column, path)
            if wide:
                units = sorted({column.heading.titles[2][-3:].replace("wh", "Wh").replace("m", "M") for column in wide})
                self.notices.append(WIDE_METER(place=sheet.heading.place, units=" and ".join(units)))
            elif last:
                self._skip(sheet.heading)
            else:
                self.unknown.append((sheet, path))

    def _skip(self, top: Heading) -> None:
        meant = self.catalogue.near_miss(top.header, top.names, self.wanted)
        if meant and (self.strict or (meant.name in _PRICES and any(n.startswith("dipce") for n in top.names))):
            lacks = f"looks like the {meant.name} table but has no column {', '.join(meant.lacks(top.header))}"
            self.problems.add("missing column", f"{top.place}, row {len(top.above) + 1} {lacks}. Correct the header.")
        elif not self.catalogue.is_result(top.header):
            self.skipped[top.place] = None

    def _convert(self, sheet: Sheet, schema: Schema) -> None:
        try:
            part = self.converter.part(sheet, schema)
        except Undecided:
            self.waiting.append((sheet, schema))
            return
        if sheet.notice:
            self.notices.append(sheet.notice)
        size = len(part["_row"])
        part["_sheet"] = np.broadcast_to(np.int32(len(self.places)), size)
        self.places.append(sheet.heading.place)
        if schema.name == "contract_uploads":
            part["_minutes"] = np.full(size, reshaping.upload_minutes(sheet.heading, self.problems))
        self._keep(schema, part)

    def _keep(self, schema: Schema, part: Part) -> None:
        if schema.name == "contracts":  # a blank reference and the seller's own node are the same declaration
            own = part["reference"] == part["seller"]
            part["reference"] = np.where(own, NONE, part["reference"]) if own.any() else part["reference"]
        if schema.long:
            self.series[schema.name].add(part)
        else:
            self.parts[schema.name].append(part)
