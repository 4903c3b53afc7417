"""The market's calendar (readings `interval_labels` and `eras`).

A time is a whole number of minutes since 1970-01-01 00:00 on the Philippine clock. An interval and a billing
period are both keyed by the time at which they end.
"""

from datetime import date, datetime, timedelta

HOURLY_START = date(2006, 6, 26)
FIVE_MINUTE_START = date(2021, 6, 26)
MINDANAO_START = date(2023, 1, 26)
ONE_SETTLEMENT_REGION_START = date(2024, 1, 26)

MINUTES_A_DAY = 1440
_EPOCH = datetime(1970, 1, 1)
_LAST_DAY_OF_PERIOD = 25


def to_time(moment: datetime | date | str) -> int:
    """The time of a Philippine clock reading, such as `2026-06-25 00:05`. A bare date is its midnight."""
    if isinstance(moment, str):
        moment = datetime.fromisoformat(moment)
    if not isinstance(moment, datetime):
        moment = datetime(moment.year, moment.month, moment.day)
    return (moment - _EPOCH) // timedelta(minutes=1)


LAST_HOURLY_INTERVAL = to_time(FIVE_MINUTE_START)


def to_datetime(time: int) -> datetime:
    return _EPOCH + timedelta(minutes=int(time))


def time_label(time: int) -> str:
    return to_datetime(time).isoformat(" ", "minutes")


def trading_day(time: int) -> date:
    """The day that an interval belongs to: 00:00 closes the day before."""
    return to_datetime(time - 1).date()


def interval_minutes(day: date) -> int:
    return 5 if day >= FIVE_MINUTE_START else 60


def containing_interval(time: int) -> int:
    """The interval that a moment falls in. In the hourly market that is the end of its hour (PDM Appendix E)."""
    return time + -time % interval_minutes(trading_day(time))


def period_end(time: int) -> int:
    """The key of the billing period that an interval belongs to."""
    day = trading_day(time)
    return _period(day.year * 12 + day.month - 1 + (day.day > _LAST_DAY_OF_PERIOD))


def period_start(period: int) -> int:
    """The time at which a billing period opens, which is the key of the period before it."""
    day = trading_day(period)
    return _period(day.year * 12 + day.month - 2)


def period_label(period: int) -> str:
    return f"{trading_day(period):%Y-%m}"


def to_period(label: str) -> int:
    """The key of the billing period named `2026-06`."""
    month = datetime.strptime(label, "%Y-%m")
    return _period(month.year * 12 + month.month - 1)


def intervals_in_period(period: int) -> int:
    return (period - period_start(period)) // interval_minutes(trading_day(period))


def _period(months: int) -> int:
    return to_time(date(months // 12, months % 12 + 1, _LAST_DAY_OF_PERIOD + 1))
