"""Evaluates named quantities over a whole dataset, a trading day at a time."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from wesm_engine import cluster
from wesm_engine.by_name import ByName, Key, name_of
from wesm_engine.dataset import Array, Dataset, Dense, Times, trading_days
from wesm_engine.evaluation.fast import Fast, Frame
from wesm_engine.evaluation.lookback import read_from_the_past
from wesm_engine.evaluation.operators import term_of
from wesm_engine.evaluation.portable import NeedsHistory, portable
from wesm_engine.progress import tracked
from wesm_spec.calendar import period_end
from wesm_spec.language import InForce, Node, OverPeriod, Ref, Rule, Rulebook, Span
from wesm_spec.language.nodes import names_read, walk

_THREADS = 2
_CELLS_WORTH_A_THREAD = 100_000  # in a day
_MOST_CELLS_TOGETHER = 5_000_000


@dataclass(frozen=True)
class Day:
    """One trading day's work: the quantities to keep for each interval, and the sums that its period needs."""

    times: Times
    names: tuple[str, ...]
    sums: tuple[Node, ...] = ()

    @property
    def names_read(self) -> list[str]:
        """The names that it reads directly."""
        return [*self.names, *(name for total in self.sums for name in names_read(total))]


class DayResult(NamedTuple):
    kept: dict[str, Array]
    sums: dict[Node, Array]


def run_day(fast: Fast, day: Day) -> DayResult:
    kept: dict[str, list[Array]] = {name: [] for name in day.names}
    terms: dict[Node, list[Array]] = {total: [] for total in day.sums}
    fast.renew_budget()
    for frame in fast.frames(day.times):
        for name, blocks in kept.items():
            blocks.append(frame.full(Ref(name)))
        for total, blocks in terms.items():
            blocks.append(frame.full(term_of(total)))
    # Summing by day, not by block, makes the result the same to the last bit however the work is divided.
    sums = {total: np.concatenate(blocks).sum(axis=0, keepdims=True) for total, blocks in terms.items()}
    return DayResult({name: np.concatenate(blocks) for name, blocks in kept.items()}, sums)


def each_day(
    rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key], task: str
) -> Iterator[tuple[Times, ByName[Array]]]:
    """Quantities that are per interval, for one trading day after another."""
    names = tuple(map(name_of, quantities))
    days = [Day(times, names) for times in trading_days(dataset.times)]
    results = tracked(_run(Fast(rulebook, dataset), days), task, len(days))
    return ((day.times, ByName(result.kept)) for day, result in zip(days, results, strict=True))


def evaluate(
    rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key], block: int | None = None, by_day: bool = True
) -> ByName[Dense]:
    """Each quantity with a row for every interval of the dataset, or for every billing period that it touches.

    A rule that is per billing period is taken as it stands on the period's first day in the dataset.
    A dataset of few resources is quicker without `by_day`: a period's days are then worked together.
    """
    return _evaluate(Fast(rulebook, dataset, block), quantities, by_day)


def evaluate_unless_close(
    rulebook: Rulebook, dataset: Dataset, quantities: Iterable[Key], by_day: bool = True
) -> ByName[Dense] | None:
    """As `evaluate`, but None if some call is too close for floats to decide."""
    try:
        return _evaluate(FloatsAlone(rulebook, dataset), quantities, by_day)
    except _CloseCall:
        return None


class _CloseCall(Exception):
    pass


class FloatsAlone(Fast):
    """At a close call it gives up, in a way that only `evaluate_unless_close` catches."""

    def second_opinion(self, formula: Node, time: int, member: int) -> float | None:
        raise _CloseCall


def _evaluate(fast: Fast, quantities: Iterable[Key], by_day: bool) -> ByName[Dense]:
    rulebook = fast.rulebook
    dataset = fast.dataset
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
    if not by_day and len(fast.dataset.times) * fast.widest <= _MOST_CELLS_TOGETHER:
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
    results = tracked(_run(fast, days), "Computing", len(days))
    for day, result in zip(days, results, strict=True):
        for name, values in result.kept.items():
            rows[name].append(values)
        running = sums[period_end(int(day.times[0]))]
        for total, values in result.sums.items():
            running[total] = running[total] + values
    return list(frames.values()), rows


def _period_sums(in_force: InForce, names: Sequence[str]) -> list[Node]:
    """The sums over the billing period that these rules read."""
    per_period = [rule for rule in _rules_read(in_force, names) if rule.per.span is Span.PERIOD]
    return [part for rule in per_period for part in walk(rule.formula) if isinstance(part, OverPeriod)]


def _rules_read(in_force: InForce, names: Sequence[str]) -> list[Rule]:
    """The rules among the names, and all the rules that those read."""
    return [in_force.rules[name] for name in [*names, *in_force.depends_on(*names)] if name in in_force.rules]


def _run(fast: Fast, days: list[Day]) -> Iterator[DayResult]:
    """On a cluster if there is one; else on two threads, unless a day reads the days before it."""
    if cluster.client():
        yield from _run_on_cluster(fast, days)
    elif _worth_threads(fast, days):
        yield from _run_on_threads(fast, days)
    else:
        yield from (run_day(fast, day) for day in days)


def _worth_threads(fast: Fast, days: list[Day]) -> bool:
    if len(days) < 2 or len(days[0].times) * fast.widest < _CELLS_WORTH_A_THREAD:
        return False
    return not any(_looks_back(fast, day) for day in days)


def _run_on_threads(fast: Fast, days: list[Day]) -> Iterator[DayResult]:
    pending: deque[Future[DayResult]] = deque()
    with ThreadPoolExecutor(_THREADS) as pool:
        for day in days:
            pending.append(pool.submit(run_day, type(fast)(fast.rulebook, fast.dataset, fast.block), day))
            if len(pending) > _THREADS:
                yield pending.popleft().result()
        yield from (future.result() for future in pending)


def _run_on_cluster(fast: Fast, days: list[Day]) -> Iterator[DayResult]:
    """A day that turns out to need the other days' data is run here after all."""
    parcels = ((portable(fast.dataset, day.times, _read_by(fast, day)), day, fast.block) for day in days)
    results = cluster.in_order(_run_remotely, parcels, cluster.shared(fast.rulebook))
    for day, result in zip(days, results, strict=True):
        yield run_day(fast, day) if result is None else result


def _run_remotely(rulebook: Rulebook, dataset: Dataset, day: Day, block: int) -> DayResult | None:
    try:
        return run_day(Fast(rulebook, dataset, block), day)
    except NeedsHistory:
        return None


def _read_by(fast: Fast, day: Day) -> list[str]:
    """All that the day may read, under its own rules or an earlier day's."""
    return [*day.names_read, *fast.rulebook.depends_on(*day.names_read)]


def _looks_back(fast: Fast, day: Day) -> bool:
    in_force = fast.program(int(day.times[0])).in_force
    return any(read_from_the_past(rule.formula) for rule in _rules_read(in_force, day.names_read))
