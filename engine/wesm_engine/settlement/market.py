"""Lays a case's tables out as the spec's inputs, and checks that they fit together."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wesm_engine.dataset import NONE, Array, Column, Dataset, Dense, Fixed, Times
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import CHARGE_LINES, MARKET_TOTALS, SCHEMAS
from wesm_spec.calendar import MINDANAO_START, period_end, time_label, to_time
from wesm_spec.errors import WesmError
from wesm_spec.members import REGIONS, RESOURCE_KINDS, SETTLEMENT_REGIONS

_PRICE_COLUMNS = {
    "nodal_price": "lmp",
    "nodal_loss_cost": "lmp_loss",
    "nodal_congestion_cost": "lmp_congestion",
    "EDS": "sched_mw",
}


@dataclass(frozen=True)
class Market:
    case: Case
    dataset: Dataset
    whole: bool
    totals: Mapping[str, Column]  # the supplied market totals, by the rule that each stands in for
    totals_rules: frozenset[str]  # the rules that they say they were computed under
    charged: frozenset[tuple[int, int, str]]  # the participant, period and line of each supplied charge
    unmetered: list[int]  # the case's own resources that have prices and no meter
    notices: list[str]

    def link(self, name: str) -> Array:
        """A link that is the same at all times, for each resource."""
        return self.dataset.columns[name].rows(self.dataset.times[:1])[0]


class _Members:
    """An entity's members in alphabetical order, so that the order of rows and files changes nothing."""

    def __init__(self, case: Case, *columns: Array) -> None:
        used = np.zeros(len(case.names) + 1, bool)  # the spare last place is where NONE points
        for codes in columns:
            used[codes] = True
        order = sorted(np.flatnonzero(used[:-1]).tolist(), key=lambda code: case.names[code].casefold())
        self.names = [case.names[code] for code in order]
        self.index = np.full(len(used), NONE, np.int32)
        self.index[order] = np.arange(len(order))


@dataclass(frozen=True)
class _Grid:
    """Which row of a table holds each time and member."""

    rows: Rows
    times: Times
    at: Array

    @classmethod
    def of(cls, rows: Rows, times: Times, when: Array, member: Array, size: int) -> "_Grid":
        at = np.full((len(times), size), NONE, np.int32)
        inside = np.isin(when, times) & (member >= 0)
        at[np.searchsorted(times, when[inside]), member[inside]] = np.flatnonzero(inside)
        return cls(rows, times, at)

    def during(self, times: Times) -> "_Grid":
        return _Grid(self.rows, times, self.at[np.searchsorted(self.times, times)])

    def origin(self, time: int, member: int) -> str:
        row = self.at[np.searchsorted(self.times, time), member]
        return self.rows.place(row) if row >= 0 else "no row in the case"

    def column(self, values: Array, blank: float = np.nan) -> Dense:
        return Dense(self.times, np.append(values, np.array(blank, values.dtype))[self.at], self.origin, blank)


