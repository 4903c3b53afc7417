"""A dataset of a few resources, on which their own amounts come out as in the whole one, and far sooner."""

import threading
from collections import defaultdict
from collections.abc import Collection, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from wesm_engine.dataset import NONE, Array, Column, Dataset, Derived, Fixed, Times, rows_of_members, trading_days
from wesm_engine.evaluation import Fast, each_day
from wesm_engine.progress import tracked
from wesm_spec.both_eras.statement import period_line_rental
from wesm_spec.calendar import trading_day
from wesm_spec.entities import CONTRACT, PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import buyer, reference, seller
from wesm_spec.language import Entity, Ref, Rulebook, Span
from wesm_spec.language import nodes as n
from wesm_spec.statement_lines import lines_and_total

_OWN = (RESOURCE, CONTRACT, PARTICIPANT)
_MOST_HELD = 2_000_000  # cells of a column
_ANY_TIME = np.zeros(1, np.int64)


class Narrow(NamedTuple):
    dataset: Dataset
    kept: Array  # each of its resources' place among those of the whole dataset


def is_few(own: Array, dataset: Dataset) -> bool:
    """Whether leaving the other resources out is worth its cost."""
    return len(own) * 2 <= len(dataset.members_of(RESOURCE))


def narrowed(rulebook: Rulebook, dataset: Dataset, own: Array, known: Mapping[str, Column]) -> Narrow:
    """The dataset of the `own` resources and the parties to their contracts.

    Each wider figure that their statements read is taken from `known`, or worked out on the whole dataset when it is
    first read. If some rule sums over the market inside its own formula, nothing can be left out.
    """
    wider = wider_figures(rulebook, dataset.times)
    if wider is None or not is_few(own, dataset):
        return Narrow(dataset, np.arange(len(dataset.members_of(RESOURCE))))
    figures = {name: known[name] for name in wider & known.keys()}
    figures |= _on_demand(rulebook, dataset, sorted(wider - known.keys()))
    return _only(rulebook, dataset, own, figures)


def narrowed_further(rulebook: Rulebook, narrow: Narrow, own: Array) -> Narrow:
    """As `narrowed` gives it, for some of the resources that are a narrow dataset's own."""
    dataset = narrow.dataset
    figures = {name: dataset.columns[name] for name in wider_figures(rulebook, dataset.times) or ()}
    further = _only(rulebook, dataset, np.searchsorted(narrow.kept, own), figures)
    return Narrow(further.dataset, narrow.kept[further.kept])


def wider_figures(rulebook: Rulebook, times: Times) -> set[str] | None:
    """The rules that a statement reads and that are not its own; None if one is per period, or inside a formula."""
    wider: set[str] = set()
    for in_force in {rulebook.on(trading_day(int(day[0]))) for day in trading_days(times)}:
        queue = [line.rule.name for line in lines_and_total(rulebook).values()]
        queue.append(period_line_rental.name)
        for rule in (in_force.rules[name] for name in queue if name in in_force.rules):
            if rule.per.entity not in _OWN:
                if rule.per.span is Span.PERIOD:
                    return None
                wider.add(rule.name)
                continue
            for part in (part for part in n.walk(rule.formula) if isinstance(part, n.Aggregate)):
                source = rulebook.checker.range_of(part)
                target = rulebook.type_of(part).grain.entity
                if source in _OWN and target not in _OWN:
                    return None
            queue += [name for name in in_force.reads(rule.name) if name not in queue]
    return wider


def _only(rulebook: Rulebook, dataset: Dataset, own: Array, wider: Mapping[str, Column]) -> Narrow:
    resources, slots = _with_counterparties(dataset, own)
    axes = {RESOURCE.name: resources, CONTRACT.name: slots}
    place = np.full(len(dataset.members_of(RESOURCE)) + 1, NONE)  # the spare last place is where NONE points
    place[resources] = np.arange(len(resources))
    columns: dict[str, Column] = {}
    for name, column in dataset.columns.items():
        quantity = rulebook.quantities[name]
        axis = axes.get(quantity.per.entity.name if quantity.per.entity else "")
        if name not in wider:
            columns[name] = _picked(column, axis, place if quantity.unit_label == RESOURCE.name else None)
    if len(resources) * len(dataset.times) <= _MOST_HELD:
        read = rulebook.depends_on(*(line.rule.name for line in lines_and_total(rulebook).values()))
        columns |= _held({name: columns[name] for name in columns if name in read}, dataset.times)
    members = {entity: [dataset.members[entity][at] for at in axis.tolist()] for entity, axis in axes.items()}
    narrow = replace(
        dataset,
        members={**dataset.members, **members},
        columns={**columns, **wider},
        namers={},
        final=dataset.final.union(wider),
    )
    return Narrow(narrow, resources)


