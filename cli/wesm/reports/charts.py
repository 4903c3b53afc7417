"""Charts as HTML and SVG, with no script. Their text is HTML, so it stays readable at any width."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from wesm_engine.dataset import Array
from wesm_spec.calendar import MINUTES_A_DAY, interval_minutes, to_datetime, trading_day

_WIDTH = 1000  # of the SVG's view box, whose height is 100
_BUCKETS = 500
_TICK_MINUTES = (5, 15, 30, 60, 180, 360, 720, *(days * MINUTES_A_DAY for days in (1, 2, 7, 14, 28, 91, 364)))


class Segment(NamedTuple):
    """A piece of a bar or a strip, in percent of the width. Its `style` is a class in page.css."""

    style: str
    left: float
    width: float


@dataclass(frozen=True)
class Bars:
    """Each row has a label, its segments, and a figure."""

    rows: list[tuple[str, list[Segment], str]]
    zero: float
    legend: list[tuple[str, str]]
    kind: str = "bars"


@dataclass(frozen=True)
class Plot:
    """Ticks are (label, percent). A strip is a label with a segment for each run of one flag."""

    paths: list[tuple[str, str]]
    y_ticks: list[tuple[str, float]]
    x_ticks: list[tuple[str, float]]
    legend: list[tuple[str, str]]
    unit: str
    strips: list[tuple[str, list[Segment]]] = field(default_factory=list)
    kind: str = "plot"


@dataclass(frozen=True)
class Calendar:
    """Each row is a day's label, with a strip of segments for each of the `columns`."""

    columns: list[str]
    rows: list[tuple[str, list[list[Segment]]]]
    legend: list[tuple[str, str]]
    kind: str = "calendar"


class _Points(NamedTuple):
    x: Array
    y: Array


@dataclass(frozen=True)
class _Axes:
    """Turns values into percent of the plot, from its top left corner."""

    left: float
    right: float
    bottom: float
    top: float

    def across(self, x: Any) -> Any:
        return (x - self.left) / (self.right - self.left) * 100

    def down(self, y: Any) -> Any:
        return (self.top - y) / (self.top - self.bottom) * 100


def bars(labels: Sequence[str], series: Mapping[str, Sequence[float]], shown: Callable[[float], str]) -> Bars:
    """One series is coloured by sign. Several are stacked, and the figure is their sum."""
    values = np.nan_to_num(np.array(list(series.values()), float).reshape(len(series), len(labels)))
    least = values.clip(max=0).sum(axis=0).min(initial=0)
    most = values.clip(min=0).sum(axis=0).max(initial=0)
    scale = 100 / ((most - least) or 1)
    rows = [
        (label, _stacked(parts.tolist(), least, scale), shown(float(parts.sum())))
        for label, parts in zip(labels, values.T, strict=True)
    ]
    return Bars(rows=rows, zero=round(-least * scale, 2), legend=_legend(list(series)))


def plot(
    series: Mapping[str, tuple[Any, Any]],
    unit: str,
    stems: bool = False,
    timed: bool = True,
    flags: Mapping[str, tuple[Any, Any]] | None = None,
    span: tuple[float, float] | None = None,
) -> Plot:
    """Lines, or with `stems` a stroke from zero to each value. A line in time breaks where intervals are missing."""
    lines = [_known_points(x, y) for x, y in series.values()]
    all_x = np.concatenate([line.x for line in lines])
    all_y = np.concatenate([line.y for line in lines])
    left, right = _x_range(all_x, span)
    levels = _round_steps(all_y.min(initial=0), all_y.max(initial=0))
    axes = _Axes(left=left, right=right, bottom=min(levels), top=max(levels))
    step = float(np.diff(np.unique(all_x)).min(initial=right - left))
    longest_step = 1.5 * step if timed else math.inf
    paths = [
        (_series_style(at), _stems(line, axes) if stems else _line(line, axes, longest_step))
        for at, line in enumerate(lines)
    ]
    strips = [
        (name, _runs(axes.across(np.asarray(x, float)), list(found), width=step / (right - left) * 100))
        for name, (x, found) in (flags or {}).items()
    ]
    flags_shown = dict.fromkeys(run.style for _, runs in strips for run in runs)
    x_ticks = _time_ticks(left, right) if timed else _number_ticks(left, right)
    return Plot(
        paths=paths,
        y_ticks=[(_short(y), round(axes.down(y), 2)) for y in levels],
        x_ticks=[(text, round(axes.across(x), 2)) for text, x in x_ticks],
        legend=_legend(list(series)) + [(flag, flag) for flag in flags_shown],
        unit=unit,
        strips=strips,
    )


def calendar(styles: Mapping[str, Mapping[int, str]], legend: Mapping[str, str]) -> Calendar:
    """`styles` has each column's style by the end of each interval, and `legend` each style's name."""
    by_day: dict[date, dict[str, dict[float, str]]] = defaultdict(lambda: {column: {} for column in styles})
    for column, by_time in styles.items():
        for time, style in sorted(by_time.items()):
            minutes_into_day = time % MINUTES_A_DAY or MINUTES_A_DAY
            by_day[trading_day(time)][column][minutes_into_day / MINUTES_A_DAY * 100] = style
    rows = []
    for day, columns in sorted(by_day.items()):
        width = interval_minutes(day) / MINUTES_A_DAY * 100
        strips = [_runs(np.array(list(ends)), list(ends.values()), width) for ends in columns.values()]
        rows.append((f"{day:%a %d %b %Y}", strips))
    shown = {style for by_time in styles.values() for style in by_time.values()}
    return Calendar(
        columns=list(styles), rows=rows, legend=[(style, name) for style, name in legend.items() if style in shown]
    )


