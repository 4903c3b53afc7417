"""The checks of the prices that were published as AP."""

import numpy as np

from wesm_conformance.audit.checks import ADMINISTERED_CUSTOMER_PRICE, ADMINISTERED_GENERATOR_PRICE
from wesm_conformance.audit.day import HALF_DIGIT, PricesOfADay
from wesm_conformance.audit.missing_rows import missing_from_regions
from wesm_engine.binding.prepared.unconstrained_prices import commonest_by_region
from wesm_engine.dataset import NONE, Array
from wesm_engine.price_tables import AP
from wesm_spec.both_eras.interventions import administered_area, generates, region_administered
from wesm_spec.five_minute.inputs import kind
from wesm_spec.five_minute.prices.administered_customers import area_price
from wesm_spec.members import REGIONS, RESOURCE_KINDS


def check_administered(day: PricesOfADay) -> None:
    flagged = day.flag == AP
    if not flagged.any():
        return
    charged = commonest_by_region(np.where(flagged & (day.mw < 0), day.price, np.nan), day.region)
    generators = _generators(day, charged)
    day.outcome.cannot_check(
        ADMINISTERED_GENERATOR_PRICE,
        flagged & generators,
        "It needs four weeks of snapshots, which are not public; `wesm price` takes them",
    )
    _check_customer_price(day, flagged, generators=generators, charged=charged)


def _generators(day: PricesOfADay, charged: Array) -> Array:
    """Where the case does not say, the customers are those at the price that most withdrawals pay."""
    registered = day.value(kind)
    return np.where(
        registered >= 0, registered == RESOURCE_KINDS.index("generator"), day.price != charged[:, day.region]
    )


def _check_customer_price(day: PricesOfADay, flagged: Array, *, generators: Array, charged: Array) -> None:
    check = ADMINISTERED_CUSTOMER_PRICE
    whole_region = day.value(region_administered) == 1
    area = day.value(administered_area)
    names_its_area = area == np.arange(len(REGIONS))  # so that an area is counted once
    published = whole_region & names_its_area & ~np.isnan(charged)
    has_flows = np.isin(day.times, day.case.tables["interconnections"].times)
    flows_are_known = (has_flows | whole_region.all(axis=1))[:, None]
    day.outcome.cannot_check(
        check,
        published & ~flows_are_known,
        "It needs the measured flow on the links, and RTDHS has only the scheduled one",
    )
    day.outcome.cannot_check(check, ~whole_region & ~np.isnan(charged), "Only part of the region is administered")
    expected = day.value(area_price, {generates: np.where(flagged, generators, np.nan)})
    tolerance = 2 * HALF_DIGIT + day.spread_of_pooled_price(flagged)
    differs = day.outcome.compare(
        check,
        charged,
        expected,
        tolerance=tolerance,
        where=published & flows_are_known,
        if_unknown="A joined region's prices are not in the files",
        unless=missing_from_regions(day, area[:, :, None] == area[:, None, :]),
        tolerance_if_rounded=day.if_rounded(tolerance),
    )
    paid_in = np.where(flagged & ~generators, day.region, NONE)
    day.report_customer_prices(check, charged, expected, differs=differs, paid_in=paid_in)
