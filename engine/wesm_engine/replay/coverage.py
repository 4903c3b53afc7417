"""Which intervals and regions the files have enough to clear. What was not read is not zero."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wesm_engine.binding.prepared.regions import NORTH_ENDS, SOUTH_ENDS
from wesm_engine.dataset import Array, Times
from wesm_engine.notices import Notice, counted, listed
from wesm_engine.notices import replay as words
from wesm_engine.replay.curves import CATEGORY_OF_CODE
from wesm_engine.replay.regions import Regions
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.published import GENERATION_OFFERS, OFFER_TABLES, RESERVE_OFFERS, SELF_SCHEDULES
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import FIVE_MINUTE_START, LAST_HOURLY_INTERVAL, interval_minutes, time_label
from wesm_spec.dispatch.replay import link_limits
from wesm_spec.errors import WesmError
from wesm_spec.members import INTERCONNECTIONS, REGIONS

STEP = interval_minutes(FIVE_MINUTE_START)


class Lack(NamedTuple):
    place: str  # a region or a link
    what: str
    times: Times

    @property
    def runs(self) -> list[Times]:
        """The times, split at each gap."""
        return np.split(self.times, np.flatnonzero(np.diff(self.times) != STEP) + 1)

    @property
    def notice(self) -> Notice:
        return words.INTERVALS_LEFT_OUT(
            count=counted(len(self.times), "interval is", "intervals are"),
            lacking=self.what,
            place=self.place,
            spans=listed(map(_span, self.runs), most=3, between="; "),
        )


@dataclass(frozen=True, kw_only=True)
class Coverage:
    times: Times  # that are cleared
    has_region: Array
    lacks: list[Lack]
    left_out: Times

    @property
    def regions(self) -> list[int]:
        return np.flatnonzero(self.has_region).tolist()

    @property
    def links(self) -> list[int]:
        """Those with both ends in the replay."""
        return np.flatnonzero(self.has_region[SOUTH_ENDS] & self.has_region[NORTH_ENDS]).tolist()

    @property
    def outer_links(self) -> list[int]:
        """Those to a region that is left out."""
        return np.flatnonzero(self.has_region[SOUTH_ENDS] != self.has_region[NORTH_ENDS]).tolist()

    @property
    def notices(self) -> list[Notice]:
        outside = [name for name, is_in in zip(REGIONS, self.has_region, strict=True) if not is_in]
        notices = []
        for region in outside:
            lacking = ", ".join(lack.what for lack in self.lacks if lack.place == region)
            notices.append(words.REGION_LEFT_OUT(place=region, lacking=lacking))
        return notices + [lack.notice for lack in _merged([lack for lack in self.lacks if lack.place not in outside])]

    def kept(self, rows: Rows) -> Rows:
        is_kept = np.isin(rows["time_interval"], self.times) & self.has_region[rows["region_name"]]
        return rows.take(np.flatnonzero(is_kept))


def times_to_replay(case: Case) -> Times:
    """On each day that has offers or nominations, from the first interval that any file has to the last."""
    offered = np.unique(np.concatenate([case.table(schema.name).times for schema in OFFER_TABLES]))
    if not len(offered):
        raise WesmError("The operator's files of offers and nominations have no rows. Download them again.")
    if offered[0] <= LAST_HOURLY_INTERVAL:
        raise WesmError(f"A replay is of the five-minute market, and there are offers for {time_label(offered[0])}.")
    known = np.union1d(offered, case.tables["regional_balance"].times)
    days = [known[day_of(known) == day] for day in np.unique(day_of(offered))]
    return np.concatenate([np.arange(day[0], day[-1] + STEP, STEP) for day in days])


def coverage_of(case: Case, regions: Regions) -> Coverage:
    """A region that is never complete is left out. An interval is left out if any other is incomplete in it."""
    times = regions.times
    missing = _missing_by_region(case, regions)
    is_complete = ~np.logical_or.reduce(list(missing.values()))
    has_region = is_complete.any(axis=0)
    lacks = [
        Lack(name, what, times[where[:, region]])
        for what, where in missing.items()
        for region, name in enumerate(REGIONS)
    ]
    is_cleared = is_complete[:, has_region].all(axis=1) & has_region.any()
    for link, name in enumerate(INTERCONNECTIONS):
        ends = has_region[[SOUTH_ENDS[link], NORTH_ENDS[link]]]
        if ends.all():
            is_unknown = np.isnan(regions.northward_limit[:, link]) | np.isnan(regions.southward_limit[:, link])
            lacks.append(Lack(name, words.FLOW_AND_FLAG, times[is_unknown]))
            is_cleared &= ~is_unknown
        elif ends.any():
            is_unknown = np.isnan(regions.flow[:, link])
            lacks.append(Lack(name, words.FLOW, times[is_unknown]))
            is_cleared &= ~is_unknown
    lacks = [lack for lack in lacks if len(lack.times)]
    if not is_cleared.any():
        raise _nothing_to_clear(lacks, case.notices)
    return Coverage(times=times[is_cleared], has_region=has_region, lacks=lacks, left_out=times[~is_cleared])


def _missing_by_region(case: Case, regions: Regions) -> dict[str, Array]:
    times = regions.times
    missing = {
        words.OFFERS: ~_has_rows(case.series[GENERATION_OFFERS.name].whole(), times),
        words.NOMINATIONS: ~_has_rows(case.tables[SELF_SCHEDULES.name], times),
        words.LOAD: np.isnan(regions.load) | np.isnan(regions.losses),
    }
    if RESERVE_OFFERS.name in case.present:
        rows = case.series[RESERVE_OFFERS.name].whole()
        is_offered = np.zeros(regions.requirement.shape, bool)
        row_of_time = np.searchsorted(times, rows["time_interval"])
        is_offered[row_of_time, rows["region_name"], CATEGORY_OF_CODE[rows["commodity_type"]]] = True
        is_required = regions.published_requirement > 0
        lacks_requirement = (is_offered | is_required) & np.isnan(regions.requirement)
        missing[words.RESERVE_OFFERS] = np.asarray(is_required.any(axis=2) & ~is_offered.any(axis=2))
        missing[words.RESERVE_REQUIREMENTS] = np.asarray(lacks_requirement.any(axis=2))
    return missing


def _has_rows(rows: Rows, times: Times) -> Array:
    found = np.zeros((len(times), len(REGIONS)), bool)
    found[np.searchsorted(times, rows["time_interval"]), rows["region_name"]] = True
    return found


def _merged(lacks: list[Lack]) -> list[Lack]:
    """Those that differ only in their place become one, as the regions of a missing file do."""
    alike: dict[tuple[str, bytes], list[Lack]] = {}
    for lack in lacks:
        alike.setdefault((lack.what, lack.times.tobytes()), []).append(lack)
    return [same[0]._replace(place=", ".join(lack.place for lack in same)) for same in alike.values()]


def _nothing_to_clear(lacks: list[Lack], of_reading: list[Notice]) -> WesmError:
    lines = ["No interval has all that a replay needs.", *(str(lack.notice) for lack in _merged(lacks))]
    lines.append("Add the files: `wesm download --day DAY --kind KIND` fetches them.")
    if any(lack.what == words.NOMINATIONS for lack in lacks):
        lines.append("A region with no self-scheduled output needs a row of RTDNE with 0.")
    if any(lack.what == words.FLOW_AND_FLAG for lack in lacks):
        lines.append(f"To do without RTDHS, give --reading {link_limits.name}=usual_capacity.")
    return WesmError("\n  ".join([*lines, *map(str, of_reading)]))


def _span(run: Times) -> str:
    if len(run) == 1:
        return time_label(run[0])
    return f"{time_label(run[0])} to {time_label(run[-1])}"
