"""Assembles the linear programme that the spec's variables, constraints and objective make for some intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Dataset, Times
from wesm_engine.dispatch.declared_model import DeclaredModel, declared_model
from wesm_engine.dispatch.frames import MembersOf, frame_of
from wesm_engine.dispatch.linear import Assembler, Linear
from wesm_engine.dispatch.matrix import (
    ColumnOrder,
    MatrixColumns,
    MatrixRows,
    constraint_rows,
    programme_of,
    variable_columns,
)
from wesm_engine.dispatch.missing_values import need_added_inputs, refuse_unknown
from wesm_engine.dispatch.programme import Answer, Programme
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import trading_day
from wesm_spec.dispatch.entities import NODE
from wesm_spec.dispatch.network import carried
from wesm_spec.language import Entity, Quantity, Rulebook
from wesm_spec.language.nodes import names_read


@dataclass(frozen=True, eq=False, kw_only=True)
class Solution:
    """`solution[rule]` is any rule's value, with a row for each interval and a column for each member."""

    inputs: Frame
    members: MembersOf
    given: ByName[Array]
    values: dict[str, Array]  # of the variables and shadow prices
    varying: frozenset[str]

    def __getitem__(self, quantity: Quantity) -> Array:
        if quantity.name in self.values:
            return self.values[quantity.name]
        need_added_inputs(self._frame, quantity)
        return self._frame.full(quantity)

    @property
    def dataset(self) -> Dataset:
        return self._frame.fast.dataset

    def adding(self, given: Mapping[Quantity, Array]) -> "Solution":
        return replace(self, given=ByName({**self.given, **ByName(given)}))

    @cached_property
    def _frame(self) -> Frame:
        frame = frame_of(self.inputs.fast.rulebook, self.inputs.times, self.members, {**self.given, **self.values})
        frame.memo.update(_named_values(self.inputs, except_for=self.varying))
        return frame


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A programme, with what its rows and columns stand for. It can be solved with other costs, bounds or last rows."""

    programme: Programme
    columns: ColumnOrder
    comparisons: list[MatrixRows]
    injections: Linear
    declared: DeclaredModel
    frame: Frame
    members: MembersOf
    given: ByName[Array]

    @cached_property
    def injection_matrix(self) -> sparse.csr_array:
        """What each column injects, with a row for each interval and node."""
        form = self.injections
        shape = (form.constant.size, self.columns.count)
        return sparse.csr_array((form.factor, (form.cell, self.columns.of_terms(form.variable))), shape)

    def injection(self, answer: Answer) -> Array:
        """By interval and node."""
        fixed = self.injections.constant
        return fixed + (self.injection_matrix @ answer.values).reshape(fixed.shape)

    def solution(self, answer: Answer) -> Solution:
        return Solution(
            inputs=self.frame,
            members=self.members,
            given=self.given,
            values=self.columns.by_cell(answer.values) | self._shadow_prices(answer.duals),
            varying=self.declared.varying,
        )

    def _shadow_prices(self, duals: Array) -> dict[str, Array]:
        ends = np.cumsum([len(rows.cells) for rows in self.comparisons]).tolist()
        prices = {}
        for declared in self.declared.shadow_prices:
            price = np.zeros((len(self.frame.times), self.frame.size(declared.per.entity)))
            for rows, end in zip(self.comparisons, ends, strict=True):
                if rows.constraint == declared.constraint:
                    price.ravel()[rows.cells] += duals[end - len(rows.cells) : end]
            prices[declared.name] = price
        return prices


class Model:
    """Between assemblies it keeps every part of the matrix whose inputs have not changed."""

    def __init__(self, rulebook: Rulebook, time: int) -> None:
        self.rulebook = rulebook
        self.declared = declared_model(rulebook, rulebook.on(trading_day(time)))
        self.numbers = {name: number for number, name in enumerate(self.declared.variables)}
        self._last_frame: Frame | None = None
        self._last_given: dict[str, Array] = {}
        self._last_sizes: dict[Entity, int] = {}
        self._forms: dict[str, Linear] = {}
        self._rows: dict[str, list[MatrixRows]] = {}
        self._columns: dict[str, MatrixColumns] = {}

    def assemble(self, times: Times, members: MembersOf, given: ByName[Array]) -> Problem:
        frame = self._next_frame(times, members, given)
        assembler = Assembler(frame, varying=self.declared.varying, numbers=self.numbers, forms=self._forms)
        with np.errstate(all="ignore"):
            comparisons = self._comparisons(assembler)
            gain = assembler.form(self.declared.objective.as_node(), 1)
            injections = assembler.form(carried.as_node(), frame.size(NODE))
        refuse_unknown(frame, self.declared.objective, gain.unknown())
        columns = ColumnOrder(self._variables(frame))
        return Problem(
            programme=programme_of(gain, columns, comparisons),
            columns=columns,
            comparisons=comparisons,
            injections=injections,
            declared=self.declared,
            frame=frame,
            members=members,
            given=given,
        )

    def _comparisons(self, assembler: Assembler) -> list[MatrixRows]:
        comparisons = []
        for number, constraint in enumerate(self.declared.constraints):
            if constraint.name not in self._rows:
                self._rows[constraint.name] = constraint_rows(constraint, number, assembler)
            comparisons += self._rows[constraint.name]
        return comparisons

    def _variables(self, frame: Frame) -> dict[str, MatrixColumns]:
        for name, variable in self.declared.variables.items():
            if name not in self._columns:
                self._columns[name] = variable_columns(variable, frame)
        return {name: self._columns[name] for name in self.declared.variables}

    def _next_frame(self, times: Times, members: MembersOf, given: ByName[Array]) -> Frame:
        """It starts with the values of the last assembly that still hold. What is kept of the others is dropped."""
        frame = frame_of(self.rulebook, times, members, given)
        inputs = dict(given)
        sizes = {entity: len(found) for entity, found in members.items()}
        if self._last_frame and len(self._last_frame.times) == len(times):
            last = self._last_given
            changed = [name for name in inputs.keys() | last.keys() if not _same(inputs.get(name), last.get(name))]
            resized = [entity for entity, size in sizes.items() if self._last_sizes.get(entity) != size]
            stale = self.declared.affected_by(changed, resized)
            frame.memo.update(_named_values(self._last_frame, except_for=stale))
        else:
            stale = set(self.rulebook.quantities)
        self._forget(stale)
        self._last_frame = frame
        self._last_given = inputs
        self._last_sizes = sizes
        return frame

    def _forget(self, stale: set[str]) -> None:
        for kept in (self._forms, self._rows):
            for name in stale.intersection(kept):
                del kept[name]
        for name in list(self._columns):
            variable = self.declared.variables[name]
            if not stale.isdisjoint((name, *names_read(variable.lower), *names_read(variable.upper))):
                del self._columns[name]


def _named_values(frame: Frame, except_for: set[str] | frozenset[str]) -> dict[str, Array]:
    """The inputs and rules that a frame has evaluated."""
    return {name: values for name, values in frame.memo.items() if isinstance(name, str) and name not in except_for}


def _same(one: Array | None, other: Array | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    return one.shape == other.shape and one.dtype == other.dtype and one.tobytes() == other.tobytes()
