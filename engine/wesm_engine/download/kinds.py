"""The kinds of file that the operator publishes, and the hours that a file covers, going by its name.

An hour is keyed by the time at which it ends, like an interval. So a trading day ends with the next day's 00:00.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, timedelta

from wesm_spec.calendar import MINUTES_A_DAY, period_start, to_datetime, to_time, trading_day
from wesm_spec.errors import WesmError

MINUTES_AN_HOUR = 60
_STAMP = r"(?:(?P<hour>20\d{8}00)|(?P<first_day>20\d{6})(?:-(?P<last_day>20\d{6}))?)"
_HOURLY_ZIP = "{prefix}_{end:%Y%m%d%H%M}.zip"
_HOURLY_CSV = "{prefix}_{end:%Y%m%d%H%M}.csv"
_DAILY_CSV = "{prefix}_{day:%Y%m%d}.csv"
_LONGEST_FILE = timedelta(days=366)


@dataclass(frozen=True, kw_only=True)
class FileKind:
    name: str
    page: str  # of the site, under market-data
    column: str  # one that its header must have
    naming: str = _DAILY_CSV  # empty where an hour does not say what its file is called
    after_name: str = ""  # what stands between the kind's name and the date
    ends_with_eof: bool = True  # False where no sample shows it

    @property
    def prefix(self) -> str:
        return self.name + self.after_name

    def file_name(self, hour: int) -> str:
        """What the file that covers an hour is usually called, or nothing if that cannot be told."""
        return self.naming.format(prefix=self.prefix, end=to_datetime(hour), day=trading_day(hour))

    def hours_in(self, file_name: str) -> list[int]:
        """The hours that a file covers. There are none if the name is not one of this kind's."""
        stamp = re.fullmatch(rf"{self.prefix}_{_STAMP}\.(?:csv|zip)", file_name, re.IGNORECASE | re.ASCII)
        if not stamp:
            return []
        try:
            if stamp["hour"]:
                return [to_time(datetime.strptime(stamp["hour"], "%Y%m%d%H%M"))]
            first = date.fromisoformat(stamp["first_day"])
            last = date.fromisoformat(stamp["last_day"] or stamp["first_day"])
        except ValueError:
            return []
        if last - first > _LONGEST_FILE:
            return []
        return _hours_between(to_time(first), to_time(last) + MINUTES_A_DAY)


FINAL_PRICES = FileKind(name="DIPCEF", page="dipc-energy-results-final", column="LMP", naming=_HOURLY_ZIP)
KINDS = (
    FINAL_PRICES,
    FileKind(name="STLPRICE", page="prices-used-in-settlement", column="LMP", naming="", ends_with_eof=False),
    FileKind(name="final_gwap", page="generator-weighted-average-price-final", column="GWAP"),
    FileKind(name="final_lwap", page="load-weighted-average-prices-final", column="LWAP"),
    FileKind(name="RTDREG", page="rtd-regional-summaries", column="MKT_REQT"),
    FileKind(name="RTDHS", page="rtd-hvdc-schedules", column="HVDC_NAME"),
    FileKind(name="RTDCV", page="congestions-manifesting-in-rtd", column="EQUIPMENT_NAME"),
    FileKind(name="PSM_COG", page="psm-constrained-on-generators", column="CLEARED_PRICE"),
    FileKind(name="CAPEG", page="registered-capacity-generation", column="MAXIMUM_CAPACITY"),
    FileKind(name="RTDOPRSVSUMM", page="rtd-regional-reserve-prices", column="PRICE"),
    FileKind(name="MP", page="rtd-market-clearing-price", column="MARGINAL_PRICE"),
    FileKind(
        name="mru",
        page="list-of-must-run-units-based-on-so-dispatch-instruction-report",
        column="SO_MW_INSTRUCTION",
        naming="",
        after_name="_mo_processed",
    ),
    FileKind(name="RTDOE", page="rtd-generation-offers", column="PRICE1", naming=_HOURLY_CSV, ends_with_eof=False),
    FileKind(name="RTDOR", page="rtd-reserve-offers", column="PRICE1", naming=_HOURLY_CSV, ends_with_eof=False),
    FileKind(
        name="RTDNE",
        page="rtd-self-scheduled-nominations",
        column="SELF_SCHED_MW",
        naming=_HOURLY_CSV,
        ends_with_eof=False,
    ),
)


def kinds_named(names: Iterable[str]) -> list[FileKind]:
    """Each kind once, in the order given. Case does not matter."""
    known = {kind.name.casefold(): kind for kind in KINDS}
    kinds = []
    for name in names:
        if name.casefold() not in known:
            choices = ", ".join(kind.name for kind in KINDS)
            raise WesmError(f"--kind {name}: there is no such kind of file. There are: {choices}.")
        kinds.append(known[name.casefold()])
    return list(dict.fromkeys(kinds))


def hour_of(time: int) -> int:
    return time + -time % MINUTES_AN_HOUR


def hours_of_day(day: date) -> list[int]:
    return _hours_between(to_time(day), to_time(day) + MINUTES_A_DAY)


def hours_of_period(period: int) -> list[int]:
    return _hours_between(period_start(period), period)


def _hours_between(start: int, end: int) -> list[int]:
    return list(range(start + MINUTES_AN_HOUR, end + 1, MINUTES_AN_HOUR))
