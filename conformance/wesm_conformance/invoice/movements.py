"""Compares two issues of a statement, and traces what moved to the inputs that changed."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import islice

import numpy as np

from wesm_conformance.invoice.billed import billed_lines, line_order
from wesm_conformance.invoice.changed_inputs import CHANGED_INPUTS, MOST_CHANGES, changed_rows
from wesm_engine.notices import Notice
from wesm_engine.notices.comparing import FIT_ONLY_TOGETHER
from wesm_engine.pipeline import SETTLEMENT, Pipeline
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import WHOSE
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables import Case
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

# The inputs are exchanged in this order, so what two of them do together is put down to the later one.
_GROUPS = {
    "prices": ("prices", "raw_prices", "hourly_prices", "interconnections", "reference_nodes"),
    "meters": ("meter",),
    "contracts": ("contracts",),
    "registration": ("resources", "memberships"),
    "market_totals": ("market_totals",),
    "charges": ("charges", "awards"),
}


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
    """`previous` has the final case's codes. A table that it lacks is taken to be unchanged."""
    now = final.market.case
    groups = input_groups(final.rulebook)
    lacking = [name for tables in groups.values() if previous.present.isdisjoint(tables) for name in tables]
    previous = previous.taking(now, lacking)
    changed = {
        group: list(islice(changed_rows(previous, now, tables), MOST_CHANGES)) for group, tables in groups.items()
    }

    earlier = Pipeline(previous).settle(final.rulebook)
    state = earlier
    steps: dict[str, tuple[Settlement, Settlement]] = {}  # before and after each group is exchanged
    notices = []
    waiting: list[str] = []
    exchanged: list[str] = []
    for group in (group for group in groups if changed[group]):
        waiting.append(group)
        exchanged += groups[group]
        with suppress(WesmError):  # tables that fit only together, such as a new resource and its meter, wait
            after = Pipeline(previous.taking(now, exchanged)).settle(final.rulebook)
            if len(waiting) > 1:
                notices.append(FIT_ONLY_TOGETHER(groups=" and ".join(waiting)))
            steps[group] = (state, after)
            state = after
            waiting = []

    old = _invoiced(earlier)
    new = _invoiced(final)
    rows = []
    for key in sorted(old | new, key=lambda key: (key[0], key[1], line_order(final, key[2]))):
        change = round(new.get(key, 0) - old.get(key, 0), 2)
        moved = {group: _amount(after, *key) - _amount(before, *key) for group, (before, after) in steps.items()}
        parts = [round(moved.get(group, 0.0), 2) for group in groups]
        unexplained = None if np.isnan(_amount(final, *key)) else round(change - sum(moved.values()), 2)
        rows.append((*key, old.get(key), new.get(key), change, *parts, unexplained))
    cells = [row for found in changed.values() for row in found][:MOST_CHANGES]
    return Movements(movements_layout(final.rulebook).of_rows(rows), CHANGED_INPUTS.of_rows(cells), notices)


def _invoiced(settlement: Settlement) -> dict[tuple[str, int, str], float]:
    return {(line.participant, line.period, line.name): line.amount for line in billed_lines(settlement)}


def _amount(settlement: Settlement, participant: str, period: int, line: str) -> float:
    names = [name.casefold() for name in settlement.participants]
    if line not in settlement.lines:
        return np.nan
    if participant.casefold() not in names or period not in settlement.periods:
        return 0.0
    return float(settlement.amounts[line][settlement.periods.index(period), names.index(participant.casefold())])
