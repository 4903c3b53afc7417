"""Dispatches one trading day, from the state that the day before left."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import Cleared, Clearer, Options
from wesm_engine.dispatch.day_rows import DayRows, Parts, SolvedInterval
from wesm_engine.dispatch.publishing import Publisher
from wesm_engine.dispatch.recording import Recorder
from wesm_engine.dispatch.single_rules import SingleRules
from wesm_engine.dispatch.watching import show_watcher
from wesm_engine.progress import report
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, interval_minutes, trading_day
from wesm_spec.dispatch import energy, hvdc, hvdc_timers, offers, prices, ramping
from wesm_spec.dispatch.entities import HVDC
from wesm_spec.five_minute.prices.marginal import LMP
from wesm_spec.language import Rulebook

_CARRIED_OVER = (ramping.start_mw, hvdc.flow_before, hvdc.idle_before)
_SAME_PRICE = 5e-5  # a correction that moves no price by more leaves the prices as they are


@dataclass(frozen=True)
class State:
    """What the interval that ends at `time` leaves for the next."""

    time: int = 0
    values: ByName[Array] = field(default_factory=ByName)

    def values_at(self, time: int) -> ByName[Array]:
        """Nothing is known of any other time."""
        return self.values if time == self.time else ByName()


class DayResult(NamedTuple):
    parts: Parts
    state: State


def initial_state(case: DispatchCase) -> State:
    return State(_start_of(case.times), case.initial)


def needs_day_before(case: DispatchCase, times: Times) -> bool:
    """Whether a day's first interval reads what the run before it left."""
    has_ramp_rate = ~np.isnan(case.lasting[ramping.ramp_up]) | ~np.isnan(case.lasting[ramping.ramp_down])
    has_ramp_rate[case.lasting.get(ramping.band_of, [])] = True
    is_measured = ~np.isnan(case.measured_starts.at(times[:1]))
    return bool((has_ramp_rate & ~is_measured).any() or case.lasting[hvdc.reversal_time].any())


def run_inputs(case: DispatchCase, times: Times, state: State) -> ByName[Array]:
    """The inputs of a run, which starts from the state if that is of the interval just before it."""
    given = case.inputs(times)
    known = state.values_at(_start_of(times))
    for declared in _CARRIED_OVER:
        assert declared.per.entity
        given[declared] = np.full((len(times), len(case.members[declared.per.entity])), np.nan)
        given[declared][0] = known.get(declared, np.nan)
    (measured,) = case.measured_starts.at(times[:1])
    starts = given[ramping.start_mw]
    starts[0] = np.where(np.isnan(measured), starts[0], measured)
    return given


def dispatch_day(
    rulebook: Rulebook, state: State, case: DispatchCase, corrected: DispatchCase | None, options: Options
) -> DayResult:
    day = _Day(rulebook, case, corrected, options)
    for unbroken in np.split(case.times, np.flatnonzero(np.diff(case.times) != day.step) + 1):
        for first in range(0, len(unbroken), options.horizon):
            state = day.run(unbroken[first : first + options.horizon], state)
            report("Dispatching", int(np.searchsorted(case.times, state.time)) + 1, len(case.times))
    return DayResult(day.rows.parts, state)


def _start_of(times: Times) -> int:
    first = int(times[0])
    return first - interval_minutes(trading_day(first))


