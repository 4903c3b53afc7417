"""The sheets on which a participant's amounts are worked out by live formulas, generated from the spec.

`inputs` and `calculation` have a row for each interval and resource, and `contracts` one for each interval and
declaration. A look-up, and any figure of the wider market, is an input.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from xlsxwriter.utility import xl_col_to_name

from wesm.reports.excel import MISSING, NO_MEMBER, excel_formula
from wesm.reports.long_sheets import cells_of, rows_of
from wesm_conformance.invoice import DETAILED
from wesm_engine.dataset import Array, Dataset, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import period_end, period_label, time_label, trading_day
from wesm_spec.language import InForce, Ref, Rulebook
from wesm_spec.language import nodes as n

AMOUNTS = dict(DETAILED.values())
"""Each amount that is worked out, with the link to who is billed it."""
KEYS = {
    "inputs": ("interval", "resource"),
    "calculation": ("interval", "resource", "billing period", "owner", "billed for the NSS"),
    "contracts": ("interval", "seller", "buyer", "seller's row", "buyer's row"),
}
HEADER_ROWS = 2
_PARTIES = {Ref("seller"): "D", Ref("buyer"): "E"}
# Their own rules only pick a price, by a look-up in the zone.
_TAKEN_AS_GIVEN = (
    "final_energy_price",
    "marginal_loss_cost",
    "marginal_congestion_cost",
    "final_nodal_price",
    "ex_post_price",
    "was_administered",
    "registered_generator",
)


@dataclass
class Column:
    term: n.Node
    letter: str
    title: str
    note: str
    formulas: dict[InForce, str] = field(default_factory=dict)  # with {r} for the row, and {a}, {b} for its contracts'


class Calculation:
    """For the `own` resources of a dataset, at some times."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, own: Array, times: Times, amounts: list[str]) -> None:
        self.rulebook, self.dataset, self.own, self.times = rulebook, dataset, own, times
        self.sheets: dict[str, dict[n.Node, Column]] = {name: {} for name in KEYS}
        for in_force in dict.fromkeys(rulebook.on(trading_day(time)) for time in times.tolist()):
            for name in (name for name in amounts if name in in_force.rules):
                self._cell(Ref(name), "calculation", in_force)

    def blocks(self) -> Iterator[dict[str, list[str]]]:
        """Runs of rows for each sheet, as its XML. A formula comes with the value that the engine gives it."""
        last = dict.fromkeys(("calculation", "contracts"), HEADER_ROWS)
        mine, names = (
            np.append(np.isin(np.arange(len(self.dataset.members["resource"])), self.own), False),
            self.dataset.members["resource"],
        )
        for frame in Fast(self.rulebook, self.dataset).frames(self.times):
            row, who = np.nonzero((frame.full(Ref("counted")) == 1) & mine[:-1])
            number = np.zeros((len(frame.times), len(mine)), int)
            number[row, who] = last["calculation"] + 1 + np.arange(len(row))
            seller, buyer = (frame.full(side) for side in _PARTIES)
            deal_row, slot = np.nonzero(mine[seller] | mine[buyer])
            starts = last["contracts"] + 1 + np.searchsorted(deal_row, np.arange(len(frame.times) + 1))
            labels, periods = (
                [label(t) for t in frame.times.tolist()]
                for label in (time_label, lambda t: period_label(period_end(t)))
            )
            keys = [[labels[r] for r in row.tolist()], [names[r] for r in who.tolist()]]
            billed = [self._values(frame, Ref(link), row, who) for link in AMOUNTS.values()]
            # An interval with no contracts points at the header, where nothing matches.
            spans = [
                (a, b - 1) if a < b else (1, 1)
                for a, b in zip(starts[row].tolist(), starts[row + 1].tolist(), strict=True)
            ]
            parties = [side[deal_row, slot] for side in (seller, buyer)]
            deal_keys = [
                [labels[r] for r in deal_row.tolist()],
                *([names[p] for p in side.tolist()] for side in parties),
                *(number[deal_row, side].tolist() for side in parties),
            ]
            yield {
                "inputs": self._rows("inputs", frame, keys, row, who, last["calculation"], spans),
                "calculation": self._rows(
                    "calculation",
                    frame,
                    [*keys, [periods[r] for r in row.tolist()], *billed],
                    row,
                    who,
                    last["calculation"],
                    spans,
                ),
                "contracts": self._rows(
                    "contracts", frame, deal_keys, deal_row, slot, last["contracts"], [(1, 1)] * len(slot)
                ),
            }
            last["calculation"] += len(row)
            last["contracts"] += len(slot)

    def _rows(
        self,
        sheet: str,
        frame: Frame,
        keys: list[list[Any]],
        row: Array,
        member: Array,
        before: int,
        spans: list[tuple[int, int]],
    ) -> list[str]:
        columns = list(map(cells_of, keys))
        for column in self.sheets[sheet].values():
            formula = column.formulas.get(frame.program.in_force, "")
            columns.append(cells_of(self._values(frame, column.term, row, member), formula, MISSING))
        return rows_of(columns, before + 1, spans)

    def _values(self, frame: Frame, term: n.Node, row: Array, member: Array) -> list[Any]:
        found, values = self.rulebook.type_of(term), frame.full(term)
        values = values[row, member if found.grain.entity else 0]
        if found.target:
            labels = [*self.dataset.members_of(found.target), MISSING, NO_MEMBER]
            return [labels[value] for value in values.tolist()]
        return [MISSING if value != value else bool(value) if found.condition else value for value in values.tolist()]

    def _cell(self, term: n.Node, sheet: str, in_force: InForce) -> str:
        """The reference to a term from a sheet's row. Its column is added if it is new."""
        rule = in_force.rules.get(term.name) if isinstance(term, Ref) else None
        entity = self.rulebook.type_of(term).grain.entity
        own = entity is not None and entity.name == ("contract" if sheet == "contracts" else "resource")
        if rule and own and isinstance(rule.unit, str) and rule.name not in _TAKEN_AS_GIVEN:
            return self._live(term, rule.formula, sheet, in_force) + "{r}"
        if isinstance(term, n.Total) and sheet == "calculation" and term.args[1] in _PARTIES:
            summed = term.args[0] if term.args[2] == n.Truth(True) else n.If(term.args[2], term.args[0], 0)
            simple = isinstance(summed, Ref | n.At)
            letter = (
                self._cell(summed, "contracts", in_force).removesuffix("{r}")
                if simple
                else self._live(summed, summed, "contracts", in_force)
            )
            key = _PARTIES[term.args[1]]
            return f"SUMIF(contracts!{key}{{a}}:{key}{{b}},ROW(),contracts!{letter}{{a}}:{letter}{{b}})"
        home = "contracts" if sheet == "contracts" else "inputs"
        return "inputs!" * (home == "inputs") + self._column(term, home, in_force).letter + "{r}"

    def _live(self, term: n.Node, formula: n.Node, sheet: str, in_force: InForce) -> str:
        known = self.sheets[sheet].get(term)
        if known is None or in_force not in known.formulas:
            text = "=" + excel_formula(formula, self.rulebook, lambda part: self._cell(part, sheet, in_force))
            self._column(term, sheet, in_force).formulas[in_force] = text
        return self.sheets[sheet][term].letter

    def _column(self, term: n.Node, sheet: str, in_force: InForce) -> Column:
        columns = self.sheets[sheet]
        if term not in columns:
            named = term.args[0] if isinstance(term, n.At) else term
            quantity = (
                (in_force.rules.get(named.name) or self.rulebook.quantities[named.name])
                if isinstance(named, Ref)
                else None
            )
            note = (
                "; ".join(filter(None, [quantity.unit_label, str(getattr(quantity, "clause", ""))])) if quantity else ""
            )
            columns[term] = Column(
                term, xl_col_to_name(len(KEYS[sheet]) + len(columns)), self.rulebook.text(term), note
            )
        return columns[term]
