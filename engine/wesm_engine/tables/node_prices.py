"""Takes a table of prices alone as final prices, for the intervals that have no others."""

import numpy as np

from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import PRICES_ALONE
from wesm_engine.tables.columns import blank_column
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.schemas import Schema
from wesm_spec.five_minute.inputs import flag, nodal_congestion_cost, nodal_loss_cost

_HALF_DIGIT = 0.00005 + 1e-9


def add_node_prices(alone: Series, final: Series, schema: Schema, problems: Problems) -> list[Notice]:
    places: dict[str, None] = {}
    for day in alone.days:
        rows = alone.on(day)
        full = final.on(day)
        _check_agreement(rows, full, problems)
        new = rows.take(np.flatnonzero(~np.isin(rows["time_interval"], full["time_interval"])))
        blanks = {column.name: blank_column(column, len(new)) for column in schema.columns}
        final.add(blanks | {name: new[name] for name in new.columns})
        places |= dict.fromkeys(new.places[sheet] for sheet in np.unique(new["_sheet"]))
    if not places:
        return []
    return [PRICES_ALONE(place=listed(places, most=1), bears_on=[flag, nodal_loss_cost, nodal_congestion_cost])]


def _check_agreement(rows: Rows, full: Rows, problems: Problems) -> None:
    keys = key_of(*(np.concatenate([rows[name], full[name]]) for name in ("time_interval", "resource_name")))
    _, own, other = np.intersect1d(keys[: len(rows)], keys[len(rows) :], return_indices=True)
    problems.each(
        "conflict in prices",
        np.flatnonzero(np.abs(rows["lmp"][own] - full["lmp"][other]) > _HALF_DIGIT),
        lambda at: (
            f"{rows.place(own[at])} conflicts with {full.place(other[at])}: another final price. Keep one of them."
        ),
    )