class _Day:
    def __init__(
        self, rulebook: Rulebook, case: DispatchCase, corrected: DispatchCase | None, options: Options
    ) -> None:
        self.case = case
        self.options = options
        self.step = interval_minutes(trading_day(int(case.times[0])))
        self.clearer = Clearer(case, rulebook, options)
        self.correcting = Clearer(corrected, rulebook, options) if corrected else None
        self.rows = DayRows(case)
        self.recorder = Recorder(self.rows, rulebook, with_ranges=options.ranges)
        self.rules = SingleRules(case, rulebook)
        self.publisher = Publisher(self.rows, self.rules)
        self.hour_start: State | None = None
        self.hour_ahead: Cleared | None = None

    def run(self, times: Times, state: State) -> State:
        """Solves these intervals together, records them, and returns the state after the last."""
        start = int(times[0]) - self.step
        if self.hour_start is None or state.time != start or start % 60 == 0:
            self.hour_start = State(start, state.values_at(start))
            self.hour_ahead = None
        if self.options.horizon == 1 and self._uses_projection(int(times[0])):
            intervals = [self._projected(int(times[0]), self.hour_start)]
        else:
            intervals = self._solved(times, state)
        for interval in intervals:
            show_watcher(interval)
            self.recorder.record(interval)
            self.publisher.publish_network(interval)
            if interval.time <= LAST_HOURLY_INTERVAL:
                self.publisher.publish_hourly_prices(interval, self._ex_post_runs(np.array([interval.time]), state))
            else:
                self.publisher.publish_prices(interval)
            state = self._state_after(interval, state)
        return state

    def _uses_projection(self, time: int) -> bool:
        has_result = np.array([time not in self.case.failed_runs])
        return bool(self.rules.value(prices.from_projection, time, {prices.real_time_result: has_result}).item())

    def _solved(self, times: Times, state: State) -> list[SolvedInterval]:
        cleared = self.clearer.clear(times, run_inputs(self.case, times, state))
        corrected = cleared
        if self.correcting:
            corrected = self.correcting.clear(times, run_inputs(self.correcting.case, times, state))
        is_moved = np.abs(corrected.prices[LMP] - cleared.prices[LMP]).max(axis=1) > _SAME_PRICE
        source = "real_time" if self.options.horizon == 1 else "projection"
        return [
            SolvedInterval(cleared=cleared, priced=corrected if is_moved[row] else cleared, row=row, source=source)
            for row in range(len(times))
        ]

    def _projected(self, time: int, hour_start: State) -> SolvedInterval:
        if self.hour_ahead is None:
            self.hour_ahead = self._project_rest_of_hour(hour_start)
        row = int(np.searchsorted(self.hour_ahead.times, time))
        return SolvedInterval(cleared=self.hour_ahead, priced=self.hour_ahead, row=row, source="hour_ahead")

    def _project_rest_of_hour(self, start: State) -> Cleared:
        """On the projected loads, and as far as the case's intervals go without a gap."""
        hour_end = start.time + 60 - start.time % 60
        times = self.case.times[(self.case.times > start.time) & (self.case.times <= hour_end)]
        times = times[times == start.time + self.step * np.arange(1, len(times) + 1)]
        given = run_inputs(self.case, times, start)
        projected = self.case.projected_loads.at(times)
        given[energy.forecast] = np.where(np.isnan(projected), given[energy.forecast], projected)
        return self.clearer.clear(times, given)

    def _ex_post_runs(self, hour: Times, state: State) -> list[Cleared]:
        runs = []
        for profile in self.case.actual_loads:
            actual = profile.at(hour)
            if np.isnan(actual).all():
                continue
            given = run_inputs(self.case, hour, state)
            nominates = ~np.isnan(given[offers.nomination]) & ~np.isnan(actual)
            given[offers.nomination] = np.where(nominates, np.abs(actual), given[offers.nomination])
            given[energy.forecast] = np.where(np.isnan(actual) | nominates, given[energy.forecast], actual)
            runs.append(self.clearer.clear(hour, given, full=False))
        return runs

    def _state_after(self, interval: SolvedInterval, before: State) -> State:
        values: ByName[Array] = ByName({ramping.start_mw: interval.scheduled(energy.output)})
        if self.case.members[HVDC]:
            known = before.values_at(interval.time - self.step)
            given = {
                hvdc.reversal_time: self.case.lasting[hvdc.reversal_time],
                hvdc.forward: interval.scheduled(hvdc.forward),
                hvdc.backward: interval.scheduled(hvdc.backward),
                **{declared: known[declared] for declared in (hvdc.flow_before, hvdc.idle_before) if declared in known},
            }
            values[hvdc.flow_before] = self.rules.value(hvdc_timers.flow_after, interval.time, given)
            values[hvdc.idle_before] = self.rules.value(hvdc_timers.idle_after, interval.time, given)
        return State(interval.time, values)
