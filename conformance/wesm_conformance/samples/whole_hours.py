"""Lengthens a generated market to a clock hour, for a draft that sums or averages over one."""

from dataclasses import replace
from itertools import cycle

from wesm_conformance.samples.generated import Generated
from wesm_engine.evaluation.clock_windows import window_intervals
from wesm_spec.calendar import time_label
from wesm_spec.language import OverHour, Rulebook
from wesm_spec.language.graph import clock_windows_in


def over_a_whole_hour(market: Generated, rulebook: Rulebook) -> Generated:
    """Its intervals take turns to fill the hour of the last. A market that has a history is left as it is.

    A whole day would take 24 times as long, so a sum over the day stays undefined on generated markets.
    """
    windows = (window for formula in rulebook.formulas for window in clock_windows_in(formula))
    hours = [window for window in windows if isinstance(window, OverHour)]
    if not hours or market.checked_times != market.times:
        return market
    times = list(window_intervals(hours[0], market.times[-1]))
    copied_from = dict(zip(map(time_label, times), cycle(map(time_label, market.times))))
    values = dict(market.values)
    for quantity, value in market.values.items():
        if isinstance(value, dict):
            values[quantity] = value | {time: value[source] for time, source in copied_from.items() if source in value}
    return replace(market, times=times, values=values)
