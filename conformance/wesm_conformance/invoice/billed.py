"""What an invoice bills on each line, from its rows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from wesm_conformance.invoice.line_names import LINE_RENTAL
from wesm_conformance.invoice.rows import WHOLE_LINE, InvoiceRow, Where, invoice_rows, without_copies
from wesm_engine.dataset import NONE
from wesm_engine.notices import Notice
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.statement import ENERGY_LINE
from wesm_spec.statement_lines import TOTAL

Level = tuple[bool, bool]
"""Whether a row names an interval, and whether it names a resource."""

_TOTAL_LEVEL: Level = (False, False)


@dataclass(frozen=True)
class Repeat:
    """A row that bills again what an earlier row of its sheet bills."""

    row: InvoiceRow
    original: InvoiceRow


@dataclass(frozen=True, kw_only=True)
class BilledLine:
    """One line of one participant's invoice for one billing period."""

    participant: str
    period: int
    name: str
    rows: list[InvoiceRow]
    repeats: list[Repeat]  # they are among the rows
    ambiguities: list[Notice]  # why it is not known what the rows come to

    @cached_property
    def _parts(self) -> list[dict[Level, dict[Where, float]]]:
        """For each name that the line is billed under, its amounts at each level."""
        parts: dict[str, dict[Level, dict[Where, float]]] = defaultdict(lambda: defaultdict(dict))
        for row in self.rows:
            amounts = parts[row.spelling][_level(row.where)]
            amounts[row.where] = amounts.get(row.where, 0) + row.amount
        return list(parts.values())

    @property
    def names_billed_under(self) -> int:
        return len(self._parts)

    @cached_property
    def has_total(self) -> bool:
        """Whether it has a figure for the whole line, apart from its `levels`."""
        return not self.levels or any(_TOTAL_LEVEL in part for part in self._parts)

    @cached_property
    def levels(self) -> list[dict[Where, float]]:
        """The rows of detail, coarsest first. Those of one level add up to the line, and another level repeats them."""
        shared = set.intersection(*map(set, self._parts)) - {_TOTAL_LEVEL}
        levels = []
        for level in sorted(shared):
            amounts: dict[Where, float] = {}
            for part in self._parts:
                for where, amount in part[level].items():
                    amounts[where] = amounts.get(where, 0) + amount
            levels.append(amounts)
        return levels

    @cached_property
    def amount(self) -> float:
        """Each name's total, or else its coarsest detail."""
        amounts = [amount for part in self._parts for amount in part[min(part)].values()]
        return amounts[0] if len(amounts) == 1 else round(math.fsum(amounts), 2)

    @property
    def repeated_amount(self) -> float:
        """How much of the `amount` is billed over again."""
        if not self.repeats:
            return 0.0
        coarsest: dict[str, Level] = {}
        for row in self.rows:
            coarsest[row.spelling] = min(_level(row.where), coarsest.get(row.spelling, (True, True)))
        repeated = [repeat.row for repeat in self.repeats]
        return math.fsum(row.amount for row in repeated if _level(row.where) == coarsest[row.spelling])


@dataclass(frozen=True)
class Invoice:
    """By participant and period: the rulebook's lines in their order, then any others, and the total last."""

    lines: list[BilledLine]
    notices: list[Notice]


def invoice_of(settlement: Settlement) -> Invoice:
    rows, notices = without_copies(invoice_rows(settlement))
    found: dict[tuple[str, int, str], list[InvoiceRow]] = defaultdict(list)
    for row in rows:
        found[row.participant, row.period, row.line].append(row)
    for participant, period, name in list(found):
        energy = (participant, period, ENERGY_LINE.name)
        if name == LINE_RENTAL and name not in settlement.lines and energy in found:
            found[energy] += found.pop((participant, period, name))
    problems = Problems()
    lines = [_billed_line(on_line, problems) for on_line in found.values()]
    problems.stop_if_any()
    lines.sort(key=lambda line: (line.participant, line.period, line_order(settlement, line.name)))
    return Invoice(lines, notices)


def line_order(settlement: Settlement, name: str) -> tuple[bool, int, str]:
    return name == TOTAL.name, [*settlement.rulebook.lines, name].index(name), name


def _level(where: Where) -> Level:
    return where.time != NONE, where.resource != NONE


def _billed_line(rows: list[InvoiceRow], problems: Problems) -> BilledLine:
    """Rows add up, whatever they are called, unless they state one figure again."""
    first = rows[0]
    sheets_with_detail = {row.sheet for row in rows if row.where != WHOLE_LINE}
    earlier: dict[Where, list[InvoiceRow]] = defaultdict(list)
    repeats = []
    ambiguities = []
    for row in rows:
        others = earlier[row.where]
        other = next((other for other in others if _could_be_restated(other, row)), None)
        if other is None:
            others.append(row)
            repeats += _as_repeat(row, others)
        elif other.amount != row.amount and other.sheet != row.sheet and other.spelling == row.spelling:
            cause = "the same participant, billing_period and line but another amount_php. Keep one of them"
            problems.add("conflict in invoice", f"{row.place} conflicts with {other.place}: {cause}.")
        elif other.amount != row.amount:
            ambiguities.append(words.TWO_TOTALS(place=row.place, other=other.place))
        elif row.line != TOTAL.name and (row.where != WHOLE_LINE or not {row.sheet, other.sheet} & sheets_with_detail):
            ambiguities.append(words.ROW_IN_TWO_FILES(place=row.place, other=other.place))
    ambiguities += [notice for kept in earlier.values() for notice in _counted_twice(kept)]
    return BilledLine(
        participant=first.participant,
        period=first.period,
        name=first.line,
        rows=[row for kept in earlier.values() for row in kept],
        repeats=repeats,
        ambiguities=ambiguities,
    )


def _counted_twice(rows: list[InvoiceRow]) -> Iterator[Notice]:
    """Rows under several names may be two issues of the invoice, or parts with their subtotal."""
    first = rows[0]
    if len({row.spelling for row in rows}) < 2:
        return
    if other := next((row for row in rows if row.line == first.line and row.sheet != first.sheet), None):
        yield words.LINE_IN_TWO_FILES(place=other.place, other=first.place)
    total = math.fsum(row.amount for row in rows)
    if len([row for row in rows if row.amount]) > 1 and len(rows) > 2:
        yield from (words.SUBTOTAL(place=row.place) for row in rows[::-1] if abs(2 * row.amount - total) < 0.005)


def _could_be_restated(earlier: InvoiceRow, row: InvoiceRow) -> bool:
    """Whether a row may give an earlier one's figure again, on another sheet or as a second name for the total."""
    if earlier.sheet != row.sheet:
        is_same_figure = earlier.line == row.line and earlier.amount == row.amount
        if is_same_figure or earlier.spelling == row.spelling:
            return True
    return row.line == TOTAL.name and earlier.spelling != row.spelling


def _as_repeat(row: InvoiceRow, at_its_place: list[InvoiceRow]) -> list[Repeat]:
    original = next(other for other in at_its_place if (other.spelling, other.amount) == (row.spelling, row.amount))
    return [Repeat(row, original)] if original is not row and row.amount else []
