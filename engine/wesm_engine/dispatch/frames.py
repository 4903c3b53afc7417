"""Evaluates the spec's rules on plain arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

from wesm_engine.dataset import Array, Column, Dataset, Dense, Fixed, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_spec.language import Entity, Rulebook

MembersOf = Mapping[Entity, Sequence[Any]]
"""The members of each set. A range will do where they need no names."""


def frame_of(rulebook: Rulebook, times: Times, members: MembersOf, values: Mapping[Any, Array]) -> Frame:
    """`values` are keyed by declaration or by name, and have one row, or a row for each of the times."""
    columns = {key: _column(times, array) for key, array in values.items()}
    named_members = {entity.name: found for entity, found in members.items()}
    fast = Fast(rulebook, Dataset(times, named_members, columns))
    fast.renew_budget(0)  # a solver's figures are not exact, so close calls are left to the floats
    return Frame(fast, fast.program(int(times[0])), times)


def _column(times: Times, values: Array) -> Column:
    return Dense(times, values) if values.ndim == 2 and len(values) > 1 else Fixed(values)
