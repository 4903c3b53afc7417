"""The market totals: taking them from a participant's case, and writing them for a whole market."""

from collections.abc import Mapping

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Column, Dense, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.notices import Notice, counted
from wesm_engine.notices import settlement as words
from wesm_engine.results import Table
from wesm_engine.settlement.layouts import SURPLUS, TOTALS
from wesm_engine.settlement.market import Market
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label
from wesm_spec.five_minute.resources import area
from wesm_spec.five_minute.surplus_allocation import lacks_payers, unallocated
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.members import SETTLEMENT_REGIONS

MARKET_RULES = (*MARKET_TOTALS.values(), lacks_payers, unallocated)
# Finer than this, a total is rounding error, and a participant who divided by it would be misled.
_TOTAL_PLACES = 10


def supplied_totals(market: Market, rulebook: Rulebook) -> tuple[Mapping[Quantity, Column], list[Notice]]:
    """The case's own totals, by the rule that each stands in for. None are taken if the case is a whole market."""
    rows = market.case.tables["market_totals"]
    is_unbalanced = market.coverage.is_unbalanced
    if market.whole and not (is_unbalanced and len(rows)):
        if is_unbalanced:
            return {}, [words.UNBALANCED_MARKET(could_explain=MARKET_TOTALS.values())]
        return {}, [words.TOTALS_NOT_NEEDED()] if len(rows) else []
    labels = {market.case.names[code] for code in np.unique(rows["rules"]) if code >= 0}
    if others := {label for label in labels if label.casefold() != rulebook.label.casefold()}:
        return {}, [words.TOTALS_UNDER_OTHER_RULES(rules=min(others))]
    if not len(rows):
        return {}, []
    grid = Grid(rows, "settlement_region", len(SETTLEMENT_REGIONS))
    return {rule: grid.column(title) for title, rule in MARKET_TOTALS.items()}, []


def totals_table(market: Market, rulebook: Rulebook, results: ByName[Dense]) -> tuple[Table, list[Notice]]:
    row, region = np.nonzero(regions_in_use(market, rulebook))
    times = market.dataset.times[row]
    cells = {rule: np.round(results[rule].values[row, region].astype(float), _TOTAL_PLACES) for rule in MARKET_RULES}
    notices = []
    for rule, kind in ((lacks_payers, words.SHARED_PRO_RATA), (unallocated, words.UNALLOCATED)):
        if len(flagged := np.unique(times[np.abs(cells[rule]) > 0])):
            notices.append(kind(count=counted(len(flagged), "interval"), first=time_label(flagged[0])))
    table = TOTALS.of_columns(
        time_interval=times,
        settlement_region=[SETTLEMENT_REGIONS[code] for code in region],
        **{title: cells[rule] for title, rule in MARKET_TOTALS.items()},
        shared_pro_rata=cells[lacks_payers] == 1,
        unallocated_php=cells[unallocated],
        rules=[rulebook.label] * len(row),
    )
    return table, notices


def hourly_surplus_table(surplus: Dense) -> tuple[Table, list[Notice]]:
    hours = surplus.times <= LAST_HOURLY_INTERVAL
    amounts = np.round(surplus.values[hours].sum(axis=1), _TOTAL_PLACES)
    table = SURPLUS.of_columns(time_interval=surplus.times[hours], surplus_php=amounts)
    return table, [] if np.isnan(amounts).any() else [words.HOURLY_SURPLUS(amount=float(amounts.sum()))]


def regions_in_use(market: Market, rulebook: Rulebook) -> Array:
    """For each five-minute interval, whether each settlement region has a resource that is settled."""
    fast = Fast(rulebook, market.dataset)
    days = []
    for times in trading_days(market.dataset.times):
        regions = fast.value(area, times[:1])[0, market.settled]
        in_use = np.isin(range(len(SETTLEMENT_REGIONS)), regions) & (times[0] > LAST_HOURLY_INTERVAL)
        days.append(np.tile(in_use, (len(times), 1)))
    return np.concatenate(days)
