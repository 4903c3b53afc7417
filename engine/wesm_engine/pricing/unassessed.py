"""Finds the intervals in which a step of pricing lacked its data, or rested on an assumption."""

from collections.abc import Iterable, Mapping

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.notices import Kind, Notice, intervals
from wesm_engine.notices import pricing as words
from wesm_engine.pricing.case import PricingCase
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.both_eras.interventions import administered, cleared_mw, in_market, region_administered
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.inputs import nodal_price
from wesm_spec.five_minute.prices.final import pays_pooled_price, substitute_price_revised
from wesm_spec.five_minute.prices.inputs import standard_substitute_price
from wesm_spec.five_minute.prices.pooled_price import cap_area
from wesm_spec.five_minute.prices.secondary_cap import cap_threshold, repriced, rolling_gwap, under_cap
from wesm_spec.five_minute.prices.substitution import pricing_area, published_substituted, substitution_due

_BEYOND_ROUNDING = 0.01  # PHP/MWh
# In May and June 2026 the operator applied the cap with the mean as low as 0.9 of the threshold.
_NEAR_THE_THRESHOLD = 0.9
_MOST_IMBALANCE = 0.15  # of the load; the operator's snapshots exceed theirs by up to about a tenth
_OVER_THE_AREA = "trs,ts->tr"  # for each time and region, the sum over the regions of its area
READS = (
    nodal_price,
    in_market,
    administered,
    region_administered,
    northward_flow,
    repriced,
    published_substituted,
    standard_substitute_price,
    substitute_price_revised,
    rolling_gwap,
    cap_threshold,
    under_cap,
    pays_pooled_price,
    cap_area,
    cleared_mw,
    substitution_due,
    pricing_area,
)


def unassessed_in(pricing: PricingCase, times: Times, values: ByName[Array]) -> dict[Kind, Times]:
    """The times of one day that each kind of notice is about. `values` has what this module `READS`."""
    if times[0] <= LAST_HOURLY_INTERVAL:
        return {words.NO_HOURLY_CAP: times, **_assumed_flows(pricing, times, values, np.zeros(len(times), bool))}
    in_region = pricing.register.in_region
    afresh = (values[in_market] == 1) & (values[repriced] == 1)
    as_substituted = values[published_substituted] == 1
    could_be_capped = (afresh | as_substituted) @ in_region
    could_be_substituted = (afresh & (values[administered] != 1)) @ in_region
    due = np.take_along_axis(values[substitution_due].astype(float), np.maximum(values[pricing_area], 0), axis=1)
    found = {
        words.CAP_NOT_ASSESSED: times[(could_be_capped & np.isnan(values[rolling_gwap])).any(axis=1)],
        words.SUBSTITUTION_NOT_ASSESSED: times[(could_be_substituted & np.isnan(due)).any(axis=1)],
    }
    substituted = (could_be_substituted & (due == 1)).any(axis=1)
    if standard_substitute_price.name in pricing.dataset.columns:
        found |= _doubtful_revisions(times, values)
        substituted |= (values[substitute_price_revised] == 1).any(axis=1)
    found |= _doubtful_caps(pricing, times, values, could_be_capped)
    capped = (values[under_cap] == 1).any(axis=1)
    return found | _assumed_flows(pricing, times, values, substituted | capped)


def notices_of(days: Iterable[Mapping[Kind, Times]]) -> list[Notice]:
    """One notice of each kind, for all its days."""
    times_of: dict[Kind, list[int]] = {}
    for day in days:
        for kind, times in day.items():
            times_of.setdefault(kind, []).extend(times.tolist())
    return [kind(intervals=intervals(times)) for kind, times in times_of.items() if times]


def _doubtful_caps(
    pricing: PricingCase, times: Times, values: ByName[Array], could_be_capped: Array
) -> dict[Kind, Times]:
    is_near = values[rolling_gwap] >= _NEAR_THE_THRESHOLD * values[cap_threshold]
    found = {words.CAP_TRIGGER_UNCERTAIN: times[(could_be_capped & is_near).any(axis=1)]}
    capped = values[under_cap] == 1
    if capped.any():
        found[words.ADMINISTERED_UNDER_CAP] = times[(capped & (values[administered] == 1)).any(axis=1)]
        found[words.POOL_OUT_OF_BALANCE] = times[_is_out_of_balance(pricing, values)]
    return found


def _is_out_of_balance(pricing: PricingCase, values: ByName[Array]) -> Array:
    """For each interval, whether a cap area with a pooled price injects much more or less than it withdraws."""
    in_region = pricing.register.in_region
    mw = np.where(values[in_market] == 1, values[cleared_mw], 0)
    in_same_area = values[cap_area][:, :, None] == values[cap_area][:, None, :]
    net = np.einsum(_OVER_THE_AREA, in_same_area, mw @ in_region)
    load = np.einsum(_OVER_THE_AREA, in_same_area, np.maximum(-mw, 0) @ in_region)
    is_pooled = (values[pays_pooled_price] == 1) @ in_region
    return (is_pooled & (np.abs(net) > _MOST_IMBALANCE * load)).any(axis=1)


def _doubtful_revisions(times: Times, values: ByName[Array]) -> dict[Kind, Times]:
    standard = values[standard_substitute_price]
    not_assessed = (values[published_substituted] == 1) & np.isnan(standard)
    was_off = (values[substitute_price_revised] == 1) & (np.abs(values[nodal_price] - standard) > _BEYOND_ROUNDING)
    return {
        words.REVISION_NOT_ASSESSED: times[not_assessed.any(axis=1)],
        words.REVISED_FROM_ANOTHER_PRICE: times[was_off.any(axis=1)],
    }


def _assumed_flows(pricing: PricingCase, times: Times, values: ByName[Array], pooled: Array) -> dict[Kind, Times]:
    """Flows matter where several regions are `pooled` by substitution or the cap, or only some are administered."""
    has_prices = (values[in_market] == 1) @ pricing.register.in_region
    is_administered = values[region_administered] == 1
    partly_administered = (
        (values[administered] == 1).any(axis=1)
        & is_administered.any(axis=1)
        & (has_prices & ~is_administered).any(axis=1)
    )
    pooled_together = pooled & (has_prices.sum(axis=1) > 1)
    unknown = np.isnan(values[northward_flow]).all(axis=1)
    measured = np.isin(times, pricing.case.tables["interconnections"].times)
    return {
        words.NO_FLOWS: times[unknown & (partly_administered | pooled_together)],
        words.SCHEDULED_FLOWS: times[partly_administered & ~unknown & ~measured],
    }
