"""The regions' reserve prices, from the operator's RTDOPRSVSUMM file, one category of reserve at a time."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import Dataset
from wesm_engine.tables import Case
from wesm_spec.five_minute.prices.reserve_limits import published_reserve_price
from wesm_spec.members import REGIONS


def reserve_prices_by_category(case: Case) -> Iterator[tuple[str, Dataset]]:
    rows = case.tables["reserve_prices"]
    for category in np.unique(rows["commodity_type"]):
        grid = Grid(rows.take(np.flatnonzero(rows["commodity_type"] == category)), "region_name", len(REGIONS))
        prices = grid.column(published_reserve_price.column.lower())
        yield case.names[category], Dataset(grid.times, {}, {published_reserve_price: prices})
