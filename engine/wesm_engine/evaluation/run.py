"""Evaluates named quantities over a whole dataset, a trading day at a time."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np

from wesm_engine.dataset import Array, Dataset, Dense, Times
from wesm_engine.evaluation.fast import Fast, Frame, trading_days
from wesm_engine.progress import tracked
from wesm_spec.calendar import period_end
from wesm_spec.language import Node, OverPeriod, Ref, Rulebook, Span
from wesm_spec.language.nodes import walk


@dataclass(frozen=True)
class Day:
    """One trading day's work: the quantities to keep for each interval, and the sums that its period needs."""

    times: Times
    names: tuple[str, ...]
    sums: tuple[Node, ...]


DayResult = tuple[dict[str, Array], dict[Node, Array]]


def run_day(fast: Fast, day: Day) -> DayResult:
    kept: dict[str, list[Array]] = {name: [] for name in day.names}
    terms: dict[Node, list[Array]] = {total: [] for total in day.sums}
    for frame in fast.frames(day.times):
        for name, blocks in kept.items():
            blocks.append(frame.full(Ref(name)))
        for total, blocks in terms.items():
            blocks.append(frame.full(total.args[0]))
    # Summing by day, not by block, makes the result the same to the last bit however the work is divided.
    sums = {total: np.concatenate(blocks).sum(axis=0, keepdims=True) for total, blocks in terms.items()}
    return {name: np.concatenate(blocks) for name, blocks in kept.items()}, sums


def evaluate(rulebook: Rulebook, dataset: Dataset, names: Iterable[str], block: int | None = None) -> dict[str, Dense]:
    """Each quantity with a row for every interval of the dataset, or for every billing period that it touches.

    A rule that is per billing period is taken as it stands on the period's first day in the dataset.
    """
    fast, names = Fast(rulebook, dataset, block), list(names)
    by_period = [name for name in names if rulebook.quantities[name].per.span is Span.PERIOD]
    by_interval = tuple(name for name in names if name not in by_period)
    frames: dict[int, Frame] = {}
    sums: dict[int, dict[Node, Array]] = {}
    days = []
    for times in trading_days(dataset.times):
        period = period_end(int(times[0]))
        if period not in frames:
            program = fast.program(int(times[0]))
            rules = program.in_force.rules
            read = [rules[name] for name in [*by_period, *program.in_force.depends_on(*by_period)] if name in rules]
            parts = [part for rule in read if rule.per.span is Span.PERIOD for part in walk(rule.formula)]
            sums[period] = {part: np.zeros((1, 1)) for part in parts if isinstance(part, OverPeriod)}
            frames[period] = Frame(fast, program, np.array([period]), sums[period])
        days.append(Day(times, by_interval, tuple(sums[period])))

    rows: dict[str, list[Array]] = {name: [] for name in names}
    for day, (kept, day_sums) in zip(
        days, tracked(map(partial(run_day, fast), days), "Computing", len(days)), strict=True
    ):
        for name, values in kept.items():
            rows[name].append(values)
        running = sums[period_end(int(day.times[0]))]
        for total, values in day_sums.items():
            running[total] = running[total] + values
    for name in by_period:
        rows[name] = [frame.full(Ref(name)) for frame in frames.values()]

    periods = np.array(list(frames), np.int64)
    return {
        name: Dense(
            periods if name in by_period else dataset.times,
            np.concatenate(rows.pop(name)) if days else fast.value(Ref(name), dataset.times),
        )
        for name in dict.fromkeys(names)
    }
