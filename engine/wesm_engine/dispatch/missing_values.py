"""Stops a run that reads a missing value, and says which input the case lacks."""

from functools import lru_cache

import numpy as np

from wesm_engine.dataset import Array
from wesm_engine.dispatch.added_inputs import added_input_names
from wesm_engine.evaluation.exact import Cell, Exact, Missing
from wesm_engine.evaluation.fast import Frame
from wesm_spec.calendar import time_label
from wesm_spec.errors import WesmError
from wesm_spec.language import InForce, Node, Quantity, Rule, ShadowPrice, Span, Variable
from wesm_spec.language.nodes import names_read


def refuse_unknown(frame: Frame, rule: Rule, unknown: Array) -> None:
    """For a constraint or the objective, which cannot be assembled in the cells that are `unknown`."""
    if unknown.any():
        row, member = np.argwhere(unknown)[0].tolist()
        cell = Cell(rule.name, int(frame.times[row]), member)
        exact = Exact(frame.fast.rulebook, frame.fast.dataset)
        raise _error(frame, rule, cell, _lacking(exact, rule.formula, cell))


def need_added_inputs(frame: Frame, subject: Quantity, formula: Node | None = None, where: Array | bool = True) -> None:
    """A bound or a limit that is missing passes as none, so a draft's input must not leave one missing.

    `formula` is the part of a variable to look at. A rule is looked at whole.
    """
    in_force = frame.program.in_force
    added = set(added_input_names(frame.fast.rulebook, in_force))
    if not added:
        return
    formula = subject.as_node() if formula is None else formula
    if added.isdisjoint(_all_read_by(formula, in_force)):
        return
    exact = Exact(frame.fast.rulebook, frame.fast.dataset)
    for row, member in np.argwhere(np.isnan(frame.full(formula)) & where).tolist():
        cell = Cell(subject.name, int(frame.times[row]), member)
        if lacking := [cause for cause in _lacking(exact, formula, cell) if cause.name in added]:
            raise _error(frame, subject, cell, lacking)


@lru_cache(maxsize=256)
def _all_read_by(formula: Node, in_force: InForce) -> frozenset[str]:
    return frozenset([*names_read(formula), *in_force.depends_on(*names_read(formula))])


def _lacking(exact: Exact, formula: Node, cell: Cell) -> list[Cell]:
    """The inputs that leave a formula without a value, other than those that the model solves for."""
    value = exact.value(formula, cell.time, cell.member)
    causes = value.causes if isinstance(value, Missing) else ()
    inputs = exact.rulebook.inputs
    return [
        cause for cause in causes if cause.name in inputs and not isinstance(inputs[cause.name], Variable | ShadowPrice)
    ]


def _error(frame: Frame, subject: Quantity, cell: Cell, lacking: list[Cell]) -> WesmError:
    kind = "variable" if isinstance(subject, Variable) else "rule"
    sentences = [f"The {kind} {subject.name} reads a value that is missing{_place(frame, subject, cell)}."]
    for cause in lacking:
        declared = frame.fast.rulebook.inputs[cause.name]
        source = f" ({declared.source})" if declared.source else ""
        sentences.append(f"The dispatch has no {declared.name}{_place(frame, declared, cause)}{source}.")
    return WesmError(" ".join([*sentences, f"`wesm rules {subject.name}` shows what it reads."]))


def _place(frame: Frame, quantity: Quantity, cell: Cell) -> str:
    place = ""
    members = frame.fast.dataset.members_of(quantity.per.entity)
    if quantity.per.entity and isinstance(members[cell.member], str):
        place += f" for {members[cell.member]}"
    if quantity.per.span is Span.INTERVAL:
        place += f" at {time_label(cell.time)}"
    return place
