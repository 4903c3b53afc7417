"""A case as the inputs of settlement."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.prepared.contract_slots import SIDES, Contracts
from wesm_engine.binding.prepared.interventions import NO_INTERVENTION
from wesm_engine.binding.prepared.memberships import direct_members
from wesm_engine.binding.prepared.meter_coverage import MeterCoverage
from wesm_engine.binding.prepared.regions import region_columns
from wesm_engine.binding.prepared.settled_prices import SettledPrices, price_columns
from wesm_engine.binding.register import Register, need_prices
from wesm_engine.dataset import Array, Dataset, Fixed
from wesm_engine.notices import Notice
from wesm_engine.notices import settlement as words
from wesm_engine.notices.binding import CONTRACTS_WITHOUT_METER
from wesm_engine.tables import Case
from wesm_engine.tables.problems import Problems
from wesm_spec import tables
from wesm_spec.both_eras.compensation import award, carried_compensation
from wesm_spec.calendar import MINDANAO_START, to_time
from wesm_spec.entities import CONTRACT, ZONE
from wesm_spec.five_minute.inputs import GESQ, counted, direct_member
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.members import REGIONS


@dataclass(frozen=True, kw_only=True)
class Market:
    register: Register
    dataset: Dataset
    whole: bool  # every priced resource is metered
    unbalanced: bool  # its injections and withdrawals are far apart
    counted: Mapping[int, Array]  # for each billing period, the resources that it settles
    unmetered: list[int]  # the case's own resources that have prices and no meter
    notices: list[Notice]

    @property
    def case(self) -> Case:
        return self.register.case

    @cached_property
    def settled(self) -> Array:
        """Whether each resource is settled in any billing period."""
        return np.logical_or.reduce(list(self.counted.values()))

    def link(self, link: Quantity) -> Array:
        """A link that is the same at all times, for each resource."""
        return self.dataset.column(link).rows(self.dataset.times[:1])[0]


def market_of(case: Case, rulebook: Rulebook) -> Market:
    need_prices(case)
    case.need("resources", "meter")
    problems = Problems()
    meters = case.series["meter"]
    contract_rows = case.series["contracts"]
    register = Register(case, problems, meters.codes("resource"), *(contract_rows.codes(side) for side in SIDES))
    prices = SettledPrices(case, problems)
    price_grid = register.grid(prices, "resource_name")
    meter_grid = register.grid(meters)
    regions = region_columns(register, problems)
    contracts = Contracts(contract_rows, register.resources)
    coverage = MeterCoverage(register, price_grid, meter_grid, contracts, problems)
    problems.stop_if_any()

    grids = {
        tables.PRICES.name: price_grid,
        tables.HOURLY_PRICES.name: price_grid,
        tables.METER.name: meter_grid,
        tables.CONTRACTS.name: contracts.grid,
    }
    binder = Binder(register, grids)
    members = {**register.members, CONTRACT.name: [""] * contracts.slots}
    dataset = Dataset(meter_grid.times, members, binder.columns(rulebook), {CONTRACT.name: contracts.name_of})
    prepared = {
        **regions,
        **price_columns(price_grid),
        **contracts.columns(),
        **NO_INTERVENTION,
        GESQ: coverage.gesq,
        counted: coverage.counted(),
        direct_member: direct_members(register),
        award: Fixed(0.0),
        carried_compensation: Fixed(0.0),
    }
    whole = not coverage.lacking.any()
    notices = [
        *case.notices,
        *prices.notices(dataset.times),
        *coverage.likely_mistakes(),
        *binder.notices,
        *_remarks(register, contracts, whole),
    ]
    return Market(
        register=register,
        dataset=dataset.with_columns(prepared),
        whole=whole,
        unbalanced=coverage.is_unbalanced,
        counted=coverage.metered_in,
        unmetered=np.flatnonzero(coverage.unmetered).tolist(),
        notices=notices,
    )


def _remarks(register: Register, contracts: Contracts, whole: bool) -> list[Notice]:
    meters = register.case.series["meter"]
    notices = []
    if contracts.left_out:
        notices.append(CONTRACTS_WITHOUT_METER(rows=contracts.left_out))
    if len(meters.codes("stand_in")):
        notices.append(words.SCHEDULES_AS_METERS())
    if meters.times[0] <= to_time(MINDANAO_START) and REGIONS.index("MINDANAO") in register.region:
        notices.append(words.MINDANAO_TOO_EARLY(day=MINDANAO_START))
    if len(register.sets[ZONE]) and not whole:
        notices.append(words.ZONE_NEEDS_ALL_MEMBERS())
    return notices
