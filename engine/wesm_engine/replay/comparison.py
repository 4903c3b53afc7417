"""Sets a replay's prices and flows beside the published ones."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wesm_engine.dataset import NONE, Array, Times
from wesm_engine.dispatch import layouts as dispatch_layouts
from wesm_engine.dispatch.job import Dispatched
from wesm_engine.notices import Notice, intervals
from wesm_engine.notices import replay as words
from wesm_engine.replay import layouts
from wesm_engine.replay.case import ReplayCase
from wesm_engine.replay.published_prices import ADMINISTERED, CAPPED, PublishedPrices, published_prices
from wesm_engine.replay.regions import by_reserve
from wesm_engine.results import Part, Table
from wesm_engine.tables import Case
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import trading_day
from wesm_spec.language import Rulebook
from wesm_spec.members import INTERCONNECTIONS, PRICING_FLAGS, REGIONS, RESERVE_CATEGORIES

PRICE = "price"
FLOW = "flow"
UNFLAGGED_FLOW = "unflagged_flow"
ALL = "all"
CONGESTED = "congested"
_FLAG_NAMES = np.array([*PRICING_FLAGS, ""])  # the last is where NONE points


@dataclass(frozen=True, kw_only=True)
class Paired:
    """One figure of one place, in each interval of the replay."""

    figure: str
    place: str
    replayed: Array
    published: Array
    published_as: Array
    is_of_the_market: Array  # it was neither administered nor capped

    @property
    def compared(self) -> Array:
        return self.is_of_the_market & ~np.isnan(self.replayed) & ~np.isnan(self.published)


@dataclass(frozen=True, kw_only=True)
class Comparison:
    case: ReplayCase
    pairs: list[Paired]
    notices: list[Notice]

    def of(self, figure: str) -> list[Paired]:
        if figure == UNFLAGGED_FLOW:
            return [replace(pair, is_of_the_market=pair.published_as != CONGESTED) for pair in self.of(FLOW)]
        return [pair for pair in self.pairs if pair.figure == figure]

    @property
    def table(self) -> Table:
        return Table(layouts.REPLAY, lambda: map(self._rows_of, self.pairs))

    @property
    def errors(self) -> Table:
        """For each figure: over everything, then by place, and then by day if there are several."""
        times = self.case.times
        spans: dict[Any, Array] = {None: np.ones(len(times), bool)}
        if day_of(times[0]) != day_of(times[-1]):
            spans |= {trading_day(time): day_of(times) == day_of(time) for time in _first_of_each_day(times)}
        rows = []
        for figure in (PRICE, FLOW, UNFLAGGED_FLOW, *RESERVE_CATEGORIES):
            places = {ALL: self.of(figure)} | {pair.place: [pair] for pair in self.of(figure)}
            for day, during in spans.items():
                for place, pairs in places.items():
                    if errors := _errors(pairs, during):
                        rows.append((figure, place, day, *errors))
        return layouts.ERRORS.of_rows(rows)

    @property
    def left_out(self) -> Table:
        lacks = self.case.coverage.lacks
        rows = [(run[0], run[-1], len(run), lack.place, lack.what) for lack in lacks for run in lack.runs]
        return layouts.LEFT_OUT.of_rows(sorted(rows))

    def _rows_of(self, pair: Paired) -> Part:
        is_replayed = ~np.isnan(pair.replayed)
        columns = {
            "time_interval": self.case.times,
            "figure": np.full(len(is_replayed), pair.figure, object),
            "place": np.full(len(is_replayed), pair.place, object),
            "replayed": pair.replayed,
            "published": pair.published,
            "difference": pair.replayed - pair.published,
            "published_as": pair.published_as.astype(object),
            "compared": pair.compared,
        }
        return {title: values[is_replayed] for title, values in columns.items()}


def compare_with_published(dispatched: Dispatched, files: Case, rulebook: Rulebook) -> Comparison:
    case = dispatched.case
    assert isinstance(case, ReplayCase)
    prices = published_prices(files, rulebook, case.times)
    pairs = [*_prices(dispatched, case, prices), *_flows(dispatched, case)]
    if dispatch_layouts.RESERVE_PRICES.name in dispatched.tables:
        pairs += _reserve_prices(dispatched, case, files, prices)
    return Comparison(case=case, pairs=pairs, notices=_notices(case, prices))


def _prices(dispatched: Dispatched, case: ReplayCase, prices: PublishedPrices) -> list[Paired]:
    nodes = dispatched.tables[dispatch_layouts.NODES.name]
    return [
        Paired(
            figure=PRICE,
            place=REGIONS[region],
            replayed=_by_time(nodes, "lmp", case.times, node=REGIONS[region]),
            published=prices.price[:, region],
            published_as=_FLAG_NAMES[prices.flag[:, region]],
            is_of_the_market=~np.isin(prices.flag[:, region], [ADMINISTERED, CAPPED]),
        )
        for region in case.coverage.regions
    ]


def _flows(dispatched: Dispatched, case: ReplayCase) -> list[Paired]:
    flows = dispatched.tables[dispatch_layouts.FLOWS.name]
    cleared = np.searchsorted(case.regions.times, case.times)
    return [
        Paired(
            figure=FLOW,
            place=INTERCONNECTIONS[link],
            replayed=_by_time(flows, "flow_mw", case.times, element=INTERCONNECTIONS[link]),
            published=case.regions.flow[cleared, link],
            published_as=np.where(case.regions.is_flagged[cleared, link], CONGESTED, ""),
            is_of_the_market=np.ones(len(cleared), bool),
        )
        for link in case.coverage.links
    ]


def _reserve_prices(dispatched: Dispatched, case: ReplayCase, files: Case, prices: PublishedPrices) -> list[Paired]:
    table = dispatched.tables[dispatch_layouts.RESERVE_PRICES.name]
    published = by_reserve(files, files.tables["reserve_prices"], "price", case.times)
    is_administered = prices.flag == ADMINISTERED
    pairs = [
        Paired(
            figure=name,
            place=REGIONS[region],
            replayed=_by_time(table, "shadow_price", case.times, reserve_region=REGIONS[region], category=name),
            published=published[:, region, category],
            published_as=np.where(is_administered[:, region], PRICING_FLAGS[ADMINISTERED], ""),
            is_of_the_market=~is_administered[:, region],
        )
        for category, name in enumerate(RESERVE_CATEGORIES)
        for region in case.coverage.regions
    ]
    return [pair for pair in pairs if not np.isnan(pair.replayed).all()]


def _by_time(table: Table, title: str, times: Times, **named: str) -> Array:
    """A column of a result, in the rows that have these names. It is rounded as the result's file is."""
    values = np.full(len(times), np.nan)
    for part in table.parts():
        is_named = np.logical_and.reduce(
            [np.char.lower(np.asarray(part[column], str)) == name.lower() for column, name in named.items()]
        )
        values[np.searchsorted(times, np.asarray(part["time_interval"])[is_named])] = np.asarray(part[title])[is_named]
    return values.round(4)


