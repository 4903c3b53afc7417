"""Lets a participant's statement be worked out on its own resources, and not on all that have prices."""

from collections.abc import Mapping

import numpy as np

from wesm_engine import cluster
from wesm_engine.dataset import NONE, Array, Column, Dataset, Dense, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.settlement.market import Market
from wesm_engine.settlement.narrowing import Narrow, is_few, narrowed
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.resources import area
from wesm_spec.language import Rulebook
from wesm_spec.members import SETTLEMENT_REGIONS


def of_own_resources(market: Market, rulebook: Rulebook, dataset: Dataset) -> Narrow | None:
    """The dataset of the resources that have an owner. None if that might give other amounts, or saves little.

    The manuals' five-minute rules reach another resource only through a contract or a wider figure. A draft may reach
    any, and the hourly rules reach a region's reference node.
    """
    own = np.flatnonzero(market.register.entry != NONE)
    has_the_manuals_rules = rulebook.declarations is standard_rulebook().declarations
    is_five_minute = dataset.times[0] > LAST_HOURLY_INTERVAL
    if not (has_the_manuals_rules and is_five_minute and is_few(own, dataset)) or cluster.client():
        return None
    return narrowed(rulebook, dataset, own, _complete_totals(rulebook, dataset))


def _complete_totals(rulebook: Rulebook, dataset: Dataset) -> Mapping[str, Column]:
    """The case's market totals that have a figure wherever one can be looked up, so that none need be worked out."""
    in_use = _regions_with_resources(rulebook, dataset)
    totals = {}
    for rule in MARKET_TOTALS.values():
        if rule.name in dataset.columns:
            values = np.broadcast_to(dataset.column(rule).rows(dataset.times), in_use.shape)
            if not np.isnan(values[in_use]).any():
                totals[rule.name] = Dense(dataset.times, values)
    return totals


def _regions_with_resources(rulebook: Rulebook, dataset: Dataset) -> Array:
    """A row for each interval, and a column for each settlement region."""
    fast = Fast(rulebook, dataset)
    days = []
    for times in trading_days(dataset.times):
        in_use = np.isin(range(len(SETTLEMENT_REGIONS)), fast.value(area, times[:1]))
        days.append(np.tile(in_use, (len(times), 1)))
    return np.concatenate(days)
