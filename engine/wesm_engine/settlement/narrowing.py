"""A dataset of a few resources, on which their own amounts come out as in the whole one, and far sooner."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from wesm_engine.dataset import NONE, Array, Column, Dataset, Derived, Fixed, Times, no_origin, trading_days
from wesm_engine.evaluation import Fast, each_day
from wesm_spec.calendar import trading_day
from wesm_spec.entities import CONTRACT, PARTICIPANT, RESOURCE
from wesm_spec.five_minute.inputs import buyer, reference, seller
from wesm_spec.language import Ref, Rulebook, Span
from wesm_spec.language import nodes as n
from wesm_spec.statement_lines import lines_and_total

_OWN = (RESOURCE, CONTRACT, PARTICIPANT)
_MOST_HELD = 2_000_000  # cells of a column


def narrowed(rulebook: Rulebook, dataset: Dataset, own: Array, known: Mapping[str, Column]) -> tuple[Dataset, Array]:
    """The dataset of the `own` resources and the parties to their contracts, and which resources those are.

    Each wider figure that their statements read is taken from `known`, or worked out on the whole dataset.
    If some rule sums over the market inside its own formula, nothing can be left out.
    """
    everyone = np.arange(len(dataset.members_of(RESOURCE)))
    wider = wider_figures(rulebook, dataset.times)
    if wider is None or len(own) * 2 > len(everyone):
        return dataset, everyone
    mine = np.append(np.isin(everyone, own), False)
    kept = mine.copy()
    slots = np.zeros(len(dataset.members_of(CONTRACT)), bool)
    for times in trading_days(dataset.times) if len(slots) else ():
        parties = np.broadcast_arrays(*(dataset.column(side).rows(times) for side in (seller, buyer, reference)))
        parties = tuple(side[:1] for side in parties) if not any(side.strides[0] for side in parties) else parties
        touching = mine[parties[0]] | mine[parties[1]]
        slots |= touching.any(axis=0)
        for side in parties:
            kept[side[touching]] = True
    resources = np.flatnonzero(kept[:-1])
    axes = {RESOURCE.name: resources, CONTRACT.name: np.flatnonzero(slots)}
    place = np.full(len(kept), NONE)
    place[resources] = np.arange(len(resources))
    columns: dict[str, Column] = {}
    for name, column in dataset.columns.items():
        quantity = rulebook.quantities[name]
        axis = axes.get(quantity.per.entity.name if quantity.per.entity else "")
        columns[name] = _picked(column, axis, place if quantity.unit_label == RESOURCE.name else None)
    unknown = sorted(wider - known.keys())
    columns |= {name: known[name] for name in wider & known.keys()}
    columns |= _worked_out(rulebook, dataset, unknown, columns, resources.size * len(dataset.times))
    members = {entity: [dataset.members[entity][at] for at in axis.tolist()] for entity, axis in axes.items()}
    narrow = replace(
        dataset, members={**dataset.members, **members}, columns=columns, namers={}, final=dataset.final | wider
    )
    return narrow, resources


def _worked_out(
    rulebook: Rulebook, dataset: Dataset, wider: list[str], picked: Mapping[str, Column], cells: int
) -> dict[str, Column]:
    """The wider figures, and the picked columns if they are small. One pass lays each day of the market out once."""
    held = [
        name
        for name, column in picked.items()
        if isinstance(column, Derived) and cells <= _MOST_HELD and name not in wider
    ]
    parts: dict[str, list[Array]] = {name: [] for name in (*held, *wider)}
    for times, figures in each_day(rulebook, dataset, wider, "Narrowing"):
        for name, blocks in parts.items():
            values = figures[name] if name in figures else picked[name].rows(times)
            blocks.append(np.broadcast_to(values, (len(times), values.shape[1])))

    def column(name: str) -> Column:
        width = max(block.shape[1] for block in parts[name])
        values = np.concatenate([np.broadcast_to(block, (len(block), width)) for block in parts[name]])
        source = picked.get(name)

        def rows(times: Times) -> Array:
            at = np.minimum(np.searchsorted(dataset.times, times), len(dataset.times) - 1)
            if np.array_equal(dataset.times[at], times):
                return values[at]
            return source.rows(times) if name in held and source else Fast(rulebook, dataset).value(Ref(name), times)

        return Derived(rows, source.origin if source else no_origin)

    return {name: column(name) for name in parts}


def wider_figures(rulebook: Rulebook, times: Times) -> set[str] | None:
    """The rules that a statement reads and that are not its own; None if one is per period, or inside a formula."""
    wider: set[str] = set()
    for in_force in {rulebook.on(trading_day(int(day[0]))) for day in trading_days(times)}:
        queue = [line.rule.name for line in lines_and_total(rulebook).values()]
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


def _picked(column: Column, axis: Array | None, place: Array | None) -> Column:
    def pick(values: Array) -> Array:
        if axis is not None and values.shape[1] != 1:
            values = (
                values[:, axis]
                if values.strides[0] or len(values) == 1
                else np.broadcast_to(values[:1, axis], (len(values), len(axis)))
            )
        return values if place is None else np.where(values < 0, values, place[np.maximum(values, NONE)])

    def origin(time: int, member: int) -> str:
        return column.origin(time, member if axis is None else int(axis[member]))

    if isinstance(column, Fixed):
        return Fixed(pick(np.reshape(column.values, (1, -1))), origin)
    return column if axis is None and place is None else Derived(lambda times: pick(column.rows(times)), origin)
