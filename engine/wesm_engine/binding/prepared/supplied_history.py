"""Which regions and intervals a case has prices and snapshots for. What it lacks is not known, and never no."""

import numpy as np

from wesm_engine.binding.grid import Grid, combined, first_known
from wesm_engine.binding.prepared.starting_prices import flagged
from wesm_engine.binding.register import Register
from wesm_engine.dataset import Column
from wesm_engine.price_tables import AP
from wesm_spec.both_eras.interventions import SQ, history_supplied
from wesm_spec.five_minute.prices.inputs import snapshots_supplied
from wesm_spec.language import Quantity


def history_columns(
    register: Register, priced: Column, intervened: Column, snapshots: Column
) -> dict[Quantity, Column]:
    """An interval that is declared counts as supplied, because its prices are worked out."""
    has_prices = in_any_row(register, priced)
    has_snapshot = combined(lambda values: ~np.isnan(values), snapshots)
    return {
        SQ: snapshots,
        history_supplied: combined(lambda given, declared: np.where(declared, 1.0, given), has_prices, intervened),
        snapshots_supplied: in_any_row(register, has_snapshot),
    }


def with_published_snapshots(snapshots: Column, *prices: Grid) -> Column:
    """A row flagged AP has its snapshot in place of a schedule."""
    return first_known(snapshots, *(grid.column(flagged("sched_mw", AP)) for grid in prices))


def in_any_row(register: Register, condition: Column) -> Column:
    """Yes for each region in which the condition holds for some resource, and otherwise not known."""
    return combined(lambda holds: np.where(holds @ register.in_region, 1.0, np.nan), condition)