def _with_counterparties(dataset: Dataset, own: Array) -> tuple[Array, Array]:
    """The resources and the parties to their contracts, and the slots that those contracts are ever in."""
    mine = np.zeros(len(dataset.members_of(RESOURCE)) + 1, bool)
    mine[own] = True
    kept = mine.copy()
    slots = np.zeros(len(dataset.members_of(CONTRACT)), bool)
    for times in trading_days(dataset.times) if len(slots) else ():
        parties = np.broadcast_arrays(*(dataset.column(side).rows(times) for side in (seller, buyer, reference)))
        parties = tuple(side[:1] for side in parties) if not any(side.strides[0] for side in parties) else parties
        sellers, buyers, _references = parties
        touching = mine[sellers] | mine[buyers]
        slots |= touching.any(axis=0)
        for side in parties:
            kept[side[touching]] = True
    return np.flatnonzero(kept[:-1]), np.flatnonzero(slots)


def _picked(column: Column, axis: Array | None, place: Array | None) -> Column:
    """For the members on the `axis`. If it is a link to resources, `place` has each one's new number."""

    def rows(times: Times) -> Array:
        values = column.rows(times) if axis is None else rows_of_members(column, times, axis)
        return values if place is None else np.where(values < 0, values, place[np.maximum(values, NONE)])

    def origin(time: int, member: int) -> str:
        return column.origin(time, member if axis is None else int(axis[member]))

    if isinstance(column, Fixed):
        return Fixed(rows(_ANY_TIME), origin)
    return column if axis is None and place is None else Derived(rows, origin)


def _held(columns: Mapping[str, Column], times: Times) -> dict[str, Column]:
    """The derived columns, kept in memory. One pass lays each day of the market out once."""
    derived = {name: column for name, column in columns.items() if isinstance(column, Derived)}
    days = trading_days(times)

    def of_day(day: Times) -> dict[str, Array]:
        return {name: column.rows(day) for name, column in derived.items()}

    with ThreadPoolExecutor(2) as pool:
        blocks = list(tracked(pool.map(of_day, days), "Narrowing", len(days)))
    held: dict[str, Column] = {}
    for name, column in derived.items():
        values = _stacked([block[name] for block in blocks], [len(day) for day in days])
        held[name] = Derived(partial(_rows_held, times, values, column), column.origin)
    return held


def _stacked(blocks: list[Array], heights: list[int]) -> Array:
    width = max(block.shape[1] for block in blocks)
    full = [np.broadcast_to(block, (height, width)) for block, height in zip(blocks, heights, strict=True)]
    return np.concatenate(full)


def _rows_held(held_times: Times, values: Array, source: Column, times: Times) -> Array:
    """The source is asked only for the times that are not held."""
    first = int(np.searchsorted(held_times, times[0])) if len(times) else 0
    if np.array_equal(held_times[first : first + len(times)], times):
        return values[first : first + len(times)]
    at = np.minimum(np.searchsorted(held_times, times), len(held_times) - 1)
    is_other = held_times[at] != times
    if not is_other.any():
        return values.take(at, axis=0)
    others = source.rows(times[is_other])
    rows = np.empty((len(times), max(values.shape[1], others.shape[1])), np.result_type(values, others))
    rows[:] = values.take(at, axis=0)
    rows[is_other] = others
    return rows


def _on_demand(rulebook: Rulebook, dataset: Dataset, names: Collection[str]) -> dict[str, Column]:
    """Figures of one entity share most of their work, so they are made together, apart from those that cost nothing."""
    varying = {name for name, column in dataset.columns.items() if not isinstance(column, Fixed)}
    groups: dict[tuple[Entity | None, bool], list[str]] = defaultdict(list)
    for name in names:
        groups[rulebook.quantities[name].per.entity, varying.isdisjoint(rulebook.depends_on(name))].append(name)
    columns: dict[str, Column] = {}
    for group in groups.values():
        figures = _WiderFigures(rulebook, dataset, group)
        columns |= {name: Derived(partial(figures.rows, name)) for name in group}
    return columns


class _WiderFigures:
    """Some rules, worked out on the whole dataset when the first of them is read."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset, names: list[str]) -> None:
        self.rulebook = rulebook
        self.dataset = dataset
        self.names = names
        self._values: dict[str, Array] = {}
        self._lock = threading.Lock()

    def rows(self, name: str, times: Times) -> Array:
        with self._lock:
            self._values = self._values or self._worked_out()
        at_other_times = Derived(lambda others: Fast(self.rulebook, self.dataset).value(Ref(name), others))
        return _rows_held(self.dataset.times, self._values[name], at_other_times, times)

    def _worked_out(self) -> dict[str, Array]:
        days = [figures for _, figures in each_day(self.rulebook, self.dataset, self.names, "Narrowing")]
        return {name: np.concatenate([figures[name] for figures in days]) for name in self.names}
