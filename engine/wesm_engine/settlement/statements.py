"""Works out each participant's statement, line by line as the rulebook has them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Column, Dataset, Dense, Derived, Times, trading_days
from wesm_engine.evaluation import Fast, evaluate
from wesm_engine.evaluation.run import evaluate_unless_close
from wesm_engine.notices import Notice
from wesm_engine.notices.settlement import HOURLY_SHARES_UNKNOWN, NO_TOTALS_IN_DOUBT
from wesm_engine.results import Table
from wesm_engine.settlement.doubts import Doubts
from wesm_engine.settlement.inputs import settlement_inputs
from wesm_engine.settlement.layouts import BREAKDOWN, REMAINDER, statement_layout
from wesm_engine.settlement.market import Market
from wesm_engine.settlement.market_totals import MARKET_RULES, hourly_surplus_table, totals_table
from wesm_engine.settlement.narrowing import Narrow, narrowed, narrowed_further, wider_figures
from wesm_engine.settlement.own_resources import of_own_resources
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.both_eras.statement import NSS_LINE, nss_rounding_residue, period_line_rental, remainder
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, trading_day
from wesm_spec.five_minute.inputs import GESQ, direct_member, owner
from wesm_spec.five_minute.resources import estimated_quantity
from wesm_spec.five_minute.surplus import NSS
from wesm_spec.language import InForce, Line, Rule, Rulebook
from wesm_spec.statement_lines import TOTAL, has_remainder, lines_and_total


@dataclass(frozen=True, kw_only=True)
class Settlement:
    """An amount has a row for each of `periods` and a column for each participant, NaN where it is not computable."""

    market: Market
    rulebook: Rulebook
    dataset: Dataset
    whole: bool  # whether the surplus was worked out from the case itself
    results: ByName[Dense]
    market_tables: list[Table]  # the figures of a whole market
    notices: list[Notice]
    doubts: Doubts
    of_own_resources: Narrow | None = None  # in a participant's view, what the amounts were worked out on
    _narrowed: dict[bytes, Narrow] = field(default_factory=dict)

    @cached_property
    def lines(self) -> dict[str, Line]:
        """The rulebook's lines, and their total last."""
        return lines_and_total(self.rulebook)

    @cached_property
    def periods(self) -> list[int]:
        return self.results[TOTAL.rule].times.tolist()

    @property
    def participants(self) -> list[str]:
        return self.market.register.participants.names

    @cached_property
    def amounts(self) -> dict[str, Array]:
        """By the statement's column. A line has nothing on it in a period before it starts."""
        amounts = {}
        for name, line in self.lines.items():
            started = np.array([[self.bills(line, period)] for period in self.periods])
            amounts[name] = np.where(started, self.results[line.rule].values, 0.0)
        if remainder in self.results:
            amounts[REMAINDER] = self.results[remainder].values
        return amounts

    @cached_property
    def billed(self) -> list[int]:
        """The participants who get a statement."""
        market = self.market
        members = {*market.link(owner)[market.settled].tolist(), *market.link(direct_member)[market.settled].tolist()}
        charged = set(market.register.participants.index[market.case.tables["charges"]["participant"]].tolist())
        unmetered = set(market.link(owner)[market.unmetered].tolist())
        return sorted(who for who in members | (charged - unmetered) if who >= 0)

    @cached_property
    def nss_estimates(self) -> Array:
        """From the public schedules, where the share itself is not computable."""
        unknown = np.isnan(self.amounts[NSS_LINE.name])
        five_minute = np.array(self.periods) > LAST_HOURLY_INTERVAL
        if self.doubts.on(NSS_LINE.rule) or not unknown[five_minute][:, self.billed].any():
            return np.full(unknown.shape, np.nan)
        meters = Derived(lambda times: Fast(self.rulebook, self.dataset, len(times)).value(estimated_quantity, times))
        estimates = evaluate(self.rulebook, self.dataset.with_columns({GESQ: meters}), [NSS_LINE.rule])
        return np.where(unknown, estimates[NSS_LINE.rule].values, np.nan)

    @cached_property
    def market_figures(self) -> Mapping[str, Column]:
        """The figures of the whole market that were worked out, by rule."""
        names = {rule.name for rule in MARKET_TOTALS.values()} | (
            wider_figures(self.rulebook, self.dataset.times) or set()
        )
        return {name: self.results[name] for name in names if name in self.results}

    @property
    def statement(self) -> Table:
        return statement_layout(self.rulebook).of_columns(**self._columns(self.amounts))

    @property
    def breakdown(self) -> Table:
        figures = {"line_rental": self.results[period_line_rental].values, "nss_estimate": self.nss_estimates}
        return BREAKDOWN.of_columns(**self._columns(figures))

    def amount(self, line: Line, who: int, period: int) -> float:
        return float(self.amounts[line.name][self.periods.index(period), who])

    def rules_of(self, period: int) -> InForce:
        """A rule per billing period is taken as it stands on the period's first day in the case."""
        return self.rulebook.on(trading_day(int(self.dataset.times_in(period)[0])))

    def rules_during(self, period: int) -> set[InForce]:
        """The rules of each of a billing period's days."""
        return {self.rulebook.on(trading_day(int(day[0]))) for day in trading_days(self.dataset.times_in(period))}

    def bills(self, line: Line, period: int) -> bool:
        return line.rule.name in self.rules_of(period).rules

    def resources_of(self, participants: list[int]) -> Array:
        """Those that they own, or whose share of the surplus they are billed."""
        owned = np.isin(self.market.link(owner), participants)
        acted_for = np.isin(self.market.link(direct_member), participants)
        return np.flatnonzero((owned | acted_for) & self.market.settled)

    def narrowed_to(self, own: Array) -> Narrow:
        key = own.tobytes()
        if key in self._narrowed:
            return self._narrowed[key]
        if self.of_own_resources:
            self._narrowed[key] = narrowed_further(self.rulebook, self.of_own_resources, own)
        else:
            self._narrowed[key] = narrowed(self.rulebook, self.dataset, own, self.market_figures)
        return self._narrowed[key]

    def intervals_in(self, period: int) -> int:
        return len(self.dataset.times_in(period))

    def _columns(self, amounts: Mapping[str, Array]) -> dict[str, Array]:
        """A row for each participant that is billed and each billing period."""
        who = np.repeat(np.array(self.billed, int), len(self.periods))
        row = np.tile(np.arange(len(self.periods)), len(self.billed))
        keys = {"participant": np.array(self.participants, object)[who], "billing_period": np.array(self.periods)[row]}
        return keys | {name: values[row, who] for name, values in amounts.items()}


