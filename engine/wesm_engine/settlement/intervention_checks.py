"""Settling takes prices as they are, so it says where they do not show what the case declares."""

import numpy as np

from wesm_engine.dataset import trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.notices import Notice
from wesm_engine.notices.settlement import INTERVENTION_NOT_FLAGGED, NO_HOURLY_FLOW
from wesm_engine.settlement.market import Market
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.both_eras.interventions import region_administered
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, time_label
from wesm_spec.five_minute.inputs import flag
from wesm_spec.language import Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS

_MOST_NOTICES = 5
_SHOW_AN_INTERVENTION = [PRICING_FLAGS.index("AP"), PRICING_FLAGS.index("SEC")]


def intervention_notices(market: Market, rulebook: Rulebook) -> list[Notice]:
    return [*_not_flagged(market), *_no_hourly_flow(market, rulebook)][:_MOST_NOTICES]


def _not_flagged(market: Market) -> list[Notice]:
    rows = market.case.tables["interventions"]
    times = market.dataset.times
    notices = []
    for at in range(len(rows)):
        region = rows["region"][at]
        during = times[(times >= rows["first_interval"][at]) & (times <= rows["last_interval"][at])]
        flags = market.dataset.column(flag).rows(during[:1])[:, market.register.region == region]
        if flags.size and not np.isin(flags, _SHOW_AN_INTERVENTION).any():
            notices.append(INTERVENTION_NOT_FLAGGED(place=rows.place(at), region=REGIONS[region]))
    return notices


def _no_hourly_flow(market: Market, rulebook: Rulebook) -> list[Notice]:
    dataset = market.dataset
    fast = Fast(rulebook, dataset)
    for times in trading_days(dataset.times[dataset.times <= LAST_HOURLY_INTERVAL]):
        administered = fast.value(region_administered, times)[:, np.unique(market.register.region)]
        no_flow = np.isnan(fast.value(northward_flow, times)).all(axis=1)
        if len(split := times[administered.any(axis=1) & ~administered.all(axis=1) & no_flow]):
            return [NO_HOURLY_FLOW(time=time_label(split[0]))]
    return []
