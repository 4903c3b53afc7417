"""Says what a statement lacks: why a line is blank, and which inputs a line took as absent."""

from datetime import date
from functools import cached_property

import numpy as np

from wesm_engine.binding.declared import is_given
from wesm_engine.evaluation import Missing
from wesm_engine.evaluation.explanation import Explainer
from wesm_engine.evaluation.gap_finder import GapFinder
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import settlement as words
from wesm_engine.notices.binding import MORE_CONTRACT_DOUBTS
from wesm_engine.settlement.layouts import REMAINDER
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.both_eras.compensation import regional_withdrawal
from wesm_spec.both_eras.statement import NSS_LINE, SA
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, period_label, trading_day
from wesm_spec.five_minute.inputs import GESQ, direct_member, owner
from wesm_spec.language import Input, Line, Span
from wesm_spec.statement_lines import TOTAL
from wesm_spec.tables import CHARGES

_MOST_CONTRACT_NOTICES = 10


class Gaps:
    """`who` is a participant's place among the settlement's participants."""

    def __init__(self, settlement: Settlement) -> None:
        self.settlement = settlement
        self.market = settlement.market
        self._read: dict[tuple[str, int], set[str]] = {}
        self._given: dict[tuple[Input, int, int], bool] = {}

    def reads(self, line: Line, period: int) -> set[str]:
        """All that a line reads in a billing period."""
        if (line.name, period) not in self._read:
            names = {line.rule.name, *self.settlement.rules_of(period).depends_on(line.rule.name)}
            for in_force in self.settlement.rules_during(period):
                names.update(in_force.depends_on(*self._per_interval(names)))
            self._read[line.name, period] = names
        return self._read[line.name, period]

    def is_taken_as_given(self, line: Line, period: int) -> bool:
        """Whether the line is an amount that the case supplies, and not one that the rules work out."""
        return any(declared.name in self.reads(line, period) for declared in line.given_by)

    def absent_inputs(self, line: Line, who: int, period: int) -> list[Input]:
        """The inputs that the case says nothing of, and that the line therefore took at their value for no row."""
        if line is TOTAL:
            lines = self.settlement.rulebook.lines.values()
            in_lines = {name for other in lines for name in self.reads(other, period)}
            of_lines = [declared for other in lines for declared in self.absent_inputs(other, who, period)]
            return list(dict.fromkeys([*of_lines, *self._absent(self.reads(line, period) - in_lines, who, period)]))
        read = self.reads(line, period)
        if any(declared.name in read and self._is_given(declared, who, period) for declared in line.given_by):
            read = read - {declared.name for declared in line.given_by}
        return self._absent(read, who, period)

    def why_blank(self, line: Line, who: int, period: int) -> str:
        """What a line lacks, and where to get it."""
        if doubts := self.doubts_behind_a_blank(line):
            return " ".join(map(str, doubts))
        if reason := self.lacks_of_a_view(line, who, period):
            return reason
        value = self._finder.named(line.rule.name, period, who)
        causes = value.causes if isinstance(value, Missing) else ()
        if not causes:
            return "The rules in force give it no value. `wesm explain` shows where."
        explainer = Explainer(self.settlement.rulebook, self.settlement.dataset)
        return f"It lacks an input: {'; '.join(map(explainer.why_missing, causes))}."

    def doubts_behind_a_blank(self, line: Line) -> list[Notice]:
        doubts = self.settlement.doubts
        return doubts.on(line.rule) or doubts.on_the_schedule_of(line.rule)

    def lacks_of_a_view(self, line: Line, who: int, period: int) -> str:
        """The usual reasons for a blank: no meter, the hourly market, or no figures of the rest of the market."""
        market = self.market
        read = self.reads(line, period)
        links = [market.link(link) for link in (owner, direct_member) if link is owner or link.name in read]
        unmetered = [resource for resource in market.unmetered if any(link[resource] == who for link in links)]
        if unmetered and GESQ.name in read:
            return f"There is no meter data for {', '.join(market.register.resources.names[r] for r in unmetered)}."
        if NSS_LINE.rule.name in read and self._is_blank(NSS_LINE, who, period):
            if period <= LAST_HOURLY_INTERVAL:
                return str(words.HOURLY_SHARES_UNKNOWN())
            if not market.whole and not self._has_totals(period):
                return (
                    "The NSS share depends on other participants' meters. Ask the operator for these market totals, "
                    f"for every interval: {', '.join(MARKET_TOTALS)}."
                )
        if regional_withdrawal.name in read and market.case.has_rows("awards") and not market.whole:
            return "A share of an award needs all the region's meters, or regional_withdrawal_mwh in the awards table."
        return ""

    @cached_property
    def _finder(self) -> GapFinder:
        return GapFinder(self.settlement.rulebook, self.settlement.dataset)

    def _per_interval(self, names: set[str]) -> list[str]:
        quantities = self.settlement.rulebook.quantities
        return [name for name in names if quantities[name].per.span is not Span.PERIOD]

    def _is_blank(self, line: Line, who: int, period: int) -> bool:
        return bool(np.isnan(self.settlement.amount(line, who, period)))

    def _has_totals(self, period: int) -> bool:
        dataset = self.settlement.dataset
        in_use = all(rule.name in dataset.columns for rule in MARKET_TOTALS.values())
        return in_use and bool(np.isin(dataset.times_in(period), self.market.case.tables["market_totals"].times).all())

    def _absent(self, names: set[str], who: int, period: int) -> list[Input]:
        inputs = [declared for name, declared in self.settlement.rulebook.inputs.items() if name in names]
        return [
            declared
            for declared in inputs
            if declared.table
            and declared.missing is not None
            and not declared.table.absent_means_none
            and not self._is_given(declared, who, period)
        ]

    def _is_given(self, declared: Input, who: int, period: int) -> bool:
        key = (declared, who, period) if declared.table and declared.table.names_in else (declared, 0, 0)
        if key not in self._given:
            self._given[key] = is_given(self.market.register, declared, who, period)
        return self._given[key]