def settle(market: Market, rulebook: Rulebook, times: Times | None = None) -> Settlement:
    """With `times`, only those of the market's intervals. An amount that reads an input in doubt is blank."""
    inputs = settlement_inputs(market, rulebook)
    dataset = inputs.dataset
    if times is not None:
        market = market.during(times)
        dataset = dataset.during(times)
    doubts = Doubts(inputs.notices, rulebook, dataset.times)
    wanted = _wanted_rules(rulebook, dataset.times, whole=inputs.whole)
    narrow = None if inputs.whole else of_own_resources(market, rulebook, dataset)
    # A close call is decided from the inputs themselves, some of which a narrow dataset has only as rounded sums.
    results = evaluate_unless_close(rulebook, narrow.dataset, wanted) if narrow else None
    if results is None:
        wider = [] if inputs.whole or narrow else sorted(wider_figures(rulebook, dataset.times) or ())
        results = evaluate(rulebook, dataset, [*wanted, *wider])
    for rule in wanted:
        results[rule] = replace(results[rule], values=doubts.blanked(rule, results[rule].values))

    tables: list[Table] = []
    notices = list(inputs.notices)
    if dataset.times[0] <= LAST_HOURLY_INTERVAL:
        notices.append(HOURLY_SHARES_UNKNOWN())
    if inputs.whole:
        tables, remarks = _market_tables(market, rulebook, results, doubts)
        notices += remarks
    return Settlement(
        market=market,
        rulebook=rulebook,
        dataset=dataset,
        whole=inputs.whole,
        results=results,
        market_tables=tables,
        notices=notices,
        doubts=doubts,
        of_own_resources=narrow,
    )


def _wanted_rules(rulebook: Rulebook, times: Times, *, whole: bool) -> list[Rule]:
    wanted = [line.rule for line in lines_and_total(rulebook).values()]
    wanted += [period_line_rental, nss_rounding_residue]
    if has_remainder(rulebook):
        wanted.append(remainder)
    if whole and times[-1] > LAST_HOURLY_INTERVAL:
        wanted += MARKET_RULES
    if whole and times[0] <= LAST_HOURLY_INTERVAL:
        wanted.append(NSS)
    return wanted


def _market_tables(
    market: Market, rulebook: Rulebook, results: ByName[Dense], doubts: Doubts
) -> tuple[list[Table], list[Notice]]:
    """The figures of a whole market, for each era that it has."""
    if any(doubts.on(rule) or doubts.on_the_schedule_of(rule) for rule in (*MARKET_RULES, NSS)):
        return [], [NO_TOTALS_IN_DOUBT()]
    made = []
    if market.dataset.times[-1] > LAST_HOURLY_INTERVAL:
        made.append(totals_table(market, rulebook, results))
    if market.dataset.times[0] <= LAST_HOURLY_INTERVAL:
        made.append(hourly_surplus_table(results[NSS]))
    return [table for table, _ in made], [notice for _, remarks in made for notice in remarks]
