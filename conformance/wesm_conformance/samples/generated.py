"""A generated market, and the simpler ones that can be made from it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

from hypothesis import strategies as st

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation.typed import typed_dataset
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import time_label
from wesm_spec.language import Rulebook

_SIMPLEST = {"zone": "none", "direct_member": "none", "reference": "none", "region": "LUZON", "flag": "OK"}


def decimals(least: int, most: int) -> st.SearchStrategy[float]:
    """Four-place decimals, often round ones so that sums cancel and values tie."""
    simple = st.sampled_from([value for value in (0.0, 1.0, -1.0, 0.1, 0.2, -0.3, most) if least <= value <= most])
    return simple | st.integers(least * 10_000, most * 10_000).map(lambda whole: whole / 10_000)


@dataclass(frozen=True, eq=False)
class Generated:
    """`values` are typed as for `wesm eval`, with a mapping from times for those that change.

    If it is `steady`, they have held for as long as any rule looks back.
    """

    times: list[int]
    values: dict[str, Any]
    steady: bool = False
    _datasets: list[Dataset] = field(default_factory=list, init=False)

    def dataset(self, rulebook: Rulebook) -> Dataset:
        if not self._datasets:  # a draft adds no inputs, so every rulebook gives the same
            self._datasets.append(typed_dataset(rulebook, self.values, self.times).dataset)
        return self._datasets[0]

    def changed(self, change: Callable[[str, list[Any]], list[Any]]) -> "Generated":
        """With `change` applied to each list of values."""

        def applied(name: str, value: Any) -> Any:
            if isinstance(value, dict):
                return {time: applied(name, cells) for time, cells in value.items()}
            return change(name, value) if isinstance(value, list) else value

        return replace(self, values={name: applied(name, value) for name, value in self.values.items()})

    def simpler(self) -> Iterator["Generated"]:
        """Fewer intervals, resources and contracts come first, then rounder values."""
        for time in self.times if len(self.times) == 2 else ():
            label = time_label(time)
            values = {n: {label: v[label]} if isinstance(v, dict) and label in v else v for n, v in self.values.items()}
            yield replace(self, times=[time], values=values)
        dataset = self.dataset(standard_rulebook())
        for entity in ("resource", "contract"):
            size = len(dataset.members[entity])
            yield from (self._without(entity, member) for member in range(size if size > 1 else 0))
        for name, value in self.values.items():
            for when, cells in value.items() if isinstance(value, dict) else [(None, value)]:
                for plainer in _plainer(name, cells) if isinstance(cells, list) else ():
                    yield replace(
                        self, values=self.values | {name: plainer if when is None else value | {when: plainer}}
                    )

    def _without(self, entity: str, member: int) -> "Generated":
        book = standard_rulebook()

        def drop(name: str, cells: list[Any]) -> list[Any]:
            quantity = book.quantity(name)
            if quantity.unit_label == entity:
                cells = [cell if cell == "none" else max(1, cell - (cell > member)) for cell in cells]
            own = quantity.per.entity and quantity.per.entity.name == entity
            return cells[:member] + cells[member + 1 :] if own else cells

        return self.changed(drop)


def _plainer(name: str, cells: list[Any]) -> Iterator[list[Any]]:
    options: list[list[Any]]
    if name in _SIMPLEST:
        options = [[_SIMPLEST[name]] for _ in cells]
    elif standard_rulebook().quantity(name).is_number:
        options = [[] if c == "?" else [0, *(float(f"{c:.{n}g}") for n in (1, 2, 3)), round(c)] for c in cells]
    else:
        return
    if any(plain and plain[0] != cell for plain, cell in zip(options, cells, strict=True)):
        yield [plain[0] if plain else cell for plain, cell in zip(options, cells, strict=True)]
    for at, (plain, cell) in enumerate(zip(options, cells, strict=True)):
        for option in dict.fromkeys(plain[: plain.index(cell)] if cell in plain else plain):
            yield [*cells[:at], option, *cells[at + 1 :]]
