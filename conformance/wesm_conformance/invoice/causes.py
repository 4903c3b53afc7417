"""Tries the usual mistakes on an invoice line that differs, and reports those that give the invoiced amount."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from wesm_conformance.invoice.verdicts import DIFFERS, Verdict
from wesm_engine.binding.declared import Binder
from wesm_engine.binding.grid import first_known
from wesm_engine.dataset import Array, Column, Dataset, Derived, trading_days
from wesm_engine.evaluation import evaluate
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.gaps import Gaps
from wesm_engine.settlement.layouts import WHOSE
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.both_eras.statement import lines_total
from wesm_spec.calendar import interval_minutes, trading_day
from wesm_spec.entities import CONTRACT, RESOURCE
from wesm_spec.five_minute.inputs import (
    BCQ,
    GESQ,
    buyer,
    flag,
    nodal_congestion_cost,
    nodal_loss_cost,
    nodal_price,
    reference,
    seller,
)
from wesm_spec.language import Quantity, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.statement_lines import TOTAL, lines_and_total
from wesm_spec.tables import PRICES

CAUSES = Layout(
    "likely_causes",
    "The mistakes that reproduce an invoiced amount. One that does is likely, and not certain.",
    (
        *WHOSE,
        Field("line", "text", "The invoice's line."),
        Field("cause", "text", "The mistake, or that none was found."),
        Field("computed_php", "money", "What it gives."),
    ),
)
NO_CAUSE = "None of the usual mistakes gives the invoiced amount."
_MOST_CELLS = 150_000_000  # of resources by intervals, over all the trials: about a minute's work
_MOST_CONTRACTS = 40


Change = Callable[[Array, Array], Array]
"""New values, from the old ones and their times."""


@dataclass(frozen=True)
class _Trial:
    cause: str
    rulebook: Rulebook
    dataset: Dataset


def likely_causes(settlement: Settlement, verdicts: list[Verdict], tolerance: float) -> Table:
    """A settlement amount is tried only where none of its lines differs."""
    gaps = Gaps(settlement)
    differing = [verdict for verdict in verdicts if verdict.status == DIFFERS]
    counts = Counter((verdict.participant, verdict.period) for verdict in differing)
    to_try: dict[int, list[Verdict]] = defaultdict(list)
    for verdict in differing:
        line = settlement.lines[verdict.line]
        repeats_a_line = line is TOTAL and counts[verdict.participant, verdict.period] > 1
        if not repeats_a_line and not gaps.is_taken_as_given(line, verdict.period):
            to_try[verdict.period].append(verdict)
    rows: list[tuple[Any, ...]] = []
    for period, wrong in to_try.items():
        found, untried = _try_all(settlement, period, wrong, tolerance)
        no_cause = f"{NO_CAUSE} {untried} were not tried, because the case is too large." if untried else NO_CAUSE
        for verdict in wrong:
            key = (verdict.participant, period, verdict.line)
            rows += [(*key, *cause) for cause in found[verdict]] or [(*key, no_cause, None)]
    return CAUSES.of_rows(rows)


def _try_all(
    settlement: Settlement, period: int, verdicts: list[Verdict], tolerance: float
) -> tuple[dict[Verdict, list[tuple[str, float]]], int]:
    """The causes that give each invoiced amount, and how many trials were left out as too large."""
    who = [settlement.participants.index(verdict.participant) for verdict in verdicts]
    rules = list(dict.fromkeys(settlement.lines[verdict.line].rule.name for verdict in verdicts))
    # A mistake of the operator's moves the market's totals too, which only a whole market can show.
    read = settlement.rules_of(period).depends_on(*rules)
    moves_totals = settlement.whole and any(total.name in read for total in MARKET_TOTALS.values())
    trials = _trials(settlement, period, settlement.resources_of(who), rules, moves_totals)
    found: dict[Verdict, list[tuple[str, float]]] = defaultdict(list)
    cells_left = _MOST_CELLS
    untried = 0
    for trial in tracked(trials, "Trying likely causes", len(trials)):
        cells = len(trial.dataset.times) * len(trial.dataset.members_of(RESOURCE))
        if cells > cells_left:
            untried += 1
            continue
        cells_left -= cells
        amounts = evaluate(trial.rulebook, trial.dataset, rules, by_day=moves_totals)
        for verdict, member in zip(verdicts, who, strict=True):
            amount = float(amounts[settlement.lines[verdict.line].rule].values[0, member])
            said_already = any(trial.cause.startswith(cause) for cause, _ in found[verdict])
            if abs(amount - verdict.invoiced) <= tolerance + 1e-6 and not said_already:
                found[verdict].append((trial.cause, amount))
    return found, untried


def _trials(settlement: Settlement, period: int, own: Array, rules: list[str], moves_totals: bool) -> list[_Trial]:
    book = settlement.rulebook
    whole = settlement.dataset.during(settlement.dataset.times_in(period))
    narrow, kept = settlement.narrowed_to(own)
    narrow = narrow.during(whole.times)
    if not moves_totals:
        return [*_of_data(settlement, narrow, kept, own), *_of_rules(book, narrow, rules)]
    everyone = np.arange(len(whole.members_of(RESOURCE)))
    trials = [*_of_data(settlement, whole, everyone, own), *_of_rules(book, whole, rules)]
    for trial in _of_meters(book, narrow.with_columns(settlement.market_figures), kept, None):
        trials.append(_Trial(f"{trial.cause} The market's totals were right.", book, trial.dataset))
    return trials


def _changed(column: Column, change: Change) -> Derived:
    return Derived(lambda times: change(column.rows(times), times))


def _shifts(meter: Column, by: int, far_end: Array) -> dict[str, Change]:
    """What stood in for the reading beyond the case's end cannot be known, so each likely one is tried."""

    def moved(times: Array, stand_in: Array | float) -> Array:
        return np.where(np.isnan(values := meter.rows(times + by)), stand_in, values)

    return {
        "with nothing at the end": lambda _, times: moved(times, 0),
        "with the end reading kept": lambda values, times: moved(times, values),
        "with the far end's reading wrapped round": lambda _, times: moved(times, meter.rows(far_end)),
    }


