"""What the two evaluators share about a formula's operators."""

import operator
from collections.abc import Callable
from typing import Any

from wesm_spec.language import nodes as n

COMPARISONS: dict[type, Callable[[Any, Any], Any]] = {
    n.Less: operator.lt,
    n.AtMost: operator.le,
    n.Greater: operator.gt,
    n.AtLeast: operator.ge,
    n.Equal: operator.eq,
    n.Unequal: operator.ne,
}
WITH_TERMS = (n.Aggregate, n.OverPeriod, n.ClockWindow, n.LookBack)
"""The operators that range over members or intervals: sums, extremes and looks back."""


def term_of(formula: n.Node) -> n.Node:
    """What a sum, an extreme or a look back takes from each member or interval."""
    return formula.args[0]
