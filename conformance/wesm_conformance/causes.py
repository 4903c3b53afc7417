"""Tries the usual mistakes on an invoice line that differs, and reports those that give the invoiced amount."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from wesm_conformance.invoice import Line
from wesm_engine.binding.grid import first_known
from wesm_engine.dataset import NONE, Array, Column, Dataset, Derived, trading_days
from wesm_engine.evaluation import evaluate
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import LINES, WHOSE
from wesm_engine.settlement.statements import Settlement
from wesm_spec.calendar import interval_minutes, trading_day
from wesm_spec.language import Rulebook
from wesm_spec.language import nodes as n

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
_TRIED_ON = ("energy_trading_amount", "nss_allocation")
_MOST_CELLS = 150_000_000  # of resources by intervals, over all the trials: about a minute's work
_MOST_CONTRACTS = 40


@dataclass(frozen=True)
class _Trial:
    cause: str
    rulebook: Rulebook
    dataset: Dataset


def likely_causes(settlement: Settlement, lines: list[Line], tolerance: float) -> Table:
    differing: dict[int, list[Line]] = defaultdict(list)
    wrong_lines = [line for line in lines if line.status == "differs"]
    counts = Counter((line.participant, line.period) for line in wrong_lines)
    for line in wrong_lines:
        total_alone = line.line == "settlement_amount" and counts[line.participant, line.period] == 1
        if line.line in _TRIED_ON or total_alone:
            differing[line.period].append(line)
    rows = []
    for period, wrong in differing.items():
        found, untried = _try_all(settlement, period, wrong, tolerance)
        none = NO_CAUSE + f" {untried} were not tried, because the case is too large." * bool(untried)
        for line in wrong:
            causes: list[tuple[str, float | None]] = [*found[line]] or [(none, None)]
            rows += [(line.participant, period, line.line, *cause) for cause in causes]
    return CAUSES.of_rows(rows)


def _try_all(
    settlement: Settlement, period: int, lines: list[Line], tolerance: float
) -> tuple[dict[Line, list[tuple[str, float]]], int]:
    book, whole = settlement.rulebook, settlement.dataset
    whole = whole.during(whole.times_in(period))
    who = [whole.members["participant"].index(line.participant) for line in lines]
    own = settlement.resources_of(who)
    rules = list(dict.fromkeys(LINES[line.line] for line in lines))
    small, kept = settlement.narrowed_to(own)
    small = small.during(whole.times)
    # A mistake of the operator's moves the market's totals too, which only a whole market can show.
    wide = settlement.whole and rules != [LINES["energy_trading_amount"]]
    everyone = np.arange(len(whole.members["resource"]))
    base, kept = (whole, everyone) if wide else (small, kept)
    trials = [*_of_data(settlement, base, kept, own), *_of_rules(book, base, rules)]
    if wide:
        trials += [
            _Trial(f"{trial.cause} The market's totals were right.", book, trial.dataset)
            for trial in _of_meters(
                book, small.with_columns(**settlement.totals), everyone[: len(small.members["resource"])], None
            )
        ]
    found: dict[Line, list[tuple[str, float]]] = defaultdict(list)
    left, untried = _MOST_CELLS, 0
    for trial in tracked(trials, "Trying likely causes", len(trials)):
        if (cost := len(trial.dataset.times) * len(trial.dataset.members["resource"])) > left:
            untried += 1
            continue
        left -= cost
        amounts = evaluate(trial.rulebook, trial.dataset, rules, by_day=wide)
        for line, member in zip(lines, who, strict=True):
            amount = float(amounts[LINES[line.line]].values[0, member])
            if abs(amount - line.invoiced) <= tolerance + 1e-6 and not any(
                trial.cause.startswith(cause) for cause, _ in found[line]
            ):
                found[line].append((trial.cause, amount))
    return found, untried


def _changed(column: Column, change: Callable[[Array, Array], Array]) -> Derived:
    return Derived(lambda times: change(column.rows(times), times))


def _shifts(meter: Column, by: int, far_end: Array) -> dict[str, Callable[[Array, Array], Array]]:
    """What stood in for the reading beyond the case's end cannot be known, so each likely one is tried."""

    def moved(times: Array, stand_in: Array | float) -> Array:
        return np.where(np.isnan(values := meter.rows(times + by)), stand_in, values)

    return {
        "with nothing at the end": lambda _, times: moved(times, 0),
        "with the end reading kept": lambda values, times: moved(times, values),
        "with the far end's reading wrapped round": lambda _, times: moved(times, meter.rows(far_end)),
    }