def _of_meters(book: Rulebook, dataset: Dataset, kept: Array, own: Array | None) -> Iterator[_Trial]:
    """`kept` are the dataset's resources. With `own`, each mistake is also tried on those alone."""
    meter = dataset.column(GESQ)
    step = interval_minutes(trading_day(int(dataset.times[0])))
    mistakes: dict[str, Change] = {}
    for by, way, far_end in ((step, "early", dataset.times[:1]), (-step, "late", dataset.times[-1:])):
        for edge, change in _shifts(meter, by, far_end).items():
            mistakes[f"were shifted an interval {way}, {edge}"] = change
    mistakes["were in kWh and taken for MWh, so 1,000 times too large"] = lambda values, _: values * 1000
    mistakes["were in MWh and taken for kWh, so 1,000 times too small"] = lambda values, _: values / 1000
    scopes = {"The meters": np.ones(len(kept), bool)}
    if own is not None:
        scopes["The participant's meters"] = np.isin(kept, own)
    for scope, which in scopes.items():
        for cause, change in mistakes.items():
            yield _Trial(f"{scope} {cause}.", book, dataset.with_columns({GESQ: _changed_in(meter, which, change)}))


def _changed_in(meter: Column, which: Array, change: Change) -> Derived:
    return _changed(meter, lambda values, times: np.where(which & ~np.isnan(values), change(values, times), values))


def _of_data(settlement: Settlement, dataset: Dataset, kept: Array, own: Array) -> Iterator[_Trial]:
    book = settlement.rulebook
    case = settlement.market.case
    if case.has_rows("raw_prices") and case.has_rows("prices"):
        yield _Trial("Raw prices were used in place of final ones.", book, _at_raw_prices(settlement, dataset, kept))
    mine = np.isin(kept, own)
    yield from _of_meters(book, dataset, kept, own if settlement.whole and not mine.all() else None)
    yield from _of_contracts(book, dataset, np.append(mine, False))
    days = trading_days(dataset.times)
    if len(days) > 1:
        for day in days:
            without = dataset.during(np.setdiff1d(dataset.times, day))
            yield _Trial(f"The trading day {trading_day(int(day[0]))} was left out.", book, without)


