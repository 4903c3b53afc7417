"""The unconstrained price: from its table, or else the price that generators were published at under substitution."""

import numpy as np

from wesm_engine.binding.grid import Grid, combined, first_known
from wesm_engine.binding.prepared.starting_prices import flagged
from wesm_engine.binding.register import Register
from wesm_engine.dataset import NONE, Array, Column, Derived, Times
from wesm_engine.price_tables import PSM
from wesm_engine.tables import Rows
from wesm_spec.five_minute.prices.inputs import unconstrained_price
from wesm_spec.members import REGIONS


def unconstrained_prices(register: Register, published: Grid) -> Column:
    rows = register.case.tables["unconstrained"]
    of_one_region = Grid(rows, "region", len(REGIONS)).column(unconstrained_price.name)
    return first_known(of_one_region, _of_every_region(rows), _published_generator_prices(published, register.region))


def _of_every_region(rows: Rows) -> Column:
    """The rows that name no region."""
    general = rows.take(np.flatnonzero(rows["region"] == NONE))
    prices = Grid(general, lambda day: np.zeros(len(day), int), 1).column(unconstrained_price.name)

    def repeated(times: Times) -> Array:
        return np.repeat(prices.rows(times), len(REGIONS), axis=1)

    return Derived(repeated, lambda time, _: prices.origin(time, 0), general.times)


def _published_generator_prices(published: Grid, regions: Array) -> Column:
    """The price that most of a region's generators were published at under substitution."""

    def common(prices: Array, schedules: Array) -> Array:
        regional = commonest_by_region(np.where(schedules > 0, prices, np.nan), regions)
        # A region with no generator running takes the price of the others, if they agree.
        lowest = np.fmin.reduce(regional, axis=1, keepdims=True)
        highest = np.fmax.reduce(regional, axis=1, keepdims=True)
        agreed = np.where(lowest == highest, highest, np.nan)
        return np.where(np.isnan(regional), agreed, regional)

    found = combined(common, published.column(flagged("lmp", PSM)), published.column("sched_mw"))
    return Derived(found.rows, lambda *_: "the published generator price", found.times)


def commonest(values: Array) -> Array:
    """Each row's most frequent value, NaN aside. The lowest wins a tie."""
    ordered = np.sort(values, axis=1)
    if not ordered.size:
        return np.full(len(values), np.nan)
    place = np.arange(ordered.shape[1])
    is_new = np.diff(ordered, prepend=np.nan) != 0
    run_start = np.maximum.accumulate(np.where(is_new, place, 0), axis=1)
    repeats = np.where(np.isnan(ordered), -1, place - run_start)
    return ordered[np.arange(len(ordered)), repeats.argmax(axis=1)]


def commonest_by_region(values: Array, regions: Array) -> Array:
    return np.stack([commonest(values[:, regions == region]) for region in range(len(REGIONS))], axis=1)
