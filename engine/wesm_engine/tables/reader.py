"""Reads a case: recognises each sheet, and accounts for all that is not used."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from wesm_engine.notices import Notice, listed
from wesm_engine.notices import reading as words
from wesm_engine.tables.cache.folder import cache_root
from wesm_engine.tables.cache.price_files import PriceCache
from wesm_engine.tables.case import Case
from wesm_engine.tables.case_file import settings_of
from wesm_engine.tables.catalogue import Catalogue, catalogue_of
from wesm_engine.tables.catalogue.settlement import NODE_PRICES
from wesm_engine.tables.delimited import parsed_text
from wesm_engine.tables.files import Found, Unopened, Unreadable, files_in, sheets_in
from wesm_engine.tables.gathering import Gatherer
from wesm_engine.tables.layouts import unread
from wesm_engine.tables.layouts.assembling import sheets_of, side_column
from wesm_engine.tables.layouts.data_rows import data_rows
from wesm_engine.tables.layouts.finding import Finder
from wesm_engine.tables.layouts.plans import Known, Plan
from wesm_engine.tables.layouts.recognising import check_rules, headed_as, plans_for
from wesm_engine.tables.layouts.titles import check_titles
from wesm_engine.tables.layouts.unused_columns import account_for_columns
from wesm_engine.tables.ledger import USED, Ledger
from wesm_engine.tables.operator_kinds import UnusedKind
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.passing_over import PassingOver
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.raw_sheets import RawSheet, frame_sheet
from wesm_engine.tables.rows import distinct_codes
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.settings import FileRule, Settings
from wesm_engine.tables.sheets import Parsing, ReadOptions, Sheet
from wesm_engine.tables.suggestions import UnclearLayout, ignoring
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.members import RESOURCE_KINDS
from wesm_spec.tables import CONTRACTS, HOURLY_PRICES, PRICES, RESOURCES

CaseSource = str | Path | Sequence[str | Path] | Mapping[str, Any]
"""A folder or file, several of them, or DataFrames or CSV text by table name."""

_PRICE_TABLES = frozenset((PRICES.name, "raw_prices", HOURLY_PRICES.name, NODE_PRICES))
_VERSION = re.compile(r"revis|original|prelim|\bold\b", re.IGNORECASE)
_UNCLEAR = "layout"
_UNREADABLE = "unreadable file"


class CaseRefused(WesmError):
    """A case that could not be read. `case` has what was, with its ledger."""

    def __init__(self, message: str, case: Case) -> None:
        super().__init__(message)
        self.case = case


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
    cache: bool = False,
    settings: Settings | None = None,
) -> Case:
    """Reads the `wanted` tables, less their `unused` columns. Tables in `instead` replace the source's own.

    If `strict`, a sheet that is nearly one of them is an error; otherwise it is skipped. Another case's `names`
    keep their codes, so that the tables of the two can be mixed. `settings` stand in for the source's case.toml.
    """
    catalogue = catalogue or catalogue_of(standard_rulebook())
    settings = settings or settings_of(source)
    parsing = Parsing(
        options=(options or ReadOptions()).completed_by(settings),
        catalogue=catalogue,
        settings=settings,
        unused=frozenset(unused),
        wanted=frozenset(catalogue.schemas if wanted is None else wanted),
    )
    root = cache_root() if cache else None
    reader = _Reader(parsing, wanted=set(parsing.wanted), strict=strict, price_cache=PriceCache(root) if root else None)
    for name in names:
        reader.gatherer.converter.code(name)
    if instead is not None:
        reader.add_source(instead, replaces=True)
        reader.read_headed_sheets()
        if not reader.present & reader.wanted:
            reader.problems.stop_if_any()
            given = "What was given as prices" if isinstance(instead, Mapping) else instead
            raise WesmError(f"{given} holds none of the tables that it was to replace.")
        reader.replaced = set(reader.present)
        if reader.present & _PRICE_TABLES:  # one kind of prices replaces all kinds
            reader.replaced |= _PRICE_TABLES
    reader.add_source(source)
    return reader.finish()


class _Reader:
    def __init__(self, parsing: Parsing, wanted: set[str], strict: bool, price_cache: PriceCache | None) -> None:
        self.price_cache = price_cache
        self.parsing = parsing
        self.settings = parsing.settings
        self.wanted = wanted
        self.strict = strict
        self.problems = Problems()
        self.ledger = Ledger()
        self.gatherer = Gatherer(parsing, self.problems, self.ledger)
        self.passing_over = PassingOver(self.ledger, self.gatherer.corrections, wanted)
        self.files: dict[Path, set[str]] = {}
        self.present: set[str] = set()
        self.replaced: set[str] = set()
        self.raw_sheets: list[RawSheet] = []  # their layout may depend on the rest of the case
        self.unopened: list[Origin] = []
        self.skipped: list[str] = []
        self.notices: list[Notice] = []
        check_rules(self._known())

    def add_source(self, source: CaseSource, replaces: bool = False) -> None:
        if isinstance(source, Mapping):
            for name, table in source.items():
                origin = Origin(name, is_frame=not isinstance(table, str), replaces=replaces)
                if origin.is_frame:
                    self._take(frame_sheet(table, origin))
                    continue
                for sheet in parsed_text(table.encode(), origin, self.parsing):
                    self._take(sheet)
            return
        roots = [source] if isinstance(source, str | Path) else source
        files = {path: place for root in roots for path, place in files_in(Path(root)).items()}
        origins = [Origin(place, path=path, replaces=replaces) for path, place in files.items()]
        for found_in_file in sheets_in(origins, self.parsing, self.price_cache):
            self._take(found_in_file)

    def read_headed_sheets(self) -> None:
        """The resources and the prices, which tell how to read the others, and then all that have a known header."""
        for first in ({RESOURCES.name}, _PRICE_TABLES, self.parsing.catalogue.schemas):
            if not self.raw_sheets:
                return
            known = self._known()
            waiting = self.raw_sheets
            self.raw_sheets = []
            for raw in waiting:
                if headed_as(raw, self._rule(raw), known) not in first or not self._read(raw, known):
                    self.raw_sheets.append(raw)

    def finish(self) -> Case:
        self.read_headed_sheets()
        known = self._known() if self.raw_sheets else None
        unknown = [raw for raw in self.raw_sheets if known and not self._read(raw, known)]
        self.gatherer.add_undecided()
        if unknown or self.unopened:
            self._account_for(unknown, self._known())
        tables = self.gatherer.short_tables()
        has_faulty_rows = not self.problems.kinds <= {_UNCLEAR, _UNREADABLE}
        if not has_faulty_rows:
            if self.problems:
                self.gatherer.problems = Problems()  # what a refused sheet leaves missing is no further fault
            self.gatherer.tidy(tables)
        case = Case(
            catalogue=self.parsing.catalogue,
            tables=tables,
            series=self.gatherer.series,
            names=self.gatherer.converter.names,
            files=self.files,
            present=frozenset(self.present),
            notices=self._all_notices(),
            settings=self.settings,
            ledger=self.ledger,
            digests=self.price_cache.digests if self.price_cache else {},
            has_faulty_rows=has_faulty_rows,
        )
        try:
            self.problems.stop_if_any()
        except WesmError as error:
            raise CaseRefused(str(error), case) from None
        return case

    def _take(self, found: Found) -> None:
        if isinstance(found, Sheet) or (isinstance(found, RawSheet) and not self._is_settled_by_rule(found)):
            left = self.passing_over.what_is_left(found)
            if left is None:
                return
            found = left
        match found:
            case UnusedKind():
                self.passing_over.whole(found.origin, found.kind)
            case Sheet():
                for schema in found.heading.schemas:
                    if self._is_wanted(found.heading.origin, schema):
                        self.gatherer.add(found, schema)
            case RawSheet() if self._rule(found).ignore:
                self.ledger.left_out(found.origin, words.IGNORED)
            case RawSheet():
                self.raw_sheets.append(found)
            case Unopened() if found.origin.path and found.origin.path == self.settings.path:
                self.ledger.used(found.origin, "", 0, "It says how the case is to be read.")
                self.files[found.origin.path] = set()
            case Unopened() if found.reason:
                self.ledger.left_out(found.origin, found.reason)
            case Unopened():
                self.unopened.append(found.origin)
            case Unreadable():
                self.problems.add(_UNREADABLE, found.cause)
                self.ledger.refused(
                    found.origin, found.cause, ignoring(found.origin, "If it has no bearing:", guess=True)
                )

    def _rule(self, raw: RawSheet) -> FileRule:
        return self.settings.rule_for(raw.origin.file, raw.origin.sheet)

    def _is_settled_by_rule(self, raw: RawSheet) -> bool:
        rule = self._rule(raw)
        return bool(rule.ignore or rule.table)

    def _is_wanted(self, origin: Origin, schema: Schema) -> bool:
        if origin.path:
            self.files.setdefault(origin.path, set()).add(schema.name)
        if schema.name in self.replaced and not origin.replaces:
            self.ledger.left_out(origin, words.REPLACED, table=schema.name)
            return False
        if schema.name not in self.wanted:
            self.ledger.left_out(origin, words.NOT_NEEDED, table=schema.name)
            self.passing_over.not_needed(origin, schema)
            return False
        self.present.add(schema.name)
        return True

    def _read(self, raw: RawSheet, known: Known) -> bool:
        """Whether the sheet was recognised, and so is accounted for."""
        rule = self._rule(raw)
        is_hidden = raw.hidden and not (rule.table and rule.sheet != "*")
        try:
            plans = plans_for(raw, rule, known)
            if is_hidden and plans and plans[0].schema.name in self.wanted:
                unread.account_for_hidden(raw.origin, plans[0].schema.name, known, self.ledger)
            elif wanted := [plan for plan in plans if self._is_wanted(raw.origin, plan.schema)]:
                self._add(plans, wanted, rule, known)
        except UnclearLayout as unclear:
            if is_hidden or not self.strict:
                return False
            self._refuse(raw.origin, unclear)
            return True
        return bool(plans)

    def _add(self, plans: list[Plan], wanted: list[Plan], rule: FileRule, known: Known) -> None:
        first = wanted[0]
        origin = first.header.raw.origin
        found = data_rows(first, rule, known)
        found.rows = found.rows[~self.passing_over.is_passed_over(origin, found.rows + 1)]
        read = [position for position in (found.status, side_column(first)) if position is not None]
        finder = Finder(first.header, rule, known)
        check_titles(finder, first)
        account_for_columns(finder, [*wanted, *plans], found.rows, read, self.ledger)
        for reason, rows in found.left_out.items():
            self.ledger.rows_left_out(origin, rows + 1, reason)
        self.notices += found.notices
        for plan in wanted:
            if plan.shape and not rule.table:
                self.notices.append(words.READ_AS(place=origin.place, how=plan.shape))
            for sheet in sheets_of(plan, rule, found.rows):
                self.gatherer.add(sheet, plan.schema)

    def _refuse(self, origin: Origin, unclear: UnclearLayout) -> None:
        self.problems.add(_UNCLEAR, unclear.message)
        self.ledger.refused(origin, unclear.cause, *unclear.suggestions)

    def _account_for(self, unknown: list[RawSheet], known: Known) -> None:
        """Without `strict`, only a price download that is nearly a table is refused."""
        for raw in unknown:
            is_download = any(name.startswith("dipce") for name in raw.origin.names)
            wanted = self.wanted - self.replaced if self.strict or is_download else set()
            try:
                if unread.account_for_sheet(raw, self._rule(raw), known, wanted, self.ledger):
                    self.skipped.append(raw.origin.place)
            except UnclearLayout as unclear:
                self._refuse(raw.origin, unclear)
        for origin in self.unopened:
            if self.strict:
                unread.account_for_file(origin, known, self.ledger)
            else:
                self.ledger.left_out(origin, words.NO_TABLE)
                self.skipped.append(origin.place)

    def _known(self) -> Known:
        gatherer = self.gatherer
        names = gatherer.converter.names
        rows = gatherer.so_far(RESOURCES.name)
        listed_rows = zip(rows["resource"].tolist(), rows["kind"].tolist(), strict=True)
        resources = {names[code].casefold(): RESOURCE_KINDS[kind] for code, kind in listed_rows if code >= 0}
        resources |= {own.casefold(): resources.get(node.casefold(), "") for own, node in self.settings.meters.items()}
        priced: set[str] = set()
        priced_a_day = 0
        for series in (gatherer.series[name] for name in _PRICE_TABLES):
            for day in {*series.days[:2], *series.days[-1:]}:
                prices = series.on(day)
                codes = distinct_codes(prices["resource_name"]).tolist()
                priced.update(names[code].casefold() for code in codes if code >= 0)
                priced_a_day = max(priced_a_day, len(distinct_codes(prices["time_interval"])))
        return Known(
            catalogue=self.parsing.catalogue,
            settings=self.settings,
            present=frozenset(self.present),
            names=gatherer.converter.codes,
            resources=resources,
            nodes=priced | resources.keys(),
            participants={names[code].casefold() for code in rows["participant"].tolist() if code >= 0},
            priced_a_day=priced_a_day,
        )

    def _versions_of_contracts(self) -> list[Notice]:
        """Two versions of a meter conflict row by row. Those of a contract may both count, under other labels."""
        used = [entry.origin for entry in self.ledger.entries if (entry.status, entry.table) == (USED, CONTRACTS.name)]
        versions = [origin.place for origin in used if _VERSION.search(f"{origin.stem} {origin.sheet}")]
        if len(used) < 2 or not versions or self.settings.contracts_complete:
            return []
        inputs = self.parsing.catalogue.inputs_behind(CONTRACTS.name)
        return [words.VERSIONS_OF_CONTRACTS(place=listed(versions, most=2, between="; "), could_explain=inputs)]

    def _all_notices(self) -> list[Notice]:
        """Each once: what is in doubt, then what was skipped, and then the rest."""
        notices = list(dict.fromkeys(self.ledger.doubts))
        notices += self._versions_of_contracts()
        if self.skipped:
            notices.append(
                words.SKIPPED(place=listed(dict.fromkeys(self.skipped), most=5 if self.strict else 50, between="; "))
            )
        origins = {entry.origin for entry in self.ledger.entries} if self.settings.files else ()
        for rule in self.settings.files:
            if not any(replace(rule, sheet=rule.sheet if o.sheet else "*").fits(o.file, o.sheet) for o in origins):
                notices.append(words.UNUSED_ENTRY(match=rule.match))
        return notices + sorted(_merged({*self.notices, *self.gatherer.notices, *self.passing_over.notices}), key=str)


def _merged(notices: Collection[Notice]) -> list[Notice]:
    """Notices that differ only in their place become one, as those of a file a day do."""
    places: dict[Notice, list[str]] = {}
    for notice in notices:
        places.setdefault(replace(notice, place=""), []).append(notice.place)
    return [replace(notice, place=listed(sorted(found), most=2, between="; ")) for notice, found in places.items()]
