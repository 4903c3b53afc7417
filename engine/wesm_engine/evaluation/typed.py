"""A dataset from typed values, for `wesm eval`, the conformance cases and the reference's worked examples.

A value is a number, yes or no, a member's name, or a list of those with one for each member of the quantity's
entity. A link to an entity without fixed members may also be a member's position, from 1, or `none`. A mapping
from times to such values gives a quantity's history.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE, UNKNOWN, Column, Dataset, Dense, Fixed
from wesm_spec.calendar import MINUTES_A_DAY, period_end, to_period, to_time
from wesm_spec.errors import WesmError
from wesm_spec.language import Entity, Input, Quantity, Rulebook, Span
from wesm_spec.language.units import conversion, parse_unit

_TRUTHS = {"yes": 1.0, "true": 1.0, "1": 1.0, "no": 0.0, "false": 0.0, "0": 0.0}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?(?:/0*[1-9]\d*)?)\s*(.*)")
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
    ends = [rule.end for rule in rulebook.versions.get(name, ())[-1:] if rule.end]
    if ends:
        return to_time(ends[0]) - MINUTES_A_DAY // 2
    return to_time(max(date.today(), rulebook.change_dates[-1])) + MINUTES_A_DAY // 2


def typed_dataset(
    rulebook: Rulebook, values: Mapping[str, Any], times: list[int], members: Mapping[str, list[str]] | None = None
) -> Typed:
    """`values` is keyed by name or symbol. `members` names an entity's members, which are otherwise 1, 2, 3."""
    given = {rulebook.quantity(name).name: value for name, value in values.items()}
    assumed = {name: q.assumed for name, q in rulebook.inputs.items() if q.assumed is not None and name not in given}
    named = {name: list(labels) for name, labels in (members or {}).items()}
    lists: dict[Any, list[tuple[Quantity, list[Any]]]] = defaultdict(list)
    for name, value in {**given, **assumed}.items():
        quantity = rulebook.quantities[name]
        for entity in {quantity.unit, quantity.per.entity}:
            lists[entity] += [
                (quantity, _as_list(cells)) for cells in (value.values() if isinstance(value, Mapping) else [value])
            ]
    for entity in rulebook.entities.values():
        if not entity.members and entity.name not in named:
            named[entity.name] = _members(entity, lists[entity])
    empty = Dataset(np.array(sorted(times), np.int64), named, {})
    columns = {name: _column(rulebook.quantities[name], value, empty, "typed") for name, value in given.items()}
    return Typed(empty.with_columns(**columns, **{name: _assumed(rulebook.inputs[name]) for name in assumed}), assumed)


@cache
def _assumed(quantity: Input) -> Column:
    """One value for every member, unless the entity's members are fixed."""
    first = {entity.name: ["1"] for entity in (quantity.unit, quantity.per.entity) if isinstance(entity, Entity)}
    return _column(quantity, quantity.assumed, Dataset(np.empty(0, np.int64), first, {}), "assumed")


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    return list(value) if hasattr(value, "__iter__") else [value]


def _members(entity: Entity, lists: list[tuple[Quantity, list[Any]]]) -> list[str]:
    targets = [str(cell) for quantity, cells in lists if quantity.unit == entity for cell in cells]
    names = list(dict.fromkeys(text for text in targets if not text.isdecimal() and text.lower() not in ("none", "?")))
    sizes = [len(cells) for quantity, cells in lists if quantity.per.entity == entity]
    size = max([1, len(names), *sizes, *(int(text) for text in targets if text.isdecimal())])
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
    rows = dict(sorted(((key(when), row(cells)) for when, cells in value.items()), key=lambda pair: pair[0]))
    blank = UNKNOWN if isinstance(quantity.unit, Entity) else np.nan
    return Dense(np.array(list(rows), np.int64), np.array(list(rows.values())), lambda time, member: origin, blank)


def _cell(quantity: Quantity, cell: Any, dataset: Dataset) -> float | int:
    """`?` is a value that is not known."""
    text = str(cell).strip().replace("−", "-")
    if isinstance(quantity.unit, Entity):
        labels = [label.lower() for label in dataset.members_of(quantity.unit)]
        if text.lower() in labels:
            return labels.index(text.lower())
        if text.isdecimal() and 0 < int(text) <= len(labels):
            return int(text) - 1
        if text.lower() in ("none", "?"):
            return UNKNOWN if text == "?" else NONE
        known = ", ".join(dataset.members_of(quantity.unit))
        raise WesmError(f"{quantity.label}={text}: a {quantity.unit.name} is needed. Use one of {known}, or none.")
    if text == "?":
        return math.nan
    if not quantity.is_number:
        if text.lower() not in _TRUTHS:
            raise WesmError(f"{quantity.label}={text}: yes or no is needed.")
        return _TRUTHS[text.lower()]
    match = _NUMBER.fullmatch(text) if len(text) < 100 else None
    factor = match and (conversion(parse_unit(match[2]), parse_unit(quantity.unit)) if match[2] else 1)
    if not match or not factor:
        raise WesmError(f"{quantity.label}={text}: a number in {quantity.unit or 'no unit'} is needed.")
    above, _, below = match[1].partition("/")
    return float(Fraction(above) / int(below or 1) * factor)
