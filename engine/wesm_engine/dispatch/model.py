"""The linear programme that the spec's variables, constraints and objective make for some intervals."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from wesm_engine.dataset import Array, Column, Dataset, Dense, Fixed, Times
from wesm_engine.dispatch.linear import CELL_BITS, Assembler, Linear
from wesm_engine.dispatch.solver import Programme, Solver
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.errors import WesmError
from wesm_spec.language import Constraint, InForce, Objective, Quantity, Ref, Rulebook, ShadowPrice, Variable
from wesm_spec.language import nodes as n
from wesm_spec.language.graph import reachable
from wesm_spec.language.linearity import varying_names

Members = Mapping[str, Sequence[object]]
Bounds = Mapping[str, tuple[Array | float, Array | float]]


def frame_of(rulebook: Rulebook, times: Times, members: Members, values: Mapping[str, Array]) -> Frame:
    """Some intervals, on arrays that have one row or a row for each. Close calls are left to the floats."""
    columns: dict[str, Column] = {
        name: Dense(times, value) if value.ndim == 2 and len(value) > 1 else Fixed(value)
        for name, value in values.items()
    }
    fast = Fast(rulebook, Dataset(times, members, columns))  # type: ignore[arg-type]
    fast.renew_budget(0)
    return Frame(fast, fast.program(int(times[0])), times)


@dataclass(frozen=True)
class _Declared:
    """The model's declarations under one day's rules."""

    variables: dict[str, Variable]
    constraints: list[Constraint]
    objective: Objective
    shadows: list[ShadowPrice]
    varying: frozenset[str]
    readers: dict[str, list[str]]  # of each name, and of each entity as `@name`


@lru_cache(maxsize=8)
def _declared(rulebook: Rulebook, in_force: InForce) -> _Declared:
    variables = {name: q for name, q in rulebook.inputs.items() if isinstance(q, Variable)}
    readers: dict[str, list[str]] = {}
    for name, quantity in rulebook.quantities.items():
        read = n.names_read(variables[name].where) if name in variables else in_force.reads(name)
        for source in (*read, f"@{quantity.per.entity.name}" if quantity.per.entity else ""):
            readers.setdefault(source, []).append(name)
    rules = list(in_force.rules.values())
    return _Declared(
        variables,
        [rule for rule in rules if isinstance(rule, Constraint)],
        next(rule for rule in rules if isinstance(rule, Objective)),
        [quantity for quantity in rulebook.inputs.values() if isinstance(quantity, ShadowPrice)],
        varying_names(rulebook),
        readers,
    )


@dataclass(frozen=True)
class _Rows:
    """The rows that one comparison of a constraint makes."""

    cells: Array
    lower: Array
    upper: Array
    row: Array
    variable: Array
    factor: Array


@dataclass(frozen=True, eq=False)
class Solution:
    """`values` has the variables and shadow prices, with a row for each interval and a column for each member."""

    inputs: Frame
    given: Mapping[str, Array]
    values: dict[str, Array]
    varying: frozenset[str]

    @cached_property
    def _frame(self) -> Frame:
        fast = self.inputs.fast
        frame = frame_of(fast.rulebook, self.inputs.times, fast.dataset.members, {**self.given, **self.values})
        frame.memo.update({k: v for k, v in self.inputs.memo.items() if isinstance(k, str) and k not in self.varying})
        return frame

    @property
    def dataset(self) -> Dataset:
        return self._frame.fast.dataset

    def __getitem__(self, name: str) -> Array:
        return self.values[name] if name in self.values else self._frame.full(Ref(name))

    def adding(self, **given: Array) -> "Solution":
        return Solution(self.inputs, {**self.given, **given}, self.values, self.varying)


class Model:
    """Between solves it keeps the solver's basis, and every part of the matrix whose inputs have not changed."""

    def __init__(self, rulebook: Rulebook, time: int) -> None:
        self.rulebook, self.declared = rulebook, _declared(rulebook, rulebook.on(trading_day(time)))
        self.numbers = {name: number for number, name in enumerate(self.declared.variables)}
        self.solver = Solver()
        self._given: dict[str, Array] = {}
        self._sizes: dict[str, int] = {}
        self._memo: dict[object, Array] = {}
        self._forms: dict[str, Linear] = {}
        self._rows: dict[str, list[_Rows]] = {}
        self._bounds: dict[str, tuple[Array, Array, Array]] = {}

    def solve(
        self, times: Times, members: Members, given: Mapping[str, Array], bounds: Bounds | None = None
    ) -> Solution:
        """`bounds` narrow some variables further."""
        frame = self._frame(times, members, given)
        assembler = Assembler(frame, self.declared.varying, self.numbers, self._forms)
        with np.errstate(all="ignore"):
            for constraint in self.declared.constraints:
                if constraint.name not in self._rows:
                    self._rows[constraint.name] = self._assembled(constraint, assembler)
            gain = assembler.form(Ref(self.declared.objective.name), 1)
        self._need_known(self.declared.objective, gain, np.ones(gain.constant.shape, bool), frame)
        shapes = {name: (len(times), frame.size(v.per.entity)) for name, v in self.declared.variables.items()}
        columns = {name: self._columns(name, shape, frame, (bounds or {}).get(name)) for name, shape in shapes.items()}
        blocks = [
            (constraint.name, rows) for constraint in self.declared.constraints for rows in self._rows[constraint.name]
        ]
        chosen, duals = self.solver.solve(self._programme(gain, shapes, columns, [rows for _, rows in blocks]), times)

        values, first = {}, 0
        for name, (cells, _, _) in columns.items():
            values[name] = np.zeros(shapes[name])
            values[name].ravel()[cells] = chosen[first : first + len(cells)]
            first += len(cells)
        ends = np.cumsum([len(rows.cells) for _, rows in blocks])
        for shadow in self.declared.shadows:
            values[shadow.name] = np.zeros((len(times), frame.size(shadow.per.entity)))
            for (name, rows), end in zip(blocks, ends, strict=True):
                if name == shadow.constraint:
                    values[shadow.name].ravel()[rows.cells] += duals[end - len(rows.cells) : end]
        return Solution(frame, given, values, self.declared.varying)

    def _frame(self, times: Times, members: Members, given: Mapping[str, Array]) -> Frame:
        sizes = {f"@{name}": len(found) for name, found in members.items()} | {"": len(times)}
        changed = [name for name, size in sizes.items() if self._sizes.get(name) != size]
        changed += [
            name for name in given.keys() | self._given.keys() if not _same(given.get(name), self._given.get(name))
        ]
        stale = {*changed, *reachable(changed, lambda name: self.declared.readers.get(name, ()))}
        for cache in (self._forms, self._rows):
            for name in list(cache) if "" in changed else stale.intersection(cache):
                del cache[name]
        for name in list(self._bounds):
            variable = self.declared.variables[name]
            if "" in changed or not stale.isdisjoint(
                (name, *n.names_read(variable.lower), *n.names_read(variable.upper))
            ):
                del self._bounds[name]
        frame = frame_of(self.rulebook, times, members, given)
        if "" not in changed:
            frame.memo.update(
                {name: v for name, v in self._memo.items() if isinstance(name, str) and name not in stale}
            )
        self._given, self._sizes, self._memo = dict(given), sizes, frame.memo
        return frame

    def _assembled(self, constraint: Constraint, assembler: Assembler) -> list[_Rows]:
        size, found = assembler.frame.size(constraint.per.entity), []
        for kind, form, where in assembler.comparisons(constraint.formula, size, np.ones((assembler.rows, size))):
            form = form.only(where)
            self._need_known(constraint, form, where != 0, assembler.frame)
            cells = np.flatnonzero(where == 1)
            side, free = -form.constant.ravel()[cells], np.full(len(cells), np.inf)
            row = (np.cumsum(where == 1) - 1)[form.cell]
            found.append(
                _Rows(
                    cells,
                    -free if kind is n.AtMost else side,
                    free if kind is n.AtLeast else side,
                    row,
                    form.variable,
                    form.factor,
                )
            )
        return found

    def _need_known(self, rule: Quantity, form: Linear, where: Array, frame: Frame) -> None:
        unknown = ~np.isfinite(form.constant) & where
        unknown.ravel()[form.cell[~np.isfinite(form.factor)]] = True
        if unknown.any():
            row, member = np.argwhere(unknown)[0]
            who = frame.fast.dataset.members_of(rule.per.entity)[member]
            place = f"{who} at " * bool(rule.per.entity) + time_label(frame.times[row])
            raise WesmError(
                f"The rule {rule.name} reads a value that is missing, for {place}. "
                f"`wesm rules {rule.name}` shows what it reads."
            )

    def _columns(
        self, name: str, shape: tuple[int, int], frame: Frame, narrower: tuple | None
    ) -> tuple[Array, Array, Array]:
        """The cells in which a variable exists, and their bounds."""
        if name not in self._bounds:
            variable = self.declared.variables[name]
            cells = (
                np.flatnonzero(np.broadcast_to(frame.value(variable.where) == 1, shape))
                if shape[1]
                else np.empty(0, int)
            )
            ends = [
                np.broadcast_to(frame.value(end), shape).ravel()[cells] if len(cells) else np.empty(0)
                for end in (variable.lower, variable.upper)
            ]
            self._bounds[name] = (
                cells,
                np.where(np.isnan(ends[0]), -np.inf, ends[0]),
                np.where(np.isnan(ends[1]), np.inf, ends[1]),
            )
        cells, lower, upper = self._bounds[name]
        if narrower is None:
            return cells, lower, upper
        least, most = (np.broadcast_to(end, shape).ravel()[cells] for end in narrower)
        return cells, np.clip(least, lower, upper), np.clip(most, lower, upper)

    def _programme(self, gain: Linear, shapes: dict, columns: dict, blocks: list[_Rows]) -> Programme:
        starts = np.cumsum([0, *(rows * size for rows, size in shapes.values())])
        existing = np.concatenate(
            [cells + start for (cells, _, _), start in zip(columns.values(), starts, strict=False)]
        )
        column_of = np.zeros(starts[-1], np.int32)
        column_of[existing] = np.arange(len(existing))

        def numbered(variables: Array) -> Array:
            return column_of[starts[variables >> CELL_BITS] + (variables & ((1 << CELL_BITS) - 1))]

        firsts = np.cumsum([0, *(len(rows.cells) for rows in blocks)])
        integer = [
            np.full(len(cells), self.declared.variables[name].integer) for name, (cells, _, _) in columns.items()
        ]
        return Programme(
            cost=-np.bincount(numbered(gain.variable), gain.factor, len(existing)),
            lower=np.concatenate([lower for _, lower, _ in columns.values()]),
            upper=np.concatenate([upper for _, _, upper in columns.values()]),
            integer=np.concatenate(integer),
            row_lower=np.concatenate([rows.lower for rows in blocks]),
            row_upper=np.concatenate([rows.upper for rows in blocks]),
            row=np.concatenate([rows.row + first for rows, first in zip(blocks, firsts, strict=False)]),
            column=numbered(np.concatenate([rows.variable for rows in blocks])),
            factor=np.concatenate([rows.factor for rows in blocks]),
        )


def _same(one: Array | None, other: Array | None) -> bool:
    if one is other or one is None or other is None:
        return one is other
    return one.shape == other.shape and one.dtype == other.dtype and one.tobytes() == other.tobytes()
