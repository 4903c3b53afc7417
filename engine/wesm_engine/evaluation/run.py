"""Evaluates named quantities over a whole dataset, a trading day at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from wesm_engine import cluster
from wesm_engine.by_name import ByName, Key, name_of
from wesm_engine.dataset import Array, Dataset, Dense, Times, trading_days
from wesm_engine.evaluation.fast import Fast, Frame
from wesm_engine.evaluation.lookback import read_from_the_past
from wesm_engine.evaluation.portable import NeedsHistory, portable
from wesm_engine.progress import tracked
from wesm_spec.calendar import period_end
from wesm_spec.language import InForce, Node, OverPeriod, Ref, Rulebook, Span
from wesm_spec.language.nodes import names_read, walk

_THREADS = 2
_WORTH_A_THREAD = 100_000  # cells in a day
_MOST_TOGETHER = 5_000_000  # cells


@dataclass(frozen=True)
class Day:
    """One trading day's work: the quantities to keep for each interval, and the sums that its period needs."""

    times: Times
    names: tuple[str, ...]
    sums: tuple[Node, ...] = ()

    @property
    def starts(self) -> list[str]:
        """The names that it reads directly."""
        return [*self.names, *(name for total in self.sums for name in names_read(total))]


DayResult = tuple[dict[str, Array], dict[Node, Array]]


def run_day(fast: Fast, day: Day) -> DayResult:
    kept: dict[str, list[Array]] = {name: [] for name in day.names}
    terms: dict[Node, list[Array]] = {total: [] for total in day.sums}
    fast.renew_budget()
    for frame in fast.frames(day.times):
        for name, blocks in kept.items():
            blocks.append(frame.full(Ref(name)))
        for total, blocks in terms.items():
            blocks.append(frame.full(total.args[0]))
    # Summing by day, not by block, makes the result the same to the last bit however the work is divided.
    sums = {total: np.concatenate(blocks).sum(axis=0, keepdims=True) for total, blocks in terms.items()}
    return {name: np.concatenate(blocks) for name, blocks in kept.items()}, sums


def each_day(
    rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key], task: str
) -> Iterator[tuple[Times, ByName[Array]]]:
    """Quantities that are per interval, for one trading day after another."""
    names = tuple(map(name_of, quantities))
    days = [Day(times, names) for times in trading_days(dataset.times)]
    results = tracked(_run(Fast(rulebook, dataset), days), task, len(days))
    return ((day.times, ByName(kept)) for day, (kept, _) in zip(days, results, strict=True))


def evaluate(
    rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key], block: int | None = None, by_day: bool = True
) -> ByName[Dense]:
    """Each quantity with a row for every interval of the dataset, or for every billing period that it touches.

    A rule that is per billing period is taken as it stands on the period's first day in the dataset.
    A dataset of few resources is quicker without `by_day`: a period's days are then worked together.
    """
    fast = Fast(rulebook, dataset, block)
    names = list(dict.fromkeys(map(name_of, quantities)))
    by_period = [name for name in names if rulebook.quantities[name].per.span is Span.PERIOD]
    by_interval = tuple(name for name in names if name not in by_period)
    frames, rows = _run_periods(fast, by_period, by_interval, by_day)
    for frame in frames:
        fast.renew_budget()
        for name in by_period:
            rows.setdefault(name, []).append(frame.full(Ref(name)))
    periods = np.array([frame.times[0] for frame in frames], np.int64)
    results: ByName[Dense] = ByName()
    for name in names:
        values = np.concatenate(rows.pop(name)) if frames else fast.value(Ref(name), dataset.times)
        results[name] = Dense(periods if name in by_period else dataset.times, values)
    return results


def period_frames(rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key]) -> list[Frame]:
    """A frame for each billing period, which gives these quantities per period and any part of their formulas."""
    frames, _ = _run_periods(Fast(rulebook, dataset), list(map(name_of, quantities)), (), by_day=False)
    return frames


def _run_periods(
    fast: Fast, by_period: Sequence[str], by_interval: tuple[str, ...], by_day: bool
) -> tuple[list[Frame], dict[str, list[Array]]]:
    """Each period's frame with its sums made, and the rows of the quantities that are kept for each interval."""
    runs = trading_days(fast.dataset.times)
    if not by_day and len(fast.dataset.times) * fast.widest <= _MOST_TOGETHER:
        runs = [np.concatenate(list(run)) for _, run in groupby(runs, key=lambda day: period_end(int(day[0])))]
    frames: dict[int, Frame] = {}
    sums: dict[int, dict[Node, Array]] = {}
    days = []
    for times in runs:
        period = period_end(int(times[0]))
        if period not in frames:
            program = fast.program(int(times[0]))
            sums[period] = {total: np.zeros((1, 1)) for total in _period_sums(program.in_force, by_period)}
            frames[period] = Frame(fast, program, np.array([period]), sums[period])
        days.append(Day(times, by_interval, tuple(sums[period])))
    rows: dict[str, list[Array]] = {name: [] for name in by_interval}
    for day, (kept, day_sums) in zip(days, tracked(_run(fast, days), "Computing", len(days)), strict=True):
        for name, values in kept.items():
            rows[name].append(values)
        running = sums[period_end(int(day.times[0]))]
        for total, values in day_sums.items():
            running[total] = running[total] + values
    return list(frames.values()), rows


def _period_sums(in_force: InForce, names: Sequence[str]) -> list[Node]:
    """The sums over the billing period that these rules read."""
    read = [in_force.rules[name] for name in [*names, *in_force.depends_on(*names)] if name in in_force.rules]
    parts = [part for rule in read if rule.per.span is Span.PERIOD for part in walk(rule.formula)]
    return [part for part in parts if isinstance(part, OverPeriod)]


def _run(fast: Fast, days: list[Day]) -> Iterator[DayResult]:
    """On a cluster if there is one; else on two threads, unless a day reads the days before it."""
    rulebook, dataset = fast.rulebook, fast.dataset
    if cluster.client():
        parcels = ((portable(dataset, day.times, _read_by(fast, day)), day, fast.block) for day in days)
        for day, result in zip(days, cluster.in_order(_run_remotely, parcels, cluster.shared(rulebook)), strict=True):
            yield result or run_day(fast, day)
    elif len(days) < 2 or len(days[0].times) * fast.widest < _WORTH_A_THREAD or any(_looks_back(fast, d) for d in days):
        yield from (run_day(fast, day) for day in days)
    else:
        with ThreadPoolExecutor(_THREADS) as pool:
            pending = deque([pool.submit(run_day, Fast(rulebook, dataset, fast.block), days[0])])
            for day in days[1:]:
                pending.append(pool.submit(run_day, Fast(rulebook, dataset, fast.block), day))
                if len(pending) > _THREADS:
                    yield pending.popleft().result()
            yield from (future.result() for future in pending)


def _run_remotely(rulebook: Rulebook, dataset: Dataset, day: Day, block: int) -> DayResult | None:
    try:
        return run_day(Fast(rulebook, dataset, block), day)
    except NeedsHistory:
        return None


def _read_by(fast: Fast, day: Day) -> list[str]:
    """All that the day may read, under its own rules or an earlier day's."""
    return [*day.starts, *fast.rulebook.depends_on(*day.starts)]


def _looks_back(fast: Fast, day: Day) -> bool:
    in_force = fast.program(int(day.times[0])).in_force
    read = [in_force.rules[name] for name in [*day.starts, *in_force.depends_on(*day.starts)] if name in in_force.rules]
    return any(read_from_the_past(rule.formula) for rule in read)
