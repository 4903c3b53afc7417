"""The signs that an interval's price file lacks rows, so that a total over them is not the operator's.

Each function gives, for each reason, an array with a row for a time and a column for a region.
"""

import numpy as np

from wesm_conformance.audit.day import PricesOfADay
from wesm_conformance.audit.outcome import Obstacles
from wesm_engine.binding.prepared.regional_balance import balance_columns, energy_rows
from wesm_engine.dataset import Array
from wesm_engine.price_tables import AP
from wesm_spec.both_eras.interconnections import exchanges_power, northward_flow
from wesm_spec.five_minute.prices.published import generation, scheduled_load
from wesm_spec.five_minute.prices.substitution import pricing_area

INJECTING = 1
WITHDRAWING = -1
_MOST_SHORTFALL = 0.5  # MW. The rows of 25 June 2026 fall short of RTDREG's totals by rounding only
_MOST_IMBALANCE = 0.15  # of the load. Losses are about 2%, and snapshots exceed the load by up to about a tenth


def missing_from_side(day: PricesOfADay, side: int) -> Obstacles:
    """Where a region may lack rows that are `INJECTING`, or rows that are `WITHDRAWING`."""
    has_rows = day.in_regions(day.priced)
    shortfall = _scheduled_total(day, side) - _total_of_rows(day, side)
    is_unconfirmed = np.isnan(shortfall)
    is_on_side = (day.mw * side > 0).any(axis=0)
    return {
        "A region's prices are not in the files": ~has_rows,
        "The interval is incomplete: it lacks resources that the day's other intervals have": (
            day.in_regions(~day.priced & is_on_side)
        ),
        "Resources are missing from the price file: its MW fall short of RTDREG's": shortfall > _MOST_SHORTFALL,
        "Resources seem to be missing from the price file: its generation and load are far apart. RTDREG would tell": (
            is_unconfirmed & _is_unbalanced(day)
        ),
    }


def missing_from_pool(day: PricesOfADay, together: Array) -> Obstacles:
    """Where a price that pools the regions that are `together` may rest on rows that are missing."""
    obstacles = {
        "A region's prices are not in the files, and no RTDHS shows that it was cut off": _with_any(
            _may_be_joined(day), ~day.in_regions(day.priced)
        )
    }
    return obstacles | missing_from_regions(day, together)


def missing_from_regions(day: PricesOfADay, together: Array) -> Obstacles:
    """Where any of the regions that are `together` may lack rows on either side."""
    injecting = missing_from_side(day, INJECTING)
    withdrawing = missing_from_side(day, WITHDRAWING)
    return {reason: _with_any(together, injecting[reason] | withdrawing[reason]) for reason in injecting}


def _with_any(together: Array, condition: Array) -> Array:
    return np.asarray((together & condition[:, None, :]).any(axis=2))


def _may_be_joined(day: PricesOfADay) -> Array:
    """For each pair of regions. A link whose flow is not known may have carried power."""
    area = day.value(pricing_area, {exchanges_power: day.value(northward_flow) != 0})
    return area[:, :, None] == area[:, None, :]


def _total_of_rows(day: PricesOfADay, side: int) -> Array:
    return np.where(day.mw * side > 0, np.abs(day.mw), 0) @ day.register.in_region


def _scheduled_total(day: PricesOfADay, side: int) -> Array:
    """RTDREG's MW. They say nothing of an administered region's rows, which hold snapshots."""
    balance = {term: column.rows(day.times) for term, column in balance_columns(energy_rows(day.case)).items()}
    total = balance[generation] if side == INJECTING else day.value(scheduled_load, balance)
    return np.where(day.in_regions(day.flag == AP), np.nan, total)


def _is_unbalanced(day: PricesOfADay) -> Array:
    """For each region, whether the rows of all that may be joined to it are too far from a balance to be whole."""
    joined = _may_be_joined(day)
    injected = (joined * _total_of_rows(day, INJECTING)[:, None, :]).sum(axis=2)
    withdrawn = (joined * _total_of_rows(day, WITHDRAWING)[:, None, :]).sum(axis=2)
    return np.abs(injected - withdrawn) > _MOST_IMBALANCE * withdrawn
