"""Compares two issues of a statement, and traces what moved to the inputs that changed."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from wesm_conformance import invoice
from wesm_engine.dataset import Array, trading_days
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import LINES, WHOSE
from wesm_engine.settlement.market import market_of
from wesm_engine.settlement.statements import Settlement, settle
from wesm_engine.tables import Case, Rows
from wesm_engine.tables.catalogue import SCHEMAS
from wesm_engine.tables.repeats import key_of
from wesm_engine.tables.rows import day_of
from wesm_spec.calendar import period_label, time_label
from wesm_spec.errors import WesmError

# The inputs are exchanged in this order, so what two of them do together is put down to the later one.
GROUPS = {
    "prices": ("prices", "raw_prices", "hourly_prices", "interconnections", "reference_nodes"),
    "meters": ("meter",),
    "contracts": ("contracts",),
    "registration": ("resources", "memberships"),
    "market_totals": ("market_totals",),
    "charges": ("charges", "awards"),
}
MOST_CHANGES = 100_000
MOVEMENTS = Layout(
    "movements",
    "How each line moved between the two issues, and which inputs moved it.",
    (
        *WHOSE,
        Field("line", "text", "The invoice's line."),
        Field("previous_php", "money", "In the earlier issue."),
        Field("final_php", "money", "In this one."),
        Field("change_php", "money", "This less the earlier."),
        *(
            Field(f"{group}_php", "money", f"What the change of {group.replace('_', ' ')} accounts for.")
            for group in GROUPS
        ),
        Field("unexplained_php", "money", "What no input accounts for. Blank if the line cannot be computed."),
    ),
)
CHANGED_INPUTS = Layout(
    "changed_inputs",
    f"The cells that differ between the two issues' tables, up to {MOST_CHANGES:,}.",
    tuple(
        Field(name, "text", text)
        for name, text in {
            "table": "The table.",
            "row": "The row's key.",
            "column": "The column; or that the row was added or removed.",
            "previous": "The earlier value.",
            "final": "This one.",
            "place": "The file and row.",
        }.items()
    ),
)


def movements(previous: Case, final: Settlement) -> tuple[list[Table], list[str]]:
    """`previous` has the final case's codes. A table that it lacks is taken to be unchanged."""
    now, notices = final.market.case, []
    lacking = [name for names in GROUPS.values() if previous.present.isdisjoint(names) for name in names]
    previous = previous.taking(now, lacking)
    changed = {group: list(_changed_rows(previous, now, names)) for group, names in GROUPS.items()}
    before = state = settle(market_of(previous), final.rulebook, estimates=False)
    steps: dict[str, tuple[Settlement, Settlement]] = {}
    held: list[str] = []
    done: list[str] = []
    for group in (group for group in GROUPS if changed[group]):
        held.append(group)
        done += GROUPS[group]
        with suppress(WesmError):  # tables that fit only together, such as a new resource and its meter, wait
            after = settle(market_of(previous.taking(now, done)), final.rulebook, estimates=False)
            notices += [f"The changes of {' and '.join(held)} fit only together, and are shown under the last."] * (
                len(held) > 1
            )
            steps[group], state, held = (state, after), after, []
    old, new = (
        {(one.participant, one.period, one.line): one.invoiced for one in invoice.verify(s, 0).lines}
        for s in (before, final)
    )
    rows = []
    for key in sorted({**old, **new}, key=lambda key: (*key[:2], [*LINES, key[2]].index(key[2]))):
        change = round(new.get(key, 0) - old.get(key, 0), 2)
        parts = [_amount(steps[g][1], *key) - _amount(steps[g][0], *key) if g in steps else 0.0 for g in GROUPS]
        unexplained = round(change - sum(parts), 2) if not np.isnan(_amount(final, *key)) else None
        rows.append((*key, old.get(key), new.get(key), change, *(round(part, 2) for part in parts), unexplained))
    listed = [row for found in changed.values() for row in found][:MOST_CHANGES]
    return [MOVEMENTS.of_rows(rows), CHANGED_INPUTS.of_rows(listed)], notices


def _amount(settlement: Settlement, participant: str, period: int, line: str) -> float:
    names = [name.casefold() for name in settlement.dataset.members["participant"]]
    if line not in LINES:
        return np.nan
    if participant.casefold() not in names or period not in settlement.periods:
        return 0.0
    return float(settlement.amounts[line][settlement.periods.index(period), names.index(participant.casefold())])


def _changed_rows(old: Case, new: Case, names: tuple[str, ...]) -> Iterator[tuple[Any, ...]]:
    left = MOST_CHANGES
    for name in names:
        pairs = iter([(old.tables[name], new.tables[name])] if name in old.tables else [])
        if name in old.series and old.series[name] is not new.series[name]:
            days = trading_days(np.union1d(old.series[name].times, new.series[name].times))
            pairs = (
                (old.series[name].on(day), new.series[name].on(day))
                for day in (int(day_of(times[0])) for times in days)
            )
        for one, other in pairs:
            for row in _differences(name, one, other, old.names):
                yield row
                if not (left := left - 1):
                    return


def _differences(table: str, old: Rows, new: Rows, names: list[str]) -> Iterator[tuple[Any, ...]]:
    schema = SCHEMAS[table]
    columns = {column.name: column for column in schema.columns}

    def shown(rows: Rows, title: str, at: int) -> str:
        column, value = columns[title], rows[title][at]
        if column.kind == "number":
            return "" if np.isnan(value) else f"{value:.15g}"
        labels: dict[str, Callable[[int], str]] = {
            "name": names.__getitem__,
            "choice": column.choices.__getitem__,
            "period": period_label,
        }
        return "" if value < 0 else labels.get(column.kind, time_label)(int(value))

    def label(rows: Rows, at: int) -> str:
        return ", ".join(filter(None, (shown(rows, title, at) for title in schema.key)))

    keys: Array = key_of(*(np.concatenate([old[title], new[title]]) for title in schema.key))
    _, was, now = np.intersect1d(keys[: len(old)], keys[len(old) :], assume_unique=True, return_indices=True)
    for title in (title for title in columns if title not in schema.key):
        differs = ~np.isclose(old[title][was], new[title][now], rtol=1e-14, atol=0, equal_nan=True)
        yield from (
            (table, label(new, b), title, shown(old, title, a), shown(new, title, b), new.place(b))
            for a, b in zip(was[differs], now[differs], strict=True)
        )
    for rows, common, what in ((old, was, "removed"), (new, now, "added")):
        yield from (
            (table, label(rows, at), what, "", "", rows.place(at)) for at in np.setdiff1d(np.arange(len(rows)), common)
        )
