"""Checks an invoice against the statement that the rules give."""

import math
from collections import defaultdict
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE
from wesm_engine.evaluation import Fast
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import LINES, WHOSE
from wesm_engine.settlement.prices import ERA
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.catalogue.settlement import CHARGE_LINES, MARKET_TOTALS
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import heading
from wesm_spec.calendar import intervals_in_period, period_end, period_label, time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Ref

_AMOUNTS = (
    Field("line", "text", "The invoice's line."),
    Field("invoiced_php", "money", "What the invoice says."),
    Field("computed_php", "money", "What the rules give."),
    Field("difference_php", "money", "Invoiced less computed."),
)
VERIFICATION = Layout(
    "verification",
    "The verdict on each line of the invoice.",
    (
        *WHOSE,
        *_AMOUNTS,
        Field("status", "text", "agrees, differs or not_checkable."),
        Field("estimate_php", "money", "An estimate from the public schedules, for a share that is not checkable."),
        Field("note", "text", "What is missing, or what else bears on the verdict."),
    ),
)
DIFFERENCES = Layout(
    "differences",
    "Where an invoice with detail goes wrong, largest first. Each figure is a sum of rounded rows.",
    (*WHOSE, *_AMOUNTS, Field("by", "text", "day, interval or resource."), Field("where", "text", "Which one.")),
)

# For each line that can have detail: a resource's amount, and the link to who is billed it.
DETAILED = {
    "energy_trading_amount": ("energy_trading_amount", "owner"),
    "nss_allocation": ("resource_nss_allocation", "billed_member"),
}
_HALF_CENTAVO = 0.005 + 1e-7  # a row of detail was rounded to the centavo
_Key = tuple[int, int]  # a row's interval and resource; NONE for all of them


@dataclass(frozen=True)
class Line:
    participant: str
    period: int
    line: str
    invoiced: float
    computed: float | None = None
    difference: float | None = None
    status: str = "not_checkable"
    estimate: float | None = None
    note: str = ""


def table_of(lines: list[Line]) -> Table:
    return VERIFICATION.of_rows(tuple(vars(line).values()) for line in lines)


@dataclass(frozen=True)
class Verification:
    lines: list[Line]
    differences: Table

    @property
    def table(self) -> Table:
        return table_of(self.lines)

    def count(self, status: str) -> int:
        return sum(line.status == status for line in self.lines)


def verify(settlement: Settlement, tolerance: float) -> Verification:
    """A line agrees if it is within `tolerance` pesos of the computed one."""
    if not 0 <= tolerance < math.inf:
        raise WesmError(f"The tolerance must be a number of pesos, zero or more, not {tolerance}.")
    invoices = _invoices(settlement)
    checker = _Checker(settlement, tolerance)
    lines = []
    for (participant, period), invoice in sorted(invoices.items()):
        order = sorted(invoice, key=lambda line: (line == "settlement_amount", [*LINES, line].index(line), line))
        checked: list[Line] = []
        for line in order:
            checked.append(checker.check(participant, period, line, invoice[line], checked))
        lines += checked
    return Verification(lines, DIFFERENCES.of_rows(checker.ranked))


def _invoices(settlement: Settlement) -> dict[tuple[str, int], dict[str, dict[_Key, float]]]:
    case, problems = settlement.market.case, Problems()
    rows = case.tables["invoice"]
    if not len(rows):
        raise WesmError(
            "The case has no invoice. Add a table with the columns participant, billing_period, line, amount_php, "
            "in a file or sheet whose name starts with invoice."
        )
    resources = {name: at for at, name in enumerate(settlement.dataset.members["resource"])}
    invoices: dict[tuple[str, int], dict[str, dict[_Key, float]]] = defaultdict(lambda: defaultdict(dict))
    titles = ("participant", "billing_period", "line", "time_interval", "resource", "amount_php")
    for at, (who, period, line, time, code, amount) in enumerate(zip(*(rows[t].tolist() for t in titles), strict=True)):
        name = case.names[line]
        name = next((known for known in LINES if heading(known) == heading(name)), name)
        entries = invoices[case.names[who], period][name]
        key = (time, NONE if code == NONE else resources.get(case.names[code], NONE))
        if time != NONE and period_end(time) != period:
            cause = f"{time_label(time)} is not in billing period {period_label(period)}. Correct one of them."
        elif code != NONE and key[1] == NONE:
            cause = f"the case has no resource {case.names[code]}. Correct the name."
        elif key in entries:
            cause = f"the line {name} is there twice, spelled in two ways. Keep one."
        else:
            entries[key] = amount
            continue
        problems.add("invoice row", f"{rows.place(at)}: {cause}")
    problems.stop_if_any()
    return invoices


