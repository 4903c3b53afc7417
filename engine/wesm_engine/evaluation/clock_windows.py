"""Which intervals make up a clock hour or a trading day. Both evaluators ask here."""

from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, trading_day
from wesm_spec.language import nodes as n

_MINUTES_AN_HOUR = 60


def window_end(formula: n.ClockWindow, time: int) -> int:
    """The last interval of the hour or day. Intervals are named by their ends, so 13:00 closes the hour from 12:00."""
    return time + -time % _minutes_in(formula)


def window_intervals(formula: n.ClockWindow, time: int) -> range:
    """Every interval of the hour or day that this one is in, earliest first."""
    end = window_end(formula, time)
    step = interval_minutes(trading_day(time))
    return range(end - _minutes_in(formula) + step, end + 1, step)


def _minutes_in(formula: n.ClockWindow) -> int:
    return _MINUTES_AN_HOUR if isinstance(formula, n.OverHour) else MINUTES_A_DAY
