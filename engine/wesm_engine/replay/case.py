"""The operator's public files as a dispatch case."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.elements import Checks
from wesm_engine.dispatch.from_tables import table_case
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import replay as words
from wesm_engine.replay.coverage import Coverage, coverage_of, times_to_replay
from wesm_engine.replay.made_tables import MadeTables
from wesm_engine.replay.market import MarketTables
from wesm_engine.replay.nominations import nominations_of
from wesm_engine.replay.offers import Offers
from wesm_engine.replay.regions import Regions, regions_of
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.published import GENERATION_OFFERS, RESERVE_OFFERS, SELF_SCHEDULES
from wesm_engine.tables.rows import joined
from wesm_spec.calendar import time_label
from wesm_spec.dispatch.tables import LOADS, NOMINATIONS, UNITS
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.members import REGIONS, RESOURCE_KINDS, SCHEDULING_CLASSES
from wesm_spec.tables import RESOURCES

_ROUNDING_MW = 1.0  # published generation may exceed the offers by this much without a notice


@dataclass(frozen=True, eq=False, kw_only=True)
class ReplayCase(DispatchCase):
    coverage: Coverage
    regions: Regions


class ReplayTables(NamedTuple):
    case: Case  # with the tables of an ordinary dispatch
    coverage: Coverage
    regions: Regions


def replay_case(case: Case, rulebook: Rulebook, time: int | None = None) -> ReplayCase:
    """With a `time`, only that interval is replayed."""
    tables = replay_tables(case, rulebook, time)
    return ReplayCase(**vars(table_case(tables.case, rulebook)), coverage=tables.coverage, regions=tables.regions)


def replay_tables(case: Case, rulebook: Rulebook, time: int | None = None) -> ReplayTables:
    regions = regions_of(case, rulebook, times_to_replay(case))
    coverage = coverage_of(case, regions)
    if time is not None:
        coverage = _only_at(time, coverage)
    made = MadeTables(case)
    notices = [words.NO_NETWORK(), words.LAYOUT_NOT_TRIED(), *coverage.notices]

    market = MarketTables(regions, coverage, made)
    market.add_regions()
    market.add_links()
    if RESERVE_OFFERS.name in case.present:
        market.add_reserve_requirements()
    else:
        notices.append(words.NO_RESERVES())

    offers = Offers(case, rulebook, coverage, made)
    offers.add_all()
    offered = coverage.kept(joined(*(case.series[s.name].whole() for s in (RESERVE_OFFERS, GENERATION_OFFERS))))
    offering = _add_generators(offered, "scheduled", made)
    nominated, of_nominations = nominations_of(coverage.kept(case.tables[SELF_SCHEDULES.name]), offering, made)
    _add_generators(nominated, "non_scheduled", made)
    _add_nominations(nominated, made)
    notices += [*offers.notices, *of_nominations, *_shortfalls(offers.most_output, nominated, regions, coverage)]

    return ReplayTables(replace(made.as_case(), notices=[*notices, *case.notices]), coverage, regions)


def _only_at(time: int, coverage: Coverage) -> Coverage:
    lacks = [lack._replace(times=np.array([time])) for lack in coverage.lacks if time in lack.times]
    if time not in coverage.times:
        reasons = [str(lack.notice) for lack in lacks] or ["The files have no offers for it."]
        raise WesmError(" ".join([f"{time_label(time)} cannot be replayed.", *reasons]))
    is_left_out = [lack.place in np.array(REGIONS)[~coverage.has_region] for lack in coverage.lacks]
    of_regions = [lack for lack, is_out in zip(coverage.lacks, is_left_out, strict=True) if is_out]
    return replace(coverage, times=np.array([time]), lacks=of_regions, left_out=coverage.left_out[:0])


def _add_generators(rows: Rows, scheduling: str, made: MadeTables) -> Array:
    """Adds each resource of the rows as a unit, registers it if the case does not, and returns their codes."""
    resources, firsts, resource_of_row = np.unique(rows["resource_name"], return_index=True, return_inverse=True)
    region = rows["region_name"][firsts]
    checks = Checks(replace(made.case, names=made.names))
    is_elsewhere = rows["region_name"] != region[resource_of_row]
    checks.refuse(rows, is_elsewhere, "another row has this resource in another region", "resource_name")
    checks.stop_if_any()
    made.add(
        UNITS.name,
        rows.take(firsts),
        resource=resources,
        node=made.codes(REGIONS)[region],
        scheduling=SCHEDULING_CLASSES.index(scheduling),
    )
    is_new = ~np.isin(resources, made.case.tables[RESOURCES.name]["resource"])
    made.add(
        RESOURCES.name,
        rows.take(firsts[is_new]),
        resource=resources[is_new],
        participant=_owners(resources[is_new], made.case),
        kind=RESOURCE_KINDS.index("generator"),
        region=region[is_new],
    )
    return resources


def _owners(resources: Array, case: Case) -> Array:
    """As the operator's register of capacities has them. A resource that is not in it is its own."""
    register = case.tables["capacities"]
    listed = zip(register["resource_name"].tolist(), register["tp_name"].tolist(), strict=True)
    owner_of = {resource: owner for resource, owner in listed if owner != NONE}
    return np.array([owner_of.get(resource, resource) for resource in resources.tolist()], int)


def _add_nominations(rows: Rows, made: MadeTables) -> None:
    """A nomination below zero is a load."""
    supplying = rows.take(np.flatnonzero(rows["self_sched_mw"] >= 0))
    consuming = rows.take(np.flatnonzero(rows["self_sched_mw"] < 0))
    made.add(
        NOMINATIONS.name,
        supplying,
        time_interval=supplying["time_interval"],
        resource=supplying["resource_name"],
        nomination_mw=supplying["self_sched_mw"],
    )
    made.add(
        LOADS.name,
        consuming,
        time_interval=consuming["time_interval"],
        resource=consuming["resource_name"],
        load_mw=-consuming["self_sched_mw"],
    )


def _shortfalls(offered: Array, nominated: Rows, regions: Regions, coverage: Coverage) -> list[Notice]:
    """The files of offers have no known last line, so this is the only sign of one that was cut short."""
    supply = offered.copy()
    cells = (np.searchsorted(coverage.times, nominated["time_interval"]), nominated["region_name"])
    np.add.at(supply, cells, nominated["self_sched_mw"])
    shortfall = regions.generation[np.searchsorted(regions.times, coverage.times)] - supply
    notices = []
    for region in coverage.regions:
        is_short = shortfall[:, region] > _ROUNDING_MW
        if is_short.any():
            most = f"{shortfall[is_short, region].max():,.0f}"
            when = intervals(coverage.times[is_short])
            notices.append(words.OFFERS_FALL_SHORT(place=REGIONS[region], intervals=when, megawatts=most))
    return notices
