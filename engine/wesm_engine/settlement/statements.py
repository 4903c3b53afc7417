"""Settles a market."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np

from wesm_engine.dataset import Array, Column, Dataset, Dense, Derived, trading_days
from wesm_engine.evaluation import Fast, each_day, evaluate
from wesm_engine.results import Part, Table
from wesm_engine.settlement.awards import with_awards
from wesm_engine.settlement.layouts import BREAKDOWN, DETAIL, DETAIL_RULES, LINES, STATEMENT, SURPLUS, TOTALS
from wesm_engine.settlement.market import Market
from wesm_engine.settlement.narrowing import narrowed, wider_figures
from wesm_engine.settlement.prices import ERA
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.calendar import time_label, trading_day
from wesm_spec.language import Ref, Rulebook
from wesm_spec.members import PRICING_FLAGS, REGIONS, SETTLEMENT_REGIONS

_MARKET_RULES = (*MARKET_TOTALS.values(), "surplus_lacks_payers", "unallocated_surplus")
# Finer than this, a total is rounding error, and a participant who divided by it would be misled.
_TOTAL_PLACES = 10


@dataclass(frozen=True)
class Settlement:
    """`amounts` has a row for each of `periods` and a column for each participant, NaN where it is not computable."""

    market: Market
    rulebook: Rulebook
    dataset: Dataset
    whole: bool  # whether the surplus was worked out from the case itself
    periods: list[int]
    amounts: dict[str, Array]
    billed: list[int]  # the participants who get a statement
    residues: list[float]
    totals: Mapping[str, Column]  # the figures of the whole market that were worked out, by rule
    tables: list[Table]
    notices: list[str]
    _narrowed: dict[bytes, tuple[Dataset, Array]] = field(default_factory=dict)

    def resources_of(self, participants: list[int]) -> Array:
        """Those that they own, or whose share of the surplus they are billed."""
        theirs = np.isin(self.market.link("owner"), participants) | np.isin(
            self.market.link("direct_member"), participants
        )
        return np.flatnonzero(theirs & self.market.settled)

    def narrowed_to(self, own: Array) -> tuple[Dataset, Array]:
        if (key := own.tobytes()) not in self._narrowed:
            self._narrowed[key] = narrowed(self.rulebook, self.dataset, own, self.totals)
        return self._narrowed[key]

    def intervals_in(self, period: int) -> int:
        return len(self.dataset.times_in(period))


def rules_label(rulebook: Rulebook) -> str:
    chosen = {name: rulebook.choice(name) for name in rulebook.readings}
    rivals = [f"{name}={choice}" for name, choice in chosen.items() if choice != rulebook.readings[name].default]
    return " ".join("; ".join([*rulebook.amendments, *sorted(rivals)]).split()) or "standard"


def dataset_for(market: Market, rulebook: Rulebook) -> tuple[Dataset, bool, list[str]]:
    """The dataset with the awards in it, and the market totals if they are needed; and whether it is a whole market."""
    notices, dataset = list(market.notices), market.dataset
    if rulebook.amendments and (start := max(rulebook.effective)) > trading_day(int(dataset.times[-1])):
        notices.append(f"What takes effect on {start} is after this case, and changes nothing.")
    whole = market.whole and not (market.lopsided and market.totals)
    other = {label for label in market.totals_rules if label.casefold() != rules_label(rulebook).casefold()}
    if whole and market.lopsided:
        notices.append(
            "Every priced resource is metered, so the case counts as a whole market, but its injections and "
            "withdrawals are far apart. If the price files were cut down, the NSS shares are wrong."
        )
    elif whole:
        notices += ["A whole market needs no market totals."] * bool(market.totals)
    elif other:
        notices.append(f"The market totals were computed under other rules ({min(other)}), and were not used.")
        whole = market.whole
    else:
        dataset = dataset.with_columns(**market.totals)
    return with_awards(market, rulebook, dataset, notices), whole, notices + _on_interventions(market, rulebook)


def settle(market: Market, rulebook: Rulebook, estimates: bool = True) -> Settlement:
    dataset, whole, notices = dataset_for(market, rulebook)
    hourly, five_minute = dataset.times[0] <= ERA, dataset.times[-1] > ERA
    names = [*LINES.values(), "period_line_rental", "nss_rounding_residue"]
    names += [*_MARKET_RULES * bool(five_minute), *["net_settlement_surplus"] * bool(hourly)] * whole
    wider = [] if whole else sorted(wider_figures(rulebook, dataset.times) or ())
    results = evaluate(rulebook, dataset, [*names, *wider])
    periods = results["settlement_amount"].times.tolist()
    amounts = {line: results[rule].values for line, rule in LINES.items()}
    amounts["line_rental"] = results["period_line_rental"].values

    counted = market.settled
    members = {*market.link("owner")[counted].tolist(), *market.link("direct_member")[counted].tolist()}
    owners = set(market.link("owner")[market.unmetered].tolist())
    billed = sorted(who for who in members | ({who for who, *_ in market.charged} - owners) if who >= 0)
    amounts["nss_estimate"] = np.full(amounts["line_rental"].shape, np.nan)
    if estimates and five_minute and np.isnan(amounts["nss_allocation"][np.array(periods) > ERA][:, billed]).any():
        amounts["nss_estimate"] = np.where(np.isnan(amounts["nss_allocation"]), _estimates(rulebook, dataset), np.nan)
    tables = [
        layout.of_rows(
            (dataset.members["participant"][who], period, *(amounts[name][row, who] for name in layout.header[2:]))
            for who in billed
            for row, period in enumerate(periods)
        )
        for layout in (STATEMENT, BREAKDOWN)
    ]
    if whole and five_minute:
        tables.append(_totals(market, rulebook, {name: results[name].values for name in _MARKET_RULES}, notices))
    if hourly:
        notices.append("The manuals that are held do not say how the hourly market's surplus was shared.")
    if whole and hourly:
        tables.append(_hourly_surplus(results["net_settlement_surplus"], notices))
    if not market.charged and not len(market.case.tables["awards"]):
        notices.append("The case has no charges, so the statement has no other trading amounts or market fees.")
    residues = results["nss_rounding_residue"].values[:, 0].tolist() if whole else []
    totals = {name: results[name] for name in (*MARKET_TOTALS.values(), *wider) if name in results}
    return Settlement(market, rulebook, dataset, whole, periods, amounts, billed, residues, totals, tables, notices)


def detail(settlement: Settlement) -> Table:
    dataset, owner = settlement.dataset, settlement.market.link("owner")
    resources, participants = (np.array(dataset.members[name], object) for name in ("resource", "participant"))

    def parts() -> Iterator[Part]:
        for times, results in each_day(settlement.rulebook, dataset, DETAIL_RULES, "Writing"):
            row, who = np.nonzero(~np.isnan(results["GESQ"]))
            keys = {"time_interval": times[row], "resource": resources[who], "participant": participants[owner[who]]}
            yield keys | {name.lower(): results[name][row, who] for name in DETAIL_RULES}

    return Table(DETAIL, parts)


def _estimates(rulebook: Rulebook, dataset: Dataset) -> Array:
    stand_in = Derived(lambda times: Fast(rulebook, dataset, len(times)).value(Ref("estimated_quantity"), times))
    rule = LINES["nss_allocation"]
    return evaluate(rulebook, dataset.with_columns(GESQ=stand_in), [rule])[rule].values


def _on_interventions(market: Market, rulebook: Rulebook) -> list[str]:
    """Settling takes prices as they are, so it says where they do not show a declared intervention."""
    rows, dataset, found = market.case.tables["interventions"], market.dataset, []
    for at in range(len(rows)):
        times = dataset.times[
            (dataset.times >= rows["first_interval"][at]) & (dataset.times <= rows["last_interval"][at])
        ]
        flags = dataset.columns["flag"].rows(times[:1])[:, market.register.region == rows["region"][at]]
        if flags.size and not np.isin(flags, [PRICING_FLAGS.index("AP"), PRICING_FLAGS.index("SEC")]).any():
            found.append(
                f"{rows.place(at)} declares an intervention in {REGIONS[rows['region'][at]]}, but the prices are not "
                "flagged AP. They were used as they are; `wesm price` works out administered ones."
            )
    fast = Fast(rulebook, dataset)
    for times in trading_days(dataset.times[dataset.times <= ERA]):
        regions = fast.value(Ref("region_administered"), times)[:, np.unique(market.register.region)]
        unknown = np.isnan(fast.value(Ref("northward_flow"), times)).all(axis=1)
        if len(split := times[regions.any(axis=1) & ~regions.all(axis=1) & unknown]):
            found.append(f"The case has no flow between regions at {time_label(split[0])}, so none was assumed.")
            break
    return found[:5]


def _hourly_surplus(surplus: Dense, notices: list[str]) -> Table:
    hours = surplus.times <= ERA
    amounts = np.round(surplus.values[hours].sum(axis=1), _TOTAL_PLACES)
    if not np.isnan(amounts).any():
        notices.append(f"The hourly market's surplus is PHP {amounts.sum():z,.2f}.")
    return SURPLUS.of_columns(time_interval=surplus.times[hours], surplus_php=amounts)


def _totals(market: Market, rulebook: Rulebook, values: dict[str, Array], notices: list[str]) -> Table:
    dataset, fast = market.dataset, Fast(rulebook, market.dataset)
    counted, used = market.settled, []
    for day in trading_days(dataset.times):
        areas = fast.value(Ref("settlement_region"), day[:1])[0, counted]
        used.append(np.tile(np.isin(range(len(SETTLEMENT_REGIONS)), areas) & (day[0] > ERA), (len(day), 1)))
    row, area = np.nonzero(np.concatenate(used))
    times = dataset.times[row]
    cells = {name: np.round(column[row, area].astype(float), _TOTAL_PLACES) for name, column in values.items()}
    for name, what in (
        ("surplus_lacks_payers", "nobody had a payment toward a surplus or deficit, so it was shared pro rata"),
        ("unallocated_surplus", "nobody withdrew, so a surplus or deficit is unallocated"),
    ):
        if len(flagged := np.unique(times[cells[name] != 0])):
            count = f"{len(flagged):,} interval{'s' * (len(flagged) > 1)}"
            notices.append(f"In {count}, from {time_label(flagged[0])}, {what}. The market totals show which.")
    return TOTALS.of_columns(
        time_interval=times,
        settlement_region=[SETTLEMENT_REGIONS[code] for code in area],
        **{title: cells[rule] for title, rule in MARKET_TOTALS.items()},
        shared_pro_rata=cells["surplus_lacks_payers"] == 1,
        unallocated_php=cells["unallocated_surplus"],
        rules=[rules_label(rulebook)] * len(row),
    )
