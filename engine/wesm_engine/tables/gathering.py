"""Gathers the rows of a case's sheets into its tables."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import DUPLICATES, METER_WITHOUT_ROWS
from wesm_engine.tables import cells
from wesm_engine.tables.catalogue.settlement import NODE_PRICES, UPLOADS
from wesm_engine.tables.columns import Converter, Part, blank_column
from wesm_engine.tables.conventions import Conventions, Undecided
from wesm_engine.tables.corrections import Corrections
from wesm_engine.tables.ledger import Ledger
from wesm_engine.tables.long_periods import split_long_periods
from wesm_engine.tables.meter_parts import PART, add_up_parts
from wesm_engine.tables.node_prices import add_node_prices
from wesm_engine.tables.origins import Origin
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.rows import Rows, Series, Store, repeated
from wesm_engine.tables.schemas import Schema
from wesm_engine.tables.sheets import Parsing, Sheet
from wesm_engine.tables.uploads import uploaded_contracts
from wesm_spec.both_eras.compensation import MUST_RUN
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.tables import CHARGES, CONTRACTS, METER, PRICES, RESOURCES

# The columns in which a user's own name for a meter stands for its node, and the column that then keeps that name.
_OWN_NAMES: dict[str, dict[str, str | None]] = {
    METER.name: {"resource": PART},
    RESOURCES.name: {"resource": None},
    CONTRACTS.name: {"buyer": "contract", "seller": "contract", "reference": None},
}


class Gatherer:
    def __init__(self, parsing: Parsing, problems: Problems, ledger: Ledger) -> None:
        self.catalogue = parsing.catalogue
        self.settings = parsing.settings
        self.unused = parsing.unused
        self.problems = problems
        self.ledger = ledger
        self.conventions = Conventions(parsing.options)
        self.converter = Converter(self.conventions, problems, ledger)
        self.corrections = Corrections()
        self.places: list[str] = []  # of the sheets, by their number
        self._origins: list[Origin] = []
        store = Store()
        schemas = self.catalogue.schemas.values()
        self.series = {schema.name: Series(self._rows(schema, []), store) for schema in schemas if schema.long}
        self._parts: dict[str, list[Part]] = {schema.name: [] for schema in schemas if not schema.long}
        self._undecided: list[tuple[Schema, Sheet]] = []  # their date order or decimal mark is still open
        self._notices: list[Notice] = []
        self._own_names_met: set[int] = set()  # in a meter or a contract

    @property
    def notices(self) -> list[Notice]:
        return [*self._notices, *self.conventions.notices, *self.converter.notices, *self.corrections.notices]

    def so_far(self, name: str) -> Rows:
        """The rows that a short table has up to now."""
        return self._rows(self.catalogue[name], self._parts[name])

    def add(self, sheet: Sheet, schema: Schema) -> None:
        try:
            part = self.converter.part(sheet, schema)
        except Undecided:
            self._undecided.append((schema, sheet))
            return
        if sheet.notice:
            self._notices.append(sheet.notice)
        size = len(part["_row"])
        # A CSV file's unused columns were never parsed, and the same rows in a sheet must come out equal.
        part |= {column.name: blank_column(column, size) for column in schema.columns if column.name in self.unused}
        part["_sheet"] = repeated(np.array([len(self.places)], np.int32), size)
        self.places.append(sheet.heading.place)
        self._origins.append(sheet.heading.origin)
        self.ledger.used(sheet.heading.origin, schema.name, size, sheet.how)
        if schema.quantity and sheet.sign != "as written":
            part[schema.quantity.name] = _signed(part[schema.quantity.name], sheet.sign)
        for column in schema.columns if sheet.minutes_to_end else ():
            if column.kind == "time":
                part[column.name] = np.where(
                    part[column.name] == NONE, NONE, part[column.name] + sheet.minutes_to_end
                ).astype(np.int32)
        self._keep(schema, part)

    def add_undecided(self) -> None:
        """The operator's tables go first, since their dates settle the order of the others'."""
        self.conventions.all_else_is_read = True
        for schema, sheet in sorted(self._undecided, key=lambda waiting: not waiting[0].published):
            self.add(sheet, schema)
        self._undecided = []

    def short_tables(self) -> dict[str, Rows]:
        """The short tables, once the uploads among them have become contracts."""
        tables = {name: self.so_far(name) for name in self._parts}
        uploads = tables.pop(UPLOADS)
        if len(uploads):
            part, notices = uploaded_contracts(uploads, tables[RESOURCES.name], self.converter.names, self.problems)
            self._notices += notices
            contracts = self.catalogue[CONTRACTS.name]
            self._keep(
                contracts, {column.name: blank_column(column, len(uploads)) for column in contracts.columns} | part
            )
        return tables

    def tidy(self, tables: dict[str, Rows]) -> None:
        """Leaves each table with one row for each key, and each meter and contract with one for each interval."""
        prices = self.series[PRICES.name]
        self._notices += add_node_prices(self.series[NODE_PRICES], prices, self.catalogue[PRICES.name], self.problems)
        instructions = tables[MUST_RUN.name]
        tables[MUST_RUN.name] = self.corrections.applied_to(instructions, self._origins, self.converter, self.ledger)
        quantities = (METER.name, CONTRACTS.name)
        self._drop_duplicates(tables, [name for name in self.catalogue.schemas if name not in quantities])
        priced = np.union1d(prices.times, self.series["raw_prices"].times)
        for name in quantities:
            self._notices += split_long_periods(self.series[name], self.catalogue[name], priced, self.problems)
        self._drop_duplicates(tables, quantities)
        meter = self.series[METER.name]
        if meter and (unmet := [self.converter.names[own] for own in self._nodes if own not in self._own_names_met]):
            self._notices.append(METER_WITHOUT_ROWS(names=listed(unmet), could_explain=[GESQ]))
        if len(meter.codes(PART)):
            self._notices += add_up_parts(meter, self.converter.names, self.problems)
            self._drop_duplicates(tables, [METER.name])

    def _drop_duplicates(self, tables: dict[str, Rows], names: Iterable[str]) -> None:
        for name in names:
            repeats = Repeats(self.catalogue[name], self.problems)
            if self.series.get(name):
                repeats.drop_duplicates(self.series[name], len(self.converter.names))
            elif tables.get(name) and not self.catalogue[name].keeps_repeats:
                tables[name] = tables[name].take(repeats.distinct(tables[name]))
            # Two equal contracts or charges in one sheet may both be meant. A second file more likely overlaps.
            may_count = (
                repeats.within_a_sheet
                and name in (CONTRACTS.name, CHARGES.name)
                and not self.settings.contracts_complete
            )
            self._notices += repeats.notices(could_explain=self.catalogue.inputs_behind(name) if may_count else ())
            dropped: dict[Origin, list[int]] = {}
            for sheet, rows in repeats.dropped.items():
                dropped.setdefault(self._origins[sheet], []).extend(rows)
            for origin, rows in dropped.items():
                self.ledger.rows_left_out(origin, sorted(set(rows)), DUPLICATES)

    def _keep(self, schema: Schema, part: Part) -> None:
        if self.settings.meters:
            self._to_nodes(schema, part)
        if schema.name == CONTRACTS.name:  # a blank reference and the seller's own node are the same declaration
            at_own_node = part["reference"] == part["seller"]
            if at_own_node.any():
                part["reference"] = np.where(at_own_node, NONE, part["reference"])
        if schema.long:
            self.series[schema.name].add(part)
        else:
            self._parts[schema.name].append(part)

    @cached_property
    def _nodes(self) -> dict[int, int]:
        code = self.converter.code
        return {code(cells.name(own)): code(cells.name(node)) for own, node in self.settings.meters.items()}

    def _to_nodes(self, schema: Schema, part: Part) -> None:
        """Puts each price node in the place of the user's own name for a meter."""
        for column, label in _OWN_NAMES.get(schema.name, {}).items():
            own = part[column]
            is_mapped = np.isin(own, list(self._nodes))
            if not is_mapped.any():
                continue
            codes, places = np.unique(own, return_inverse=True)
            part[column] = np.array([self._nodes.get(code, code) for code in codes.tolist()], np.int32)[places]
            if label:
                self._own_names_met.update(codes.tolist())
                part[label] = np.where(is_mapped, self._labels(own, part[label]), part[label]).astype(np.int32)

    def _labels(self, own: Array, earlier: Array) -> Array:
        """The own name, before any label that the row has already."""
        names = self.converter.names
        pairs, places = np.unique(np.stack([own, earlier]), axis=1, return_inverse=True)
        codes = [
            a if b == NONE or a == NONE else self.converter.code(f"{names[a]}, {names[b]}") for a, b in pairs.T.tolist()
        ]
        return np.array(codes, np.int32)[places.ravel()]

    def _rows(self, schema: Schema, parts: list[Part]) -> Rows:
        if parts:
            return Rows({title: np.concatenate([part[title] for part in parts]) for title in parts[0]}, self.places)
        origins = {"_row": np.empty(0, np.int32), "_sheet": np.empty(0, np.int32)}
        blanks = {column.name: blank_column(column, 0).copy() for column in schema.columns}
        return Rows(origins | blanks, self.places)


def _signed(values: Array, sign: str) -> Array:
    if sign == "reversed":
        return 0.0 - values
    return 0.0 - np.abs(values) if sign == "withdrawals" else np.abs(values)
