"""The checks of the prices that were published as PSM."""

import numpy as np

from wesm_conformance.audit.checks import CONSTRAINED_ON, CUSTOMER_PRICE, GENERATOR_PRICE, SUBSTITUTE_CUSTOMER_PRICE
from wesm_conformance.audit.day import HALF_DIGIT, Given, PricesOfADay
from wesm_conformance.audit.missing_rows import missing_from_pool
from wesm_engine.binding.prepared.unconstrained_prices import commonest
from wesm_engine.dataset import NONE, Array
from wesm_engine.price_tables import PSM, SEC
from wesm_spec.both_eras.interconnections import exchanges_power, northward_flow
from wesm_spec.five_minute.prices.final import SEDP_b
from wesm_spec.five_minute.prices.inputs import cleared_price, unconstrained_price
from wesm_spec.five_minute.prices.substitution import SEDP_k, pricing_area, substituted
from wesm_spec.members import REGIONS

_NO_GENERATOR = "No generator in the area is running"


def check_substitution(day: PricesOfADay) -> None:
    flagged = day.flag == PSM
    listed = ~np.isnan(day.value(cleared_price))
    day.outcome.cannot_check(CONSTRAINED_ON, listed & ~flagged, "The interval has no substitute prices in the files")
    if not flagged.any():
        return
    given = _as_substituted(day, flagged)
    area = day.value(pricing_area, given)
    charged = _commonest_price(day, flagged & (day.mw < 0), area)
    paid = day.value(SEDP_k, given)
    _check_sides(day, flagged, paid=paid, charged=charged[:, day.region])
    day.check_rows(CONSTRAINED_ON, paid, where=listed & flagged, if_unknown=_NO_GENERATOR)
    _check_customer_price(day, given, area=area, charged=charged)


def _as_substituted(day: PricesOfADay, flagged: Array) -> Given:
    """The inputs of substitution, as far as the published prices show them."""
    regional = day.value(unconstrained_price)
    # Where no flows are given, regions that have one generator price were substituted together.
    apart = np.isnan(day.value(northward_flow)) & (np.abs(np.diff(regional, axis=1)) > 0)
    given: Given = {substituted: flagged, exchanges_power: np.where(apart, 0.0, np.nan)}
    of_area = _commonest_price(day, flagged & (day.mw > 0), day.value(pricing_area, given))
    return {**given, unconstrained_price: np.where(np.isnan(of_area), regional, of_area)}


def _commonest_price(day: PricesOfADay, rows: Array, area: Array) -> Array:
    """For each region, the commonest price of these rows in its pricing area."""
    area_of_row = area[:, day.region]
    by_area = [commonest(np.where(rows & (area_of_row == at), day.price, np.nan)) for at in range(len(REGIONS))]
    return np.take_along_axis(np.stack(by_area, axis=1), area, axis=1)


def _check_sides(day: PricesOfADay, flagged: Array, *, paid: Array, charged: Array) -> None:
    """Each row has the price of its side. A resource at zero may carry either."""
    has_customer_price = day.price == charged
    on_generators_side = (day.mw > 0) | ((day.mw == 0) & ~has_customer_price)
    day.check_rows(
        GENERATOR_PRICE,
        paid,
        where=flagged & on_generators_side,
        if_unknown=_NO_GENERATOR,
        notes=np.where(has_customer_price, "It carries the customers' price while it injects.", ""),
    )
    day.check_rows(
        CUSTOMER_PRICE,
        charged,
        where=flagged & (day.mw < 0),
        notes=np.where(day.price == paid, "It carries the generators' price while it withdraws.", ""),
    )


def _check_customer_price(day: PricesOfADay, given: Given, *, area: Array, charged: Array) -> None:
    check = SUBSTITUTE_CUSTOMER_PRICE
    names_its_area = area == np.arange(len(REGIONS))  # so that an area is counted once
    published = names_its_area & ~np.isnan(charged)
    capped = (day.flag == SEC).any(axis=1, keepdims=True)
    joined = (np.abs(day.value(northward_flow)) > 0).any(axis=1, keepdims=True)
    lacks_a_region = joined & ~day.in_regions(day.priced).all(axis=1, keepdims=True)
    day.outcome.cannot_check(check, published & capped, "Some prices are capped, which hides the substitute ones")
    day.outcome.cannot_check(
        check, published & lacks_a_region & ~capped, "A joined region's prices are not in the files"
    )
    expected = day.value(SEDP_b, given)
    with np.errstate(all="ignore"):  # the rounding of the generators' price is magnified by this much
        magnified = np.nan_to_num(np.abs(expected / given[unconstrained_price]), nan=1, posinf=1)
    tolerance = HALF_DIGIT * (1 + magnified)
    differs = day.outcome.compare(
        check,
        charged,
        expected,
        tolerance=tolerance,
        where=published & ~capped & ~lacks_a_region,
        if_unknown=_NO_GENERATOR,
        unless=missing_from_pool(day, area[:, :, None] == area[:, None, :]),
        tolerance_if_rounded=day.if_rounded(tolerance + day.spread_of_pooled_price(day.flag == PSM)),
    )
    paid_in = np.where((day.flag == PSM) & (day.mw < 0), area[:, day.region], NONE)
    day.report_customer_prices(check, charged, expected, differs=differs, paid_in=paid_in)
