"""What a draft says about its own testing: guarantees that it states or gives up, and its worked examples."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from wesm_spec.language.nodes import Node


@dataclass(frozen=True, eq=False, kw_only=True)
class DraftGuarantee:
    """A `claim`, which is one comparison, that must hold wherever `given` does."""

    name: str
    statement: str
    claim: Node
    given: Node
    effective: date  # its draft's
    place: str  # the file and entry, for messages


@dataclass(frozen=True, eq=False, kw_only=True)
class GivenUp:
    """The guarantee or worked case of this name is meant to be broken. That is reported, but is no failure."""

    name: str
    reason: str
    place: str


@dataclass(frozen=True, eq=False, kw_only=True)
class DraftExample:
    """From the `given` values, typed as for `wesm eval`, the rules must give those of `expect` in the last interval."""

    name: str
    working: str
    given: Mapping[str, Any]
    expect: Mapping[str, list[Any]]
    intervals: tuple[str, ...]
    tolerance: float


DraftCheck = DraftGuarantee | GivenUp | DraftExample
