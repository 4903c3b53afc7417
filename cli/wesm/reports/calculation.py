"""Plans the sheets on which a participant's statement is worked out by live formulas, generated from the spec.

Each sheet has the rows of one grain, and a sum reads the sheet below it: `statement` reads `by_interval`, that reads
`calculation`, and that reads `contracts`. A look-up, and any figure of the wider market, is a value that is given.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field

from xlsxwriter.utility import xl_col_to_name

from wesm.reports.excel import excel_formula
from wesm_spec.both_eras.interventions import generates, was_administered
from wesm_spec.entities import CONTRACT, PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import buyer, counted, owner, seller
from wesm_spec.five_minute.prices.final import final_nodal_price
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.five_minute.zonal_prices import FEDP, MCC, MLC
from wesm_spec.hourly.prices import EPESP
from wesm_spec.language import Entity, InForce, Ref, Rulebook, Span
from wesm_spec.language import nodes as n

HEADER_ROWS = 2
# Their own rules only pick a price, by a look-up in the zone.
_TAKEN_AS_GIVEN = {rule.name for rule in (FEDP, MLC, MCC, final_nodal_price, EPESP, was_administered, generates)}


@dataclass
class Column:
    term: n.Node
    letter: str
    title: str
    note: str
    # Each has {r} for its row, and {a} and {b} for the first and last of its rows on the sheet below.
    # It is empty where the value is given.
    formulas: dict[InForce, str] = field(default_factory=dict)


@dataclass(eq=False)
class Sheet:
    name: str
    entity: Entity
    span: Span
    keys: tuple[str, ...]  # the titles of its first columns
    columns: dict[n.Node, Column] = field(default_factory=dict)

    def key_range(self, title: str) -> str:
        return self.range(xl_col_to_name(self.keys.index(title)))

    def range(self, letter: str) -> str:
        return f"{self.name}!{letter}{{a}}:{letter}{{b}}"


class Calculation:
    """`given` are further rules to enter as values, because their workings would show nothing."""

    def __init__(self, rulebook: Rulebook, given: Collection[str] = ()) -> None:
        self.rulebook = rulebook
        self.given = {*_TAKEN_AS_GIVEN, *given}
        self.statement = Sheet("statement", PARTICIPANT, Span.PERIOD, ("billing period", "participant"))
        self.by_interval = Sheet("by_interval", PARTICIPANT, Span.INTERVAL, ("interval", "participant"))
        self.resources = Sheet(
            "calculation",
            RESOURCE,
            Span.INTERVAL,
            ("interval", "resource", "billing period", "owner", "billed for the NSS"),
        )
        self.inputs = Sheet("inputs", RESOURCE, Span.INTERVAL, ("interval", "resource"))
        self.contracts = Sheet(
            "contracts", CONTRACT, Span.INTERVAL, ("interval", "seller", "buyer", "seller's row", "buyer's row")
        )
        self.sheets = (self.inputs, self.resources, self.contracts, self.by_interval, self.statement)
        self._summed: dict[n.Node, None] = {}  # the terms that the statement sums over the period

    def add_period(self, rules: Iterable[str], in_force: InForce, days: Iterable[InForce]) -> None:
        """Works out these rules per billing period, under the rules of its first day and of each of its days."""
        for name in rules:
            self._live(Ref(name), in_force.rules[name].formula, self.statement, in_force)
        for day in days:
            for term in self._summed:
                self._letter(term, self.by_interval, day)

    def _cell(self, term: n.Node, sheet: Sheet, in_force: InForce) -> str:
        """How a row of a sheet refers to a name, a look-up or a sum. Its column is added if it is new."""
        if (formula := self._own_formula(term, sheet, in_force)) is not None:
            return self._live(term, formula, sheet, in_force) + "{r}"
        if total := self._sum(term, sheet, in_force):
            return total
        if sheet is self.resources:
            return f"{self.inputs.name}!{self._column(term, self.inputs, in_force).letter}{{r}}"
        return self._column(term, sheet, in_force).letter + "{r}"

    def _own_formula(self, term: n.Node, sheet: Sheet, in_force: InForce) -> n.Node | None:
        rule = in_force.rules.get(term.name) if isinstance(term, Ref) else None
        if rule is None or rule.name in self.given or isinstance(rule.unit, Entity):
            return None
        return rule.formula if rule.per.entity == sheet.entity else None

    def _sum(self, term: n.Node, sheet: Sheet, in_force: InForce) -> str:
        """A sum over rows of the sheet below. It is empty unless that sheet has every row that the sum takes in."""
        if sheet is self.statement and isinstance(term, n.OverPeriod):
            if self.rulebook.type_of(term).grain.entity != PARTICIPANT:
                return ""
            self._summed[term.args[0]] = None
            return self._sum_for_participant(self.by_interval, "participant", term.args[0], in_force)
        if not isinstance(term, n.Total):
            return ""
        summed, link, where = term.args
        parties = {seller.as_node(): "seller's row", buyer.as_node(): "buyer's row"}
        if sheet is self.resources and link in parties:
            letter = self._letter(_restricted(summed, _conditions(where)), self.contracts, in_force)
            return f"SUMIF({self.contracts.key_range(parties[link])},ROW(),{self.contracts.range(letter)})"
        billed = {owner.as_node(): "owner", billed_member.as_node(): "billed for the NSS"}
        conditions = _conditions(where)
        if sheet is self.by_interval and link in billed and counted.as_node() in conditions:
            conditions.remove(counted.as_node())
            return self._sum_for_participant(self.resources, billed[link], _restricted(summed, conditions), in_force)
        return ""

    def _sum_for_participant(self, below: Sheet, key: str, term: n.Node, in_force: InForce) -> str:
        # SUMIF would read a name such as *A or >1 as a pattern.
        amounts = below.range(self._letter(term, below, in_force))
        return f"SUMPRODUCT(1*({below.key_range(key)}=B{{r}}),{amounts})"

    def _letter(self, term: n.Node, sheet: Sheet, in_force: InForce) -> str:
        """The column that holds a term on this very sheet, for a sum to range over."""
        formula = self._own_formula(term, sheet, in_force)
        if formula is None and isinstance(term, Ref | n.At) and sheet is not self.resources:
            return self._column(term, sheet, in_force).letter
        return self._live(term, term if formula is None else formula, sheet, in_force)

    def _live(self, term: n.Node, formula: n.Node, sheet: Sheet, in_force: InForce) -> str:
        known = sheet.columns.get(term)
        if known is None or not known.formulas.get(in_force):
            text = excel_formula(formula, self.rulebook, lambda part: self._cell(part, sheet, in_force))
            column = self._column(term, sheet, in_force)
            is_given_here = text == column.letter + "{r}"
            column.formulas[in_force] = "" if is_given_here else f"={text}"
        return sheet.columns[term].letter

    def _column(self, term: n.Node, sheet: Sheet, in_force: InForce) -> Column:
        if term not in sheet.columns:
            letter = xl_col_to_name(len(sheet.keys) + len(sheet.columns))
            sheet.columns[term] = Column(term, letter, self.rulebook.text(term), self._note(term, in_force))
        sheet.columns[term].formulas.setdefault(in_force, "")
        return sheet.columns[term]

    def _note(self, term: n.Node, in_force: InForce) -> str:
        """A named figure's unit and clause, or why a figure has no formula."""
        if isinstance(term, n.ClockWindow):
            return "a sum over other intervals, given as a value; wesm explain shows its terms"
        named = term.args[0] if isinstance(term, n.At) else term
        if not isinstance(named, Ref):
            return ""
        quantity = in_force.rules.get(named.name) or self.rulebook.quantities[named.name]
        return "; ".join(filter(None, [quantity.unit_label, str(getattr(quantity, "clause", ""))]))


def _conditions(where: n.Node) -> list[n.Node]:
    if isinstance(where, n.And):
        return [*_conditions(where.args[0]), *_conditions(where.args[1])]
    return [] if where == n.Truth(True) else [where]


def _restricted(term: n.Node, conditions: list[n.Node]) -> n.Node:
    for condition in reversed(conditions):
        term = n.If(condition, term, 0)
    return term
