"""Datasets from which one price can be explained."""

import numpy as np

from wesm_engine.binding.prepared.similar_intervals import similar_lags
from wesm_engine.dataset import Array, Dataset, Derived, Times
from wesm_engine.evaluation import Fast
from wesm_engine.pricing.case import PricingCase
from wesm_spec.both_eras.interventions import cleared_mw, in_market
from wesm_spec.calendar import time_label
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices import final
from wesm_spec.five_minute.prices.administered_generators import past_price
from wesm_spec.five_minute.prices.secondary_cap import supply, supply_value, supply_value_after_cap
from wesm_spec.language import Rule, Rulebook

_READ_FROM_OTHER_INTERVALS = (past_price, supply_value, supply_value_after_cap, supply)
_FINAL_VALUES = {
    inputs.nodal_price: final.final_nodal_price,
    inputs.nodal_loss_cost: final.final_loss_cost,
    inputs.nodal_congestion_cost: final.final_congestion_cost,
    inputs.EDS: cleared_mw,
    inputs.priced: in_market,
    inputs.flag: final.final_flag,
}


def explainable(dataset: Dataset, rulebook: Rulebook, time: int) -> Dataset:
    """The dataset with other intervals' results as if supplied, so that one price's derivation stays its own size."""
    fast = Fast(rulebook, dataset)
    for earlier in _history_of(dataset, rulebook, time):  # in order, so that none recurses through those before it
        fast.value(past_price, np.array([earlier]))

    def in_other_intervals(rule: Rule) -> Derived:
        def rows(times: Times) -> Array:
            return np.where((times == time)[:, None], np.nan, fast.value(rule, times))

        return Derived(rows, lambda at, _: f"explain it with --interval '{time_label(at)}'")

    return dataset.with_columns({rule: in_other_intervals(rule) for rule in _READ_FROM_OTHER_INTERVALS})


def with_final_prices(pricing: PricingCase, rulebook: Rulebook, dataset: Dataset) -> Dataset:
    """A pricing dataset from which the zonal rules, which read final prices, can be explained."""
    fast = Fast(rulebook, pricing.dataset)

    def computed(rule: Rule) -> Derived:
        return Derived(lambda times: fast.value(rule, times), lambda *_: f"the rule {rule.name}")

    return dataset.with_columns({declared: computed(rule) for declared, rule in _FINAL_VALUES.items()})


def _history_of(dataset: Dataset, rulebook: Rulebook, time: int) -> Times:
    """The dataset's intervals that are similar to this one, or to one of those, and so on."""
    lags = similar_lags(rulebook, time)
    if not len(lags):
        return dataset.times[:0]
    earlier = dataset.times[dataset.times < time]
    return earlier[(time - earlier) % np.gcd.reduce(lags) == 0]
