"""The published self-schedules: which rows count, and whose they are."""

from collections import defaultdict

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice, counted, listed
from wesm_engine.notices import replay as words
from wesm_engine.replay.made_tables import MadeTables
from wesm_engine.tables import Rows
from wesm_engine.tables.catalogue.published import SELF_SCHEDULES
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats, key_of
from wesm_engine.tables.rows import joined
from wesm_spec.members import REGIONS


def nominations_of(rows: Rows, offering: Array, made: MadeTables) -> tuple[Rows, list[Notice]]:
    """One row for each interval and resource. `offering` are the codes of the resources that have offers."""
    problems = Problems()
    named = rows.take(np.flatnonzero(rows["resource_name"] != NONE))
    unnamed = rows.take(np.flatnonzero(rows["resource_name"] == NONE))
    repeats = Repeats(SELF_SCHEDULES, problems)
    if len(named):
        named = named.take(repeats.distinct(named))
    unnamed, of_copies = _without_copies(unnamed, problems)
    _refuse_named_and_unnamed(named, unnamed, problems)
    problems.stop_if_any()
    named, of_names = _apart_from_offers(named, offering, made)
    return joined(named, _pooled(unnamed, made)), [*repeats.notices(), *of_copies, *_repeats(unnamed), *of_names]


def _without_copies(rows: Rows, problems: Problems) -> tuple[Rows, list[Notice]]:
    """Equal rows of one file are different units. A second file with the same interval and region must be a copy."""
    by_file: dict[tuple[int, int], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    cells = zip(rows["time_interval"].tolist(), rows["region_name"].tolist(), rows["_sheet"].tolist(), strict=True)
    for row, (time, region, sheet) in enumerate(cells):
        by_file[time, region][rows.places[sheet]].append(row)
    copies: list[int] = []
    for files in by_file.values():
        first, *others = files.values()
        for other in others:
            copies += other
            if sorted(rows["self_sched_mw"][other]) != sorted(rows["self_sched_mw"][first]):
                problems.add(
                    f"conflict in {SELF_SCHEDULES.name}",
                    f"{rows.place(other[0])} conflicts with {rows.place(first[0])}: the two files have different "
                    "nominations for the same interval and region, and name no resource. Keep one of them.",
                )
    if not copies:
        return rows, []
    notice = words.OVERLAPPING_FILES(rows=counted(len(copies), "row"), place=rows.place(copies[0]))
    return rows.take(np.delete(np.arange(len(rows)), copies)), [notice]


def _refuse_named_and_unnamed(named: Rows, unnamed: Rows, problems: Problems) -> None:
    """Two files for one interval and region may hold the same output, once by name and once without."""

    def cells(rows: Rows) -> list[tuple[int, int]]:
        return list(zip(rows["time_interval"].tolist(), rows["region_name"].tolist(), strict=True))

    named_row = {cell: row for row, cell in enumerate(cells(named))}
    for row, cell in enumerate(cells(unnamed)):
        other = named_row.get(cell)
        if other is not None and unnamed.places[unnamed["_sheet"][row]] != named.places[named["_sheet"][other]]:
            problems.add(
                f"conflict in {SELF_SCHEDULES.name}",
                f"{unnamed.place(row)} names no resource, and {named.place(other)} does, for the same interval and "
                "region. They may be the same output. Keep one of the files.",
            )


def _repeats(rows: Rows) -> list[Notice]:
    _, firsts = np.unique(key_of(rows["time_interval"], rows["region_name"], rows["self_sched_mw"]), return_index=True)
    repeats = np.setdiff1d(np.flatnonzero(rows["self_sched_mw"]), firsts)
    if not len(repeats):
        return []
    return [words.UNNAMED_REPEATS_COUNT(rows=counted(len(repeats), "row"), place=rows.place(repeats[0]))]


def _pooled(rows: Rows, made: MadeTables) -> Rows:
    """The rows that name no resource, as one resource for each region."""
    key = key_of(rows["time_interval"], rows["region_name"])
    _, firsts, pool_of_row = np.unique(key, return_index=True, return_inverse=True)
    pools = rows.take(firsts)
    return pools.adding(
        resource_name=made.codes(map(_self_scheduled, REGIONS))[pools["region_name"]],
        self_sched_mw=np.bincount(pool_of_row, rows["self_sched_mw"]),
    )


def _apart_from_offers(rows: Rows, offering: Array, made: MadeTables) -> tuple[Rows, list[Notice]]:
    """In the dispatch a unit is either scheduled or self-scheduled."""
    resources = rows["resource_name"].copy()
    both = np.intersect1d(resources, offering).tolist()
    if not both:
        return rows, []
    for code in both:
        resources[resources == code] = made.code(_self_scheduled(made.names[code]))
    notice = words.OFFERS_AND_NOMINATES(resources=listed(sorted(made.names[code] for code in both)))
    return rows.adding(resource_name=resources), [notice]


def _self_scheduled(name: str) -> str:
    return f"{name} self-scheduled"