def _of_meters(book: Rulebook, dataset: Dataset, kept: Array, own: Array | None) -> Iterator[_Trial]:
    gesq, step = dataset.columns["GESQ"], interval_minutes(trading_day(int(dataset.times[0])))
    scopes = {"The meters": np.ones(len(kept), bool)} | (
        {} if own is None else {"The participant's meters": np.isin(kept, own)}
    )
    for scope, which in scopes.items():

        def trial(
            cause: str, change: Callable[[Array, Array], Array], which: Array = which, scope: str = scope
        ) -> _Trial:
            column = _changed(
                gesq, lambda values, times: np.where(which & ~np.isnan(values), change(values, times), values)
            )
            return _Trial(f"{scope} {cause}.", book, dataset.with_columns(GESQ=column))

        for by, way in ((step, "early"), (-step, "late")):
            edges = _shifts(gesq, by, dataset.times[:1] if by > 0 else dataset.times[-1:])
            yield from (trial(f"were shifted an interval {way}, {edge}", change) for edge, change in edges.items())
        yield trial("were in kWh and taken for MWh, so 1,000 times too large", lambda values, _: values * 1000)
        yield trial("were in MWh and taken for kWh, so 1,000 times too small", lambda values, _: values / 1000)


def _of_data(settlement: Settlement, dataset: Dataset, kept: Array, own: Array) -> Iterator[_Trial]:
    book, market, columns = settlement.rulebook, settlement.market, dataset.columns
    if market.case.series["raw_prices"] and market.case.series["prices"]:
        raw = market.register.grid(market.case.series["raw_prices"], "resource_name")
        titles = {"nodal_price": "lmp", "nodal_loss_cost": "lmp_loss", "nodal_congestion_cost": "lmp_congestion"}
        swapped = {
            name: first_known(_changed(raw.column(title), lambda v, _: v[:, kept]), columns[name])
            for name, title in titles.items()
        }
        flag = _changed(
            raw.column("pricing_flag", NONE),
            lambda v, times: np.where(v[:, kept] < 0, columns["flag"].rows(times), v[:, kept]),
        )
        yield _Trial("Raw prices were used in place of final ones.", book, dataset.with_columns(**swapped, flag=flag))
    yield from _of_meters(book, dataset, kept, own if not np.isin(kept, own).all() and settlement.whole else None)
    yield from _of_contracts(book, dataset, np.append(np.isin(kept, own), False))
    days = trading_days(dataset.times)
    for day in days if len(days) > 1 else ():
        yield _Trial(
            f"The trading day {trading_day(int(day[0]))} was left out.",
            book,
            dataset.during(np.setdiff1d(dataset.times, day)),
        )


def _of_contracts(book: Rulebook, dataset: Dataset, mine: Array) -> Iterator[_Trial]:
    columns, names = dataset.columns, dataset.members["resource"]
    pairs: set[tuple[int, int]] = set()
    for times in trading_days(dataset.times) if len(dataset.members["contract"]) else ():
        seller, buyer = np.broadcast_arrays(columns["seller"].rows(times), columns["buyer"].rows(times))
        touching = mine[seller] | mine[buyer]
        pairs.update(
            divmod(key, len(names))
            for key in np.unique(seller[touching].astype(np.int64) * len(names) + buyer[touching]).tolist()
        )
    chosen: list[tuple[int, int] | None] = [*sorted(pairs)[:_MOST_CONTRACTS], *[None] * (len(pairs) > 1)]
    for pair in chosen:

        def where(name: str, new: Callable[[Array], Array | float], pair: tuple[int, int] | None = pair) -> Dataset:
            def change(values: Array, times: Array) -> Array:
                one = pair is None or (columns["seller"].rows(times) == pair[0]) & (
                    columns["buyer"].rows(times) == pair[1]
                )
                return np.where(one, new(times), values)

            return dataset.with_columns(**{name: _changed(columns[name], change)})

        what = f"The contract from {names[pair[0]]} to {names[pair[1]]}" if pair else "Every contract"
        yield _Trial(f"{what} was left out.", book, where("BCQ", lambda times: np.zeros((len(times), 1))))
        yield _Trial(
            f"{what} was in kWh and taken for MWh.", book, where("BCQ", lambda times: columns["BCQ"].rows(times) * 1000)
        )
        for side in ("seller", "buyer"):
            yield _Trial(f"{what} was priced at the {side}'s node.", book, where("reference", columns[side].rows))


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
    for rule in (in_force.rules[name] for name in read):
        if rule.is_number and rule.name not in LINES.values():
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
