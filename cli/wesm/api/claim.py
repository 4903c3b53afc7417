"""Claims for additional compensation, and deadlines."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

from wesm.api.arguments import day_of
from wesm.api.job import public_job
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.holidays import holidays_in_words
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.claims.due_dates import due_dates
from wesm_engine.holidays import HolidayCalendar
from wesm_engine.pipeline import CLAIMS, SETTLEMENT, Pipeline
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.both_eras.deadlines import DEADLINES, DOCUMENTS, Consequence, Deadline, period_billed_if_undecided
from wesm_spec.calendar import period_label
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook
from wesm_spec.language.checking import suggestion

Day = str | datetime.date

_MOST_SHOWN = 40


@public_job
def claim(
    case: CaseSource,
    *,
    resource: str | None = None,
    participant: str | None = None,
    filed: Day | None = None,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
    cache: bool = True,
) -> Result:
    """What the case's generators may claim. The tables are `claims`, `claim_intervals` and `draft_awards`.

    A claim is open or waived as of the day `filed`, which is today unless it is given.

    >>> _ = wesm.example("must-run")
    >>> wesm.claim("must-run", filed="2026-07-01").claims.shortfall_php.tolist()
    [37500.0]
    """
    book = rulebook or standard()
    day = day_of(filed or datetime.date.today(), "--filed")
    pipeline = Pipeline.read(case, [SETTLEMENT, CLAIMS], book, options=options, instead=prices, cache=cache)
    found = pipeline.claims(book, filed=day, resource=resource, participant=participant)

    def view(terminal: Terminal) -> None:
        rows = list(found.claims.records())
        if not rows:
            terminal.say("No interval of this case meets a ground for a claim.", "bold")
            return
        terminal.say(f"Claims as of {day}: {len(rows)}.", "bold")
        for row in rows[:_MOST_SHOWN]:
            _show_claim(terminal, row)
        terminal.say("\nDocuments to file, at least (Appendix B of DC2017-04-0006 and of the APDM):")
        terminal.say("\n".join(f"  - {document}" for document in DOCUMENTS))

    summary = {"filed": str(day), "claims": json_rows(found.claims), "documents": list(DOCUMENTS)}
    return Result(summary, view, found.tables, found.notices, inputs=pipeline.files)


def _show_claim(terminal: Terminal, row: Mapping[str, Any]) -> None:
    terminal.say(f"\n{row['resource']}, {row['ground']}, billing period {period_label(row['billing_period'])}", "bold")
    energy = "an unknown energy" if row["eligible_mwh"] is None else f"{row['eligible_mwh']:,.4f} MWh"
    terminal.say(f"  {row['intervals']:,} intervals, {energy}, paid {_pesos_if_known(row['paid_php'])}.")
    if row["cost_php"] is not None:
        terminal.say(f"  Costs {pesos(row['cost_php'])}. Shortfall {_pesos_if_known(row['shortfall_php'])}.")
    if row["deadline"]:
        status = f" The claim is {row['status']}." if row["status"] else ""
        terminal.say(f"  File by {row['deadline']}: {row['deadline_source']}.{status}")
    if holidays := holidays_in_words(row):
        terminal.say(f"  {holidays}")
    terminal.say(f"  {row['note']}")


def _pesos_if_known(amount: float | None) -> str:
    return "not computable" if amount is None else pesos(amount)


@public_job
def deadlines(
    events: Mapping[str, Day] | None = None,
    *,
    holidays: Iterable[Day] = (),
    not_holidays: Iterable[Day] = (),
    rulebook: Rulebook | None = None,
) -> Result:
    """The last day for each named deadline, from the day of its event. With no events, all of them from today.

    `holidays` are days to add to the Philippine calendar, and `not_holidays` days to remove from it.

    >>> result = wesm.deadlines({"administered_claim": "2026-06-25"}, holidays=["2026-07-01"])
    >>> result.summary[0]["due"], result.summary[0]["holidays_skipped"]
    ('2026-07-16', '2026-07-01 (added by you)')
    """
    calendar = HolidayCalendar(
        added=[day_of(day, "holidays") for day in holidays],
        removed=[day_of(day, "not_holidays") for day in not_holidays],
    )
    events = events or dict.fromkeys(DEADLINES, datetime.date.today())
    counted_from = [(_deadline_named(name), day_of(day, name)) for name, day in events.items()]
    table = due_dates(counted_from, rulebook or standard(), calendar)

    def view(terminal: Terminal) -> None:
        for row in table.records():
            _show_deadline(terminal, row)

    return Result(json_rows(table), view, [table], calendar.notices)


def _deadline_named(name: str) -> Deadline:
    if name not in DEADLINES:
        hint = suggestion(name, DEADLINES)
        raise WesmError(f"No deadline is named {name}.{hint} There are: {', '.join(DEADLINES)}.")
    return DEADLINES[name]


def _show_deadline(terminal: Terminal, row: Mapping[str, Any]) -> None:
    terminal.say(f"{row['deadline']}: {row['what']} by {row['due']}", "bold")
    sentences = [f"{row['due_date_rule']}, here {row['counted_from']} ({row['source']})."]
    if row["if_missed"]:
        sentences.append(f"If it is missed: {row['if_missed']}")
    if DEADLINES[row["deadline"]].if_missed is Consequence.APPROVED:
        sentences.append(f"That is {period_label(period_billed_if_undecided(row['due']))}.")
    terminal.say(f"  {' '.join(sentences)}")
    if holidays := holidays_in_words(row):
        terminal.say(f"  {holidays}")