class _Checker:
    def __init__(self, settlement: Settlement, tolerance: float) -> None:
        self.settlement, self.tolerance = settlement, tolerance
        self.dataset = settlement.dataset
        self.fast = Fast(settlement.rulebook, self.dataset)
        self.present: dict[int, set[int]] = defaultdict(set)  # who has a resource to settle in each period
        for period, counted in settlement.market.counted.items():
            for link in ("owner", "direct_member"):
                self.present[period].update(settlement.market.link(link)[counted].tolist())
                self.present[period].update(settlement.market.link(link)[settlement.market.unmetered].tolist())
        self.ranked: list[tuple[Any, ...]] = []

    def check(self, participant: str, period: int, name: str, rows: dict[_Key, float], before: list[Line]) -> Line:
        detail = {key: amount for key, amount in rows.items() if key != (NONE, NONE)}
        # Rows at one level of detail add up to the line; a coarser level only repeats them.
        levels: dict[tuple[bool, bool], dict[_Key, float]] = defaultdict(dict)
        for key, amount in detail.items():
            levels[key[0] != NONE, key[1] != NONE][key] = amount
        total = rows.get((NONE, NONE))
        invoiced = round(math.fsum(levels[min(levels)].values()), 2) if total is None else total
        line = Line(participant, period, name, invoiced)
        if reason := self._obstacle(line, before):
            return replace(line, note=reason)
        who, row = self.dataset.members["participant"].index(participant), self.settlement.periods.index(period)
        computed = float(self.settlement.amounts[name][row, who])
        if math.isnan(computed):
            estimate = float(self.settlement.amounts["nss_estimate"][row, who])
            shown = estimate if name == "nss_allocation" and not math.isnan(estimate) else None
            return replace(line, estimate=shown, note=self._lack(name, who, period, shown))

        difference = round(invoiced - computed, 2) + 0.0
        line = replace(line, computed=computed, difference=difference)
        agrees, notes = abs(difference) <= self.tolerance + 1e-9, []
        if detail and name in DETAILED:
            finest = levels[max(levels)]
            if total is None and any(t != NONE and t not in self.dataset.times for t, _ in finest):
                return replace(line, computed=None, difference=None, note="It bills intervals with no meter data.")
            wrong = self._rank(line, who, finest, complete=total is None)
            if agrees and wrong:
                notes.append(f"The total agrees, but {wrong} rows of its detail differ.")
            elif not agrees and not wrong and total is None and len(levels) == 1:
                agrees = True
                notes.append("Each row of detail agrees; the difference in their sum is the rounding of the rows.")
        covered, whole = self.settlement.intervals_in(period), intervals_in_period(period)
        if not agrees and covered < whole and name not in CHARGE_LINES:
            notes.append(f"The case has {covered:,} of the period's {whole:,} intervals. Check that the invoice does.")
        if not agrees and name == "settlement_amount" and not self.settlement.market.charged:
            notes.append("The case has no charges, so no market fee or other trading amount is in the computed figure.")
        return replace(line, status="agrees" if agrees else "differs", note=" ".join(notes))

    def _obstacle(self, line: Line, before: list[Line]) -> str:
        participants = self.dataset.members["participant"]
        if line.line not in LINES:
            return f"The rules give no such line. They give {', '.join(LINES)}."
        if line.participant not in participants:
            return f"{line.participant} has no resource in the resources table."
        if line.period not in self.settlement.periods:
            return "The case has no meter data in this billing period."
        market, who = self.settlement.market, participants.index(line.participant)
        if line.line in CHARGE_LINES:
            supplied = (who, line.period, line.line) in market.charged or not line.invoiced
            supplied |= line.line == "other_trading_amount" and bool(len(market.case.tables["awards"]))
            return "" if supplied else "The rules take this amount as given, and the charges table has no row for it."
        unchecked = [other.line for other in before if other.status == "not_checkable"]
        if line.line == "settlement_amount" and unchecked:
            return f"It includes {', '.join(unchecked)}, which could not be checked."
        if who not in self.present[line.period] and line.invoiced:
            return f"The case has no meter data for {line.participant} in this billing period."
        return ""

    def _lack(self, name: str, who: int, period: int, estimate: float | None) -> str:
        market = self.settlement.market
        links = [market.link("owner")] + [market.link("direct_member")] * (name != "energy_trading_amount")
        own = [resource for resource in market.unmetered if any(link[resource] == who for link in links)]
        if own:
            note = f"There is no meter data for {', '.join(self.dataset.members['resource'][r] for r in own)}."
        elif period <= ERA and name in ("nss_allocation", "settlement_amount"):
            note = "The manuals that are held do not say how the hourly market's surplus was shared."
        elif name == "other_trading_amount":
            note = "A share of an award needs all the region's meters, or regional_withdrawal_mwh in the awards table."
        elif market.whole or name == "energy_trading_amount":
            note = "The rules in force give it no value. `wesm explain` shows where."
        else:
            note = (
                "The NSS share depends on other participants' meters. Ask the operator for these market totals, for "
                f"every interval: {', '.join(MARKET_TOTALS)}."
            )
        if estimate is not None:
            note += f" Estimate from the public schedules, not a check: PHP {estimate:,.2f}."
        return note

    def _rank(self, line: Line, who: int, detail: dict[_Key, float], complete: bool) -> int:
        """Ranks the rows of detail that differ, and counts them. `complete` detail bills nothing that it omits."""
        rule, link = DETAILED[line.line]
        times = self.dataset.times_in(line.period)
        by_time, by_resource = (part != NONE for part in next(iter(detail)))
        computed: dict[_Key, float] = defaultdict(float)
        for frame in self.fast.frames(times):
            amounts = frame.full(Ref(rule))
            for row, resource in np.argwhere((frame.full(Ref(link)) == who) & frame.full(Ref("counted"))).tolist():
                key = (int(frame.times[row]) if by_time else NONE, resource if by_resource else NONE)
                computed[key] += amounts[row, resource]
        known = {NONE, *times.tolist()}
        keys = [key for key in {**detail, **(computed if complete else {})} if key[0] in known]
        wrong = {
            key: round(computed[key], 2) for key in keys if abs(detail.get(key, 0) - computed[key]) > _HALF_CENTAVO
        }
        labels = {
            "day": by_time and (lambda key: str(trading_day(key[0]))),
            "interval": by_time and (lambda key: time_label(key[0])),
            "resource": by_resource and (lambda key: self.dataset.members["resource"][key[1]]),
        }
        for by, label in labels.items():
            if callable(label):
                sums = {label(key): np.zeros(2) for key in wrong}
                for key in keys:
                    if (where := label(key)) in sums:
                        sums[where] += (detail.get(key, 0), wrong.get(key, detail.get(key, 0)))
                for where, (billed, due) in sorted(sums.items(), key=lambda s: (-abs(s[1][0] - s[1][1]), s[0])):
                    self.ranked.append((line.participant, line.period, line.line, billed, due, billed - due, by, where))
        return len(wrong)
