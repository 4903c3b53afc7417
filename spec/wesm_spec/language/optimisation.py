"""The declarations of a linear programme."""

from dataclasses import dataclass

from wesm_spec.language.declarations import CONDITION, Input, Rule


@dataclass(frozen=True, eq=False, kw_only=True)
class Variable(Input):
    """A value that the solver chooses. To every other rule it is an input."""

    binary: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraint(Rule):
    """A comparison that the solver must make true, or `If(applies, comparison, True)`."""

    unit: str = CONDITION


@dataclass(frozen=True, eq=False, kw_only=True)
class Objective(Rule):
    """What the solver maximises, summed over the intervals that it solves together."""


@dataclass(frozen=True, eq=False, kw_only=True)
class ShadowPrice(Input):
    """The dual value of the constraint named `of`."""

    of: str
