"""Compares two issues of a statement, and traces what moved to the inputs that changed."""

from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from wesm_conformance.invoice.billed import invoice_of, line_order
from wesm_conformance.invoice.changed_inputs import CHANGED_INPUTS, MOST_CHANGES, changed_rows
from wesm_conformance.invoice.span import settled_as_invoiced
from wesm_engine.notices import Notice
from wesm_engine.notices import comparing as words
from wesm_engine.pipeline import SETTLEMENT
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.gaps import contract_notices
from wesm_engine.settlement.layouts import WHOSE
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables import Case
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.tables import CONTRACTS

# The inputs are exchanged in this order, so what two of them do together is put down to the later one.
_GROUPS = {
    "prices": ("prices", "raw_prices", "hourly_prices", "interconnections", "reference_nodes"),
    "meters": ("meter",),
    "contracts": ("contracts",),
    "registration": ("resources", "memberships"),
    "market_totals": ("market_totals",),
    "charges": ("charges", "awards"),
}
_ROUNDING = 0.025  # of the four amounts that a change is worked out from


class _Key(NamedTuple):
    participant: str
    period: int
    line: str


@dataclass(frozen=True)
class Movements:
    lines: Table
    changed_inputs: Table
    notices: list[Notice]


def input_groups(rulebook: Rulebook) -> dict[str, tuple[str, ...]]:
    """The tables whose changes are traced. Those that only a draft makes settlement read come last."""
    added = SETTLEMENT.tables(rulebook) - SETTLEMENT.tables(standard_rulebook())
    return {**_GROUPS, "other_inputs": tuple(sorted(added))} if added else _GROUPS


def movements_layout(rulebook: Rulebook) -> Layout:
    groups = [
        Field(f"{group}_php", "money", f"What the change of {group.replace('_', ' ')} accounts for.")
        for group in input_groups(rulebook)
    ]
    fields = (
        *WHOSE,
        Field("line", "text", "The invoice's line."),
        Field("previous_php", "money", "In the earlier issue."),
        Field("final_php", "money", "In this one."),
        Field("change_php", "money", "This less the earlier."),
        *groups,
        Field("unexplained_php", "money", "What no input accounts for. Blank if the line cannot be computed."),
    )
    return Layout("movements", "How each line moved between the two issues, and which inputs moved it.", fields)


def movements(previous: Case, final: Settlement) -> Movements:
    """`previous` has the final case's codes. What is assumed of a table that it lacks is in the notices."""
    now = final.market.case
    groups = input_groups(final.rulebook)
    earlier, notices = _earlier_settlement(previous, final)
    changed = {
        group: list(islice(changed_rows(earlier.market.case, now, tables), MOST_CHANGES))
        for group, tables in groups.items()
    }
    steps, remarks = _exchanges(earlier, now, {group: tables for group, tables in groups.items() if changed[group]})
    notices += remarks

    old = _invoiced(earlier)
    new = _invoiced(final)
    rows = []
    in_doubt: dict[str, None] = {}
    for key in sorted(old | new, key=lambda key: (key.participant, key.period, line_order(final, key.line))):
        change = round(new.get(key, 0) - old.get(key, 0), 2)
        moved = {group: _amount(after, key) - _amount(before, key) for group, (before, after) in steps.items()}
        parts = [round(moved.get(group, 0.0), 2) for group in groups]
        unexplained = np.nan if np.isnan(_amount(final, key)) else round(change - sum(moved.values()), 2)
        if any(_is_in_doubt(side, key, unexplained) for side in (earlier, final)):
            in_doubt[key.line] = None
            parts = [np.nan] * len(groups)
            unexplained = np.nan
        rows.append((*key, old.get(key), new.get(key), change, *parts, unexplained))
    if in_doubt:
        notices.append(words.NOT_ATTRIBUTED(lines=", ".join(in_doubt)))
    cells = [row for found in changed.values() for row in found][:MOST_CHANGES]
    return Movements(movements_layout(final.rulebook).of_rows(rows), CHANGED_INPUTS.of_rows(cells), notices)


