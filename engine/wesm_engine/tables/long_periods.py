"""Splits the quantities that are given for an hour, a half or a quarter evenly over their intervals."""

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.notices import Notice, listed
from wesm_engine.notices.reading import SPLIT_EVENLY
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import Rows, Series
from wesm_engine.tables.schemas import Schema
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, MINUTES_A_DAY

MINUTES = "period_minutes"
_INTERVAL = 5
_LENGTHS = (15, 30, 60)
_LEAST_IN_A_RUN = 8  # rows at even steps, in a sheet that has five-minute rows too

_Key = tuple[int, ...]  # a meter or a contract


def split_long_periods(series: Series, schema: Schema, priced: Times, problems: Problems) -> list[Notice]:
    """Where nothing says the length, rows that stand that far apart have it, if there are prices between them."""
    days = [day for day in series.days if day * MINUTES_A_DAY >= LAST_HOURLY_INTERVAL and _may_be_long(series.on(day))]
    groups = {day: _on_the_quarter(series.on(day), schema) for day in days}
    spacings = {(day, key): _spacing(series.on(day), rows, priced) for day in days for key, rows in groups[day].items()}
    usual = {key: minutes for (_, key), minutes in spacings.items() if minutes}
    places: dict[int, dict[str, None]] = {}  # by length
    for day in days:
        rows = series.on(day)
        minutes = rows[MINUTES].copy()
        for key, own in groups[day].items():
            # A day's only row shows no spacing of its own.
            length = spacings[day, key] or (usual.get(key) if len(own) == 1 else None)
            if length and np.isnan(minutes[own]).all():
                minutes[own] = length
        if not _check(rows, minutes, problems) or not (minutes > _INTERVAL).any():
            continue
        _check_added_figures(rows, minutes, schema, problems)
        for sheet, length in (
            np.unique(np.stack([rows["_sheet"], minutes])[:, minutes > _INTERVAL], axis=1).T.astype(int).tolist()
        ):
            places.setdefault(length, {})[rows.places[sheet]] = None
        series.replace_day(day, _split(rows, minutes, schema))
    return [SPLIT_EVENLY(place=listed(found, most=1), minutes=length) for length, found in places.items()]


def _may_be_long(rows: Rows) -> bool:
    """A quick look: if every interval has as many rows as the next, no meter or contract has fewer."""
    if not np.isnan(rows[MINUTES]).all():
        return True
    counts = np.bincount(rows["time_interval"] - rows["time_interval"].min())[::_INTERVAL]
    return bool(len(counts) == 1 or (counts != counts[0]).any())


def _on_the_quarter(rows: Rows, schema: Schema) -> dict[_Key, Array]:
    """The rows of each meter or contract whose times are all whole quarters of an hour."""
    names = [name for name in schema.key if name != "time_interval"]
    key = key_of(*(rows[name] for name in names))
    candidates = np.flatnonzero(~np.isin(key, key[rows["time_interval"] % _LENGTHS[0] != 0]))
    order = candidates[np.argsort(key[candidates], kind="stable")]
    runs = np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else []
    return {tuple(int(rows[name][run[0]]) for name in names): run for run in runs}


def _spacing(rows: Rows, own: Array, priced: Times) -> int | None:
    """Among five-minute rows, a few that happen to fall on the quarter are not enough."""
    times = np.unique(rows["time_interval"][own])
    steps = np.diff(times)
    step = int(steps.min()) if len(steps) else 0
    if step not in _LENGTHS or (times % step).any() or not np.isin(times[1:] - _INTERVAL, priced).any():
        return None
    beside = rows["time_interval"][np.isin(rows["_sheet"], rows["_sheet"][own])]
    is_mixed = (beside % _LENGTHS[0]).any()
    is_regular = len(times) >= _LEAST_IN_A_RUN and 2 * np.count_nonzero(steps == step) > len(steps)
    return step if is_regular or not is_mixed else None


def _check(rows: Rows, minutes: Array, problems: Problems) -> bool:
    given = ~np.isnan(minutes)
    unknown = given & ~np.isin(minutes, (_INTERVAL, *_LENGTHS))
    problems.each(
        MINUTES, np.flatnonzero(unknown), lambda at: f"{rows.place(at)}: {MINUTES} is 5, 15, 30 or 60. Correct it."
    )
    if unknown.any():
        return False
    off = given & (rows["time_interval"] % np.nan_to_num(minutes, nan=_INTERVAL) != 0)
    problems.each(
        MINUTES,
        np.flatnonzero(off),
        lambda at: f"{rows.place(at)}: the time does not end a period of {minutes[at]:g} minutes. Correct one of them.",
    )
    return not off.any()


def _check_added_figures(rows: Rows, minutes: Array, schema: Schema, problems: Problems) -> None:
    """A draft's figure for a longer period might be shared out, as an energy is, or repeated, as a rate is."""
    for column in schema.columns:
        if column.kind == "number" and column is not schema.quantity and column.name != MINUTES:
            given = np.flatnonzero((minutes > _INTERVAL) & ~np.isnan(rows[column.name]))
            if len(given):
                cause = f"{column.name} is given for {minutes[given[0]]:g} minutes, and how to split it is not known"
                problems.add("long period", f"{rows.place(given[0])}: {cause}. Give a row for each interval.")


def _split(rows: Rows, minutes: Array, schema: Schema) -> dict[str, Array]:
    assert schema.quantity
    shares = (np.nan_to_num(minutes, nan=_INTERVAL) // _INTERVAL).astype(int)
    source = np.repeat(np.arange(len(rows)), shares)
    before_end = np.repeat(np.cumsum(shares), shares) - np.arange(len(source)) - 1
    part = {name: rows[name][source] for name in rows.columns}
    part["time_interval"] = (part["time_interval"] - _INTERVAL * before_end).astype(np.int32)
    part[schema.quantity.name] = part[schema.quantity.name] / shares[source]
    part[MINUTES] = minutes[source]
    return part
