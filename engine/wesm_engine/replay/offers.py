"""Turns the published offers into the tables of offers, ramp curves, minimums and starting points."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wesm_engine.dataset import Array, Times, trading_days
from wesm_engine.dispatch.elements import Checks
from wesm_engine.dispatch.frames import frame_of
from wesm_engine.notices import Notice, counted, intervals, listed
from wesm_engine.notices import replay as words
from wesm_engine.replay.coverage import STEP, Coverage
from wesm_engine.replay.curves import PRODUCT_OF_CODE, Curves, curves_of, numbered_columns
from wesm_engine.replay.made_tables import MadeTables
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue.dispatch import SECURITY_LIMITS
from wesm_engine.tables.catalogue.published import GENERATION_OFFERS, RAMP_BANDS, RESERVE_OFFERS
from wesm_engine.tables.rows import day_of, joined
from wesm_spec.calendar import trading_day
from wesm_spec.dispatch import offers, replay
from wesm_spec.errors import WesmError
from wesm_spec.language import Parameter, Rule, Rulebook
from wesm_spec.members import PRODUCTS, REGIONS
from wesm_spec.tables import PRICES

_ENERGY = PRODUCTS.index("energy")
_BID = PRODUCTS.index("bid")


@dataclass
class _Moved:
    """The blocks that were moved to one limit."""

    times: list[Array] = field(default_factory=list)
    megawatts: float = 0.0


class Offers:
    """Adds a trading day at a time to the tables, and keeps count of what it had to do to the offers."""

    def __init__(self, case: Case, rulebook: Rulebook, coverage: Coverage, made: MadeTables) -> None:
        self.case = case
        self.rulebook = rulebook
        self.coverage = coverage
        self.made = made
        self.checks = Checks(case)
        self.most_output = np.zeros((len(coverage.times), len(REGIONS)))
        self._moved: dict[tuple[str, str, float], _Moved] = defaultdict(_Moved)
        self._long_offers: dict[tuple[str, int], list[str]] = defaultdict(list)
        self._without_energy: set[int] = set()
        self._with_zero_rates: set[int] = set()
        self._started: list[Array] = []

    def add_all(self) -> None:
        for times in trading_days(self.coverage.times):
            day = int(day_of(times[0]))
            energy = curves_of(self.coverage.kept(self.case.series[GENERATION_OFFERS.name].on(day)), self.checks)
            reserve = curves_of(self.coverage.kept(self.case.series[RESERVE_OFFERS.name].on(day)), self.checks)
            is_negative = reserve.start[:, 0] < 0
            self.checks.refuse(reserve.rows, is_negative, "a reserve offer cannot start below zero", "resource_name")
            self.checks.stop_if_any()
            self._add_energy(energy, times)
            self._add_reserves(reserve, energy, times)
            self._add_ramp_curves(energy)
            self._add_starting_points(energy.rows, times)
        self.checks.stop_if_any()

    @property
    def notices(self) -> list[Notice]:
        notices = [_moved_notice(*limit, moved) for limit, moved in self._moved.items()]
        for (product, most), places in self._long_offers.items():
            offers_counted = counted(len(places), "offer")
            notices.append(words.MANY_BLOCKS(offers=offers_counted, most=most, product=product, place=places[0]))
        if self._without_energy:
            notices.append(words.RESERVE_WITHOUT_ENERGY(resources=self._named(self._without_energy)))
        if self._with_zero_rates:
            notices.append(words.ZERO_RAMP_RATES(resources=self._named(self._with_zero_rates)))
        if not self.made.has("ramp_curves"):
            notices.append(words.NO_RAMPS())
        elif self.rulebook.choice(replay.starting_points.name) != replay.starting_points.default:
            unknown = np.setdiff1d(self.coverage.times, np.concatenate(self._started))
            if len(unknown):
                notices.append(words.NO_PUBLISHED_STARTS(intervals=intervals(unknown)))
        return notices

    def _add_energy(self, curves: Curves, times: Times) -> None:
        """What lies below zero becomes a bid, so that a store's range may differ from one interval to the next."""
        rows = curves.rows
        sizes = curves.above_zero + curves.below_zero
        products = np.full(len(rows), _ENERGY)
        prices = self._prices_within_limits(curves, sizes, products, times, "energy")
        self._count_blocks(rows, sizes[:, 1:], offers.most_energy_blocks, times, "energy")
        self._add_blocks(rows, products, sizes=curves.above_zero, prices=prices)
        self._add_blocks(rows, np.full(len(rows), _BID), sizes=curves.below_zero[:, ::-1], prices=prices[:, ::-1])
        cells = (np.searchsorted(self.coverage.times, rows["time_interval"]), rows["region_name"])
        np.add.at(self.most_output, cells, curves.above_zero.sum(axis=1))

        minimum = self._by_row(replay.minimum_output, times, {replay.published_anchor: rows["quantity1"]})
        bound = rows.take(np.flatnonzero(~np.isnan(minimum)))
        self.made.add(
            "security_limits",
            bound,
            time_interval=bound["time_interval"],
            resource=bound["resource_name"],
            limit=SECURITY_LIMITS.index("minimum"),
            security_mw=minimum[~np.isnan(minimum)],
        )

    def _add_reserves(self, curves: Curves, energy: Curves, times: Times) -> None:
        rows = curves.rows
        offers_energy = (energy.above_zero + energy.below_zero).any(axis=1)
        has_capacity = np.isin(self._keys(rows), self._keys(energy.rows)[offers_energy])
        self._without_energy.update(rows["resource_name"][~has_capacity & curves.above_zero.any(axis=1)].tolist())
        sizes = np.where(has_capacity[:, None], curves.above_zero, 0)
        products = PRODUCT_OF_CODE[rows["commodity_type"]]
        prices = self._prices_within_limits(curves, sizes, products, times, "reserve")
        self._count_blocks(rows, sizes[:, 1:], offers.most_reserve_blocks, times, "reserve")
        self._add_blocks(rows, products, sizes=sizes, prices=prices)

    def _add_blocks(self, rows: Rows, products: Array, *, sizes: Array, prices: Array) -> None:
        is_block = sizes > 0
        row_of_block, _ = np.nonzero(is_block)
        source = rows.take(row_of_block)
        self.made.add(
            "offers",
            source,
            time_interval=source["time_interval"],
            resource=source["resource_name"],
            product=products[row_of_block],
            block=is_block.cumsum(axis=1)[is_block],
            size_mw=sizes[is_block].round(9),  # a difference of two decimals has a binary tail
            price_php_per_mwh=prices[is_block],
        )

    def _prices_within_limits(self, curves: Curves, sizes: Array, products: Array, times: Times, kind: str) -> Array:
        is_block = sizes > 0
        row_of_block, _ = np.nonzero(is_block)
        published = curves.price[is_block]
        given = {replay.published_offer_price: published, offers.product: products[row_of_block]}
        replayed = self._by_row(replay.offer_price, times, given)
        if np.isnan(replayed).any():
            raise WesmError(
                f"The rule {replay.offer_price.name} reads a value that is missing. In a replay it can read a block's "
                "published price and its product, and parameters."
            )
        is_at_a_limit = np.isin(replayed, [self._parameter(limit, times) for limit in replay.PRICE_LIMITS])
        for side, is_moved in (("above", replayed < published), ("below", replayed > published)):
            for limit in np.unique(replayed[is_moved & is_at_a_limit]).tolist():
                to_limit = is_moved & (replayed == limit)
                moved = self._moved[kind, side, limit]
                moved.times.append(curves.rows["time_interval"][row_of_block[to_limit]])
                moved.megawatts += float(sizes[is_block][to_limit].sum())
        prices = np.full(sizes.shape, np.nan)
        prices[is_block] = replayed
        return prices

    def _count_blocks(self, rows: Rows, sizes: Array, limit: Parameter, times: Times, kind: str) -> None:
        """`sizes` are those of the blocks after the anchor."""
        most = int(self._parameter(limit, times))
        for row in np.flatnonzero((sizes > 0).sum(axis=1) > most).tolist():
            self._long_offers[kind, most].append(rows.place(row))

    def _add_ramp_curves(self, curves: Curves) -> None:
        """A band with rates but no breakpoint reaches to the top of the offer."""
        rows = curves.rows
        tops = numbered_columns(rows, "rr_break_quantity", RAMP_BANDS)
        up = numbered_columns(rows, "rr_up", RAMP_BANDS)
        down = numbered_columns(rows, "rr_down", RAMP_BANDS)
        is_negative = np.asarray(((up < 0) | (down < 0)).any(axis=1))
        self.checks.refuse(rows, is_negative, "a ramp rate is negative", "resource_name")
        self._with_zero_rates.update(rows["resource_name"][((up == 0) | (down == 0)).any(axis=1)].tolist())
        is_band = (up > 0) | (down > 0)
        row_of_band, position = np.nonzero(is_band)
        source = rows.take(row_of_band)
        self.made.add(
            "ramp_curves",
            source,
            time_interval=source["time_interval"],
            resource=source["resource_name"],
            band=position + 1,
            up_to_mw=np.where(np.isnan(tops), curves.end[:, -1:], tops)[is_band],
            up_mw_per_min=np.where(up > 0, up, np.nan)[is_band],
            down_mw_per_min=np.where(down > 0, down, np.nan)[is_band],
        )

    def _add_starting_points(self, offered: Rows, times: Times) -> None:
        day = int(day_of(times[0]))
        prices = self.case.series[PRICES.name]
        before = joined(prices.on(day - 1), prices.on(day))
        before = before.take(np.flatnonzero(np.isin(self._keys(before, later_by=STEP), self._keys(offered))))
        start = self._by_row(replay.starting_output, times, {replay.published_schedule: before["sched_mw"]})
        known = before.take(np.flatnonzero(~np.isnan(start)))
        self._started.append(known["time_interval"] + STEP)
        self.made.add(
            "starting_points",
            known,
            time_interval=known["time_interval"] + STEP,
            resource=known["resource_name"],
            start_mw=start[~np.isnan(start)],
        )

    def _by_row(self, rule: Rule, times: Times, given: dict[Any, Array]) -> Array:
        """A rule under one day's rules, with each row of the day as a member."""
        assert rule.per.entity
        members = {rule.per.entity: range(len(next(iter(given.values()))))}
        (values,) = frame_of(self.rulebook, times[:1], members, given).full(rule)
        return values

    def _parameter(self, parameter: Parameter, times: Times) -> float:
        value = self.rulebook.parameters[parameter.name].on(trading_day(int(times[0])))
        return np.nan if value is None else float(value)

    def _keys(self, rows: Rows, later_by: int = 0) -> Array:
        """One number for each interval and resource."""
        return (rows["time_interval"].astype(np.int64) + later_by) * len(self.case.names) + rows["resource_name"]

    def _named(self, codes: set[int]) -> str:
        return listed(sorted(self.case.names[code] for code in codes))


def _moved_notice(kind: str, side: str, limit: float, moved: _Moved) -> Notice:
    times_of_blocks = np.concatenate(moved.times)
    times = np.unique(times_of_blocks)
    return words.PRICES_MOVED(
        blocks=counted(len(times_of_blocks), "block"),
        product=kind,
        side=side,
        limit=f"{limit:,.10g}",
        megawatts=f"{moved.megawatts / len(times):,.1f}",
        intervals=intervals(times),
    )
