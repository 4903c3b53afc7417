"""A case as the inputs of settlement."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wesm_engine.binding.grid import Grid, Members, combined
from wesm_engine.binding.register import PRICE_TABLES, Register
from wesm_engine.binding.system import NO_INTERVENTION, system_columns
from wesm_engine.dataset import NONE, Array, Column, Dataset, Dense, Fixed
from wesm_engine.settlement.contracts import SIDES, Contracts
from wesm_engine.settlement.prices import SettledPrices, price_columns
from wesm_engine.settlement.survey import Survey
from wesm_engine.tables import Case, CaseSource, ReadOptions, Rows, read_case
from wesm_engine.tables.catalogue import GROUPS
from wesm_engine.tables.catalogue.settlement import CHARGE_LINES, MARKET_TOTALS
from wesm_engine.tables.problems import Problems
from wesm_spec.calendar import MINDANAO_START, to_time
from wesm_spec.members import REGIONS, SETTLEMENT_REGIONS

TABLES = frozenset({*(schema.name for schema in GROUPS["Settlement"]), "awards", "interconnections", "interventions"})


@dataclass(frozen=True)
class Market:
    case: Case
    register: Register
    dataset: Dataset
    whole: bool  # every priced resource is metered
    lopsided: bool  # its injections and withdrawals are far apart
    counted: Mapping[int, Array]  # for each billing period, the resources that it settles
    totals: Mapping[str, Column]  # the supplied market totals, by the rule that each stands in for
    totals_rules: frozenset[str]  # the rules that they say they were computed under
    charged: frozenset[tuple[int, int, str]]  # the participant, period and line of each supplied charge
    unmetered: list[int]  # the case's own resources that have prices and no meter
    notices: list[str]

    @cached_property
    def settled(self) -> Array:
        """Whether each resource is settled in any billing period."""
        return np.logical_or.reduce(list(self.counted.values()))

    def link(self, name: str) -> Array:
        """A link that is the same at all times, for each resource."""
        return self.dataset.columns[name].rows(self.dataset.times[:1])[0]


def read_market(
    source: CaseSource, options: ReadOptions | None, prices: CaseSource | None = None, *more: str
) -> Market:
    """`prices` replace the case's own, and `more` are further tables to read."""
    return market_of(read_case(source, options, {*TABLES, *more}, instead=prices, unused=["lmp_smp"]))


def market_of(case: Case) -> Market:
    case.need(*["prices"] * (not any(case.series[name] for name in PRICE_TABLES)), "resources", "meter")
    problems, notices = Problems(), list(case.notices)
    meters, declared, charges = case.series["meter"], case.series["contracts"], case.tables["charges"]
    register = Register(case, problems, meters.codes("resource"), *(declared.codes(side) for side in SIDES))
    rows, memberships = register.rows, case.tables["memberships"]
    participants = Members(
        case, rows["participant"], rows["direct_member"], memberships["direct_member"], charges["participant"]
    )
    prices = SettledPrices(case, problems)
    price, meter = register.grid(prices, "resource_name"), register.grid(meters)
    columns = {**register.columns, **price_columns(price), **system_columns(register, problems), **NO_INTERVENTION}
    contracts = Contracts(declared, register.resources)
    survey = Survey(register, price, meter, columns["EDS"], contracts, problems)
    problems.stop_if_any()

    times, whole = meter.times, not survey.lacking.any()
    unmetered = (register.entry >= 0) & np.logical_or.reduce(list(survey.priced_in.values())) & ~survey.metered
    notices += [*prices.notices(times), *survey.slips(), *_remarks(register, contracts, whole)]
    billed, charged = _charges(charges, np.array(list(survey.priced_in)), participants)
    with_unmetered = combined(lambda metered, priced: metered | (priced & unmetered), meter.present, price.present)
    columns |= {
        "GESQ": survey.gesq,
        "counted": with_unmetered if unmetered.any() else meter.present,
        "owner": register.column(participants.index[rows["participant"]]),
        "direct_member": register.column(participants.index[_direct_members(rows, memberships)]),
        "award": Fixed(0.0),
        "carried_compensation": Fixed(0.0),
        **contracts.columns(),
        **billed,
    }

    def contract_name(time: int, slot: int) -> str:
        parties = [int(columns[side].rows(np.array([time]))[0, slot]) for side in ("seller", "buyer")]
        return " to ".join(register.resources.names[party] for party in parties) if parties[0] >= 0 else "no contract"

    members = {**register.members, "participant": participants.names, "contract": [""] * contracts.slots}
    dataset = Dataset(times, members, columns, {"contract": contract_name})
    supplied = case.tables["market_totals"]
    grid = Grid(supplied, "settlement_region", len(SETTLEMENT_REGIONS))
    totals = {rule: grid.column(title) for title, rule in MARKET_TOTALS.items()} if len(supplied) else {}
    rules = frozenset(case.names[code] for code in np.unique(supplied["rules"]) if code >= 0)
    counted = survey.metered_in
    return Market(
        case,
        register,
        dataset,
        whole,
        survey.lopsided,
        counted,
        totals,
        rules,
        charged,
        np.flatnonzero(unmetered).tolist(),
        notices,
    )


