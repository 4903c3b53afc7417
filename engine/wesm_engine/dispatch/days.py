"""Dispatches one trading day, from the state that the day before left."""

from dataclasses import dataclass, field

import numpy as np

from wesm_engine.dataset import Array, Times
from wesm_engine.dispatch.case import DispatchCase
from wesm_engine.dispatch.clearing import BINDS, Cleared, Clearer, Options
from wesm_engine.dispatch.model import frame_of
from wesm_engine.dispatch.recording import Parts, Recorder
from wesm_engine.progress import report
from wesm_spec.calendar import LAST_HOURLY_INTERVAL, interval_minutes, trading_day
from wesm_spec.language import Ref, Rulebook

_CARRIED = ("starting_output", "flow_before", "idle_before")
_CORRECTED = 5e-5  # a price that a correction moves by less is the same price


@dataclass(frozen=True)
class State:
    """What the interval that ends at `time` leaves for the next."""

    time: int
    values: dict[str, Array] = field(default_factory=dict)


def initial_state(case: DispatchCase) -> State:
    first = int(case.times[0])
    return State(first - interval_minutes(trading_day(first)), case.initial)


def needs_day_before(case: DispatchCase, first: int) -> bool:
    """Whether a day's first interval reads what the run before it left."""
    size = len(case.members["resource"])
    limited = ~np.isnan(case.lasting.get("ramp_up_rate", np.nan)) | ~np.isnan(
        case.lasting.get("ramp_down_rate", np.nan)
    )
    measured = ~np.isnan(case.other("start", np.array([first]), size)[0])
    return bool((limited & ~measured).any() or case.lasting["reversal_time"].any())


def run_inputs(case: DispatchCase, times: Times, state: State) -> dict[str, Array]:
    """The inputs of a run, which starts from the state if that is of the interval just before it."""
    given, size = case.inputs(times), len(case.members["resource"])
    known = state.values if state.time == times[0] - interval_minutes(trading_day(int(times[0]))) else {}
    for name in _CARRIED:
        given[name] = np.full((len(times), size if name == _CARRIED[0] else len(case.members["hvdc_link"])), np.nan)
        given[name][0] = known.get(name, np.nan)
    measured = case.other("start", times[:1], size)[0]
    given["starting_output"][0] = np.where(np.isnan(measured), given["starting_output"][0], measured)
    return given


def dispatch_day(
    rulebook: Rulebook, state: State, case: DispatchCase, corrected: DispatchCase | None, options: Options
) -> tuple[Parts, State]:
    day = _Day(rulebook, case, corrected, options)
    step = interval_minutes(trading_day(int(case.times[0])))
    for run in np.split(case.times, np.flatnonzero(np.diff(case.times) != step) + 1):
        for first in range(0, len(run), options.horizon):
            state = day.run(run[first : first + options.horizon], state)
            report("Dispatching", int(np.searchsorted(case.times, state.time)) + 1, len(case.times))
    return day.recorder.parts, state


class _Day:
    def __init__(
        self, rulebook: Rulebook, case: DispatchCase, corrected: DispatchCase | None, options: Options
    ) -> None:
        self.rulebook, self.case, self.options = rulebook, case, options
        self.clearer, self.recorder = Clearer(case, rulebook, options), Recorder(case, rulebook, options.ranges)
        self.correcting = corrected and Clearer(corrected, rulebook, options)
        self.step = interval_minutes(trading_day(int(case.times[0])))
        self.hour_start: State | None = None
        self.hour_ahead: Cleared | None = None

    def run(self, times: Times, state: State) -> State:
        if self.hour_start is None or state.time != times[0] - self.step or state.time % 60 == 0:
            self.hour_start, self.hour_ahead = (
                State(int(times[0]) - self.step, state.values if state.time == times[0] - self.step else {}),
                None,
            )
        frame = frame_of(
            self.rulebook, times[:1], {}, {"real_time_result": np.array([times[0] not in self.case.failed])}
        )
        source, rows = "real_time" if self.options.horizon == 1 else "projection", range(len(times))
        if self.options.horizon == 1 and frame.value(Ref("uses_hour_ahead_projection")).item():
            cleared = priced = self._hour_ahead(self.hour_start)
            source, first = "hour_ahead", int(np.searchsorted(cleared.times, times[0]))
            rows = range(first, first + 1)
        else:
            cleared = self.clearer.clear(times, run_inputs(self.case, times, state))
            priced = (
                self.correcting.clear(times, run_inputs(self.correcting.case, times, state))
                if self.correcting
                else cleared
            )
        for row in rows:
            moved = np.abs(
                priced.prices["locational_marginal_price"][row] - cleared.prices["locational_marginal_price"][row]
            )
            prices = priced if moved.max() > _CORRECTED else cleared
            self.recorder.record(cleared, prices, row, source)
            if times[0] <= LAST_HOURLY_INTERVAL:
                self.recorder.record_hour(cleared, prices, row, self._ex_post(cleared.times[row : row + 1], state))
            else:
                self.recorder.record_prices(cleared, prices, row)
            state = self._after(cleared, row, state)
        return state

    def _hour_ahead(self, start: State) -> Cleared:
        """The projection of the rest of the hour, from its start and on the projected loads."""
        if self.hour_ahead is None:
            times = self.case.times[
                (self.case.times > start.time) & (self.case.times <= start.time + 60 - start.time % 60)
            ]
            times = times[times == start.time + self.step * np.arange(1, len(times) + 1)]
            given = run_inputs(self.case, times, start)
            projected = self.case.other("projected", times, len(self.case.members["resource"]))
            given["load_forecast"] = np.where(np.isnan(projected), given["load_forecast"], projected)
            self.hour_ahead = self.clearer.clear(times, given)
        return self.hour_ahead

    def _ex_post(self, hour: Times, state: State) -> list[Cleared]:
        runs = []
        for loads in (profile.at(hour) for profile in self.case.actual_loads):
            if not np.isnan(loads).all():
                given = run_inputs(self.case, hour, state)
                nominates = ~np.isnan(given["nomination"]) & ~np.isnan(loads)
                given["nomination"] = np.where(nominates, np.abs(loads), given["nomination"])
                given["load_forecast"] = np.where(np.isnan(loads) | nominates, given["load_forecast"], loads)
                runs.append(self.clearer.clear(hour, given, full=False))
        return runs

    def _after(self, cleared: Cleared, row: int, before: State) -> State:
        solution, time = cleared.schedules, int(cleared.times[row])
        flow = solution["forward_flow"][row] - solution["backward_flow"][row]
        flow = np.where(np.abs(flow) > BINDS, flow, 0.0)
        known = before.values if before.time == time - self.step else {}
        # A link whose past is not known counts as having been idle long enough.
        idle = np.where(
            np.isnan(known.get("flow_before", flow * np.nan)),
            self.case.lasting["reversal_time"],
            known.get("idle_before", 0),
        )
        return State(
            time,
            dict(zip(_CARRIED, (solution["output"][row], flow, np.where(flow == 0, idle + self.step, 0)), strict=True)),
        )
