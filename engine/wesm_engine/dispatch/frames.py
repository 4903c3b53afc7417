"""Evaluates the spec's rules on plain arrays."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from wesm_engine.dataset import UNKNOWN, Array, Column, Dataset, Dense, Fixed, Times
from wesm_engine.evaluation import Fast
from wesm_engine.evaluation.fast import Frame
from wesm_engine.evaluation.kernels import is_link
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
    if values.ndim < 2 or len(values) <= 1:
        return Fixed(values)
    return Dense(times, values, blank=UNKNOWN if is_link(values) else np.nan)
