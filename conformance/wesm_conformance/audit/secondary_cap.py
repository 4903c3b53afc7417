"""The checks of prices under the secondary cap. Its trigger is uncertain, so none asks whether it was due."""

import numpy as np

from wesm_conformance.audit.checks import CAPPED_CUSTOMER_PRICE, SECONDARY_CAP
from wesm_conformance.audit.daily_files import DailyFiles
from wesm_conformance.audit.day import HALF_DIGIT, Given, PricesOfADay
from wesm_conformance.audit.missing_rows import missing_from_pool
from wesm_conformance.audit.outcome import AuditOutcome
from wesm_conformance.audit.regimes import is_at_cap
from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.binding.prepared.unconstrained_prices import commonest_by_region
from wesm_engine.dataset import NONE, Array
from wesm_engine.price_tables import SEC
from wesm_spec.both_eras.interconnections import northward_flow
from wesm_spec.five_minute.prices.final import capped_rows
from wesm_spec.five_minute.prices.pooled_price import cap_area, pooled_customer_price
from wesm_spec.five_minute.prices.secondary_cap import cap, generator_price, link_is_out
from wesm_spec.language import Rulebook

_NO_CAP = "No cap is known for the day"
_ONLY_AVERAGES = "The region's GWAP is at the cap, but the interval's price file is not here"
_UNCERTAIN_TRIGGER = "Whether the cap was due rests on its trigger, which is uncertain"


def pools_under_cap(rulebook: Rulebook) -> bool:
    """Under the rival reading customers are capped one by one, and only the rows that are lowered are flagged."""
    return rulebook.choice(capped_rows.name) == capped_rows.default


def check_capped_prices(day: PricesOfADay) -> None:
    flagged = day.flag == SEC
    if not flagged.any():
        return
    if not pools_under_cap(day.rulebook):
        at_cap = np.broadcast_to(day.value(cap), day.price.shape)
        day.check_rows(SECONDARY_CAP, at_cap, where=flagged, if_unknown=_NO_CAP)
        return
    charged = commonest_by_region(np.where(flagged & (day.mw < 0), day.price, np.nan), day.region)
    of_customers = charged[:, day.region]
    on_generators_side = (day.mw > 0) | ((day.mw == 0) & (day.price != of_customers))  # at zero, either price will do
    at_most_cap = np.minimum(day.price, day.value(cap))
    day.check_rows(SECONDARY_CAP, at_most_cap, where=flagged & on_generators_side, if_unknown=_NO_CAP)
    day.check_rows(SECONDARY_CAP, of_customers, where=flagged & (day.mw < 0))
    _check_customer_price(day, flagged, charged)


def _check_customer_price(day: PricesOfADay, flagged: Array, charged: Array) -> None:
    check = CAPPED_CUSTOMER_PRICE
    given: Given = {generator_price: day.price, link_is_out: _links_out(day, charged)}
    area = day.value(cap_area, given)
    together = area[:, :, None] == area[:, None, :]
    flows = np.abs(day.value(northward_flow)) > 0
    lacks_a_region = flows.any(axis=1, keepdims=True) & ~day.in_regions(day.priced).all(axis=1, keepdims=True)
    is_partly_capped = (together & day.in_regions(day.priced & ~flagged)[:, None, :]).any(axis=2)
    checkable = ~np.isnan(charged)
    obstacles = {
        "A joined region's prices are not in the files": lacks_a_region,
        "Some prices of the joined regions are not flagged SEC, and how the cap then pools is not known": (
            is_partly_capped
        ),
    }
    for reason, applies in obstacles.items():
        day.outcome.cannot_check(check, checkable & applies, reason)
        checkable = checkable & ~applies
    expected = day.value(pooled_customer_price, given)
    tolerance = 3 * HALF_DIGIT + day.spread_of_pooled_price(flagged)
    differs = day.outcome.compare(
        check,
        charged,
        expected,
        tolerance=tolerance,
        where=checkable,
        if_unknown=_NO_CAP,
        unless=missing_from_pool(day, together),
        tolerance_if_rounded=day.if_rounded(tolerance),
    )
    paid_in = np.where(flagged & (day.mw < 0), day.region, NONE)
    day.report_customer_prices(check, charged, expected, differs=differs, paid_in=paid_in)


def _links_out(day: PricesOfADay, charged: Array) -> Array:
    """Regions whose customers pay one price were joined. Without flows, those that pay different ones were not."""
    shares_price = charged[:, SOUTH_ENDS] == charged[:, NORTH_ENDS]
    out_unless_flows_tell = np.where(np.isnan(day.value(northward_flow)), 1.0, np.nan)
    return np.where(shares_price, 0.0, out_unless_flows_tell)


def count_capped_averages(files: DailyFiles, unpriced: Array, outcome: AuditOutcome) -> None:
    """An average at the cap shows that the cap was in force, but not what each resource got or paid."""
    at_cap = is_at_cap(files)
    outcome.cannot_check(SECONDARY_CAP, at_cap & unpriced[:, None], _ONLY_AVERAGES)
    outcome.cannot_check(SECONDARY_CAP, ~at_cap & ~np.isnan(files.gwap), _UNCERTAIN_TRIGGER)
