"""A dataset from typed values, for `wesm eval`, the conformance cases and the reference's worked examples.

A value is a number, yes or no, a member's name, or a list of those with one for each member of the quantity's
entity. A link to an entity without fixed members may also be a member's position, from 1, or `none`. A mapping
from times to such values gives a quantity's history.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from wesm_engine.by_name import name_of
from wesm_engine.dataset import NONE, UNKNOWN, Column, Dataset, Dense, Fixed
from wesm_spec.calendar import MINUTES_A_DAY, period_end, to_period, to_time
from wesm_spec.errors import WesmError
from wesm_spec.language import Entity, Input, Quantity, Rulebook, Span
from wesm_spec.language.units import conversion, parse_unit

_TRUTHS = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_NUMBER = re.compile(
    r"(?P<numerator>[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?)(?:/(?P<denominator>0*[1-9]\d*))?\s*(?P<unit>.*)"
)
_LONGEST_NUMBER = 100  # characters
_MOST_MEMBERS = 10_000


@dataclass(frozen=True)
class Typed:
    dataset: Dataset
    assumed: Mapping[str, str]  # the inputs that were not typed and took their usual value

    def time_for(self, quantity: Quantity) -> int:
        """The last interval, or its billing period for a quantity that is per period."""
        last = int(self.dataset.times[-1])
        return period_end(last) if quantity.per.span is Span.PERIOD else last


def usual_time(rulebook: Rulebook, name: str) -> int:
    """Noon on a day when the rule's latest version is in force."""
    versions = rulebook.versions.get(name)
    if versions and (end := versions[-1].end):
        return to_time(end) - MINUTES_A_DAY // 2
    return to_time(max(date.today(), rulebook.change_dates[-1])) + MINUTES_A_DAY // 2


def typed_dataset(
    rulebook: Rulebook, values: Mapping[Any, Any], times: list[int], members: Mapping[str, list[str]] | None = None
) -> Typed:
    """`values` is keyed by declaration, name or symbol. `members` names an entity's members, otherwise 1, 2, 3."""
    given = {rulebook.quantity(name_of(key)).name: value for key, value in values.items()}
    assumed = {
        name: declared.assumed
        for name, declared in rulebook.inputs.items()
        if declared.assumed is not None and name not in given
    }
    rows = [(rulebook.quantities[name], row) for name, value in (given | assumed).items() for row in _rows(value)]
    named = {name: list(labels) for name, labels in (members or {}).items()}
    for entity in rulebook.entities.values():
        if not entity.members and entity.name not in named:
            named[entity.name] = _members(entity, rows)
    empty = Dataset(np.array(sorted(times), np.int64), named, {})
    columns = {name: _column(rulebook.quantities[name], value, empty, "typed") for name, value in given.items()}
    columns |= {name: _assumed(rulebook.inputs[name]) for name in assumed}
    return Typed(empty.with_columns(columns), assumed)


@cache
def _assumed(quantity: Input) -> Column:
    """One value for every member, unless the entity's members are fixed."""
    first = {entity.name: ["1"] for entity in (quantity.unit, quantity.per.entity) if isinstance(entity, Entity)}
    return _column(quantity, quantity.assumed, Dataset(np.empty(0, np.int64), first, {}), "assumed")


def _rows(value: Any) -> list[list[Any]]:
    """A value's cells: one list, or for a history one for each time."""
    if isinstance(value, Mapping):
        return [_as_list(cells) for cells in value.values()]
    return [_as_list(value)]


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return list(value) if hasattr(value, "__iter__") else [value]


def _members(entity: Entity, rows: list[tuple[Quantity, list[Any]]]) -> list[str]:
    """The members that links name, and as many more as the longest list or the highest position calls for."""
    targets = [str(cell) for quantity, cells in rows if quantity.unit == entity for cell in cells]
    names = list(dict.fromkeys(text for text in targets if not text.isdecimal() and text.lower() not in ("none", "?")))
    positions = [int(text) for text in targets if text.isdecimal()]
    lengths = [len(cells) for quantity, cells in rows if quantity.per.entity == entity]
    size = max([1, len(names), *lengths, *positions])
    if size > _MOST_MEMBERS:
        raise WesmError(f"Typed values can have at most {_MOST_MEMBERS:,} members of {entity.name}.")
    return [*names, *(str(place + 1) for place in range(len(names), size))]


def _column(quantity: Quantity, value: Any, dataset: Dataset, origin: str) -> Column:
    def row(cells: Any) -> np.ndarray:
        parsed = [_cell(quantity, cell, dataset) for cell in _as_list(cells)]
        size = len(dataset.members_of(quantity.per.entity))
        if len(parsed) not in (1, size):
            wanted = f"1 or {size}, one for each {quantity.per.entity.name}" if quantity.per.entity else "1"
            raise WesmError(f"{quantity.label} has {len(parsed)} values but takes {wanted}. Commas separate values.")
        return np.broadcast_to(parsed, size)

    if not isinstance(value, Mapping):
        return Fixed(row(value), lambda time, member: origin)
    key = to_period if quantity.per.span is Span.PERIOD else to_time
    rows = {key(when): row(cells) for when, cells in value.items()}
    times = sorted(rows)
    blank = UNKNOWN if isinstance(quantity.unit, Entity) else np.nan
    values = np.array([rows[time] for time in times])
    return Dense(np.array(times, np.int64), values, origin=lambda time, member: origin, blank=blank)


def _cell(quantity: Quantity, cell: Any, dataset: Dataset) -> float | int:
    """`?` is a value that is not known."""
    text = str(cell).strip().replace("−", "-")
    if isinstance(quantity.unit, Entity):
        return _link(quantity, quantity.unit, text, dataset)
    if text == "?":
        return math.nan
    if quantity.is_number:
        return _number(quantity, quantity.unit, text)
    if text.lower() not in _TRUTHS:
        raise WesmError(f"{quantity.label}={text}: yes or no is needed.")
    return _TRUTHS[text.lower()]


def _link(quantity: Quantity, target: Entity, text: str, dataset: Dataset) -> int:
    members = dataset.members_of(target)
    labels = [label.lower() for label in members]
    if text.lower() in labels:
        return labels.index(text.lower())
    if text.isdecimal() and 0 < int(text) <= len(labels):
        return int(text) - 1
    if text == "?":
        return UNKNOWN
    if text.lower() == "none":
        return NONE
    raise WesmError(f"{quantity.label}={text}: a {target.name} is needed. Use one of {', '.join(members)}, or none.")


def _number(quantity: Quantity, unit: str, text: str) -> float:
    """A decimal or a fraction, in the quantity's unit or followed by one that converts to it."""
    match = _NUMBER.fullmatch(text) if len(text) < _LONGEST_NUMBER else None
    if match:
        factor = conversion(parse_unit(match["unit"]), parse_unit(unit)) if match["unit"] else 1
        if factor:
            return float(Fraction(match["numerator"]) / int(match["denominator"] or 1) * factor)
    raise WesmError(f"{quantity.label}={text}: a number in {unit or 'no unit'} is needed.")
