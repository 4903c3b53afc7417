"""Cuts the operator's offer curves, whose quantities are cumulative, into blocks."""

from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.elements import Checks
from wesm_engine.tables import Rows
from wesm_engine.tables.catalogue.published import OFFER_PAIRS, RESERVE_CODES
from wesm_spec.members import PRODUCTS, RESERVE_CATEGORIES

CATEGORY_OF_CODE = np.array([RESERVE_CATEGORIES.index(category) for category in RESERVE_CODES.values()])
PRODUCT_OF_CODE = np.array([PRODUCTS.index(category) for category in RESERVE_CODES.values()])


@dataclass(frozen=True, kw_only=True)
class Curves:
    """Each array has a row for each offer, and a column for each pair. A pair's block runs from `start` to `end`.

    The first block runs from zero to an anchor above zero. An unused pair has a block of no size.
    """

    rows: Rows
    price: Array
    start: Array
    end: Array

    @property
    def above_zero(self) -> Array:
        return self.end.clip(min=0) - self.start.clip(min=0)

    @property
    def below_zero(self) -> Array:
        """A curve that ends below zero runs on to zero at its last price."""
        is_last = self.end == self.end[:, -1:]
        is_last &= np.cumsum(is_last, axis=1) == 1
        return np.where(is_last, 0, self.end.clip(max=0)) - self.start.clip(max=0)


def curves_of(rows: Rows, checks: Checks) -> Curves:
    """What is malformed is added to the checks."""
    price = numbered_columns(rows, "price", OFFER_PAIRS)
    quantity = numbered_columns(rows, "quantity", OFFER_PAIRS)
    is_used = ~np.isnan(quantity)
    highest_so_far = np.nan_to_num(np.fmax.accumulate(quantity, axis=1))
    start = np.column_stack([highest_so_far[:, 0].clip(max=0), highest_so_far[:, :-1]])
    curves = Curves(rows=rows, price=price, start=start, end=highest_so_far)

    def refuse(wrong: Array, cause: str) -> None:
        """`cause` has `{pair}` for the number of the first pair that is wrong."""
        first_wrong = np.where(wrong.any(axis=1), wrong.argmax(axis=1) + 1, 0)
        for pair in np.unique(first_wrong[first_wrong > 0]).tolist():
            checks.refuse(rows, first_wrong == pair, cause.format(pair=pair), "resource_name")

    refuse(is_used & np.isnan(price), "QUANTITY{pair} has no PRICE{pair}. Fill in both, or neither")
    refuse(~is_used & ~np.isnan(price), "PRICE{pair} has no QUANTITY{pair}. Fill in both, or neither")
    refuse(is_used & ~is_used[:, :1], "it has QUANTITY{pair} but no QUANTITY1, which anchors the curve")
    refuse(quantity < highest_so_far, "QUANTITY{pair} is below an earlier one. Quantities are cumulative")
    of_blocks = np.where(curves.end > curves.start, price, np.nan)
    refuse(of_blocks < np.fmax.accumulate(of_blocks, axis=1), "PRICE{pair} is below an earlier one. Prices must rise")
    is_too_long = ~np.isnan(rows[f"quantity{OFFER_PAIRS + 1}"])
    checks.refuse(rows, is_too_long, f"it has more than the {OFFER_PAIRS} pairs that can be read", "resource_name")
    return curves


def numbered_columns(rows: Rows, stem: str, count: int) -> Array:
    """The columns from `stem1` on, side by side."""
    return np.column_stack([rows[f"{stem}{number}"] for number in range(1, count + 1)])
