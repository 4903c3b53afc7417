"""The regional prices that the operator published, and how each was set."""

from typing import Any, NamedTuple

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import NONE, Array, Dataset, Times
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.evaluation import Fast
from wesm_engine.replay.market import LOAD_NAMES
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.published import AVERAGED_AREAS
from wesm_engine.tables.rows import day_of
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices.published import regional_gwap
from wesm_spec.five_minute.prices.secondary_cap import cap
from wesm_spec.language import Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS
from wesm_spec.tables import PRICES

ADMINISTERED = PRICING_FLAGS.index("AP")
CAPPED = PRICING_FLAGS.index("SEC")


class PublishedPrices(NamedTuple):
    """By time and region."""

    price: Array
    flag: Array  # NONE where it is not known


def published_prices(case: Case, rulebook: Rulebook, times: Times) -> PublishedPrices:
    """The operator's own average is taken first, and otherwise it is worked out from the final prices."""
    price, flag = _from_final_prices(case, rulebook, times)
    averages = Grid(case.tables["gwap"], "region_name", len(AVERAGED_AREAS)).column("gwap").rows(times)
    average = averages[:, : len(REGIONS)]
    price = np.where(np.isnan(average), price, average)
    is_at_the_cap = price == Fast(rulebook, Dataset(times, {}, {})).value(cap, times)
    flag[is_at_the_cap & (flag == NONE)] = CAPPED
    declared = case.tables["interventions"]
    for row in np.flatnonzero(declared["island"] == NONE).tolist():
        during = (declared["first_interval"][row] <= times) & (times <= declared["last_interval"][row])
        flag[during, declared["region"][row]] = ADMINISTERED
    return PublishedPrices(price, flag)


def _from_final_prices(case: Case, rulebook: Rulebook, times: Times) -> PublishedPrices:
    """A region takes the flag of the latest step of pricing that any of its rows has."""
    price = np.full((len(times), len(REGIONS)), np.nan)
    flag = np.full(price.shape, NONE)
    series = case.series[PRICES.name]
    priced = np.intersect1d(times, series.times)
    for day in np.unique(day_of(priced)).tolist():
        of_day = _without_replayed(series.on(day), case)
        for time in priced[day_of(priced) == day].tolist():
            rows = of_day.take(np.flatnonzero(of_day["time_interval"] == time))
            if len(rows):
                row = np.searchsorted(times, time)
                price[row] = _regional_averages(rows, rulebook, time)
                np.maximum.at(flag[row], rows["region_name"], rows["pricing_flag"])
    return PublishedPrices(price, flag)


def _without_replayed(rows: Rows, case: Case) -> Rows:
    """An earlier replay's prices.csv has the operator's layout, and is known by the names that it gives loads."""
    loads = [case.codes[name.casefold()] for name in LOAD_NAMES if name.casefold() in case.codes]
    replayed_sheets = rows["_sheet"][np.isin(rows["resource_name"], loads)]
    return rows.take(np.flatnonzero(~np.isin(rows["_sheet"], replayed_sheets)))


def _regional_averages(rows: Rows, rulebook: Rulebook, time: int) -> Array:
    given: dict[Any, Array] = {
        inputs.nodal_price: rows["lmp"],
        inputs.EDS: rows["sched_mw"],
        inputs.region: rows["region_name"].astype(int),
        inputs.priced: np.ones(len(rows), bool),
    }
    (averages,) = frame_of(rulebook, np.array([time]), {RESOURCE: range(len(rows))}, given).full(regional_gwap)
    return averages
