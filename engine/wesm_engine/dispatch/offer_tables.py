"""Lays out offers, bids and nominations as the model's blocks."""

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.elements import Elements, Prepared
from wesm_engine.dispatch.profile import Profile
from wesm_engine.tables import Rows
from wesm_spec.dispatch import offers
from wesm_spec.dispatch.entities import BLOCK
from wesm_spec.dispatch.tables import NOMINATIONS
from wesm_spec.members import PRODUCTS, RESERVE_CATEGORIES, SCHEDULING_CLASSES

ENERGY = PRODUCTS.index("energy")
SELF_SCHEDULE = PRODUCTS.index("self_schedule")
CATEGORY_OF_PRODUCT = np.array(
    [RESERVE_CATEGORIES.index(product) if product in RESERVE_CATEGORIES else NONE for product in PRODUCTS]
)


def distinct_rows(*columns: Array) -> tuple[Array, Array]:
    """The columns with each distinct row once, in order; and the place of every row among those."""
    distinct, places = np.unique(np.stack(columns, axis=1), axis=0, return_inverse=True)
    return distinct.T, places.ravel()


def prepare_blocks(elements: Elements, prepared: Prepared) -> Profile:
    """A resource that nominates has one block for that. Returns each block's row in the offers table."""
    rows = elements.case.tables["offers"]
    _check_rows(elements, rows)
    nominating = np.unique(elements.resources.find(elements.case.tables[NOMINATIONS.name]))
    (resource, product, number), block_of_row = distinct_rows(
        np.append(elements.resources.find(rows), nominating),
        np.append(_products(rows), np.full(len(nominating), SELF_SCHEDULE)),
        np.append(rows["block"], np.zeros(len(nominating))).astype(np.int64),
    )
    _, offer_of_block = distinct_rows(resource, product)

    def by_block(values: Array, blank: float) -> Profile:
        """An interval's own rows replace the whole of a standing offer."""
        return Profile.of(
            time=rows["time_interval"],
            member=block_of_row[: len(rows)],
            value=values,
            size=len(resource),
            blank=blank,
            group=offer_of_block,
        )

    prepared.other_members[BLOCK] = [
        f"{elements.resources.names[resource[block]]} {PRODUCTS[product[block]]} block {number[block]}"
        for block in range(len(resource))
    ]
    prepared.lasting[offers.offered_by] = resource
    prepared.lasting[offers.product] = product
    prepared.profiles[offers.offered_size] = by_block(rows["size_mw"], blank=0.0)
    prepared.profiles[offers.price] = by_block(rows["price_php_per_mwh"], blank=np.nan)
    return by_block(np.arange(len(rows)), blank=NONE)


def _products(rows: Rows) -> Array:
    return np.where(rows["product"] == NONE, ENERGY, rows["product"])


def _check_rows(elements: Elements, rows: Rows) -> None:
    checks = elements.checks
    nominations = elements.case.tables[NOMINATIONS.name]
    offering = elements.resources.find(rows)
    nominating = elements.resources.find(nominations)
    checks.not_negative(rows, "size_mw", named_in="resource")
    checks.not_negative(nominations, offers.nomination.column, named_in="resource")
    checks.refuse(rows, (rows["block"] % 1 != 0) | (rows["block"] < 1), "a block's number is whole, from 1", "resource")
    checks.stop_if_any()

    scheduling = elements.resources.rows[offers.scheduling.column]
    is_scheduled = np.isin(scheduling, [NONE, SCHEDULING_CLASSES.index("scheduled")])
    cause = "it nominates, so give its scheduling in the units table"
    checks.refuse(nominations, is_scheduled[nominating], cause, "resource")
    cause = "it is self-scheduled, and cannot offer energy too"
    checks.refuse(rows, ~is_scheduled[offering] & (_products(rows) == ENERGY), cause, "resource")

    keys = np.stack([rows["time_interval"], offering, _products(rows), rows["block"]], axis=1)
    _, first_rows = np.unique(keys, axis=0, return_index=True)
    is_repeat = np.ones(len(rows), bool)
    is_repeat[first_rows] = False
    checks.refuse(rows, is_repeat, "the block is there twice", "resource")
