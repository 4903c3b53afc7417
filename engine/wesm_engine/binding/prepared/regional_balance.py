"""Each region's energy balance, from the operator's RTDREG file, which has rows for reserves too."""

import numpy as np

from wesm_engine.binding.grid import Grid
from wesm_engine.dataset import Column
from wesm_engine.tables import Case
from wesm_spec.five_minute.prices.published import (
    bid_load,
    curtailed,
    exports,
    generation,
    imports,
    losses,
    requirement,
)
from wesm_spec.language import Quantity
from wesm_spec.members import REGIONS


def energy_rows(case: Case) -> Grid:
    rows = case.tables["regional_balance"]
    of_energy = rows.take(np.flatnonzero(rows["commodity_type"] == case.codes.get("en")))
    return Grid(of_energy, "region_name", len(REGIONS))


def balance_columns(grid: Grid) -> dict[Quantity, Column]:
    terms = (requirement, bid_load, curtailed, losses, imports, exports, generation)
    return {term: grid.column(term.column.lower()) for term in terms}