def _earlier_settlement(previous: Case, final: Settlement) -> tuple[Settlement, list[Notice]]:
    """A table that the earlier case lacks is taken from the final one, unless its invoice shows it had no contracts."""
    now = final.market.case
    if previous.settings.invoice_span is None:
        previous = replace(previous, settings=replace(previous.settings, invoice_span=now.settings.invoice_span))
    lacking = {
        group: tables
        for group, tables in input_groups(final.rulebook).items()
        if previous.present.isdisjoint(tables) and not any(map(previous.has_rows, tables))
    }
    assumed = [group for group, tables in lacking.items() if any(map(now.has_rows, tables))]
    taken = {name for tables in lacking.values() for name in tables}
    earlier = settled_as_invoiced(previous.taking(now, taken), final.rulebook)
    notices = []
    if CONTRACTS.name in assumed:
        without = settled_as_invoiced(previous.taking(now, taken - {CONTRACTS.name}), final.rulebook)
        if _fits_better(without, earlier, final):
            earlier = without
            assumed.remove(CONTRACTS.name)
            notices.append(words.NO_EARLIER_CONTRACTS())
    if assumed:
        notices.append(words.TAKEN_AS_UNCHANGED(groups=", ".join(group.replace("_", " ") for group in assumed)))
    shared = {*final.notices, *contract_notices(final)} - set(previous.notices)
    own = [notice for notice in (*earlier.notices, *contract_notices(earlier)) if notice not in shared]
    return earlier, [*(words.IN_THE_EARLIER_CASE(notice=notice) for notice in own), *notices]


def _fits_better(candidate: Settlement, rival: Settlement, final: Settlement) -> bool:
    """Whether the candidate alone gives some line of the earlier invoice, or its change since then."""
    new = _invoiced(final)

    def lines_that_fit(earlier: Settlement) -> set[_Key]:
        errors = {key: invoiced - _amount(earlier, key) for key, invoiced in _invoiced(earlier).items()}
        return {
            key
            for key, error in errors.items()
            if abs(error) < _ROUNDING or abs(new.get(key, np.nan) - _amount(final, key) - error) < _ROUNDING
        }

    return lines_that_fit(candidate) > lines_that_fit(rival)


def _exchanges(
    earlier: Settlement, now: Case, groups: dict[str, tuple[str, ...]]
) -> tuple[dict[str, tuple[Settlement, Settlement]], list[Notice]]:
    """The settlements before and after each group of tables is exchanged for the final case's."""
    state = earlier
    steps = {}
    notices = []
    waiting: list[str] = []
    exchanged: list[str] = []
    for group, tables in groups.items():
        waiting.append(group)
        exchanged += tables
        with suppress(WesmError):  # tables that fit only together, such as a new resource and its meter, wait
            after = settled_as_invoiced(earlier.market.case.taking(now, exchanged), earlier.rulebook)
            if len(waiting) > 1:
                notices.append(words.FIT_ONLY_TOGETHER(groups=" and ".join(waiting)))
            steps[group] = (state, after)
            state = after
            waiting = []
    return steps, notices


def _is_in_doubt(settlement: Settlement, key: _Key, unexplained: float) -> bool:
    """An input that could only explain a difference leaves a change alone that is explained in full."""
    if key.line not in settlement.lines:
        return False
    rule = settlement.lines[key.line].rule
    return bool(settlement.doubts.on(rule) or (abs(unexplained) >= _ROUNDING and settlement.doubts.could_explain(rule)))


def _invoiced(settlement: Settlement) -> dict[_Key, float]:
    return {_Key(line.participant, line.period, line.name): line.amount for line in invoice_of(settlement).lines}


def _amount(settlement: Settlement, key: _Key) -> float:
    names = [name.casefold() for name in settlement.participants]
    if key.line not in settlement.lines:
        return np.nan
    if key.participant.casefold() not in names or key.period not in settlement.periods:
        return 0.0
    return settlement.amount(settlement.lines[key.line], names.index(key.participant.casefold()), key.period)
