"""A case as the inputs of settlement."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.prepared.contract_doubts import ContractDoubt, ContractSurvey
from wesm_engine.binding.prepared.contract_slots import SIDES, Contracts
from wesm_engine.binding.prepared.interventions import NO_INTERVENTION
from wesm_engine.binding.prepared.memberships import direct_members
from wesm_engine.binding.prepared.meter_coverage import MeterCoverage
from wesm_engine.binding.prepared.regions import region_columns
from wesm_engine.binding.prepared.settled_prices import SettledPrices, price_columns
from wesm_engine.binding.prepared.zones import priced_with, unpriced_members, unpriced_notices
from wesm_engine.binding.register import Register, need_prices
from wesm_engine.dataset import Array, Dataset, Fixed, Times
from wesm_engine.notices import Notice
from wesm_engine.notices import settlement as words
from wesm_engine.notices.binding import CONTRACTS_WITHOUT_METER, EMPTY_CONTRACTS
from wesm_engine.tables import Case
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.problems import Problems
from wesm_spec import tables
from wesm_spec.both_eras.compensation import award, carried_compensation
from wesm_spec.calendar import MINDANAO_START, to_time
from wesm_spec.entities import CONTRACT, ZONE
from wesm_spec.five_minute.inputs import BCQ, EDS, GESQ, counted, direct_member, owner, priced
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.members import REGIONS


@dataclass(frozen=True, kw_only=True)
class Market:
    register: Register
    dataset: Dataset
    coverage: MeterCoverage
    whole: bool  # the prices are those of a whole market, and every priced resource is metered
    has_all_prices: bool  # if not, a sum over the case's resources is not the market's, though it has a value
    notices: list[Notice]

    @property
    def case(self) -> Case:
        return self.register.case

    @property
    def counted(self) -> Mapping[int, Array]:
        """For each billing period, the resources that it settles."""
        return self.coverage.metered_in

    @cached_property
    def unmetered(self) -> list[int]:
        """The case's own resources that have prices and no meter."""
        return np.flatnonzero(self.coverage.unmetered).tolist()

    @cached_property
    def contract_doubts(self) -> list[ContractDoubt]:
        if self.case.settings.contracts_complete:
            return []
        doubts = ContractSurvey(self.coverage).doubts()
        return [doubt for doubt in doubts if np.isin(doubt.times, self.dataset.times).any()]

    def during(self, times: Times) -> "Market":
        return replace(self, dataset=self.dataset.during(times))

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
    unpriced = unpriced_members(register, coverage)
    prepared = {
        **regions,
        **price_columns(price_grid),
        **contracts.columns(),
        **NO_INTERVENTION,
        priced: priced_with(price_grid, unpriced.members),
        GESQ: coverage.gesq,
        counted: coverage.counted(),
        direct_member: direct_members(register),
        award: Fixed(0.0),
        carried_compensation: Fixed(0.0),
    }
    if any(EDS.name in notice.bears_on for notice in case.notices):
        prepared[EDS] = Fixed(np.nan)
    cut_down = _prices_cut_down(register, coverage)
    has_all_prices = coverage.has_schedules and not cut_down and not unpriced.members.any()
    whole = has_all_prices and not coverage.lacking.any()
    notices = [
        *case.notices,
        *prices.notices(dataset.times),
        *coverage.likely_mistakes(),
        *binder.notices,
        *unpriced_notices(register, unpriced),
        *cut_down,
        *_remarks(register, contracts, whole),
    ]
    return Market(
        register=register,
        dataset=dataset.with_columns(prepared),
        coverage=coverage,
        whole=whole,
        has_all_prices=has_all_prices,
        notices=notices,
    )


def _prices_cut_down(register: Register, coverage: MeterCoverage) -> list[Notice]:
    """A market has more than one participant. A dispatch's own schedules are a whole market, whoever owns them."""
    if len(register.case.series["meter"].codes("stand_in")):
        return []
    owners = register.column(register.participants.index[register.rows[owner.column]]).values
    acting = direct_members(register).rows(coverage.meter.times[:1])[0]
    for billed in (owners, np.where(acting >= 0, acting, owners)):
        participants = np.unique(billed[coverage.has_price]).tolist()
        if len(participants) == 1 and participants[0] >= 0:
            return [words.PRICES_CUT_DOWN(participant=register.participants.names[participants[0]])]
    return []


def _remarks(register: Register, contracts: Contracts, whole: bool) -> list[Notice]:
    case = register.case
    meters = case.series["meter"]
    notices = []
    has_header = not case.present.isdisjoint([tables.CONTRACTS.name, UPLOADS])
    if has_header and not case.has_rows(tables.CONTRACTS.name) and not case.settings.contracts_complete:
        notices.append(EMPTY_CONTRACTS(could_explain=[BCQ]))
    if contracts.left_out:
        notices.append(CONTRACTS_WITHOUT_METER(rows=contracts.left_out))
    if len(meters.codes("stand_in")):
        notices.append(words.SCHEDULES_AS_METERS(could_explain=[GESQ]))
    if meters.times[0] <= to_time(MINDANAO_START) and REGIONS.index("MINDANAO") in register.region:
        notices.append(words.MINDANAO_TOO_EARLY(day=MINDANAO_START))
    if len(register.sets[ZONE]) and not whole:
        notices.append(words.ZONE_NEEDS_ALL_MEMBERS())
    return notices
