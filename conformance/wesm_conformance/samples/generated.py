"""A generated market, and the simpler ones that can be made from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from random import Random
from typing import Any

import numpy as np
from hypothesis import strategies as st

from wesm_conformance.draft_inputs import added_inputs
from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import time_label
from wesm_spec.entities import CONTRACT, FUEL, PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import direct_member, flag, kind, owner, reference, region, zone
from wesm_spec.five_minute.prices.inputs import fuel
from wesm_spec.language import Entity, Input, Quantity, Rulebook
from wesm_spec.members import RESOURCE_KINDS

Values = dict[Quantity, Any]

_SIMPLEST: Values = {zone: "none", direct_member: "none", reference: "none", region: "LUZON", flag: "OK"}
_MOST_WITHOUT_HISTORY = 2  # intervals


def decimals(least: int, most: int) -> st.SearchStrategy[float]:
    """Four-place decimals, often round ones so that sums cancel and values tie."""
    simple = st.sampled_from([value for value in (0.0, 1.0, -1.0, 0.1, 0.2, -0.3, most) if least <= value <= most])
    return simple | st.integers(least * 10_000, most * 10_000).map(lambda whole: whole / 10_000)


@dataclass(frozen=True, eq=False)
class Generated:
    """`values` are typed as for `wesm eval`, with a mapping from times for those that change.

    If it is `steady`, they have held for as long as any rule looks back. `declared_in` declares them all.
    """

    times: list[int]
    values: Values
    steady: bool = False
    declared_in: Rulebook = field(default_factory=standard_rulebook)

    @cached_property
    def dataset(self) -> Dataset:
        by_name = {quantity.name: value for quantity, value in self.values.items()}
        return typed_dataset(self.declared_in, by_name, self.times).dataset

    @property
    def checked_times(self) -> list[int]:
        """Where a guarantee must hold. In a longer market, the intervals before the last are only its history."""
        return self.times if len(self.times) <= _MOST_WITHOUT_HISTORY else self.times[-1:]

    def with_inputs_of(self, rulebook: Rulebook, *, seed: int) -> "Generated":
        """With a value for each member of each input that drafts add. It holds at all times, so none is missing."""
        seeded = self._fuels_named_by(rulebook, seed)
        dataset = replace(self, values=self.values | seeded).dataset if seeded else self.dataset
        for declared in added_inputs(rulebook):
            random = Random(f"{declared.name} {seed}")
            seeded[declared] = [_random_value(declared, random) for _ in dataset.members_of(declared.per.entity)]
        if not seeded:
            return self
        return replace(self, values=self.values | seeded, declared_in=rulebook)

    def _fuels_named_by(self, rulebook: Rulebook, seed: int) -> Values:
        """If a draft singles out fuels, each generator has one of those or another."""
        named = rulebook.members_named(FUEL)
        if not named:
            return {}
        random = Random(f"{fuel.name} {seed}")
        (kinds,) = self.dataset.column(kind).rows(self.dataset.times[:1])
        generates = np.broadcast_to(kinds, len(self.dataset.members_of(RESOURCE))) == RESOURCE_KINDS.index("generator")
        return {fuel: [random.choice([*named, "ANOTHER FUEL"]) if has_fuel else "none" for has_fuel in generates]}

    @property
    def added_inputs(self) -> list[Input]:
        """The inputs of drafts that it has values for."""
        return [declared for declared in added_inputs(self.declared_in) if declared in self.values]

    def has_input_per(self, entity: Entity) -> bool:
        """Whether a draft adds an input that has a value for each of the entity's members."""
        return any(declared.per.entity == entity for declared in self.added_inputs)

    def changed(self, change: Callable[[Quantity, list[Any]], list[Any]]) -> "Generated":
        """With `change` applied to each list of values."""

        def applied(quantity: Quantity, value: Any) -> Any:
            if isinstance(value, dict):
                return {time: applied(quantity, cells) for time, cells in value.items()}
            return change(quantity, value) if isinstance(value, list) else value

        return replace(self, values={quantity: applied(quantity, value) for quantity, value in self.values.items()})

    def simpler(self) -> Iterator["Generated"]:
        """Fewer intervals, resources and contracts come first, then rounder values."""
        if len(self.checked_times) > 1:
            yield from map(self._only_at, self.times)
        for entity in (RESOURCE, CONTRACT):
            size = len(self.dataset.members_of(entity))
            if size > 1:
                yield from (self._without(entity, member) for member in range(size))
        yield from self._with_an_owner_each()
        for quantity, value in self.values.items():
            for plainer in _plainer_values(quantity, value):
                yield replace(self, values=self.values | {quantity: plainer})

    def _with_an_owner_each(self) -> Iterator["Generated"]:
        """Statements then show each resource by itself."""
        owners = list(range(1, len(self.dataset.members_of(RESOURCE)) + 1))
        if self.values.get(owner) != owners and not self.has_input_per(PARTICIPANT):
            yield replace(self, values=self.values | {owner: owners})

    def _only_at(self, time: int) -> "Generated":
        label = time_label(time)
        values = dict(self.values)
        for quantity, value in self.values.items():
            if isinstance(value, dict) and label in value:
                values[quantity] = {label: value[label]}
        return replace(self, times=[time], values=values)

    def _without(self, entity: Entity, member: int) -> "Generated":
        def renumbered(link: Any) -> Any:
            """Links count from 1. One to the dropped member goes to its neighbour."""
            return link if link == "none" or link <= member else max(1, link - 1)

        def dropped(quantity: Quantity, cells: list[Any]) -> list[Any]:
            if quantity.unit == entity:
                cells = [renumbered(cell) for cell in cells]
            if quantity.per.entity == entity:
                return cells[:member] + cells[member + 1 :]
            return cells

        return self.changed(dropped)


def _random_value(declared: Input, random: Random) -> Any:
    """A draft sets no range, so besides ordinary amounts come fractions, zero, negatives and the absent value."""
    if not declared.is_number:
        return random.choice(["no", "yes"])
    absent = float(declared.missing or 0)
    amount = random.randint(1, 9999) / 100
    fraction = random.randint(1, 99) / 100
    return random.choice([amount, amount, amount, fraction, fraction, -amount, 0.0, absent])


def _plainer_values(quantity: Quantity, value: Any) -> Iterator[Any]:
    if isinstance(value, list):
        yield from _plainer_lists(quantity, value)
    elif isinstance(value, dict):
        for time, cells in value.items():
            yield from (value | {time: plainer} for plainer in _plainer_values(quantity, cells))
    elif quantity.is_number:
        yield from _plainer_cells(quantity, value)


def _plainer_lists(quantity: Quantity, cells: list[Any]) -> Iterator[list[Any]]:
    """First with every cell at its plainest, and then with one cell at a time made plainer."""
    options = [_plainer_cells(quantity, cell) for cell in cells]
    if any(options):
        yield [plainer[0] if plainer else cell for plainer, cell in zip(options, cells, strict=True)]
    for position, plainer in enumerate(options):
        for option in plainer:
            yield [*cells[:position], option, *cells[position + 1 :]]


def _plainer_cells(quantity: Quantity, cell: Any) -> list[Any]:
    """The values that are plainer than this one, plainest first."""
    if quantity in _SIMPLEST:
        options = [_SIMPLEST[quantity]]
    elif quantity.is_number and cell != "?":
        options = [0, *(float(f"{cell:.{digits}g}") for digits in (1, 2, 3)), round(cell)]
    else:
        return []
    if cell in options:
        options = options[: options.index(cell)]
    return list(dict.fromkeys(options))
