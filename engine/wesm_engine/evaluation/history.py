"""What the fast evaluator keeps of the rules that later intervals look back at."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import Array, Dataset, Times
from wesm_engine.evaluation.exact import Exact, Value, decimal
from wesm_engine.evaluation.lookback import reads_itself, summed_over_windows
from wesm_spec.language import Rulebook


class Unsettled(NamedTuple):
    """A block of intervals, and the present guess at each rule that reads its own values within it."""

    times: Times
    guesses: dict[str, Array]


class History:
    """Each rule's row of values at each time for which it has been worked out."""

    def __init__(self) -> None:
        self.rows: dict[str, dict[int, Array]] = {}
        self.reached: dict[str, int] = {}  # of a rule that is worked out in order: the last time done
        self.nesting: Counter[str] = Counter()  # how many computations of a rule are waiting for one another
        self.unsettled: Unsettled | None = None

    def lacking(self, name: str, times: Times) -> Times:
        kept = self.rows.get(name, {})
        return np.array([time for time in times.tolist() if time not in kept], np.int64)

    def keep(self, name: str, times: Times, values: Array) -> None:
        self.rows.setdefault(name, {}).update(zip(times.tolist(), values, strict=True))

    def recall(self, name: str, times: Times) -> Array:
        kept = self.rows[name]
        return np.array([kept[time] for time in times.tolist()])

    @contextmanager
    def settling(self, times: Times) -> Iterator[dict[str, Array]]:
        """A later block may be waiting, for a rule that it is the first to read."""
        waiting = self.unsettled
        self.unsettled = Unsettled(times, {})
        try:
            yield self.unsettled.guesses
        finally:
            self.unsettled = waiting

    def guess(self, name: str, values: Array) -> None:
        """Keeps values for the unsettled block. The last guess is the result."""
        assert self.unsettled is not None
        times, guesses = self.unsettled
        guesses[name] = np.broadcast_to(values, (len(times), values.shape[1]))
        self.keep(name, times, guesses[name])
        self.reached[name] = int(times[-1])

    def forget(self, names: Iterable[str], times: Times) -> None:
        for name in self.rows.keys() & names:
            for time in times.tolist():
                self.rows[name].pop(time, None)
            if name in self.reached:
                self.reached[name] = min(self.reached[name], int(times[0]) - 1)


class ExactAfterHistory(Exact):
    """Takes from the history the numbers that feed back through a rolling sum.

    Otherwise one close call would have every window worked out again, back to the dataset's first interval.
    """

    def __init__(self, rulebook: Rulebook, dataset: Dataset, history: History) -> None:
        super().__init__(rulebook, dataset)
        self._history = history

    def supplied(self, name: str, time: int, member: int) -> Value | None:
        row = self._history.rows[name].get(time) if name in self._history.reached else None
        if row is not None and self._feeds_back_through_a_window(name, time) and np.isfinite(row[member]):
            return decimal(row.item(member))
        return super().supplied(name, time, member)

    def _feeds_back_through_a_window(self, name: str, time: int) -> bool:
        in_force = self.in_force(name, time)
        is_number = self.rulebook.quantities[name].is_number
        return is_number and name in summed_over_windows(in_force) and reads_itself(in_force, name)
