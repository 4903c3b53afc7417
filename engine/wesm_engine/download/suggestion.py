"""The `wesm download` command that gets the prices that a case lacks. Nothing here uses the network."""

import os
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.dataset import Times
from wesm_engine.download.folder import DEFAULT_FOLDER
from wesm_engine.download.kinds import FINAL_PRICES, MINUTES_AN_HOUR, hour_of, hours_of_period
from wesm_engine.notices import counted
from wesm_engine.tables import Case, CaseSource
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, period_end, period_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.tables import METER

_LAST_START_IN_AN_HOUR = 55


@contextmanager
def suggesting_download(case: Case, price_source: CaseSource) -> Iterator[None]:
    """Adds the command to an error about the case, if the case lacks prices. They were read from `price_source`."""
    try:
        yield
    except WesmError as error:
        hours = hours_without_prices(case)
        if not hours:
            raise
        raise WesmError(f"{error}\n{_suggestion(case, hours, price_source)}") from error


def _suggestion(case: Case, hours: set[int], price_source: CaseSource) -> str:
    lacking = f"Prices are missing for {counted(len(hours), 'metered hour')}."
    metered = {hour_of(time) for time in _metered_times(case).tolist()}
    if isinstance(price_source, str | Path) and Path(price_source).is_dir():
        return f"{lacking} To get them from the operator's site:\n  {_command(hours, metered, Path(price_source))}"
    # Nothing can be added to a workbook or a DataFrame, and --prices replaces all of a case's own.
    return (
        f"{lacking} Get all the case's prices from the operator's site, then add --prices {DEFAULT_FOLDER}:\n"
        f"  {_command(metered, metered, Path(DEFAULT_FOLDER))}"
    )


def hours_without_prices(case: Case) -> set[int]:
    """The hours with a metered interval in which nothing has a price, and which a download would mend."""
    prices = [case.series[name] for name in PRICE_TABLES]
    unpriced = np.setdiff1d(_metered_times(case), np.concatenate([series.times for series in prices]))
    if any(prices):
        unpriced = _metered_under_a_priced_name(case, unpriced)
    held = {hour for file in case.files for hour in FINAL_PRICES.hours_in(file.name)}
    return {hour_of(time) for time in unpriced.tolist()} - held


def _metered_times(case: Case) -> Times:
    """Leaves out the hourly market, which has no such files."""
    times = case.series[METER.name].times
    if len(times) and times[0] % MINUTES_AN_HOUR == 0 and times[-1] % MINUTES_AN_HOUR == _LAST_START_IN_AN_HOUR:
        times = times[1:]  # it is labelled by the start of its intervals, which more prices would only hide
    return times[times > LAST_HOURLY_INTERVAL]


def _metered_under_a_priced_name(case: Case, times: Times) -> Times:
    """A name that none of the case's prices has is probably misspelt, and more prices would not have it either."""
    priced = np.concatenate([case.series[name].codes("resource_name") for name in PRICE_TABLES])
    metered = np.zeros(len(times), bool)
    for day in np.unique(day_of(times)).tolist():
        rows = case.series[METER.name].on(day)
        metered |= np.isin(times, rows["time_interval"][np.isin(rows["resource"], priced)])
    return times[metered]


def _command(hours: set[int], metered: set[int], folder: Path) -> str:
    """Names a whole billing period only if all its days are metered: prices between metered days would be a gap."""
    days = set(map(trading_day, hours))
    metered_days = set(map(trading_day, metered))
    flags = []
    for period in sorted(set(map(period_end, hours))):
        all_days = set(map(trading_day, hours_of_period(period)))
        lacking = days & all_days
        if all_days <= metered_days and len(lacking) > len(all_days) / 2:
            flags.append(f"--period {period_label(period)}")
        else:
            flags += [f"--day {day}" for day in sorted(lacking)]
    return " ".join(["wesm download", *flags, f"--out {_quoted(folder)}"])


def _quoted(folder: Path) -> str:
    if os.name == "nt":  # its shells do not all know single quotes
        return f'"{folder}"'
    return shlex.quote(str(folder))
