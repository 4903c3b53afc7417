"""What an invoice bills on each line, from its rows."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from wesm_engine.dataset import NONE
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.schemas import heading
from wesm_spec.calendar import period_end, period_label, time_label
from wesm_spec.errors import WesmError
from wesm_spec.statement_lines import TOTAL


class Where(NamedTuple):
    """A row's interval and resource. NONE is all of them."""

    time: int
    resource: int


WHOLE_LINE = Where(NONE, NONE)


@dataclass(frozen=True)
class BilledLine:
    """The rows of one line of one participant's invoice for one billing period."""

    participant: str
    period: int
    name: str
    rows: dict[Where, float]

    @property
    def has_total(self) -> bool:
        return WHOLE_LINE in self.rows

    @cached_property
    def levels(self) -> list[dict[Where, float]]:
        """The rows of detail, coarsest first. Those of one level add up to the line, and another level repeats them."""
        levels: dict[tuple[bool, bool], dict[Where, float]] = defaultdict(dict)
        for where, amount in self.rows.items():
            if where != WHOLE_LINE:
                levels[where.time != NONE, where.resource != NONE][where] = amount
        return [levels[level] for level in sorted(levels)]

    @property
    def amount(self) -> float:
        return self.rows[WHOLE_LINE] if self.has_total else round(math.fsum(self.levels[0].values()), 2)


def billed_lines(settlement: Settlement) -> list[BilledLine]:
    """By participant and period: the rulebook's lines in their order, then any others, and the total last."""
    case = settlement.market.case
    rows = case.tables["invoice"]
    if not len(rows):
        raise WesmError(
            "The case has no invoice. Add a table with the columns participant, billing_period, line, amount_php, "
            "in a file or sheet whose name starts with invoice."
        )
    problems = Problems()
    known = {heading(name): name for name in settlement.lines}
    resources = settlement.market.register.resources.index
    found: dict[tuple[str, int, str], dict[Where, float]] = defaultdict(dict)
    titles = ("participant", "billing_period", "line", "time_interval", "resource", "amount_php")
    for at, cells in enumerate(zip(*(rows[title].tolist() for title in titles), strict=True)):
        who, period, line, time, resource, amount = cells
        name = known.get(heading(case.names[line]), case.names[line])
        entries = found[case.names[who], period, name]
        where = Where(time, int(resources[resource]))
        if time != NONE and period_end(time) != period:
            cause = f"{time_label(time)} is not in billing period {period_label(period)}. Correct one of them."
        elif resource != NONE and where.resource == NONE:
            cause = f"the case has no resource {case.names[resource]}. Correct the name."
        elif where in entries:
            cause = f"the line {name} is there twice, spelled in two ways. Keep one."
        else:
            entries[where] = amount
            continue
        problems.add("invoice row", f"{rows.place(at)}: {cause}")
    problems.stop_if_any()
    lines = [BilledLine(*key, entries) for key, entries in found.items()]
    return sorted(lines, key=lambda line: (line.participant, line.period, line_order(settlement, line.name)))


def line_order(settlement: Settlement, name: str) -> tuple[bool, int, str]:
    return name == TOTAL.name, [*settlement.rulebook.lines, name].index(name), name