def _series_style(number: int) -> str:
    return f"s{number}"


def _legend(names: list[str]) -> list[tuple[str, str]]:
    if len(names) < 2:
        return []
    return [(_series_style(at), name) for at, name in enumerate(names)]


def _stacked(values: list[float], least: float, scale: float) -> list[Segment]:
    """One bar. Gains are stacked to the right of zero, and losses to the left."""
    segments = []
    gains = 0.0
    losses = 0.0
    for at, value in enumerate(values):
        if value > 0:
            left = gains
            gains += value
            style = "gain"
        elif value < 0:
            losses += value
            left = losses
            style = "loss"
        else:
            continue
        if len(values) > 1:
            style = _series_style(at)
        segments.append(Segment(style, left=round((left - least) * scale, 2), width=round(abs(value) * scale, 2)))
    return segments


def _known_points(x: Any, y: Any) -> _Points:
    values = np.asarray(y, float)
    known = ~np.isnan(values)
    return _Points(np.asarray(x, float)[known], values[known])


def _x_range(all_x: Array, span: tuple[float, float] | None) -> tuple[float, float]:
    """A lone point gets a little room on each side."""
    left, right = span or (all_x.min(initial=np.inf), all_x.max(initial=-np.inf))
    if left < right:
        return left, right
    middle = all_x.mean() if len(all_x) else 0.0
    return middle - 5, middle + 5


def _coordinates(points: _Points, kept: Array, axes: _Axes) -> list[tuple[float, float]]:
    return list(zip(axes.across(points.x[kept]) * _WIDTH / 100, axes.down(points.y[kept]), strict=True))


def _stems(points: _Points, axes: _Axes) -> str:
    kept = _extremes(axes.across(points.x), points.y)
    return "".join(f"M{x:.1f} {axes.down(0):.1f}V{y:.1f}" for x, y in _coordinates(points, kept, axes))


def _line(points: _Points, axes: _Axes, longest_step: float) -> str:
    """An SVG path, which starts afresh after each gap. `h0` makes a point between two gaps show as a dot."""
    kept = _extremes(axes.across(points.x), points.y)
    gaps_before = np.cumsum(np.diff(points.x, prepend=points.x[:1]) > longest_step)
    starts = np.diff(gaps_before[kept], prepend=-1) != 0
    return "".join(
        f"M{x:.1f} {y:.1f}h0" if is_start else f"L{x:.1f} {y:.1f}"
        for (x, y), is_start in zip(_coordinates(points, kept, axes), starts, strict=True)
    )


def _extremes(percent: Array, y: Array) -> Array:
    """The points that show: the lowest and the highest in each sliver of the width."""
    if len(y) <= 2 * _BUCKETS:
        return np.arange(len(y))
    bucket = (percent * _BUCKETS / 100).astype(int)
    order = np.lexsort([y, bucket])
    edges = np.flatnonzero(np.diff(bucket[order], prepend=-1, append=-1))
    return np.unique(order[np.concatenate([edges[:-1], edges[1:] - 1])])


@dataclass
class _Run:
    flag: str
    start: float
    end: float


def _runs(percent: Array, flags: list[str], width: float) -> list[Segment]:
    """Joins neighbouring intervals that have the same flag. Each ends at its `percent`, and is `width` wide."""
    runs: list[_Run] = []
    for end, flag in zip(percent.tolist(), flags, strict=True):
        if runs and runs[-1].flag == flag and end - runs[-1].end < 1.5 * width:
            runs[-1].end = end
        else:
            runs.append(_Run(flag, start=max(end - width, 0), end=end))
    return [Segment(run.flag, left=round(run.start, 2), width=round(run.end - run.start, 2)) for run in runs]


def _round_steps(least: float, most: float) -> list[float]:
    """About five round values that span the range."""
    rough = ((most - least) or 1) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(least / step + 1e-9)
    return [step * count for count in range(first, max(math.ceil(most / step - 1e-9), first + 1) + 1)]


def _number_ticks(first: float, last: float) -> list[tuple[str, float]]:
    return [(f"{x:,.6g}", x) for x in _round_steps(first, last) if first <= x <= last]


def _time_ticks(first: float, last: float) -> list[tuple[str, float]]:
    step = next((step for step in _TICK_MINUTES if (last - first) / step <= 5), max(_TICK_MINUTES))
    times = range(math.ceil(first / step) * step, int(last) + 1, step)
    return [(to_datetime(time).strftime("%H:%M" if time % MINUTES_A_DAY else "%d %b"), time) for time in times]


def _short(value: float) -> str:
    if abs(value) >= 1e9:
        text = f"{value / 1e9:z,.6g}bn"
    elif abs(value) >= 1e6:
        text = f"{value / 1e6:z,.6g}m"
    else:
        text = f"{value:z,.6g}"
    return text.replace("-", "−")
