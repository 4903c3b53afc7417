"""Evaluates many variations of one small case. What a variation does not change is computed only once."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Column, Dataset, Dense, Derived, Times, trading_days
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.run import FloatsAlone, evaluate, evaluate_unless_close
from wesm_spec.calendar import trading_day
from wesm_spec.language import InForce, Ref, Rulebook, Span
from wesm_spec.language import nodes as n

_MOST_CELLS = 150_000  # of one rule's values, since those of every rule are kept


class Variations:
    """Of some `rules` on a dataset, which is evaluated with a period's days together."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, rules: Sequence[str]) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self.rules = rules
        self._days = [trading_day(int(times[0])) for times in trading_days(dataset.times)]

    def evaluate(self, rulebook: Rulebook, dataset: Dataset) -> ByName[Dense]:
        """The same as `evaluate` gives, under other rules or on the dataset with other columns or fewer intervals."""
        if shared := self._shared_with(rulebook, dataset):
            with_shared = replace(dataset.with_columns(shared), final=dataset.final.union(shared))
            # A close call is decided from the inputs, and not from another rule's rounded values.
            if results := evaluate_unless_close(rulebook, with_shared, self.rules, by_day=False):
                return results
        return evaluate(rulebook, dataset, self.rules, by_day=False)

    def _shared_with(self, rulebook: Rulebook, dataset: Dataset) -> dict[str, Column]:
        """A column for each rule per interval that reads nothing that the variation changes."""
        if not self._can_share or dataset.members is not self.dataset.members or dataset.final != self.dataset.final:
            return {}
        in_force = rulebook.on(self._days[0])
        if (
            in_force is not rulebook.on(self._days[-1])
            or not np.isin(dataset.times, self.dataset.times, kind="table").all()
        ):
            return {}
        changed = self._changed(in_force, dataset)
        return {
            name: Derived(partial(self._rows, name))
            for name, read in self._reads.items()
            if changed.isdisjoint(read) and name not in dataset.final
        }

    def _changed(self, rules: InForce, dataset: Dataset) -> set[str]:
        own = self._frame.program.in_force
        changed = set()
        for name in self._read:
            is_same_rule = _formula(rules, name) == _formula(own, name)
            is_same_value = rules.parameters.get(name) == own.parameters.get(name)
            if not (is_same_rule and is_same_value and dataset.columns.get(name) is self.dataset.columns.get(name)):
                changed.add(name)
        return changed

    @cached_property
    def _can_share(self) -> bool:
        """Not if a rule reads other intervals, which a variation may leave out, or the rules change on the way."""
        if len({self.rulebook.on(day) for day in self._days}) != 1:
            return False
        in_force = self._frame.program.in_force
        parts = (part for name in self._read if name in in_force.rules for part in n.walk(_formula(in_force, name)))
        if any(isinstance(part, n.LookBack | n.ClockWindow) for part in parts):
            return False
        widest = max(len(self.dataset.members_of(self.rulebook.quantities[name].per.entity)) for name in self._read)
        return widest * len(self.dataset.times) <= _MOST_CELLS

    @cached_property
    def _frame(self) -> Frame:
        fast = FloatsAlone(self.rulebook, self.dataset)
        return Frame(fast, fast.program(int(self.dataset.times[0])), self.dataset.times)

    @cached_property
    def _read(self) -> list[str]:
        return [*self.rules, *self._frame.program.in_force.depends_on(*self.rules)]

    @cached_property
    def _reads(self) -> dict[str, set[str]]:
        """Each rule per interval, with itself and all that it reads."""
        in_force = self._frame.program.in_force
        rules = [in_force.rules[name] for name in self._read if name in in_force.rules]
        return {
            rule.name: {rule.name, *in_force.depends_on(rule.name)} for rule in rules if rule.per.span is Span.INTERVAL
        }

    def _rows(self, name: str, times: Times) -> Array:
        values = self._frame.value(Ref(name))
        return values if len(values) == 1 else Dense(self.dataset.times, values).rows(times)


def _formula(in_force: InForce, name: str) -> n.Node:
    return in_force.rules[name].formula if name in in_force.rules else Ref(name)
