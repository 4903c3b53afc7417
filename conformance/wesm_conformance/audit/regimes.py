"""How each region's prices were set in each interval: as they are flagged, or else as the published averages show.

Prices from the model differ between regions by their losses, so regions that share an average were priced otherwise.
"""

from dataclasses import dataclass

import numpy as np

from wesm_conformance.audit.daily_files import MOST_CHARGING, MW_HALF_DIGIT, DailyFiles
from wesm_conformance.audit.day import HALF_DIGIT
from wesm_conformance.audit.outcome import ADMINISTERED_SOMEWHERE, MeanPrice
from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.dataset import Array
from wesm_spec.both_eras.interconnections import exchanges_power
from wesm_spec.five_minute.prices.secondary_cap import cap
from wesm_spec.five_minute.prices.substitution import pricing_area
from wesm_spec.members import REGIONS

_LEAST_TELLING_PRICE = 1  # PHP/MWh. Nearer to zero, losses do not show in four decimals
_OTHERS = ~np.eye(len(REGIONS), dtype=bool)


@dataclass(frozen=True, kw_only=True)
class Regimes:
    """Each array has a row for each time of the daily files."""

    flags: Array  # for each region: a pricing flag, ADMINISTERED_SOMEWHERE, or blank where the files do not tell
    joined: Array  # for each link: whether its regions were priced together
    area: Array  # for each region: the northmost one that it is joined to
    undecided: Array  # for each region: whether a missing average hides whether it was capped or substituted

    @property
    def administered(self) -> Array:
        """For each region, whether it was or may have been."""
        return np.isin(self.flags, ["AP", ADMINISTERED_SOMEWHERE])

    @property
    def together(self) -> Array:
        """For each pair of regions, whether they are in one area."""
        return _in_one_area(self.area)

    def in_area(self, condition: Array) -> Array:
        """For each region, whether the condition holds for any region of its area."""
        return _with_any(self.together, condition)


def regimes_of(files: DailyFiles, flagged: list[MeanPrice]) -> Regimes:
    """`flagged` has the flags of the nodal prices, which prevail."""
    shares_lwap = _shares(files.lwap)
    joined = (files.flow != 0) | shares_lwap[:, SOUTH_ENDS, NORTH_ENDS]
    area = files.value(pricing_area, {exchanges_power: joined})
    flags = _inferred_flags(files, shares_lwap, _in_one_area(area))
    _add_declared_interventions(files, flags)
    row_of = {time: row for row, time in enumerate(files.times.tolist())}
    for mean in flagged:
        if mean.time in row_of:
            flags[row_of[mean.time], REGIONS.index(mean.region)] = mean.flag
    lacks_an_average = np.isnan(files.lwap) | _pool_lacks_gwap(files, shares_lwap)
    undecided = lacks_an_average & np.isin(flags, ["", ADMINISTERED_SOMEWHERE])
    return Regimes(flags=flags, joined=joined, area=area, undecided=undecided)


def is_at_cap(files: DailyFiles) -> Array:
    return np.abs(files.gwap - files.value(cap)) < HALF_DIGIT


def _in_one_area(area: Array) -> Array:
    return area[:, :, None] == area[:, None, :]


def _with_any(pairs: Array, condition: Array) -> Array:
    """For each region, whether the condition holds for any that it is paired with."""
    return np.asarray((pairs & condition[:, None, :]).any(axis=2))


def _shares(prices: Array) -> Array:
    """For each pair of different regions, whether they have one price."""
    telling = np.where(np.abs(prices) >= _LEAST_TELLING_PRICE, prices, np.nan)
    return (np.abs(telling[:, :, None] - telling[:, None, :]) < 3 * HALF_DIGIT) & _OTHERS


def _pool_lacks_gwap(files: DailyFiles, shares_lwap: Array) -> Array:
    """For each region, whether it shares its LWAP with others, and the GWAP of any of them is missing."""
    missing = np.isnan(files.gwap)
    return (shares_lwap.any(axis=2) & missing) | _with_any(shares_lwap, missing)


def _inferred_flags(files: DailyFiles, shares_lwap: Array, together: Array) -> Array:
    pooled = np.asarray(shares_lwap.any(axis=2))
    at_cap = is_at_cap(files)
    flows_are_known = ~np.isnan(files.flow).any(axis=1, keepdims=True)
    left_out_of_pool = ~pooled & ~np.isnan(files.lwap) & _with_any(together, pooled) & flows_are_known
    # Two regions can share a generator price under the cap, while a third in their pool has another.
    shares_gwap = _shares(files.gwap)
    has_one_gwap = shares_gwap.any(axis=2) & ~(shares_lwap & ~shares_gwap).any(axis=2)
    within_cap = files.gwap <= files.value(cap) + HALF_DIGIT
    pool_is_within_cap = within_cap & ~_with_any(shares_lwap, ~within_cap)
    gap, most_gap = _gap_in_load_weights(files)
    # The first that applies gives the flag.
    signs = [
        ("AP", left_out_of_pool),
        ("SEC", at_cap & pooled),
        ("PSM", has_one_gwap & ~at_cap),
        ("SEC", pooled & pool_is_within_cap),
        (ADMINISTERED_SOMEWHERE, gap > most_gap),
        ("", _pool_lacks_gwap(files, shares_lwap)),
        (ADMINISTERED_SOMEWHERE, pooled),
        ("SEC", at_cap),
        ("OK", (gap <= most_gap) & ~np.isnan(files.gwap)),
    ]
    shown = [np.broadcast_to(where, pooled.shape) for _, where in signs]
    return np.select(shown, [flag for flag, _ in signs], default="").astype(object)


def _gap_in_load_weights(files: DailyFiles) -> tuple[Array, Array]:
    """How far the system's LWAP is from weighing the regions' by their schedules, and how far it can be if it does.

    An administered region weighs by its snapshots. Both figures are in PHP/h.
    """
    departures = files.lwap - files.system_lwap
    gap = np.abs((departures * files.load).sum(axis=1, keepdims=True))
    doubt_in_load = MOST_CHARGING * files.generation + 3 * MW_HALF_DIGIT
    doubt_in_price = 2 * HALF_DIGIT * files.coarseness
    most_gap = (np.abs(departures) * doubt_in_load + doubt_in_price * files.load).sum(axis=1, keepdims=True)
    return gap, most_gap


def _add_declared_interventions(files: DailyFiles, flags: Array) -> None:
    """A declared region accounts for the signs of an administered one, so the others are taken to be in the market."""
    declared = _declared(files)
    flags[declared.any(axis=1, keepdims=True) & (flags == ADMINISTERED_SOMEWHERE)] = "OK"
    flags[declared] = "AP"


def _declared(files: DailyFiles) -> Array:
    times = files.times
    rows = files.case.tables["interventions"]
    declared = np.zeros((len(times), len(REGIONS)), bool)
    for row in np.flatnonzero(rows["island"] < 0):
        during = (times >= rows["first_interval"][row]) & (times <= rows["last_interval"][row])
        declared[during, rows["region"][row]] = True
    return declared