def _remarks(register: Register, contracts: Contracts, whole: bool) -> list[str]:
    meters = register.case.series["meter"]
    remarks = {
        f"{contracts.left_out:,} contract rows are in intervals with no meter, and were left out.": (
            contracts.left_out
        ),
        "Schedules stand in for meters here, so the amounts are estimates.": len(meters.codes("stand_in")),
        f"Mindanao joined the market on {MINDANAO_START}, yet has earlier prices here.": (
            meters.times[0] <= to_time(MINDANAO_START) and REGIONS.index("MINDANAO") in register.region
        ),
        "A zone's price is averaged over the members in the resources table. It must list them all.": (
            len(register.groups["zone"]) and not whole
        ),
    }
    return [remark for remark, applies in remarks.items() if applies]


def _direct_members(register: Rows, memberships: Rows) -> Array:
    """A participant's latest row in the memberships table, which is sorted by date, overrides the resources table."""
    current = dict(zip(memberships["participant"].tolist(), memberships["direct_member"].tolist(), strict=True))
    pairs = zip(register["participant"].tolist(), register["direct_member"].tolist(), strict=True)
    return np.array([current.get(owner, named) for owner, named in pairs])


def by_period(rows: Rows, values: Array, periods: Array, participants: Members, blank: float) -> Dense:
    """A column of a table that has a row for a participant and a billing period."""
    at, who = np.full((len(periods), len(participants)), NONE), participants.index[rows["participant"]]
    inside = np.flatnonzero(np.isin(rows["billing_period"], periods) & (who >= 0))
    at[np.searchsorted(periods, rows["billing_period"][inside]), who[inside]] = inside

    def origin(period: int, member: int) -> str:
        row = at[np.searchsorted(periods, period), member]
        return rows.place(row) if row >= 0 else "no row in the case"

    return Dense(periods, np.append(values, blank)[at], origin, blank)


def _charges(
    rows: Rows, periods: Array, participants: Members
) -> tuple[dict[str, Column], frozenset[tuple[int, int, str]]]:
    columns: dict[str, Column] = {}
    charged = set()
    for code, (name, line) in enumerate(zip(("OTA", "MF"), CHARGE_LINES, strict=True)):
        own = rows.take(np.flatnonzero(rows["line"] == code))
        columns[name] = by_period(own, own["amount_php"], periods, participants, 0.0)
        pairs = zip(participants.index[own["participant"]].tolist(), own["billing_period"].tolist(), strict=True)
        charged |= {(who, period, line) for who, period in pairs}
    return columns, frozenset(charged)
