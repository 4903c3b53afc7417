"""Lays out a column of a table that is not by interval."""

import numpy as np

from wesm_engine.binding.grid import NO_ROW, Members
from wesm_engine.dataset import NONE, Array, Column, Dense, Fixed
from wesm_engine.tables import Rows


def laid_out(rows: Rows, values: Array, members: Array, size: int, blank: float) -> Column:
    """A column of a table that has a row for each member, or for each member and billing period."""
    by_period = "billing_period" in rows.columns
    keys = rows["billing_period"] if by_period else np.zeros(len(rows), int)
    periods = np.unique(keys).astype(np.int64) if by_period else np.zeros(1, np.int64)
    known = np.flatnonzero(members >= 0)
    row_at = np.full((len(periods), size), NONE)
    row_at[np.searchsorted(periods, keys[known]), members[known]] = known
    places = Dense(periods, row_at, blank=NONE)

    def origin(time: int, member: int) -> str:
        row = places.rows(np.array([time if by_period else 0]))[0, member]
        return rows.place(row) if row >= 0 else NO_ROW

    cells = np.append(values, blank)[row_at]
    return Dense(periods, cells, origin, blank) if by_period else Fixed(cells[0], origin)


def by_participant(rows: Rows, values: Array, participants: Members) -> Column:
    """A column that is worked out from a table with a row for each participant and billing period."""
    return laid_out(rows, values, participants.index[rows["participant"]], len(participants), np.nan)
