"""The zones' prices, from the final nodal ones as they are published."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.prepared.settled_prices import price_columns
from wesm_engine.evaluation import each_day
from wesm_engine.pricing.case import PricingCase
from wesm_engine.pricing.layouts import ZONAL_PRICES
from wesm_engine.results import Part, Table
from wesm_engine.tables import Series
from wesm_spec.entities import ZONE
from wesm_spec.five_minute.prices.publication import published_zonal_price
from wesm_spec.language import Rulebook
from wesm_spec.tables import PRICES


def zonal_table(pricing: PricingCase, rulebook: Rulebook, prices: Series) -> Table:
    grid = pricing.register.grid(prices, "resource_name")
    binder = Binder(pricing.register, {PRICES.name: grid})
    columns = price_columns(grid)
    for declared in rulebook.inputs.values():
        if declared.table and declared.table.name == PRICES.name:
            columns[declared] = binder.column(declared)
    dataset = pricing.dataset.with_columns(columns).during(prices.times)
    zones = np.array(dataset.members_of(ZONE), object)

    def parts() -> Iterator[Part]:
        for times, values in each_day(rulebook, dataset, [published_zonal_price], "Writing"):
            found = values[published_zonal_price]
            row, zone = np.nonzero(~np.isnan(found))
            yield {"time_interval": times[row], "zone": zones[zone], "zonal_price": found[row, zone]}

    return Table(ZONAL_PRICES, parts)
