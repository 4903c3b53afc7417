"""A linear programme as arrays, and a solver's answer to it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from wesm_engine.dataset import Array

SOLVER_NOISE = 1e-6
"""A flow, a violation or a shadow price that is no larger is zero."""
_ADDED_ROWS = 1 << 62


@dataclass(frozen=True, kw_only=True)
class Answer:
    values: Array  # by column
    duals: Array  # by row


@dataclass(frozen=True, kw_only=True)
class Programme:
    """A minimisation. Its integer columns are binary."""

    cost: Array
    lower: Array
    upper: Array
    integer: Array
    row_lower: Array
    row_upper: Array
    matrix: sparse.csc_array
    # Ascending. A column or a row has the same key in every programme of a run.
    column_keys: Array
    row_keys: Array

    @property
    def choices(self) -> Array:
        """Which columns are binaries that are not fixed."""
        return self.integer & (self.lower < self.upper)

    def cost_of(self, answer: Answer) -> float:
        return float(self.cost @ answer.values)

    def reduced_costs(self, answer: Answer) -> Array:
        return self.cost - self.matrix.T @ answer.duals

    def fixing(self, columns: Array, values: Array) -> "Programme":
        """`columns` is a mask, and `values` has an entry for every column."""
        return replace(self, lower=np.where(columns, values, self.lower), upper=np.where(columns, values, self.upper))

    def with_rows(self, rows: sparse.csr_array, lower: Array, upper: Array) -> "Programme":
        """The new rows come last."""
        return replace(
            self,
            matrix=sparse.csc_array(sparse.vstack([self.matrix, rows.tocsc()])),
            row_lower=np.concatenate([self.row_lower, lower]),
            row_upper=np.concatenate([self.row_upper, upper]),
            row_keys=np.concatenate([self.row_keys, max(self.row_keys[-1] + 1, _ADDED_ROWS) + np.arange(len(lower))]),
        )

    def has_matrix_of(self, other: "Programme") -> bool:
        mine = self.matrix
        theirs = other.matrix
        return mine is theirs or (
            mine.shape == theirs.shape
            and np.array_equal(mine.indptr, theirs.indptr)
            and np.array_equal(mine.indices, theirs.indices)
            and np.array_equal(mine.data, theirs.data)
        )