def market_of(case: Case) -> Market:
    notices = list(case.notices)
    prices, meter, register = _prices(case, notices), case.tables["meter"], case.tables["resources"]
    for name, rows in (("prices", prices), ("resources", register), ("meter", meter)):
        if not len(rows):
            header = ", ".join(column.name for column in SCHEMAS[name].columns if not column.optional)
            raise WesmError(" ".join([f"The case has no {name} table. Add one with the columns {header}.", *notices]))
    contracts, charges, memberships = (case.tables[name] for name in ("contracts", "charges", "memberships"))
    named = [contracts[name] for name in ("seller", "buyer", "reference")]
    resources = _Members(case, prices["resource_name"], meter["resource"], register["resource"], *named)
    participants = _Members(
        case, register["participant"], register["direct_member"], memberships["direct_member"], charges["participant"]
    )
    zones, size = _Members(case, register["zone"]), len(resources.names)

    times = np.unique(meter["time_interval"]).astype(np.int64)
    spanned = np.union1d(times, prices["time_interval"])
    spanned = spanned[(spanned >= times[0]) & (spanned <= times[-1])]
    price = _Grid.of(prices, spanned, prices["time_interval"], resources.index[prices["resource_name"]], size)
    quantity = _Grid.of(meter, spanned, meter["time_interval"], resources.index[meter["resource"]], size)
    entry = np.full(size, NONE)
    entry[resources.index[register["resource"]]] = np.arange(len(register))

    problems = Problems()
    _check_meters(price, quantity, entry, resources.names, problems)
    price, quantity = price.during(times), quantity.during(times)
    priced, metered = price.at >= 0, quantity.at >= 0
    declared, slots = _contracts(contracts, times, priced, resources, problems, notices)

    def registered(values: Array) -> Fixed:
        return Fixed(np.append(values, NONE)[entry], lambda _, r: register.place(entry[r]) if entry[r] >= 0 else "")

    kind, region = registered(register["kind"]), registered(register["region"])
    published = np.append(prices["region_name"], NONE)[price.at.max(axis=0)]
    problems.each(
        "wrong region",
        np.flatnonzero((entry >= 0) & (published >= 0) & (published != region.values)),
        lambda r: (
            f"{register.place(entry[r])}: {resources.names[r]} is in {REGIONS[region.values[r]]} here, but in "
            f"{REGIONS[published[r]]} in {prices.place(price.at[:, r].max())}. Correct the region."
        ),
    )
    problems.stop_if_any()

    unmetered = (entry >= 0) & priced.any(axis=0) & ~metered.any(axis=0)
    if len(partly := np.flatnonzero(metered.any(axis=0) & (priced & ~metered).any(axis=0))):
        notices.append(
            f"The meter data of {_some(resources.names, partly)} starts later or ends earlier than the case. "
            "Only their metered intervals are settled."
        )
    gesq = quantity.column(meter["gesq_mwh"])
    customers = kind.values == RESOURCE_KINDS.index("customer")
    if len(positive := np.flatnonzero(customers & (np.nansum(gesq.values, axis=0) > 0))):
        notices.append(f"Customer {_some(resources.names, positive)} injects on balance. Withdrawals are negative.")

    if (published == REGIONS.index("MINDANAO")).any() and times[0] <= to_time(MINDANAO_START):
        notices.append(f"Mindanao joined the market on {MINDANAO_START}, yet has earlier prices here.")

    periods = np.unique([period_end(time) for time in times.tolist()])
    billed, charged = _charges(charges, periods, participants)
    columns: dict[str, Column] = {
        **{name: price.column(prices[title]) for name, title in _PRICE_COLUMNS.items()},
        "flag": price.column(prices["pricing_flag"].astype(np.int8), NONE),
        "priced": Dense(times, priced, price.origin, False),
        "GESQ": gesq,
        "counted": Dense(times, metered | (priced & unmetered), quantity.origin, False),
        "owner": registered(participants.index[register["participant"]]),
        "direct_member": registered(participants.index[_direct_members(register, memberships)]),
        "kind": kind,
        "region": Fixed(np.where(entry >= 0, region.values, published), region.origin),
        "zone": registered(zones.index[register["zone"]]),
        **declared,
        **billed,
    }

    def contract_name(time: int, slot: int) -> str:
        parties = [int(declared[side].rows(np.array([time]))[0, slot]) for side in ("seller", "buyer")]
        return " to ".join(resources.names[party] for party in parties) if parties[0] >= 0 else "no contract"

    members = {"resource": resources.names, "participant": participants.names, "zone": zones.names}
    dataset = Dataset(times, {**members, "contract": [""] * slots}, columns, {"contract": contract_name})
    supplied = case.tables["market_totals"]
    grid = _Grid.of(supplied, times, supplied["time_interval"], supplied["settlement_region"], len(SETTLEMENT_REGIONS))
    totals = {rule: grid.column(supplied[title]) for title, rule in MARKET_TOTALS.items()} if len(supplied) else {}
    rules = frozenset(case.names[code] for code in np.unique(supplied["rules"]) if code >= 0)
    whole = not (priced & ~metered).any()
    if zones.names and not whole:
        notices.append("A zone's price is averaged over the members in the resources table. It must list them all.")
    return Market(case, dataset, whole, totals, rules, charged, np.flatnonzero(unmetered).tolist(), notices)


def _some(names: list[str], which: Array) -> str:
    return ", ".join(names[at] for at in which[:5]) + (f" and {len(which) - 5} more" if len(which) > 5 else "")


def _prices(case: Case, notices: list[str]) -> Rows:
    final, raw = case.tables["prices"], case.tables["raw_prices"]
    if not len(raw):
        return final
    raw = raw.take(~np.isin(raw["time_interval"], final["time_interval"]))
    if used := np.intersect1d(raw["time_interval"], case.tables["meter"]["time_interval"]).tolist():
        notices.append(
            f"{len(used):,} intervals from {time_label(used[0])} have only raw prices, which were used. The operator "
            "bills at final prices, so add the DIPCEF files before you rely on these amounts."
        )
    else:
        notices.append("The case has both raw and final prices. The final ones were used.")
    if not len(final):
        return raw
    return Rows({name: np.concatenate([final[name], raw[name]]) for name in final.columns}, final.places)


