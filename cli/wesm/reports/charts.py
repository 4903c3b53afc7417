"""Charts as HTML and SVG, with no script. Their text is HTML, so it stays readable at any width."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wesm_engine.dataset import Array
from wesm_spec.calendar import to_datetime

_WIDTH, _HEIGHT = 1000, 100
_BUCKETS = 500


@dataclass(frozen=True)
class Bars:
    """Each row has a label, its segments as (series, left, width) in percent, and a figure."""

    rows: list[tuple[str, list[tuple[str, float, float]], str]]
    zero: float
    legend: list[tuple[str, str]]
    kind: str = "bars"


@dataclass(frozen=True)
class Plot:
    """Ticks are (label, percent). A strip is a label with its runs, each a flag, a left edge and a width."""

    paths: list[tuple[str, str]]
    y_ticks: list[tuple[str, float]]
    x_ticks: list[tuple[str, float]]
    legend: list[tuple[str, str]]
    unit: str
    strips: list[tuple[str, list[tuple[str, float, float]]]] = field(default_factory=list)
    kind: str = "plot"


def bars(labels: Sequence[str], series: Mapping[str, Sequence[float]], shown: Callable[[float], str]) -> Bars:
    """One series is coloured by sign. Several are stacked, and the figure is their sum."""
    values = np.nan_to_num(np.array(list(series.values()), float).reshape(len(series), len(labels)))
    least, most = values.clip(max=0).sum(axis=0).min(initial=0), values.clip(min=0).sum(axis=0).max(initial=0)
    scale = 100 / ((most - least) or 1)
    rows = []
    for label, parts in zip(labels, values.T, strict=True):
        segments, ends = [], {True: 0.0, False: 0.0}
        for at, value in enumerate(parts.tolist()):
            start = ends[value > 0]
            ends[value > 0] += value
            style = f"s{at}" if len(series) > 1 else "gain" if value > 0 else "loss"
            segments += [
                (style, round((min(start, start + value) - least) * scale, 2), round(abs(value) * scale, 2))
            ] * bool(value)
        rows.append((label, segments, shown(float(parts.sum()))))
    return Bars(
        rows, round(-least * scale, 2), [(f"s{at}", name) for at, name in enumerate(series)] * (len(series) > 1)
    )


def plot(
    series: Mapping[str, tuple[Any, Any]],
    unit: str,
    stems: bool = False,
    timed: bool = True,
    flags: Mapping[str, tuple[Any, Any]] | None = None,
    span: tuple[float, float] | None = None,
) -> Plot:
    """Lines, or with `stems` a stroke from zero to each value. A line in time breaks where intervals are missing."""
    points = {name: (np.asarray(x, float), np.asarray(y, float)) for name, (x, y) in series.items()}
    points = {name: (x[~np.isnan(y)], y[~np.isnan(y)]) for name, (x, y) in points.items()}
    xs, ys = (np.concatenate([pair[axis] for pair in points.values()]) for axis in (0, 1))
    left, right = span or (xs.min(initial=np.inf), xs.max(initial=-np.inf))
    left, right = (left, right) if left < right else (xs.sum() / max(len(xs), 1) - 5, xs.sum() / max(len(xs), 1) + 5)
    levels = _round_steps(ys.min(initial=0), ys.max(initial=0))
    step = float(np.diff(np.unique(xs)).min(initial=right - left))

    def across(x: Any) -> Any:
        return (x - left) / (right - left) * 100

    def down(y: Any) -> Any:
        return (levels[-1] - y) / (levels[-1] - levels[0]) * 100

    paths = []
    for at, (x, y) in enumerate(points.values()):
        kept = _extremes(across(x), y)
        gaps = (
            np.concatenate([[0], np.cumsum(np.diff(x) > 1.5 * step)])[: len(x)][kept] if timed else np.zeros(len(kept))
        )
        coordinates = zip(across(x[kept]) * _WIDTH / 100, down(y[kept]), np.diff(gaps, prepend=-1) != 0, strict=True)
        strokes = [
            f"M{a:.1f} {down(0):.1f}V{b:.1f}" if stems else f"M{a:.1f} {b:.1f}h0" if new else f"L{a:.1f} {b:.1f}"
            for a, b, new in coordinates
        ]
        paths.append((f"s{at}", "".join(strokes)))
    marks = (
        _time_ticks(left, right)
        if timed
        else [(f"{x:,.6g}", x) for x in _round_steps(left, right) if left <= x <= right]
    )
    strips = [
        (name, _runs(across(np.asarray(x, float)), list(found), step / (right - left) * 100))
        for name, (x, found) in (flags or {}).items()
    ]
    legend = [(f"s{at}", name) for at, name in enumerate(series)] * (len(series) > 1)
    legend += [(flag, flag) for flag in dict.fromkeys(run[0] for _, runs in strips for run in runs)]
    return Plot(
        paths,
        [(_short(y), round(down(y), 2)) for y in levels],
        [(text, round(across(x), 2)) for text, x in marks],
        legend,
        unit,
        strips,
    )


def _extremes(percent: Array, y: Array) -> Array:
    """The points that show: the lowest and the highest in each sliver of the width."""
    if len(y) <= 2 * _BUCKETS:
        return np.arange(len(y))
    bucket = (percent * _BUCKETS / 100).astype(int)
    order = np.lexsort([y, bucket])
    edges = np.flatnonzero(np.diff(bucket[order], prepend=-1, append=-1))
    return np.unique(order[np.concatenate([edges[:-1], edges[1:] - 1])])


def _runs(percent: Array, flags: list[str], width: float) -> list[tuple[str, float, float]]:
    runs: list[list[Any]] = []
    for end, flag in zip(percent.tolist(), flags, strict=True):
        if runs and runs[-1][0] == flag and end - runs[-1][2] < 1.5 * width:
            runs[-1][2] = end
        else:
            runs.append([flag, max(end - width, 0), end])
    return [(flag, round(start, 2), round(end - start, 2)) for flag, start, end in runs]


def _round_steps(least: float, most: float) -> list[float]:
    rough = ((most - least) or 1) / 4
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    first = math.floor(least / step + 1e-9)
    return [step * count for count in range(first, max(math.ceil(most / step - 1e-9), first + 1) + 1)]


def _time_ticks(first: float, last: float) -> list[tuple[str, float]]:
    steps = (5, 15, 30, 60, 180, 360, 720, 1440, 2880, 7 * 1440, 28 * 1440, 91 * 1440, 364 * 1440)
    step = next((step for step in steps if (last - first) / step <= 5), steps[-1])
    times = range(math.ceil(first / step) * step, int(last) + 1, step)
    return [
        (f"{to_datetime(time):%d %b}" if time % 1440 == 0 else f"{to_datetime(time):%H:%M}", time) for time in times
    ]


def _short(value: float) -> str:
    size, suffix = next(((size, s) for size, s in ((1e9, "bn"), (1e6, "m")) if abs(value) >= size), (1, ""))
    return f"{value / size:z,.6g}{suffix}".replace("-", "−")
