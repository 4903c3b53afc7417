"""Settles a market."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from wesm_engine.dataset import Array, Dataset, Derived
from wesm_engine.evaluation import Fast, evaluate
from wesm_engine.evaluation.fast import trading_days
from wesm_engine.results import Part, Table
from wesm_engine.settlement.layouts import BREAKDOWN, DETAIL, DETAIL_RULES, LINES, STATEMENT, TOTALS
from wesm_engine.settlement.market import Market
from wesm_engine.tables.schemas import MARKET_TOTALS
from wesm_spec.calendar import period_end, time_label, trading_day
from wesm_spec.language import Count, Ref, Rulebook
from wesm_spec.members import SETTLEMENT_REGIONS

_MARKET_RULES = (*MARKET_TOTALS.values(), "surplus_lacks_payers", "unallocated_surplus")
# Finer than this, a total is rounding error, and a participant who divided by it would be misled.
_TOTAL_PLACES = 10
_LOPSIDED = 0.5


@dataclass(frozen=True)
class Settlement:
    """`amounts` has a row for each of `periods` and a column for each participant, NaN where it is not computable."""

    market: Market
    rulebook: Rulebook
    dataset: Dataset
    periods: list[int]
    amounts: dict[str, Array]
    billed: list[int]  # the participants who get a statement
    residues: list[float]
    tables: list[Table]
    notices: list[str]

    def intervals_in(self, period: int) -> int:
        return sum(period_end(time) == period for time in self.dataset.times.tolist())


def rules_label(rulebook: Rulebook) -> str:
    chosen = {name: rulebook.choice(name) for name in rulebook.readings}
    rivals = [f"{name}={choice}" for name, choice in chosen.items() if choice != rulebook.readings[name].default]
    return " ".join("; ".join([*rulebook.amendments, *sorted(rivals)]).split()) or "standard"


def dataset_for(market: Market, rulebook: Rulebook) -> tuple[Dataset, list[str]]:
    """The dataset with the market totals in it, where they are needed and were made under these rules."""
    notices = list(market.notices)
    if rulebook.amendments and rulebook.change_dates[-1] > trading_day(int(market.dataset.times[-1])):
        notices.append(f"What takes effect on {rulebook.change_dates[-1]} is after this case, and changes nothing.")
    if market.whole:
        gesq = market.dataset.columns["GESQ"].rows(market.dataset.times)
        if abs(np.nansum(gesq)) <= _LOPSIDED * np.nansum(np.abs(gesq)):
            return market.dataset, notices + ["A whole market needs no market totals."] * bool(market.totals)
        if not market.totals:
            notices.append(
                "Every priced resource is metered, so the case counts as a whole market, but its injections and "
                "withdrawals are far apart. If the price files were cut down, the NSS shares are wrong."
            )
    if other := {label for label in market.totals_rules if label.casefold() != rules_label(rulebook).casefold()}:
        notices.append(f"The market totals were computed under other rules ({min(other)}), and were not used.")
        return market.dataset, notices
    return market.dataset.with_columns(**market.totals), notices


def settle(market: Market, rulebook: Rulebook) -> Settlement:
    dataset, notices = dataset_for(market, rulebook)
    whole = market.whole and dataset is market.dataset
    names = [*LINES.values(), "period_line_rental", "nss_rounding_residue", *_MARKET_RULES * whole]
    results = evaluate(rulebook, dataset, names)
    periods = results["settlement_amount"].times.tolist()
    amounts = {line: results[rule].values for line, rule in LINES.items()}
    amounts["line_rental"] = results["period_line_rental"].values
    amounts["nss_estimate"] = _estimates(rulebook, dataset, amounts["nss_allocation"])

    counted = np.array(dataset.columns["counted"].rows(dataset.times).any(axis=0))
    counted[market.unmetered] = False
    members = {*market.link("owner")[counted].tolist(), *market.link("direct_member")[counted].tolist()}
    owners = set(market.link("owner")[market.unmetered].tolist())
    billed = sorted(who for who in members | ({who for who, *_ in market.charged} - owners) if who >= 0)
    tables = [
        layout.of_rows(
            (dataset.members["participant"][who], period, *(amounts[name][row, who] for name in layout.header[2:]))
            for who in billed
            for row, period in enumerate(periods)
        )
        for layout in (STATEMENT, BREAKDOWN)
    ]
    if whole:
        tables.append(_totals(rulebook, dataset, {name: results[name].values for name in _MARKET_RULES}, notices))
    if not market.charged:
        notices.append("The case has no charges, so the statement has no other trading amounts or market fees.")
    residues = results["nss_rounding_residue"].values[:, 0].tolist() if whole else []
    return Settlement(market, rulebook, dataset, periods, amounts, billed, residues, tables, notices)


def detail(settlement: Settlement) -> Table:
    dataset, owner = settlement.dataset, settlement.market.link("owner")
    resources, participants = (np.array(dataset.members[name], object) for name in ("resource", "participant"))

    def parts() -> Iterator[Part]:
        for times in trading_days(dataset.times):
            results = evaluate(settlement.rulebook, dataset.during(times), DETAIL_RULES)
            row, who = np.nonzero(~np.isnan(results["GESQ"].values))
            keys = {"time_interval": times[row], "resource": resources[who], "participant": participants[owner[who]]}
            yield keys | {name.lower(): results[name].values[row, who] for name in DETAIL_RULES}

    return Table(DETAIL, parts)


def _estimates(rulebook: Rulebook, dataset: Dataset, shares: Array) -> Array:
    if not np.isnan(shares).any():
        return np.full(shares.shape, np.nan)
    stand_in = Derived(partial(Fast(rulebook, dataset).value, Ref("estimated_quantity")))
    rule = LINES["nss_allocation"]
    estimates = evaluate(rulebook, dataset.with_columns(GESQ=stand_in), [rule])[rule].values
    return np.where(np.isnan(shares), estimates, np.nan)


def _totals(rulebook: Rulebook, dataset: Dataset, values: dict[str, Array], notices: list[str]) -> Table:
    row, area = np.nonzero(Fast(rulebook, dataset).value(Count(Ref("priced"), Ref("settlement_region")), dataset.times))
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
