"""Finds the history that an administered price needs and the case lacks, and says how to get it."""

from dataclasses import dataclass, field

import numpy as np

from wesm_engine.binding.prepared.similar_intervals import similar_lags
from wesm_engine.dataset import Times
from wesm_engine.evaluation import Fast
from wesm_engine.notices import listed
from wesm_engine.tables.problems import Problems
from wesm_spec.both_eras.interventions import history_supplied, region_administered
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, MINUTES_A_DAY, containing_interval, time_label, to_datetime
from wesm_spec.five_minute import inputs
from wesm_spec.five_minute.prices.administered_generators import new_to_market
from wesm_spec.five_minute.prices.inputs import prolonged, snapshots_supplied
from wesm_spec.hourly.administered_prices import day_type, interim_rate, longest_search, same_days
from wesm_spec.language import Quantity

_MOST_LISTED = 200


@dataclass
class MissingHistory:
    """The intervals for which prices are lacking, and those for which snapshots are."""

    prices: set[int] = field(default_factory=set)
    snapshots: set[int] = field(default_factory=set)

    def __bool__(self) -> bool:
        return bool(self.prices or self.snapshots)

    def add(self, other: "MissingHistory") -> None:
        self.prices |= other.prices
        self.snapshots |= other.snapshots

    def report(self, problems: Problems) -> None:
        if files := sorted({_price_file(time) for time in self.prices if time > LAST_HOURLY_INTERVAL}):
            names = listed(files, _MOST_LISTED)
            problems.add("history", f"Administered prices need history that the case lacks. Download: {names}.")
        if hours := {time for time in self.prices if time <= LAST_HOURLY_INTERVAL}:
            problems.add(
                "hourly history", f"Administered prices need rows in the hourly_prices table for: {_labels(hours)}."
            )
        if self.snapshots:
            problems.add("snapshots", f"The history needs snapshots for: {_labels(self.snapshots)}.")


def missing_history(fast: Fast, time: int, region: int) -> MissingHistory:
    """What an administered region lacks of its similar intervals."""
    if time <= LAST_HOURLY_INTERVAL:
        return _of_same_days(fast, time, region)
    return _of_similar_intervals(fast, time, region)


def _of_similar_intervals(fast: Fast, time: int, region: int) -> MissingHistory:
    now = np.array([time])
    in_region = fast.value(inputs.region, now) == region
    if fast.value(prolonged, now)[0, region] or fast.value(new_to_market, now)[in_region].any():
        return MissingHistory()
    lags = similar_lags(fast.rulebook, time).tolist()
    similar = np.array(sorted({containing_interval(time - lag) for lag in lags}), np.int64)
    return MissingHistory(
        prices=_unknown_at(fast, history_supplied, similar, region),
        snapshots=_unknown_at(fast, snapshots_supplied, similar[similar > LAST_HOURLY_INTERVAL], region),
    )


def _of_same_days(fast: Fast, time: int, region: int) -> MissingHistory:
    now = np.array([time])
    if not _unknown_at(fast, interim_rate, now, region):
        return MissingHistory()
    days_back = np.arange(int(fast.value(longest_search, now).item()), 0, -1)
    earlier = time - MINUTES_A_DAY * days_back
    of_same_type = earlier[fast.value(day_type, earlier).ravel() == fast.value(day_type, now).item()]
    not_administered = of_same_type[fast.value(region_administered, of_same_type)[:, region] != 1]
    latest = not_administered[-int(fast.value(same_days, now).item()) :]
    return MissingHistory(prices=_unknown_at(fast, history_supplied, latest, region))


def _unknown_at(fast: Fast, quantity: Quantity, times: Times, region: int) -> set[int]:
    values = fast.value(quantity, times)[:, region].astype(float)
    return set(times[np.isnan(values)].tolist())


def _price_file(time: int) -> str:
    """The operator's file is named by the end of its hour."""
    end_of_hour = time + -time % 60
    return f"DIPCEF_{to_datetime(end_of_hour):%Y%m%d%H%M}.zip"


def _labels(times: set[int]) -> str:
    return listed(map(time_label, sorted(times)), _MOST_LISTED)
