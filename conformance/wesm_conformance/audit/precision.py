"""Whether figures have lost decimals since the operator printed them, as they do when a spreadsheet saves them."""

import numpy as np

from wesm_engine.dataset import Array, Times

ROUNDED = "The figures have fewer than the operator's four decimals, and their rounding could explain the gap"
_PRINTED_DECIMALS = 4
_FEWEST_TELLING = 10  # fewer different figures than this may all be round by chance


def coarseness(figures: Array, times: Times, *, minutes_a_file: int) -> Array:
    """For each time, how many times larger the last digit of its file is than the operator's: 100 at two decimals."""
    file_of_row = (times - 1) // minutes_a_file
    factors = np.ones((len(times), 1))
    for file in np.unique(file_of_row):
        rows = file_of_row == file
        factors[rows] = 10 ** _decimals_lost(figures[rows])
    return factors


def _decimals_lost(figures: Array) -> int:
    different = np.unique(figures[~np.isnan(figures)])
    if len(different) < _FEWEST_TELLING:
        return 0
    for decimals in range(_PRINTED_DECIMALS):
        if np.allclose(different, different.round(decimals), rtol=0, atol=1e-7):
            return _PRINTED_DECIMALS - decimals
    return 0