def _at_raw_prices(settlement: Settlement, dataset: Dataset, kept: Array) -> Dataset:
    market = settlement.market
    raw = market.register.grid(market.case.series["raw_prices"], "resource_name")
    binder = Binder(market.register, {PRICES.name: raw})
    columns: dict[Quantity, Column] = {
        price: first_known(_changed(binder.column(price), lambda values, _: values[:, kept]), dataset.column(price))
        for price in (nodal_price, nodal_loss_cost, nodal_congestion_cost)
    }
    columns[flag] = _changed(
        binder.column(flag),
        lambda values, times: np.where(values[:, kept] < 0, dataset.column(flag).rows(times), values[:, kept]),
    )
    return dataset.with_columns(columns)


def _of_contracts(book: Rulebook, dataset: Dataset, mine: Array) -> Iterator[_Trial]:
    names = dataset.members_of(RESOURCE)
    pairs = _contract_parties(dataset, mine)
    chosen: list[tuple[int, int] | None] = [*pairs[:_MOST_CONTRACTS]]
    if len(pairs) > 1:
        chosen.append(None)
    mistakes: list[tuple[str, Quantity, Callable[[Array], Array]]] = [
        ("was left out", BCQ, lambda times: np.zeros((len(times), 1))),
        ("was in kWh and taken for MWh", BCQ, lambda times: dataset.column(BCQ).rows(times) * 1000),
        ("was priced at the seller's node", reference, dataset.column(seller).rows),
        ("was priced at the buyer's node", reference, dataset.column(buyer).rows),
    ]
    for pair in chosen:
        what = f"The contract from {names[pair[0]]} to {names[pair[1]]}" if pair else "Every contract"
        for cause, quantity, instead in mistakes:
            yield _Trial(f"{what} {cause}.", book, _with_contract_changed(dataset, pair, quantity, instead))


def _contract_parties(dataset: Dataset, mine: Array) -> list[tuple[int, int]]:
    """Each seller and buyer that have a contract, of whom one is `mine`."""
    if not dataset.members_of(CONTRACT):
        return []
    size = len(dataset.members_of(RESOURCE))
    pairs: set[tuple[int, int]] = set()
    for times in trading_days(dataset.times):
        sellers, buyers = np.broadcast_arrays(dataset.column(seller).rows(times), dataset.column(buyer).rows(times))
        touching = mine[sellers] | mine[buyers]
        keys = np.unique(sellers[touching].astype(np.int64) * size + buyers[touching])
        pairs.update(divmod(key, size) for key in keys.tolist())
    return sorted(pairs)


def _with_contract_changed(
    dataset: Dataset, pair: tuple[int, int] | None, quantity: Quantity, instead: Callable[[Array], Array]
) -> Dataset:
    def change(values: Array, times: Array) -> Array:
        if pair is None:
            return np.broadcast_arrays(instead(times), values)[0]
        chosen = (dataset.column(seller).rows(times) == pair[0]) & (dataset.column(buyer).rows(times) == pair[1])
        return np.where(chosen, instead(times), values)

    return dataset.with_columns({quantity: _changed(dataset.column(quantity), change)})


def _of_rules(book: Rulebook, dataset: Dataset, rules: list[str]) -> Iterator[_Trial]:
    in_force = book.on(trading_day(int(dataset.times[0])))
    read = [
        name for name in (*rules, *in_force.depends_on(*rules)) if name in in_force.rules and name not in dataset.final
    ]
    for reading in {reading.name: reading for name in read for reading in book.readings_of(name)}.values():
        for choice in (choice for choice in reading.choices if (reading.name, choice) not in in_force.chosen):
            yield _Trial(
                f"The manual was read otherwise: --reading {reading.name}={choice}.",
                book.with_reading(reading.name, choice),
                dataset,
            )
    billing = {line.rule.name for line in lines_and_total(book).values()} | {lines_total.name}
    for rule in (in_force.rules[name] for name in read):
        if rule.is_number and rule.name not in billing:
            yield _Trial(
                f"The sign of {rule.name} ({rule.clause}) was reversed.",
                book.with_formula(rule.name, n.Negate),
                dataset,
            )
        if isinstance(rule.formula, n.Plus | n.Minus):
            cause = f"The sign of `{book.text(rule.formula.args[1])}` in {rule.name} ({rule.clause}) was reversed."
            yield _Trial(cause, book.with_formula(rule.name, _other_sign, trading_day(int(dataset.times[0]))), dataset)


def _other_sign(formula: n.Node) -> n.Node:
    return (n.Minus if isinstance(formula, n.Plus) else n.Plus)(*formula.args)
