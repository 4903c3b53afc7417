"""The fast evaluator: runs compiled formulas on blocks of intervals."""

import math
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import numpy as np

from wesm_engine.dataset import Array, Dataset, Times, trading_days
from wesm_engine.evaluation import kernels
from wesm_engine.evaluation.compiler import Program, program_for
from wesm_engine.evaluation.exact import Missing, TooMuchWork
from wesm_engine.evaluation.history import ExactAfterHistory, History
from wesm_engine.evaluation.lookback import containing_intervals, feeds_on_itself, moved_within_a_day, reads_itself
from wesm_spec.calendar import trading_day
from wesm_spec.language import Entity, Node, Ref, Rulebook
from wesm_spec.language.nodes import Operand

# In values computed exactly: about three seconds for one close call, and ten for all in a day.
WORK_A_CALL = 400_000
WORK_A_DAY = 1_200_000
# A block's arrays stay in the processor's cache at this size, and the interpreter's share of the work is small.
CELLS_A_BLOCK = 120_000
# How many times over a rule may wait for its own earlier values. Each wait takes up some of Python's stack.
_DEEPEST_NESTING = 3


class Fast:
    """Evaluates formulas on a dataset. `block` is the number of intervals taken at a time."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, block: int | None = None) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self.widest = max([1, *map(len, dataset.members.values())])
        self.block = block or max(1, CELLS_A_BLOCK // self.widest)
        self.history = History()
        self.renew_budget()

    def renew_budget(self, work: int = WORK_A_DAY) -> None:
        """Each day starts afresh, so that its results do not depend on where it is run."""
        self._work_left = work
        self._too_large: set[Node] = set()
        self.forget_second_opinions()

    def forget_second_opinions(self) -> None:
        self._exact = ExactAfterHistory(self.rulebook, self.dataset, self.history)

    def value(self, formula: Operand, times: Times) -> Array:
        """A formula that is not per billing period, with a row for each time and a column for each member."""
        formula = formula.as_node()
        blocks = [frame.full(formula) for frame in self.frames(times)]
        return np.concatenate(blocks) if blocks else np.empty((0, self.size(self.entity_of(formula))))

    def frames(self, times: Times) -> Iterator["Frame"]:
        """Blocks of the times, in order, each under one set of rules."""
        for program, run in self._under_one_set_of_rules(times):
            for block in np.array_split(run, math.ceil(len(run) / self.block)):
                yield Frame(self, program, block)

    def _under_one_set_of_rules(self, times: Times) -> Iterator[tuple[Program, Times]]:
        if len(times) and (program := self.program(int(times[0]))) is self.program(int(times[-1])):
            yield program, times  # rules that have changed never come back as the same object
            return
        for program, days in groupby(trading_days(times), key=lambda day: self.program(int(day[0]))):
            yield program, np.concatenate(list(days))

    def program(self, time: int) -> Program:
        return program_for(self.rulebook, self.rulebook.on(trading_day(time)))

    def entity_of(self, formula: Node) -> Entity | None:
        return self.rulebook.type_of(formula).grain.entity

    def size(self, entity: Entity | None) -> int:
        return len(self.dataset.members_of(entity))

    def second_opinion(self, formula: Node, time: int, member: int) -> float | None:
        """One cell from the exact evaluator; None if that is too much work."""
        if formula in self._too_large or self._work_left <= 0:
            return None
        allowed = min(WORK_A_CALL, self._work_left)
        self._exact.work_left = allowed
        try:
            value = self._exact.value(formula, time, member)
        except TooMuchWork:
            self._too_large.add(formula)
            return None
        finally:
            self._work_left -= allowed - self._exact.work_left
            self._exact.forget_beyond(WORK_A_CALL)
        return np.nan if isinstance(value, Missing) else float(value)


class Frame:
    """A block of intervals, or one billing period with the `period_sums` of its intervals."""

    def __init__(
        self, fast: Fast, program: Program, times: Times, period_sums: Mapping[Node, Array] | None = None
    ) -> None:
        self.fast = fast
        self.program = program
        self.times = times
        self.period_sums: Mapping[Node, Array] = {} if period_sums is None else period_sums
        self.memo: dict[Any, Any] = {}

    def value(self, formula: Operand) -> Array:
        """A formula's values, with length 1 along an axis on which they do not vary."""
        with np.errstate(all="ignore"):
            return self.program.step(formula.as_node())(self)

    def value_at(self, formula: Node, times: Times) -> Array:
        return self.fast.value(formula, times)

    def full(self, formula: Operand) -> Array:
        """A formula's values, with a row for each time and a column for each member."""
        return np.broadcast_to(self.value(formula), self._shape(formula.as_node()))

    def size(self, entity: Entity | None) -> int:
        return self.fast.size(entity)

    def position_of(self, entity: Entity, label: str) -> int:
        return self.fast.dataset.position_of(entity, label)

    def covers(self, times: Times) -> Array:
        return np.isin(times, self.fast.dataset.times)

    def blank(self, formula: Node) -> Array:
        return kernels.UNKNOWN_LINK if self.fast.rulebook.type_of(formula).target else kernels.NAN

    def earlier(self, minutes: int) -> "Past":
        if minutes not in self.memo:
            times = containing_intervals(self.times - minutes)
            self.memo[minutes] = Past(list(self.fast.frames(times)))
        return self.memo[minutes]

    def named(self, name: str) -> Array:
        if name not in self.memo:
            is_remembered = name in self.program.remembered
            self.memo[name] = self._recalled(name) if is_remembered else self._supplied_or_computed(name)
        return self.memo[name]

    def decide_exactly(self, formula: Node, result: Array, doubtful: Array, by_member: bool = False) -> Array:
        """The result, with its doubtful cells decided exactly. `by_member` if they may differ between members."""
        if not doubtful.any():
            return result
        result = np.broadcast_to(result, self._shape(formula) if by_member else result.shape).astype(float)
        for row, member in np.argwhere(np.broadcast_to(doubtful, result.shape)).tolist():
            value = self.fast.second_opinion(formula, int(self.times[row]), member)
            if value is not None:
                result[row, member] = value
        return result

    def _shape(self, formula: Node) -> tuple[int, int]:
        return len(self.times), self.size(self.fast.entity_of(formula))

    def _supplied_or_computed(self, name: str) -> Array:
        column = self.fast.dataset.columns.get(name)
        if column is None:
            return self._computed(name)
        supplied = column.rows(self.times)
        if len(supplied) > 1 and not supplied.strides[0]:  # one row, repeated
            supplied = supplied[:1]
        if supplied.dtype != float and self.fast.rulebook.quantities[name].is_number:
            supplied = supplied.astype(float)
        if name in self.fast.rulebook.inputs or name in self.fast.dataset.final or not kernels.has_blanks(supplied):
            return supplied
        return np.where(kernels.blanks(supplied), self._computed(name), supplied)

    def _computed(self, name: str) -> Array:
        in_force = self.program.in_force
        if (value := in_force.parameters.get(name)) is not None:
            return np.full((1, 1), float(value))
        if name not in in_force.rules:
            return self.blank(Ref(name))
        formula = in_force.rules[name].formula
        if not feeds_on_itself(in_force, name):
            return self.program.step(formula)(self)
        # Before the dataset's first interval such a rule is blank, or it would look back for ever.
        inside = np.isin(self.times, self.fast.dataset.times)
        if inside.all():
            return self.program.step(formula)(self)
        values = np.broadcast_to(self.blank(Ref(name)), self._shape(Ref(name))).copy()
        if inside.any():
            values[inside] = Frame(self.fast, self.program, self.times[inside]).value(formula)
        return values

    def _recalled(self, name: str) -> Array:
        """A rule that later intervals look back at is computed once for each time, and kept."""
        history = self.fast.history
        new = history.lacking(name, self.times)
        if len(new) and reads_itself(self.program.in_force, name):
            self._work_forward(name, new)
            new = history.lacking(name, new)
        if len(new):
            frame = self if len(new) == len(self.times) else Frame(self.fast, self.program, new)
            history.nesting[name] += 1
            try:
                history.keep(name, new, frame._rows_of(name))
            finally:
                history.nesting[name] -= 1
        return history.recall(name, self.times)

    def _rows_of(self, name: str) -> Array:
        return np.broadcast_to(self._supplied_or_computed(name), self._shape(Ref(name)))

    def _work_forward(self, name: str, wanted: Times) -> None:
        """Works a rule that reads itself out in order of time, so that no interval waits for a chain of others.

        One that looks back only by days or weeks is left to ask for just the intervals it needs, while they are few.
        """
        fast = self.fast
        reads_same_day = name in moved_within_a_day(fast.rulebook, self.program.in_force, name)
        if not reads_same_day and fast.history.nesting[name] < _DEEPEST_NESTING:
            return
        column = fast.dataset.columns.get(name)
        if column is not None and not kernels.has_blanks(column.rows(wanted)):
            return
        times = fast.dataset.times
        to_do = times[(times > fast.history.reached.get(name, -math.inf)) & (times <= wanted[-1])]
        unsettled = fast.history.unsettled
        settled_first = to_do if unsettled is None else to_do[to_do < unsettled.times[0]]
        for day in trading_days(settled_first):
            for frame in fast.frames(day):
                frame._settle(name)
        if len(settled_first) < len(to_do):
            self._guess_blank(name)

    def _guess_blank(self, name: str) -> None:
        """Adds a rule to those that are being settled together."""
        blank = self.blank(Ref(name))
        self.fast.history.guess(name, np.broadcast_to(blank, (1, self.size(self.fast.entity_of(Ref(name))))))

    def _settle(self, name: str) -> None:
        """Keeps a rule's values for a block of one day's intervals, given those of all earlier blocks.

        The block is computed from a guess at its own values, and again from the result, until nothing changes. An
        interval reads only earlier ones, so each pass gets at least one more right, and there is only one answer.
        """
        history = self.fast.history
        with history.settling(self.times) as guesses:
            self._guess_blank(name)
            while True:
                results = self._results_of(guesses)
                moved = frozenset().union(
                    *(moved_within_a_day(self.fast.rulebook, self.program.in_force, rule) for rule in results)
                )
                is_settled = moved.isdisjoint(results) or all(
                    np.array_equal(values, guesses[rule], equal_nan=True) for rule, values in results.items()
                )
                if not is_settled:
                    self._forget(moved.union(results))
                for rule, values in results.items():
                    history.guess(rule, values)
                if is_settled:
                    return

    def _results_of(self, guesses: Mapping[str, Array]) -> dict[str, Array]:
        """Computes each rule that has a guess. Doing so may add others."""
        results: dict[str, Array] = {}
        while waiting := [name for name in guesses if name not in results]:
            results[waiting[0]] = self._rows_of(waiting[0])
        return results

    def _forget(self, names: frozenset[str]) -> None:
        """Drops all that may rest on a guess at this block's values. The other rules need not be computed again."""
        self.fast.history.forget(names, self.times)
        self.fast.forget_second_opinions()
        self.memo = {key: kept for key, kept in self.memo.items() if isinstance(key, str) and key not in names}


class Past:
    """A block's intervals moved back in time, where they may fall under more than one set of rules."""

    def __init__(self, frames: list[Frame]) -> None:
        self.frames = frames

    def value(self, formula: Node) -> Array:
        if len(self.frames) == 1:
            return self.frames[0].value(formula)
        return np.concatenate([frame.full(formula) for frame in self.frames])
