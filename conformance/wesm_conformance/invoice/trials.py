"""The usual mistakes, each as the rules and the inputs that an operator who made it would have used."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from wesm_engine.binding.declared import Binder
from wesm_engine.binding.grid import first_known
from wesm_engine.binding.prepared.contract_doubts import Pair
from wesm_engine.dataset import NONE, Array, Column, Dataset, Derived, Times, trading_days
from wesm_engine.settlement.statements import Settlement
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
from wesm_spec.language import Quantity, Rule, Rulebook
from wesm_spec.language import nodes as n
from wesm_spec.language.draft_checks import DraftCheck
from wesm_spec.statement_lines import lines_and_total
from wesm_spec.tables import PRICES

_MOST_CONTRACTS = 40


Change = Callable[[Array, Array], Array]
"""New values, from the old ones and their times."""


@dataclass(frozen=True)
class Trial:
    cause: str
    rulebook: Rulebook
    dataset: Dataset
    may_be_the_cases: bool = False  # the invoice may be right, and the case lack something


def trials_for(settlement: Settlement, period: int, own: Array, rules: list[str], *, moves_totals: bool) -> list[Trial]:
    """For the `own` resources. With `moves_totals`, the mistakes are made on the whole market."""
    book = settlement.rulebook
    whole = settlement.dataset.during(settlement.dataset.times_in(period))
    narrow, kept = settlement.narrowed_to(own)
    narrow = narrow.during(whole.times)
    if not moves_totals:
        return [*_of_data(settlement, narrow, kept, own), *_of_rules(book, narrow, rules)]
    everyone = np.arange(len(whole.members_of(RESOURCE)))
    trials = [*_of_data(settlement, whole, everyone, own), *_of_rules(book, whole, rules)]
    for trial in _of_meters(book, narrow.with_columns(settlement.market_figures), kept, None):
        trials.append(Trial(f"{trial.cause} The market's totals were right.", book, trial.dataset))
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


def _of_meters(book: Rulebook, dataset: Dataset, kept: Array, own: Array | None) -> Iterator[Trial]:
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
            yield Trial(f"{scope} {cause}.", book, dataset.with_columns({GESQ: _changed_in(meter, which, change)}))


def _changed_in(meter: Column, which: Array, change: Change) -> Derived:
    return _changed(meter, lambda values, times: np.where(which & ~np.isnan(values), change(values, times), values))


def _of_data(settlement: Settlement, dataset: Dataset, kept: Array, own: Array) -> Iterator[Trial]:
    book = settlement.rulebook
    case = settlement.market.case
    if case.has_rows("raw_prices") and case.has_rows("prices"):
        yield Trial("Raw prices were used in place of final ones.", book, _at_raw_prices(settlement, dataset, kept))
    mine = np.isin(kept, own)
    yield from _of_meters(book, dataset, kept, own if settlement.whole and not mine.all() else None)
    yield from _of_contracts(book, dataset, np.append(mine, False))
    days = trading_days(dataset.times)
    if len(days) > 1:
        for day in days:
            without = dataset.during(dataset.times[(dataset.times < day[0]) | (dataset.times > day[-1])])
            yield Trial(f"The trading day {trading_day(int(day[0]))} was left out.", book, without)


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


def _of_contracts(book: Rulebook, dataset: Dataset, mine: Array) -> Iterator[Trial]:
    pairs = _contract_parties(dataset, mine)
    chosen: list[Pair | None] = [*pairs[:_MOST_CONTRACTS]]
    if len(pairs) > 1:
        chosen.append(None)
    mistakes: list[tuple[str, Quantity, Callable[[Array], Array]]] = [
        ("was left out", BCQ, lambda times: np.zeros((len(times), 1))),
        ("was in kWh and taken for MWh", BCQ, lambda times: dataset.column(BCQ).rows(times) * 1000),
        ("was priced at the seller's node", reference, dataset.column(seller).rows),
    ]
    for pair in chosen:
        what = _contract_name(dataset, pair)
        for cause, quantity, instead in mistakes:
            yield Trial(f"{what} {cause}.", book, _with_contract_changed(dataset, pair, quantity, instead))
        if pair is None or pair.buyer != NONE:
            yield _at_the_buyers_node(book, dataset, pair, what)


def _contract_name(dataset: Dataset, pair: Pair | None) -> str:
    if pair is None:
        return "Every contract"
    return "The contract from " + " to ".join(dataset.members_of(RESOURCE)[party] for party in pair if party != NONE)


def _at_the_buyers_node(book: Rulebook, dataset: Dataset, pair: Pair | None, what: str) -> Trial:
    """That is no mistake if it is the declared reference node, and the case leaves that out."""
    changed = _with_contract_changed(dataset, pair, reference, dataset.column(buyer).rows)
    for times in trading_days(dataset.times):
        if (_is_of(dataset, pair, times) & (dataset.column(reference).rows(times) == NONE)).any():
            cause = (
                f"{what} was priced at the buyer's node. The invoice is right if that is the reference node, "
                "which the case does not give: fill in the column reference."
            )
            return Trial(cause, book, changed, may_be_the_cases=True)
    return Trial(f"{what} was priced at the buyer's node.", book, changed)


def _is_of(dataset: Dataset, pair: Pair | None, times: Times) -> Array:
    """Whether each contract is the pair's, or anybody's if there is no pair."""
    sellers = dataset.column(seller).rows(times)
    if pair is None:
        return sellers >= 0
    return (sellers == pair.seller) & (dataset.column(buyer).rows(times) == pair.buyer)


def _contract_parties(dataset: Dataset, mine: Array) -> list[Pair]:
    """Each seller and buyer that have a contract, of whom one is `mine`."""
    if not dataset.members_of(CONTRACT):
        return []
    size = len(dataset.members_of(RESOURCE)) + 1  # buyers are counted one up, because a blank is -1
    pairs: set[Pair] = set()
    for times in trading_days(dataset.times):
        sellers, buyers = np.broadcast_arrays(dataset.column(seller).rows(times), dataset.column(buyer).rows(times))
        touching = mine[sellers] | mine[buyers]
        keys = np.unique(sellers[touching].astype(np.int64) * size + buyers[touching] + 1)
        pairs.update(Pair(key // size, key % size - 1) for key in keys.tolist())
    return sorted(pairs)


def _with_contract_changed(
    dataset: Dataset, pair: Pair | None, quantity: Quantity, instead: Callable[[Array], Array]
) -> Dataset:
    def change(values: Array, times: Array) -> Array:
        return np.where(_is_of(dataset, pair, times), instead(times), values)

    return dataset.with_columns({quantity: _changed(dataset.column(quantity), change)})


def _of_rules(book: Rulebook, dataset: Dataset, rules: list[str]) -> Iterator[Trial]:
    book = _only_what_is_billed(book)
    in_force = book.on(trading_day(int(dataset.times[0])))
    read = [
        name for name in (*rules, *in_force.depends_on(*rules)) if name in in_force.rules and name not in dataset.final
    ]
    for reading in {reading.name: reading for name in read for reading in book.readings_of(name)}.values():
        for choice in (choice for choice in reading.choices if (reading.name, choice) not in in_force.chosen):
            yield Trial(
                f"The manual was read otherwise: --reading {reading.name}={choice}.",
                book.with_reading(reading.name, choice),
                dataset,
            )
    billing = {line.rule.name for line in lines_and_total(book).values()} | {lines_total.name}
    for rule in (in_force.rules[name] for name in read):
        if rule.is_number and rule.name not in billing:
            yield Trial(
                f"The sign of {rule.name} ({rule.clause}) was reversed.",
                book.with_formula(rule.name, n.Negate),
                dataset,
            )
        if isinstance(rule.formula, n.Plus | n.Minus):
            cause = f"The sign of `{book.text(rule.formula.args[1])}` in {rule.name} ({rule.clause}) was reversed."
            yield Trial(cause, book.with_formula(rule.name, _other_sign, trading_day(int(dataset.times[0]))), dataset)


def _only_what_is_billed(book: Rulebook) -> Rulebook:
    """Each trial's rulebook is checked as it is made, and most rules are of dispatch and pricing."""
    billed = [line.rule.name for line in lines_and_total(book).values()]
    read = {*billed, *book.depends_on(*billed)}
    others = [item for item in book.declarations if not isinstance(item, Rule | DraftCheck)]
    return replace(book, declarations=(*others, *(rule for rule in book.rules if rule.name in read)))


def _other_sign(formula: n.Node) -> n.Node:
    return (n.Minus if isinstance(formula, n.Plus) else n.Plus)(*formula.args)
