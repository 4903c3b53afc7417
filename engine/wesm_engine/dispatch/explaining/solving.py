"""Dispatches a case up to one interval, just as a whole run would."""

from dataclasses import replace

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import trading_days
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.day_rows import SolvedInterval
from wesm_engine.dispatch.days import needs_day_before
from wesm_engine.dispatch.job import dispatch
from wesm_engine.dispatch.watching import watching
from wesm_spec.language import Rulebook


class _Reached(Exception):
    """Ends the dispatch once the interval is solved."""

    def __init__(self, interval: SolvedInterval) -> None:
        self.interval = interval


def solved_interval(
    case: DispatchCase,
    rulebook: Rulebook,
    time: int,
    *,
    losses: str | None,
    horizon: int,
    corrected: DispatchCase | None,
) -> SolvedInterval:
    """The earlier intervals of its day are run too, and the earlier days that a ramp or a link's timer reaches."""

    def stop_at_interval(interval: SolvedInterval) -> None:
        if interval.time == time:
            raise _Reached(interval)

    first = _first_needed(case, time)
    try:
        with watching(stop_at_interval):
            dispatch(
                _from(case, first),
                rulebook,
                losses=losses or case.usual_losses,
                horizon=horizon,
                corrected=_from(corrected, first) if corrected else None,
            )
    except _Reached as reached:
        return reached.interval
    raise AssertionError("the interval is not one of the case's")


def _first_needed(case: DispatchCase, time: int) -> int:
    _first_day, *later_days = trading_days(case.times)
    fresh_starts = (day for day in reversed(later_days) if day[0] <= time and not needs_day_before(case, day))
    return int(next(fresh_starts, case.times)[0])


def _from(case: DispatchCase, first: int) -> DispatchCase:
    """The case's initial values are those of its own first interval, and of no other."""
    if first == case.times[0]:
        return case
    return replace(case.during(case.times[np.searchsorted(case.times, first) :]), initial=ByName())
