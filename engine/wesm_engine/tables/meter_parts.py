"""Adds up the feeders, channels and customers' meters that make up one resource's meter."""

import re

import numpy as np

from wesm_engine.dataset import NONE, Array
from wesm_engine.notices import Notice
from wesm_engine.notices.reading import CHECK_METER, PART_IS_SHORTER
from wesm_engine.tables.long_periods import MINUTES
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import Rows, Series
from wesm_spec.calendar import time_label
from wesm_spec.five_minute.inputs import GESQ

PART = "meter_part"
_STANDBY = re.compile(r"\b(check|back-?up|alternate)\b", re.IGNORECASE)


def add_up_parts(meter: Series, names: list[str], problems: Problems) -> list[Notice]:
    """A part that lacks an interval would make the sum too small unseen, so each is checked for gaps."""
    times: dict[tuple[int, int], list[Array]] = {}  # of each resource's parts
    for day in meter.days:
        rows = meter.on(day)
        parted = np.flatnonzero(np.isin(rows["resource"], rows["resource"][rows[PART] != NONE]))
        if not len(parted):
            continue
        key = key_of(rows["resource"][parted], rows[PART][parted])
        order = parted[np.argsort(key, kind="stable")]
        for run in np.split(order, np.flatnonzero(np.diff(np.sort(key))) + 1):
            whose = (int(rows["resource"][run[0]]), int(rows[PART][run[0]]))
            times.setdefault(whose, []).append(rows["time_interval"][run])
        meter.replace_day(day, _summed(rows, names, problems))
    spans = {part: np.sort(np.concatenate(found)) for part, found in times.items()}
    notices = []
    for (resource, part), own in spans.items():
        if part == NONE:
            continue
        if _STANDBY.search(names[part]):
            notices.append(CHECK_METER(resource=names[resource], part=names[part], could_explain=[GESQ]))
        everyone = np.unique(np.concatenate([found for (other, _), found in spans.items() if other == resource]))
        lacking = np.setdiff1d(everyone, own)
        if len(gaps := lacking[(lacking > own[0]) & (lacking < own[-1])]):
            problems.add(
                "gap",
                f"There is a gap in the meter data of {names[part]}, which is part of {names[resource]}, at "
                f"{time_label(gaps[0])}. Add that interval's row, with 0 if nothing flowed.",
            )
        elif len(lacking):
            notices.append(PART_IS_SHORTER(resource=names[resource], part=names[part], could_explain=[GESQ]))
    return notices


def _summed(rows: Rows, names: list[str], problems: Problems) -> dict[str, Array]:
    _, first, group, counts = np.unique(
        key_of(rows["time_interval"], rows["resource"]), return_index=True, return_inverse=True, return_counts=True
    )
    problems.each(
        "whole and parts",
        np.flatnonzero((rows[PART] == NONE) & (counts[group] > 1)),
        lambda at: (
            f"{rows.place(at)}: {names[rows['resource'][at]]} is metered both whole and in parts. Keep one of them."
        ),
    )
    part = {name: rows[name][first] for name in rows.columns}
    part[GESQ.column] = np.round(np.bincount(group, rows[GESQ.column]), 12)
    part[PART] = np.full(len(first), NONE, np.int32)
    part[MINUTES] = np.full(len(first), np.nan)
    np.fmax.at(part[MINUTES], group, rows[MINUTES])
    return part
