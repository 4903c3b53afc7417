"""An invoice's rows, each under the statement's name for its line and with that line's sign."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from wesm_conformance.invoice.line_names import LineNames
from wesm_engine.dataset import NONE
from wesm_engine.notices import Notice
from wesm_engine.notices.verifying import INVOICE_COPIED
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import NO_YES, heading
from wesm_spec.calendar import period_end, period_label, time_label
from wesm_spec.errors import WesmError

INVOICE = "invoice"


class Where(NamedTuple):
    """A row's interval and resource. NONE is all of them."""

    time: int
    resource: int


WHOLE_LINE = Where(NONE, NONE)


class InvoiceRow(NamedTuple):
    participant: str
    period: int
    line: str
    spelling: str  # of the line on the invoice, as headings are compared
    where: Where
    amount: float
    sheet: str
    number: int

    @property
    def place(self) -> str:
        return f"{self.sheet}, row {self.number}"


def invoice_rows(settlement: Settlement) -> list[InvoiceRow]:
    case = settlement.market.case
    table = case.tables[INVOICE]
    if not len(table):
        raise WesmError(
            "The case has no invoice. Add a table with the columns participant, billing_period, line, amount_php, "
            "in a file or sheet that has invoice in its name."
        )
    problems = Problems()
    names = LineNames(settlement.lines, case.settings.lines)
    lines = {code: names.line_called(case.names[code]) for code in set(table["line"].tolist())}
    spellings = {code: heading(case.names[code]) for code in lines}
    signs = {name: line.sign for name, line in settlement.lines.items()}
    resources = settlement.market.register.resources.index.tolist()
    titles = ("participant", "billing_period", "line", "time_interval", "resource", "amount_php", "is_cash_flow")
    columns = [table[title].tolist() for title in (*titles, "_sheet", "_row")]
    rows = []
    for who, period, line, time, resource, amount, is_cash_flow, sheet, number in zip(*columns, strict=True):
        sign = signs.get(lines[line], 1) if is_cash_flow == NO_YES.index("yes") else 1
        row = InvoiceRow(
            participant=case.names[who],
            period=period,
            line=lines[line],
            spelling=spellings[line],
            where=Where(time, resources[resource]),
            amount=sign * amount + 0.0,
            sheet=table.places[sheet],
            number=number,
        )
        rows.append(row)
        if time != NONE and period_end(time) != period:
            cause = f"{time_label(time)} is not in billing period {period_label(period)}. Correct one of them."
            problems.add("invoice row", f"{row.place}: {cause}")
        elif resource != NONE and row.where.resource == NONE:
            cause = f"the case has no resource {case.names[resource]}. Correct the name."
            problems.add("invoice row", f"{row.place}: {cause}")
    problems.stop_if_any()
    return rows


def without_copies(rows: Iterable[InvoiceRow]) -> tuple[list[InvoiceRow], list[Notice]]:
    """A participant's invoice for a period counts once, however many files or sheets have the whole of it."""
    invoices: dict[tuple[str, int], dict[str, list[InvoiceRow]]] = defaultdict(lambda: defaultdict(list))
    for row in rows:
        invoices[row.participant, row.period][row.sheet].append(row)
    kept = []
    notices: dict[Notice, None] = {}
    for sheets in invoices.values():
        originals: dict[frozenset[object], str] = {}
        for sheet, on_sheet in sorted(sheets.items()):
            content = Counter((row.line, row.where, row.amount) for row in on_sheet)
            original = originals.setdefault(frozenset(content.items()), sheet)
            if original == sheet:
                kept += on_sheet
            else:
                notices[INVOICE_COPIED(place=sheet, original=original)] = None
    return kept, list(notices)
