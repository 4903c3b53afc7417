"""Completes a market's inputs with the market totals and the awards, where the case has them."""

from dataclasses import dataclass, replace

import numpy as np

from wesm_engine.binding.prepared.awards import with_awards
from wesm_engine.dataset import Dataset, Fixed
from wesm_engine.notices import Notice
from wesm_engine.notices.settlement import DRAFT_IS_LATER
from wesm_engine.settlement.intervention_checks import intervention_notices
from wesm_engine.settlement.market import Market
from wesm_engine.settlement.market_totals import supplied_totals
from wesm_engine.settlement.partial_sums import partial_sum_notices
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.both_eras.compensation import regional_withdrawal
from wesm_spec.calendar import trading_day
from wesm_spec.language import Rulebook


@dataclass(frozen=True, kw_only=True)
class SettlementInputs:
    dataset: Dataset
    whole: bool  # whether the surplus is worked out from the case itself
    notices: list[Notice]


def settlement_inputs(market: Market, rulebook: Rulebook) -> SettlementInputs:
    notices = list(market.notices)
    if rulebook.amendments and (start := max(rulebook.effective)) > trading_day(int(market.dataset.times[-1])):
        notices.append(DRAFT_IS_LATER(day=start))
    totals, remarks = supplied_totals(market, rulebook)
    notices += remarks
    dataset = market.dataset if market.has_all_prices else _without_market_sums(market.dataset)
    dataset = dataset.with_columns(totals)
    dataset, remarks = with_awards(dataset, market.register, rulebook, whole_market=market.whole)
    notices += remarks
    notices += intervention_notices(market, rulebook)
    notices += partial_sum_notices(market, rulebook)
    return SettlementInputs(dataset=dataset, whole=market.whole and not totals, notices=notices)


def _without_market_sums(dataset: Dataset) -> Dataset:
    """The sums over the whole market are blank, unless the case goes on to supply them."""
    sums = [*MARKET_TOTALS.values(), regional_withdrawal]
    blank = dataset.with_columns(dict.fromkeys(sums, Fixed(np.nan)))
    return replace(blank, final=dataset.final | {rule.name for rule in sums})