def _check_meters(price: _Grid, meter: _Grid, entry: Array, names: list[str], problems: Problems) -> None:
    priced, metered, times = price.at >= 0, meter.at >= 0, meter.times
    problems.each(
        "no owner",
        np.flatnonzero(metered.any(axis=0) & (entry < 0)),
        lambda r: (
            f"{meter.rows.place(meter.at[metered[:, r].argmax(), r])}: {names[r]} is metered but has no owner. "
            "Add it to the resources table."
        ),
    )
    problems.each(
        "no price",
        np.argwhere(metered & ~priced),
        lambda at: (
            f"{meter.rows.place(meter.at[at[0], at[1]])}: {names[at[1]]} has no price at "
            f"{time_label(times[at[0]])}. Add the price file for that hour, or correct the name."
        ),
    )
    between = np.logical_or.accumulate(metered) & np.logical_or.accumulate(metered[::-1])[::-1]

    def gap(at: Array) -> str:
        before = meter.at[np.flatnonzero(metered[: at[0], at[1]])[-1], at[1]]
        return (
            f"{meter.rows.place(before)}: after this row there is a gap in the meter data of {names[at[1]]}, at "
            f"{time_label(times[at[0]])}. Add that interval's row, with 0 if nothing flowed."
        )

    problems.each("gap", np.argwhere(between & priced & ~metered), gap)


def _contracts(
    rows: Rows, times: Times, priced: Array, resources: _Members, problems: Problems, notices: list[str]
) -> tuple[dict[str, Column], int]:
    """Each interval's declarations fill as many slots as they need."""
    problems.each(
        "negative contract",
        np.flatnonzero(rows["bcq_mwh"] < 0),
        lambda at: f"{rows.place(at)}, column bcq_mwh: the quantity is negative. Give its size, for either party.",
    )
    inside = np.isin(rows["time_interval"], times)
    if not inside.all():
        notices.append(f"{(~inside).sum():,} contract rows are in intervals with no meter data, and were left out.")
    order = np.lexsort([*(resources.index[rows[n]] for n in ("reference", "buyer", "seller")), rows["time_interval"]])
    kept = rows.take(order[inside[order]])
    row = np.searchsorted(times, kept["time_interval"])
    slot = np.arange(len(row)) - np.searchsorted(row, row)
    grid = _Grid.of(kept, times, kept["time_interval"], slot, int(slot.max(initial=-1)) + 1)
    columns: dict[str, Column] = {"BCQ": grid.column(kept["bcq_mwh"].astype(float), 0.0)}

    def link(side: str) -> Column:
        party = resources.index[kept[side]]
        problems.each(
            "contract without a price",
            np.flatnonzero((party >= 0) & ~priced[row, party]),
            lambda at: (
                f"{kept.place(at)}, column {side}: {resources.names[party[at]]} has no price at "
                f"{time_label(times[row[at]])}. Name a resource, and give the operator's price files whole."
            ),
        )
        column = grid.column(party, NONE)
        return Fixed(column.values[0], grid.origin) if (column.values == column.values[0]).all() else column

    return columns | {side: link(side) for side in ("seller", "buyer", "reference")}, grid.at.shape[1]


def _direct_members(register: Rows, memberships: Rows) -> Array:
    """A participant's latest row in the memberships table, which is sorted by date, overrides the resources table."""
    current = dict(zip(memberships["participant"].tolist(), memberships["direct_member"].tolist(), strict=True))
    pairs = zip(register["participant"].tolist(), register["direct_member"].tolist(), strict=True)
    return np.array([current.get(owner, named) for owner, named in pairs])


def _charges(
    rows: Rows, periods: Times, participants: _Members
) -> tuple[dict[str, Column], frozenset[tuple[int, int, str]]]:
    columns: dict[str, Column] = {}
    charged = set()
    for code, (name, line) in enumerate(zip(("OTA", "MF"), CHARGE_LINES, strict=True)):
        own = rows.take(rows["line"] == code)
        who = participants.index[own["participant"]]
        grid = _Grid.of(own, periods, own["billing_period"], who, len(participants.names))
        columns[name] = grid.column(own["amount_php"].astype(float), 0.0)
        charged |= {(p, period, line) for p, period in zip(who.tolist(), own["billing_period"].tolist(), strict=True)}
    return columns, frozenset(charged)
