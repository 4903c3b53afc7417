"""Which days a case's tables cover, and which tables it lacks."""

from collections.abc import Iterator

import numpy as np

from wesm_engine.notices import counted
from wesm_engine.results import Field, Layout, Table
from wesm_engine.tables.case import Case
from wesm_engine.tables.repeats import key_of
from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, trading_day
from wesm_spec.tables import CONTRACTS, HOURLY_PRICES, METER, PRICES, RESOURCES

DAYS_COVERED = Layout(
    "days_covered",
    "How much of each trading day each table by interval covers. The meter, contracts and prices have every day.",
    (
        Field("day", "date", "The trading day."),
        Field("table", "text", "The table."),
        Field("intervals", "count", "How many of the day's intervals have a row."),
        Field("intervals_in_day", "count", "How many the day has."),
        Field("names", "count", "How many resources, or pairs of seller and buyer, have a row on that day."),
    ),
)
MAIN_TABLES = (METER.name, CONTRACTS.name, PRICES.name, HOURLY_PRICES.name)
_WHOSE = ("resource", "resource_name", "seller", "buyer")


def days_covered(case: Case) -> Table:
    tables = {name: series for name, series in case.series.items() if series}
    rows = []
    for day in sorted({day for series in tables.values() for day in series.days}):
        for name, series in tables.items():
            found = series.on(day)
            times = np.unique(found["time_interval"])
            if not len(times) and name not in MAIN_TABLES:
                continue
            columns = [found[column] for column in _WHOSE if column in found.columns]
            names = len(np.unique(key_of(*columns))) if columns and len(times) else 0
            date = trading_day((day + 1) * MINUTES_A_DAY)
            rows.append((date, name, len(times), MINUTES_A_DAY // interval_minutes(date), names if columns else None))
    return DAYS_COVERED.of_rows(rows)


def tables_needed(case: Case) -> Iterator[str]:
    """What settling needs, in words."""
    for name in (RESOURCES.name, METER.name):
        if not case.has_rows(name):
            yield f"A {name} table, with the columns {case.catalogue[name].header}."
    if case.has_faulty_rows:
        return
    priced = np.union1d(case.series[PRICES.name].times, case.series[HOURLY_PRICES.name].times)
    unpriced = np.setdiff1d(case.series[METER.name].times, priced)
    if len(unpriced):
        days = f"{trading_day(int(unpriced[0]))} to {trading_day(int(unpriced[-1]))}"
        yield f"Final prices for {counted(len(unpriced), 'metered interval')}, from {days}. `wesm download` gets them."
    elif not len(priced):
        yield "Final prices: the operator's DIPCEF files, which `wesm download` gets."
