"""The markets in which a claim is searched: the usual shapes, and those that a draft's constants call for."""

from collections.abc import Collection, Iterator, Mapping
from copy import deepcopy
from dataclasses import replace
from datetime import date
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from wesm_conformance.samples.generated import Generated
from wesm_conformance.search import shapes
from wesm_conformance.search.thresholds import LARGEST_MARKET, sizes_near, thresholds, values_near
from wesm_conformance.search.translation import AT_ALL_TIMES
from wesm_engine.evaluation import Exact
from wesm_engine.evaluation.exact import Cell
from wesm_spec.calendar import MINUTES_A_DAY, time_label, to_time
from wesm_spec.five_minute.inputs import EDS, GESQ
from wesm_spec.language import Node, Quantity, Rulebook

_MOST_FREE_MEMBERS = 5
_MOST_SIZES = 4
_MOST_VALUES = 6
_SIGNED_BY_KIND = (GESQ, EDS)


class Start(NamedTuple):
    """A market that a search starts from, with its shape in words."""

    words: str
    market: Generated
    exact: Exact  # on that market


def starts(claim: Node, rulebook: Rulebook, day: date, *, every_shape: bool) -> Iterator[Start]:
    """At noon on the day. Without `every_shape`, two of the usual ones are taken, and no further sizes."""
    noon = to_time(day) + MINUTES_A_DAY // 2

    def start(shape: shapes.Shape) -> Start:
        return _start(shape, rulebook, noon)

    yield from map(start, shapes.SHAPES if every_shape else (shapes.SPOT, shapes.REGIONAL))
    usual = start(shapes.CONTRACTED).market
    unsplit = start(shapes.substituted(shapes.CONTRACTED)).market
    found = thresholds(claim, Exact(rulebook, usual.dataset), noon)
    values = [(declared, value) for declared, value in values_near(found, rulebook, noon) if declared in usual.values]
    for declared, value in values[:_MOST_VALUES]:
        words = f"{declared.label} at {float(value):,.10g} {declared.unit}".strip()
        for market in (usual, unsplit):
            changed = _with_value(market, declared, value)
            yield Start(words=words, market=changed, exact=Exact(rulebook, changed.dataset))
    sizes = sizes_near(found, rulebook, noon)[-_MOST_SIZES:] if every_shape else []
    for size in sizes:
        yield from _starts_of_size(size, rulebook, noon)


def _start(shape: shapes.Shape, rulebook: Rulebook, time: int) -> Start:
    market = shape.market(time).with_inputs_of(rulebook, seed=len(shape.words))
    return Start(words=shape.words, market=market, exact=Exact(rulebook, market.dataset))


@lru_cache(maxsize=_MOST_SIZES)
def _starts_of_size(size: int, rulebook: Rulebook, time: int) -> list[Start]:
    """With that many resources, and with that many of each kind. They are slow to evaluate, so claims share them."""
    plain = shapes.of_size(size, contracts=1)
    doubled = shapes.of_size(min(2 * size, LARGEST_MARKET), contracts=size)
    return [_start(shape, rulebook, time) for shape in (plain, shapes.substituted(plain), doubled)]


def _with_value(market: Generated, quantity: Quantity, value: Fraction) -> Generated:
    """Half of the members take the value, since a market in which all do may have no surplus to lose."""

    def changed(changing: Quantity, cells: list[float]) -> list[float]:
        if changing is not quantity:
            return cells
        half = (len(cells) + 1) // 2
        signs = [-1 if quantity in _SIGNED_BY_KIND and cell * value < 0 else 1 for cell in cells[:half]]
        return [float(sign * value) for sign in signs] + cells[half:]

    return market.changed(changed)


def cells_by_unit(market: Generated, *, among: Collection[str]) -> list[dict[Cell, float]]:
    """The numbers of these inputs that a search may choose, with their values. In a large market, the first few."""
    found: dict[str, dict[Cell, float]] = {}
    for quantity, values in market.values.items():
        if quantity.name not in among or not quantity.is_number or not isinstance(values, dict | list):
            continue
        rows = {AT_ALL_TIMES: values} if isinstance(values, list) else {to_time(when): values[when] for when in values}
        for time, row in rows.items():
            for member, value in enumerate(row[:_MOST_FREE_MEMBERS]):
                found.setdefault(quantity.unit_label, {})[Cell(quantity.name, time, member)] = value
    return list(found.values())


def with_cells(market: Generated, chosen: Mapping[Cell, float]) -> Generated:
    values = {quantity: deepcopy(value) for quantity, value in market.values.items()}
    by_name = {quantity.name: value for quantity, value in values.items()}
    for (name, time, member), value in chosen.items():
        row = by_name[name] if time == AT_ALL_TIMES else by_name[name][time_label(time)]
        row[member] = value
    return replace(market, values=values)
