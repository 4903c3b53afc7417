"""Looks for what would give the invoiced amount of a line that differs."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wesm_conformance.invoice.billed import BilledLine
from wesm_conformance.invoice.detail import DetailCheck
from wesm_conformance.invoice.implied import MOST_ROWS, implied_figures
from wesm_conformance.invoice.trials import trials_for
from wesm_conformance.invoice.verdicts import Verdict
from wesm_engine.dataset import NONE
from wesm_engine.evaluation import evaluate
from wesm_engine.evaluation.variations import Variations
from wesm_engine.progress import tracked
from wesm_engine.results import Field, Layout, Table
from wesm_engine.settlement.layouts import WHOSE
from wesm_engine.settlement.line_parts import LineParts
from wesm_engine.settlement.statements import Settlement
from wesm_engine.tables.catalogue.settlement import MARKET_TOTALS
from wesm_spec.entities import RESOURCE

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


class Cause(NamedTuple):
    text: str
    amount: float  # what the line comes to with it
    may_be_the_cases: bool = False  # the invoice may be right, and the case lack something


@dataclass(frozen=True)
class Search:
    found: dict[Verdict, list[Cause]] = field(default_factory=dict)  # for each line that was tried
    untried: dict[int, int] = field(default_factory=dict)  # how many mistakes were too much work, by billing period


def usual_mistakes(settlement: Settlement, verdicts: list[Verdict], tolerance: float) -> Search:
    by_period: dict[int, list[Verdict]] = defaultdict(list)
    for verdict in verdicts:
        by_period[verdict.period].append(verdict)
    search = Search()
    for period, wrong in by_period.items():
        found, search.untried[period] = _try_all(settlement, period, wrong, tolerance)
        search.found.update(found)
    return search


def causes_of_rows(
    settlement: Settlement, billed: BilledLine, verdict: Verdict, detail: DetailCheck | None
) -> list[Cause]:
    """The rows that are billed twice, and what the others imply if only a few are wrong."""
    computed = verdict.computed or 0
    causes = []
    if billed.repeats:
        causes.append(Cause("A row was billed twice.", computed + billed.repeated_amount))
    repeated = {repeat.row.where for repeat in billed.repeats}
    wrong = [row for row in detail.wrong if row.where not in repeated] if detail else []
    if not 0 < len(wrong) <= MOST_ROWS or any(row.where.time == NONE for row in wrong):
        return causes
    parts = LineParts(settlement, settlement.lines[billed.name], billed.period)
    who = settlement.participants.index(billed.participant)
    for row in sorted(wrong, key=lambda row: -abs(row.difference)):
        if implied := implied_figures(parts, who, row):
            causes.append(Cause(str(implied), computed + row.difference))
    return causes


def causes_table(explained: Mapping[Verdict, list[Cause]], search: Search) -> Table:
    rows: list[tuple[Any, ...]] = []
    for verdict, causes in explained.items():
        key = (verdict.participant, verdict.period, verdict.line)
        rows += [(*key, cause.text, cause.amount) for cause in causes]
        if not causes and (untried := search.untried[verdict.period]):
            rows.append((*key, f"{NO_CAUSE} {untried} were not tried, because the case is too large.", None))
        elif not causes:
            rows.append((*key, NO_CAUSE, None))
    return CAUSES.of_rows(rows)


def _try_all(
    settlement: Settlement, period: int, verdicts: list[Verdict], tolerance: float
) -> tuple[dict[Verdict, list[Cause]], int]:
    """The causes that give each invoiced amount, and how many trials were left out as too large."""
    who = [settlement.participants.index(verdict.participant) for verdict in verdicts]
    rules = list(dict.fromkeys(settlement.lines[verdict.line].rule.name for verdict in verdicts))
    # A mistake of the operator's moves the market's totals too, which only a whole market can show.
    read = settlement.rules_of(period).depends_on(*rules)
    moves_totals = settlement.whole and any(total.name in read for total in MARKET_TOTALS.values())
    own = settlement.resources_of(who)
    trials = trials_for(settlement, period, own, rules, moves_totals=moves_totals)
    narrow = settlement.narrowed_to(own).dataset
    variations = Variations(settlement.rulebook, narrow.during(narrow.times_in(period)), rules)
    found: dict[Verdict, list[Cause]] = {verdict: [] for verdict in verdicts}
    cells_left = _MOST_CELLS
    untried = 0
    for trial in tracked(trials, "Trying likely causes", len(trials)):
        cells = len(trial.dataset.times) * len(trial.dataset.members_of(RESOURCE))
        if cells > cells_left:
            untried += 1
            continue
        cells_left -= cells
        if moves_totals:
            amounts = evaluate(trial.rulebook, trial.dataset, rules)
        else:
            amounts = variations.evaluate(trial.rulebook, trial.dataset)
        for verdict, member in zip(verdicts, who, strict=True):
            amount = float(amounts[settlement.lines[verdict.line].rule].values[0, member])
            said_already = any(trial.cause.startswith(cause.text) for cause in found[verdict])
            if abs(amount - verdict.invoiced) <= tolerance + 1e-6 and not said_already:
                found[verdict].append(Cause(trial.cause, amount, trial.may_be_the_cases))
    return found, untried