def statement_notices(settlement: Settlement) -> list[Notice]:
    """Where a statement's figures are not what a reader would take them for."""
    return [
        *contract_notices(settlement),
        *_taken_as_absent(settlement),
        *_started_late(settlement),
        *_remainder(settlement),
    ]


def contract_notices(settlement: Settlement) -> list[Notice]:
    notices = list(dict.fromkeys(doubt.notice for doubt in settlement.market.contract_doubts))
    if len(notices) <= _MOST_CONTRACT_NOTICES:
        return notices
    return [*notices[:_MOST_CONTRACT_NOTICES], MORE_CONTRACT_DOUBTS(count=len(notices) - _MOST_CONTRACT_NOTICES)]


def blank_notices(settlement: Settlement) -> list[Notice]:
    """Why the statements have blanks. Each line is traced for the first participant that has one."""
    gaps = Gaps(settlement)
    notices: dict[Notice, None] = {}
    billed = np.array(settlement.billed, int)
    explained = np.zeros((len(settlement.periods), len(billed)), bool)
    for name, line in settlement.lines.items():
        blank = np.isnan(settlement.amounts[name][:, billed])
        if line is TOTAL:
            blank &= ~explained
        explained |= blank
        for row in np.flatnonzero(blank.any(axis=1)).tolist():
            period = settlement.periods[row]
            whose = billed[blank[row]].tolist()
            if gaps.doubts_behind_a_blank(line) or not gaps.lacks_of_a_view(line, whose[0], period):
                participants = listed(settlement.participants[who] for who in whose)
                reason = gaps.why_blank(line, whose[0], period)
                notices[words.NOT_COMPUTABLE(line=name, participants=participants, reason=reason)] = None
            elif period > LAST_HOURLY_INTERVAL:
                notices[words.BLANK_SHARE()] = None
    return list(notices)


def _taken_as_absent(settlement: Settlement) -> list[Notice]:
    case = settlement.market.case
    gaps = Gaps(settlement)
    lines: dict[Input, dict[str, None]] = {}
    for period in settlement.periods:
        for name, line in settlement.lines.items():
            for declared in gaps.absent_inputs(line, 0, period):
                if declared.table != CHARGES and (line is not TOTAL or declared not in lines):
                    lines.setdefault(declared, {})[name] = None
    notices = [
        words.INPUT_TAKEN_AS_ABSENT(column=declared.column, table=declared.table.name, lines=" and ".join(names))
        for declared, names in lines.items()
        if declared.table
    ]
    if not case.has_rows(CHARGES.name) and not case.has_rows("awards"):
        notices.append(words.NO_CHARGES())
    return notices


def _started_late(settlement: Settlement) -> list[Notice]:
    notices = []
    for name, line in settlement.rulebook.lines.items():
        start = line.rule.start or date.min
        for period in settlement.periods:
            if not settlement.bills(line, period) and start <= trading_day(period):
                notices.append(words.LINE_IS_LATER(line=name, day=start, period=period_label(period)))
    return notices


def _remainder(settlement: Settlement) -> list[Notice]:
    if REMAINDER not in settlement.amounts:
        return []
    amounts = np.nan_to_num(settlement.amounts[REMAINDER][:, settlement.billed])
    if not amounts.any():
        return []
    period = settlement.periods[np.flatnonzero(amounts.any(axis=1))[0]]
    formula = settlement.rulebook.text(settlement.rules_of(period).rules[SA.name].formula)
    return [words.REMAINDER(formula=formula, amount=float(amounts.sum()))]
