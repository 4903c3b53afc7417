"""Claims for additional compensation, and deadlines."""

import datetime
from collections.abc import Iterable, Mapping

import numpy as np

from wesm.api.arguments import day_of
from wesm.api.rulebook import rulebook as standard
from wesm.output.cells import json_rows, pesos
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.claims import compensation
from wesm_engine.claims.surplus_report import DUE_DATES, due_row
from wesm_engine.holidays import calendar_with
from wesm_engine.pipeline import CLAIMS, SETTLEMENT, Pipeline
from wesm_engine.tables import CaseSource, ReadOptions
from wesm_spec.both_eras.deadlines import DEADLINES, DOCUMENTS
from wesm_spec.calendar import period_end, period_label, to_time
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import owner
from wesm_spec.language import Rulebook
from wesm_spec.language.checking import suggestion

Day = str | datetime.date


def claim(
    case: CaseSource,
    *,
    resource: str | None = None,
    participant: str | None = None,
    filed: Day | None = None,
    prices: CaseSource | None = None,
    rulebook: Rulebook | None = None,
    options: ReadOptions | None = None,
) -> Result:
    """What the case's generators may claim. The tables are `claims`, `claim_intervals` and `draft_awards`.

    A claim is open or waived as of the day `filed`, which is today unless it is given.
    """
    book = rulebook or standard()
    market = Pipeline.read(case, [SETTLEMENT, CLAIMS], book, options=options, instead=prices).market(book)
    day = day_of(filed or datetime.date.today(), "--filed")
    wanted = np.ones(len(market.register.resources), bool)
    for entity, name, link in (
        ("resource", resource, np.arange(len(wanted))),
        ("participant", participant, market.link(owner)),
    ):
        known = [member.casefold() for member in market.dataset.members[entity]]
        if name is not None and name.strip().casefold() not in known:
            raise WesmError(
                f"--{entity} {name}: there is no such {entity}.{suggestion(name, market.dataset.members[entity])}"
            )
        wanted &= name is None or link == known.index(name.strip().casefold())
    found = compensation.claims(market, book, wanted, day)
    rows = list(found.tables[0].records())

    def view(terminal: Terminal) -> None:
        terminal.say(
            f"Claims as of {day}: {len(rows)}." if rows else "No interval of this case meets a ground for a claim.",
            "bold",
        )
        for row in rows[:40]:
            terminal.say(
                f"\n{row['resource']}, {row['ground']}, billing period {period_label(row['billing_period'])}", "bold"
            )
            terminal.say(
                f"  {row['intervals']:,} intervals, {row['eligible_mwh']:,.4f} MWh, paid {pesos(row['paid_php'])}."
            )
            if row["cost_php"] is not None:
                terminal.say(f"  Costs {pesos(row['cost_php'])}. Shortfall {pesos(row['shortfall_php'])}.")
            if row["deadline"]:
                terminal.say(f"  File by {row['deadline']}: {row['deadline_source']}. The claim is {row['status']}.")
            terminal.say(f"  {row['note']}")
        if rows:
            terminal.say("\nDocuments to file, at least (Appendix B of DC2017-04-0006 and of the APDM):")
            terminal.say("\n".join(f"  - {document}" for document in DOCUMENTS))

    notices = [
        *found.notices,
        "The five-minute PDM leaves claim procedure to a manual that is not held. "
        "Each deadline names the older manual that it comes from.",
    ]
    summary = {"filed": str(day), "claims": json_rows(found.tables[0]), "documents": list(DOCUMENTS)}
    return Result(summary, view, found.tables, notices, inputs=market.case.files)


def deadlines(
    events: Mapping[str, Day] | None = None, *, holidays: Iterable[Day] = (), rulebook: Rulebook | None = None
) -> Result:
    """The last day for each named deadline, from the day of its event. With no events, all of them from today."""
    book, calendar = rulebook or standard(), calendar_with([day_of(day, "--holiday") for day in holidays])
    for name in (events := events or dict.fromkeys(DEADLINES, datetime.date.today())):
        if name not in DEADLINES:
            raise WesmError(
                f"No deadline is named {name}.{suggestion(name, DEADLINES)} There are: {', '.join(DEADLINES)}."
            )
    table = DUE_DATES.of_rows(due_row(name, day_of(day, name), book, calendar) for name, day in events.items())

    def view(terminal: Terminal) -> None:
        for row in table.records():
            terminal.say(f"{row['deadline']}: {row['what']} by {row['due']}", "bold")
            billed = period_label(period_end(period_end(to_time(row["due"]) + 1) + 1))
            after = f" That is {billed}." * row["deadline"].endswith("_decision")
            terminal.say(
                f"  {row['due_date_rule']}, here {row['counted_from']} "
                f"({row['source']}).{f' If it is missed: {missed}' if (missed := row['if_missed']) else ''}{after}"
            )

    return Result(json_rows(table), view, [table])
