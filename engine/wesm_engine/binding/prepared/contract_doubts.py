"""Finds the contracts that may be incomplete, or declared twice."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wesm_engine.binding.prepared.meter_coverage import MeterCoverage
from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import binding as words
from wesm_engine.tables import Rows
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.five_minute.inputs import BCQ, buyer, reference, seller
from wesm_spec.tables import CONTRACTS

_SHORTEST_INTERVAL = 5
_STEPS_A_DAY = MINUTES_A_DAY // _SHORTEST_INTERVAL
_ROUNDING_MWH = 1e-3


@dataclass(frozen=True, kw_only=True)
class ContractDoubt:
    """How much more one resource may have bought, net of what it sold, than the case declares."""

    notice: Notice
    resource: int
    nodes: Array  # those whose prices may value it
    times: Times
    more_bought_mwh: Array  # at each of the times; negative if it may have bought less or sold more


class Pair(NamedTuple):
    """A seller and a buyer, whatever contracts they have. The buyer is NONE if the case does not name it."""

    seller: int
    buyer: int


class _Day:
    """One trading day's contract rows."""

    def __init__(self, rows: Rows, resource_of_name: Array) -> None:
        self.rows = rows
        self.times = rows["time_interval"]
        self.quantities = rows[BCQ.column]
        self.sellers = resource_of_name[rows[seller.column]]
        self.buyers = resource_of_name[rows[buyer.column]]
        self.references = resource_of_name[rows[reference.column]]
        keys = key_of(self.sellers, self.buyers)
        occurs = np.zeros(keys.max() + 1, bool)
        occurs[keys] = True
        pair_of_key = np.empty(len(occurs), np.int32)
        pair_of_key[occurs] = np.arange(occurs.sum())
        self.pairs = pair_of_key[keys]
        self.example = np.empty(occurs.sum(), int)  # a row of each pair
        self.example[self.pairs] = np.arange(len(rows))

    def parties(self, row: int) -> Pair:
        return Pair(int(self.sellers[row]), int(self.buyers[row]))

    def nodes(self, rows: Array) -> Array:
        return np.unique(np.where(self.references[rows] == NONE, self.sellers[rows], self.references[rows]))

    def of_each_pair(self, reduction: np.ufunc, values: Array) -> list[float]:
        reduced = values[self.example]
        reduction.at(reduced, self.pairs, values)
        return reduced.tolist()

    def unlabelled_overlaps(self) -> Iterator[tuple[Array, int]]:
        """The rows of a pair with no label, where another file has labelled ones, with one of those."""
        has_label = self.rows["contract"] != NONE
        if has_label.all() or not has_label.any():
            return
        cells = self.pairs * _STEPS_A_DAY + self.times // _SHORTEST_INTERVAL % _STEPS_A_DAY
        sheets = self.rows["_sheet"]
        elsewhere = has_label & ~np.isin(sheets, sheets[~has_label])
        overlapping = ~has_label & np.isin(cells, cells[elsewhere])
        for pair in np.unique(self.pairs[overlapping]).tolist():
            of_pair = self.pairs == pair
            yield np.flatnonzero(overlapping & of_pair), int((elsewhere & of_pair).argmax())

    def repeats(self) -> Iterator[tuple[Array, int]]:
        """The rows of a pair that repeat another's quantity, with a row that they repeat.

        Two contracts may meet by chance, so they must be equal in half the intervals that have several.
        """
        unnamed = np.unique(self.sellers[self.buyers == NONE])  # their buyer may be any that another table names
        pairs = self.pairs
        if len(unnamed):
            pairs = np.where(np.isin(self.sellers, unnamed), len(self.example) + self.sellers, pairs)
        cells = pairs * _STEPS_A_DAY + self.times // _SHORTEST_INTERVAL % _STEPS_A_DAY
        counts = np.bincount(cells)
        if counts.max() < 2:
            return
        counts = np.bincount(cells[self.quantities > 0], minlength=len(counts))
        shared = np.flatnonzero((counts[cells] > 1) & (self.quantities > 0))
        keys = key_of(cells[shared], self.quantities[shared].round(6))
        order = np.argsort(keys, kind="stable")
        is_repeat = np.diff(keys[order]) == 0
        originals = shared[order[:-1][is_repeat]]
        repeats = shared[order[1:][is_repeat]]
        labels = self.rows["contract"]  # where no buying node is named, this tells one buyer from another
        both_unnamed = (self.buyers[originals] == NONE) & (self.buyers[repeats] == NONE)
        same_buyer = ~both_unnamed | (labels[originals] == labels[repeats])
        for pair in np.unique(pairs[repeats[same_buyer]]).tolist():
            own = (pairs[repeats] == pair) & same_buyer
            overlapping = np.count_nonzero(counts[pair * _STEPS_A_DAY : (pair + 1) * _STEPS_A_DAY] > 1)
            if 2 * len(np.unique(self.times[repeats[own]])) >= overlapping:
                yield repeats[own], int(originals[own][0])


@dataclass
class _Extent:
    """When a pair has rows, and the largest of them."""

    first: float
    last: float
    largest_mwh: float
    days: list[int]
    nodes: set[int]


