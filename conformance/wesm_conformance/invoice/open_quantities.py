"""What a participant's contracts and meters leave open, and what that could do to a line."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from wesm_conformance.invoice.leeway import FAR_BELOW, Leeway
from wesm_engine.binding.prepared.contract_doubts import ContractDoubt
from wesm_engine.dataset import Array, Times, rows_of_members, trading_days
from wesm_engine.evaluation import Fast
from wesm_engine.notices import verifying as words
from wesm_engine.settlement.statements import Settlement
from wesm_spec.both_eras.statement import ENERGY_LINE
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.inputs import GESQ
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import Line

_CONTRACT_MARGIN = 2  # rows that are missing may be larger than any that the case has
_INTERVAL_MINUTES = 5


class OpenQuantities:
    """For one participant, `who`, in one billing period. Prices bound the energy line, and no other."""

    def __init__(self, settlement: Settlement, who: int, period: int) -> None:
        self.settlement = settlement
        self.period = period
        self.times = settlement.dataset.times_in(period)
        self.own = settlement.resources_of([who])

    def of_contracts(self, line: Line) -> Iterator[Leeway]:
        for doubt in self.settlement.market.contract_doubts:
            if doubt.resource not in self.own or not (inside := np.isin(doubt.times, self.times)).any():
                continue
            if self._has_bounds(line):
                yield self._of_contract(doubt, inside)
            else:
                yield Leeway(notice=doubt.notice, times=np.unique(doubt.times[inside]))

    def of_meters(self, line: Line) -> Iterator[Leeway]:
        market = self.settlement.market
        for notice, resources in market.coverage.in_wrong_units().items():
            if np.isin(resources, self.own).any():
                yield Leeway(notice=notice)
        for resource, minutes in self._split_meters.items():
            notice = words.METER_WAS_SPLIT(
                resource=market.register.resources.names[resource], minutes=int(minutes.max())
            )
            times = self.times[minutes > _INTERVAL_MINUTES]
            if self._has_bounds(line):
                lowest, highest = self._other_splits(resource, times, minutes[minutes > _INTERVAL_MINUTES])
                yield Leeway(notice=notice, lowest=lowest, highest=highest, times=times, resource=resource)
            else:
                yield Leeway(notice=notice, times=times)

    def _has_bounds(self, line: Line) -> bool:
        """In the hourly market, and under a draft, energy need not be a quantity at its final price."""
        is_standard = self.period > LAST_HOURLY_INTERVAL and not self.settlement.rulebook.amendments
        return line is ENERGY_LINE and is_standard

    def _prices(self, times: Times, nodes: Array) -> Array:
        """A row for each of the times, which may repeat, and a column for each node."""
        distinct, at = np.unique(times.astype(np.int64), return_inverse=True)
        fast = Fast(self.settlement.rulebook, self.settlement.dataset)
        return np.concatenate([frame.full(FEDP)[:, nodes] for frame in fast.frames(distinct)])[at]

    def _of_contract(self, doubt: ContractDoubt, inside: Array) -> Leeway:
        times = doubt.times[inside]
        values = doubt.more_bought_mwh[inside, None] * self._prices(times, doubt.nodes)
        if np.isnan(values).any():
            return Leeway(notice=doubt.notice, times=np.unique(times))
        return Leeway(
            notice=doubt.notice,
            lowest=_CONTRACT_MARGIN * float(values.min(axis=1).clip(max=0).sum()),
            highest=_CONTRACT_MARGIN * float(values.max(axis=1).clip(min=0).sum()),
            smallest=FAR_BELOW * float(np.abs(values).mean()),
            times=np.unique(times),
            resource=doubt.resource,
        )

    @cached_property
    def _split_meters(self) -> dict[int, Array]:
        """The resources with rows that are shares of a longer period, and its length in each interval."""
        if self.period <= LAST_HOURLY_INTERVAL:
            return {}
        column = self.settlement.market.coverage.meter.column("period_minutes")
        of_own = np.concatenate([rows_of_members(column, day, self.own) for day in trading_days(self.times)])
        minutes = np.nan_to_num(of_own).astype(int)
        return {
            resource: lengths
            for resource, lengths in zip(self.own.tolist(), minutes.T, strict=True)
            if (lengths > _INTERVAL_MINUTES).any()
        }

    def _other_splits(self, resource: int, times: Times, minutes: Array) -> tuple[float, float]:
        """The least and the most that moving each period's energy to one of its intervals would add."""
        prices = self._prices(times, np.array([resource]))[:, 0]
        meter = self.settlement.dataset.column(GESQ)
        shares = np.concatenate([meter.rows(day)[:, resource] for day in trading_days(times)])
        period_ends = times + -times % minutes
        starts = np.flatnonzero(np.diff(period_ends, prepend=0))
        energy = np.add.reduceat(shares, starts)
        as_split = np.add.reduceat(shares * prices, starts)
        extremes = np.array([energy * extreme.reduceat(prices, starts) for extreme in (np.minimum, np.maximum)])
        return float((extremes.min(axis=0) - as_split).sum()), float((extremes.max(axis=0) - as_split).sum())