def _errors(pairs: list[Paired], during: Array) -> tuple[float, ...]:
    """The figures of a row of the errors table, or nothing if nothing was compared."""
    if not any((pair.compared & during).any() for pair in pairs):
        return ()
    replayed = np.concatenate([pair.replayed[pair.compared & during] for pair in pairs])
    published = np.concatenate([pair.published[pair.compared & during] for pair in pairs])
    errors = replayed - published
    both_vary = np.ptp(replayed) > 0 and np.ptp(published) > 0
    correlation = np.corrcoef(replayed, published)[0, 1] if both_vary else np.nan
    return len(errors), np.median(np.abs(errors)), np.abs(errors).mean(), errors.mean(), correlation


def _first_of_each_day(times: Times) -> list[int]:
    _, firsts = np.unique(day_of(times), return_index=True)
    return times[firsts].tolist()


def _notices(case: ReplayCase, prices: PublishedPrices) -> list[Notice]:
    is_published = ~np.isnan(prices.price)
    where = {
        words.NO_PUBLISHED_PRICE: ~is_published,
        words.NOT_MARKET_PRICES: is_published & np.isin(prices.flag, [ADMINISTERED, CAPPED]),
        words.FLAGS_NOT_KNOWN: is_published & (prices.flag == NONE),
    }
    times_of = {kind: case.times[found[:, case.coverage.regions].any(axis=1)] for kind, found in where.items()}
    return [kind(intervals=intervals(times)) for kind, times in times_of.items() if len(times)]