class ContractSurvey:
    """Goes through a case's contracts a day at a time, beside its meters."""

    def __init__(self, coverage: MeterCoverage) -> None:
        self.coverage = coverage
        self.resources = coverage.register.resources
        self.series = coverage.register.case.series[CONTRACTS.name]
        self.extents: dict[Pair, _Extent] = {}
        self.repeat_notices: dict[Pair, Notice] = {}

    def doubts(self) -> list[ContractDoubt]:
        doubts: list[ContractDoubt] = []
        for number in self.series.days:
            day = _Day(self.series.on(number), self.resources.index)
            self._note_extents(number, day)
            doubts += self._declared_twice(day)
            doubts += self._more_than_metered(number, day)
        for parties, extent in self.extents.items():
            doubts += self._shorter_than_the_meter(parties, extent)
        return doubts

    def _note_extents(self, number: int, day: _Day) -> None:
        nodes = np.where(day.references[day.example] == NONE, day.sellers[day.example], day.references[day.example])
        figures = zip(
            map(Pair, day.sellers[day.example].tolist(), day.buyers[day.example].tolist()),
            day.of_each_pair(np.minimum, day.times),
            day.of_each_pair(np.maximum, day.times),
            day.of_each_pair(np.maximum, day.quantities),
            nodes.tolist(),
            strict=True,
        )
        for parties, first, last, largest, node in figures:
            if parties not in self.extents:
                self.extents[parties] = _Extent(first=first, last=last, largest_mwh=largest, days=[], nodes=set())
            extent = self.extents[parties]
            extent.last = last
            extent.largest_mwh = max(extent.largest_mwh, largest)
            extent.days.append(number)
            extent.nodes.add(node)

    def _metered_sides(self, parties: Pair) -> Iterator[tuple[int, int]]:
        """Each party that is metered, with 1 if it buys and -1 if it sells."""
        for resource, direction in ((parties.seller, -1), (parties.buyer, 1)):
            if resource != NONE and self.coverage.metered[resource]:
                yield resource, direction

    def _name(self, parties: Pair) -> str:
        names = self.resources.names
        if parties.buyer == NONE:
            return f"from {names[parties.seller]}"
        return f"from {names[parties.seller]} to {names[parties.buyer]}"

    def _shorter_than_the_meter(self, parties: Pair, extent: _Extent) -> Iterator[ContractDoubt]:
        coverage = self.coverage
        has_every_day = coverage.daily_energy.keys() <= set(extent.days)
        for resource, direction in self._metered_sides(parties):
            spans_the_meter = extent.first <= coverage.first[resource] and coverage.last[resource] <= extent.last
            if not extent.largest_mwh or (spans_the_meter and has_every_day):
                continue
            metered = coverage.times_of(resource)
            stretches = {
                words.CONTRACT_STARTS_LATE: metered < extent.first,
                words.CONTRACT_STOPS_EARLY: metered > extent.last,
                words.CONTRACT_SKIPS_DAYS: (
                    (metered > extent.first) & (metered < extent.last) & ~np.isin(day_of(metered), extent.days)
                ),
            }
            for kind, undeclared in stretches.items():
                if len(times := metered[undeclared]):
                    yield ContractDoubt(
                        notice=kind(contract=self._name(parties), intervals=intervals(times)),
                        resource=resource,
                        nodes=np.array(sorted(extent.nodes)),
                        times=times,
                        more_bought_mwh=np.full(len(times), direction * extent.largest_mwh),
                    )

    def _declared_twice(self, day: _Day) -> Iterator[ContractDoubt]:
        found = [(words.CONTRACT_DECLARED_TWICE, *repeat) for repeat in day.repeats()]
        found = found or [(words.CONTRACT_IN_TWO_FILES, *overlap) for overlap in day.unlabelled_overlaps()]
        for kind, rows, original in found:
            parties = day.parties(rows[0])
            notice = kind(
                contract=self._name(parties), place=day.rows.place(rows[0]), original=day.rows.place(original)
            )
            for resource, direction in self._metered_sides(parties):
                yield ContractDoubt(
                    notice=self.repeat_notices.setdefault(parties, notice),
                    resource=resource,
                    nodes=day.nodes(rows),
                    times=day.times[rows],
                    more_bought_mwh=-direction * day.quantities[rows],
                )

    def _more_than_metered(self, number: int, day: _Day) -> Iterator[ContractDoubt]:
        """Over a day, since a flat contract may well exceed the load at night."""
        coverage = self.coverage
        if number not in coverage.daily_energy:
            return
        withdrawn = -coverage.daily_energy[number]
        bought = np.bincount(day.buyers + 1, day.quantities, len(self.resources) + 1)[1:]  # a blank buyer is -1
        for resource in np.flatnonzero((withdrawn > 0) & (bought > withdrawn + _ROUNDING_MWH)).tolist():
            rows = np.flatnonzero(day.buyers == resource)
            rows = rows[np.isin(day.times[rows], coverage.times_of(resource))]
            if day.quantities[rows].sum() > withdrawn[resource] + _ROUNDING_MWH:
                yield ContractDoubt(
                    notice=words.MORE_BOUGHT_THAN_METERED(resource=self.resources.names[resource]),
                    resource=resource,
                    nodes=day.nodes(rows),
                    times=day.times[rows],
                    more_bought_mwh=-day.quantities[rows],
                )
