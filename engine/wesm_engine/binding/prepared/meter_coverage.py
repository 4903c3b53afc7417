"""Checks a case's meters against its prices, a day at a time, and finds which resources are settled when."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wesm_engine.binding.grid import Grid, combined
from wesm_engine.binding.prepared.contract_slots import Contracts
from wesm_engine.binding.prepared.settled_prices import price_columns
from wesm_engine.binding.register import Register
from wesm_engine.dataset import Array, Column, Times, rows_of_members, trading_days
from wesm_engine.notices import Notice
from wesm_engine.notices import binding as words
from wesm_engine.progress import tracked
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import interval_minutes, period_end, time_label, trading_day
from wesm_spec.five_minute.inputs import EDS, GESQ
from wesm_spec.members import RESOURCE_KINDS

_WRONG_UNITS = {12: words.METER_MAY_BE_MW, 1000: words.METER_MAY_BE_KWH, 0.001: words.METER_MAY_BE_GWH}
_UNBALANCED = 0.5  # net energy as a fraction of all that is metered


@dataclass(frozen=True)
class _Day:
    times: Times
    priced: Array
    metered: Array
    energy: Array  # for each resource, as metered
    metered_size: Array  # the same, without its signs
    scheduled_size: Array
    has_schedules: bool


class MeterCoverage:
    """Arrays have a value for each resource."""

    def __init__(self, register: Register, price: Grid, meter: Grid, contracts: Contracts, problems: Problems) -> None:
        self.register = register
        self.price = price
        self.meter = meter
        self.problems = problems
        self.names = register.resources.names
        self.gesq = meter.column(GESQ.column)
        self.schedule = price_columns(price)[EDS]
        size = len(register.resources)
        self.first = np.full(size, np.iinfo(np.int64).max)
        self.last = np.zeros(size, np.int64)
        self.priced_in: dict[int, Array] = {}  # in the metered intervals of each billing period
        self.metered_in: dict[int, Array] = {}
        self.lacking = np.zeros(size, bool)  # priced and not metered in some interval that is settled
        self.daily_energy: dict[int, Array] = {}  # by each trading day that is settled
        self.metered_size = np.zeros(size)
        self.scheduled_size = np.zeros(size)
        self.has_schedules = True  # a table of prices alone has none
        spanned = np.union1d(meter.times, price.times)
        days = trading_days(spanned[(spanned >= meter.times[0]) & (spanned <= meter.times[-1])])
        holes = []
        with ThreadPoolExecutor(2) as pool:
            for day in tracked(pool.map(self._day, days), "Checking", len(days)):
                holes.append((day.priced & ~day.metered).any(axis=0))
                self._note(day, contracts)
        for unmetered in set(contracts.series.days) - {int(day_of(times[0])) for times in days}:
            contracts.check(unmetered, np.empty(0, np.int64), np.empty(0, bool), problems)
        self.metered = self.last > 0
        for times, hole in zip(days, holes, strict=True):
            if (hole & self.metered).any():
                self._check_gaps(times)
        problems.each(
            "no owner",
            np.flatnonzero(self.metered & (register.entry < 0)),
            lambda r: (
                f"{meter.origin(self.first[r], r)}: {self.names[r]} is metered but has no owner. "
                "Add it to the resources table."
            ),
        )

    @cached_property
    def energy(self) -> Array:
        return np.sum(list(self.daily_energy.values()), axis=0)

    @cached_property
    def has_price(self) -> Array:
        """In some interval that is settled."""
        return np.logical_or.reduce(list(self.priced_in.values()))

    def times_of(self, resource: int) -> Times:
        """The settled intervals from a resource's first meter row to its last."""
        times = self.meter.times
        return times[(times >= self.first[resource]) & (times <= self.last[resource])]

    @property
    def is_unbalanced(self) -> bool:
        """Whether injections and withdrawals are too far apart for a whole market."""
        return abs(self.energy.sum()) > _UNBALANCED * self.metered_size.sum()

    @cached_property
    def unmetered(self) -> Array:
        """The case's own resources that have prices and no meter."""
        return (self.register.entry >= 0) & self.has_price & ~self.metered

    def counted(self) -> Column:
        """An unmetered resource of the case's own counts, so that its owner's amounts are missing and not too small."""
        if not self.unmetered.any():
            return self.meter.present
        return combined(
            lambda metered, priced: metered | (priced & self.unmetered), self.meter.present, self.price.present
        )

    def likely_mistakes(self) -> list[Notice]:
        resources = self.register.resources
        found = []
        if len(partly := np.flatnonzero(self.metered & self.lacking)):
            found.append(words.METER_IS_SHORTER(resources=resources.some(partly)))
        customers = self.register.column(self.register.rows["kind"]).values == RESOURCE_KINDS.index("customer")
        if len(positive := np.flatnonzero(customers & (self.energy > 0))):
            found.append(words.CUSTOMER_INJECTS(resources=resources.some(positive), could_explain=[GESQ]))
        found += self.in_wrong_units()
        if labelled := self._labelled_by_start():
            found.append(labelled)
        return found

    def in_wrong_units(self) -> dict[Notice, Array]:
        """The resources whose meters are a telling multiple of their schedules."""
        with np.errstate(all="ignore"):
            ratio = self.metered_size / self.scheduled_size
        found = {}
        for factor, wrong_unit in _WRONG_UNITS.items():
            if len(off := np.flatnonzero((ratio > factor / 1.5) & (ratio < factor * 1.5))):
                found[wrong_unit(resources=self.register.resources.some(off))] = off
        return found

    def _labelled_by_start(self) -> Notice | None:
        times = self.meter.times
        whole_hours = len(times) >= 12 and times[0] % 60 == 0 and times[-1] % 60 == 55
        whole_days = len(times) >= 24 and times[0] % 1440 == 0 and times[-1] % 1440 == 23 * 60
        if whole_hours or whole_days:
            return words.LABELLED_BY_START(first=time_label(times[0]), last=time_label(times[-1]), could_explain=[GESQ])
        return None

    def _day(self, times: Times) -> _Day:
        priced = self.price.present.rows(times)
        metered = self.meter.present.rows(times)
        who = np.flatnonzero(metered.any(axis=0))
        some = slice(None) if len(who) == len(self.names) else who

        def of_metered(column: Column) -> Array:
            return column.rows(times) if len(who) == len(self.names) else rows_of_members(column, times, who)

        gesq = of_metered(self.gesq)
        schedule = np.abs(of_metered(self.schedule))
        has_schedules = not (np.isnan(schedule) & priced[:, some]).any()
        if not (metered[:, some] & priced[:, some]).all():
            gesq = np.nan_to_num(gesq)
            schedule = np.nan_to_num(schedule) * metered[:, some]
        hours = interval_minutes(trading_day(int(times[0]))) / 60

        def summed(values: Array) -> Array:
            sums = np.zeros(len(self.names))
            sums[some] = values.sum(axis=0)
            return sums

        return _Day(
            times=times,
            priced=priced,
            metered=metered,
            energy=summed(gesq),
            metered_size=summed(np.abs(gesq)),
            scheduled_size=summed(schedule) * hours,
            has_schedules=has_schedules,
        )

    def _note(self, day: _Day, contracts: Contracts) -> None:
        times = day.times
        metered = day.metered
        if (unpriced := metered & ~day.priced).any():
            self.problems.each(
                "no price",
                np.argwhere(unpriced),
                lambda at: (
                    f"{self.meter.origin(times[at[0]], at[1])}: {self.names[at[1]]} has no price at "
                    f"{time_label(times[at[0]])}. Add the price file for that hour, or correct the name. "
                    f"{self._labelled_by_start() or ''}"
                ).rstrip(),
            )
        settled = metered.any(axis=1)
        has = metered.any(axis=0)
        priced = day.priced[settled]
        contracts.check(int(day_of(times[0])), times[settled], priced, self.problems)
        self.first = np.where(has, np.minimum(self.first, times[metered.argmax(axis=0)]), self.first)
        self.last = np.where(has, times[::-1][metered[::-1].argmax(axis=0)], self.last)
        self.lacking |= (priced & ~metered[settled]).any(axis=0)
        self.metered_size += day.metered_size
        self.scheduled_size += day.scheduled_size
        self.has_schedules &= day.has_schedules
        if settled.any():
            self.daily_energy[int(day_of(times[0]))] = day.energy
            period = period_end(int(times[0]))
            self.priced_in[period] = np.logical_or(self.priced_in.get(period, False), priced.any(axis=0))
            self.metered_in[period] = np.logical_or(self.metered_in.get(period, False), has)

    def _check_gaps(self, times: Times) -> None:
        between = (times[:, None] > self.first) & (times[:, None] < self.last)
        gaps = between & self.price.present.rows(times) & ~self.meter.present.rows(times)

        def gap(at: Array) -> str:
            earlier = self.meter.times[self.meter.times < times[at[0]]]
            for day in reversed(trading_days(earlier)):
                if len(before := day[self.meter.present.rows(day)[:, at[1]]]):
                    break
            return (
                f"{self.meter.origin(before[-1], at[1])}: after this row there is a gap in the meter data of "
                f"{self.names[at[1]]}, at {time_label(times[at[0]])}. Add that interval's row, "
                "with 0 if nothing flowed."
            )

        self.problems.each("gap", np.argwhere(gaps), gap)
