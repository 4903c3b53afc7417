"""The time limits on claims and reports.

Formulas have no dates, so this is plain code. Each limit's length is a parameter, which a draft can change.
"""

from calendar import SATURDAY, monthrange
from collections.abc import Callable, Container
from dataclasses import dataclass
from datetime import date, timedelta
from enum import Enum
from functools import cached_property

from wesm_spec.calendar import HOURLY_START, period_end, to_time, trading_day
from wesm_spec.entities import GROUND
from wesm_spec.language import APDM, CIRCULAR, PDM, Clause, Dated, Parameter, Reading, Rulebook

working_days = Reading(
    "working_days",
    "What is a working day, or a business day?",
    clause=APDM("4.2.3.3"),
    choices={
        "weekdays_less_holidays": "Monday to Friday, less national holidays. Counting starts on the day after the "
        "event. A limit in years or weeks is not moved off a holiday."
    },
    evidence=("choice",),
)
older_procedure = Reading(
    "claim_procedure",
    "Which deadlines hold for a claim in the five-minute market?",
    clause=PDM("8.3.2"),
    choices={
        "hourly_manuals": "Those of the 2017 circular and the APDM are given, with their source. The PDM refers to the "
        "billing and settlement manual, which is not available to this project and may differ. A claim that arose "
        "before the circular is given the same limit, and is not called waived."
    },
    evidence=("choice",),
)
claim_deadline_start = Reading(
    "claim_deadline_start",
    "A claim covers many intervals. Which deadline does it have, and from which day is that counted?",
    clause=CIRCULAR("2"),
    choices={
        "earliest_interval": "A must-run claim has the circular's, from the trading day of its earliest interval. A "
        "claim under intervention has the APDM's, from the last day of its billing period. The manuals available to "
        "this project give the other grounds none."
    },
    evidence=("text", "choice"),
)
report_deadline_start = Reading(
    "report_deadline_start",
    "When do the quarter and the year of a report on the surplus end?",
    clause=PDM("9.6.1, 9.6.3"),
    choices={
        "calendar": "A quarter ends with the billing period of March, June, September or December. A billing period "
        "is reviewed with the calendar year that it ends in."
    },
    evidence=("choice",),
)
deemed_approval_billing = Reading(
    "deemed_approval_billing",
    "A claim that is deemed approved is billed in the succeeding billing period. Which period does that succeed?",
    clause=APDM("4.2.3.4"),
    choices={"after_the_deadline": "The one that has the last day for the decision."},
    evidence=("choice",),
)

CIRCULAR_DATE = date(2017, 4, 20)

DOCUMENTS = (
    "A report of fuel used and held in stock, certified as correct",
    "Invoices, official receipts and other records of the purchases",
    "The rate that the ERC approved, or a list of variable operating and maintenance costs with copies of the receipts",
)
"""What a claim needs at least (Appendix B of both the circular and the APDM)."""


@dataclass(frozen=True)
class Event:
    """What a limit is counted from. `day_for` gives its day from an interval, unless only the user can know it."""

    description: str
    day_for: Callable[[int], date] | None = None


def _last_day_of_period(interval: int) -> date:
    return trading_day(period_end(interval))


def _last_day_of_quarter(interval: int) -> date:
    day = _last_day_of_period(interval)
    months_left = -day.month % 3
    return day.replace(month=day.month + months_left)


def _last_day_of_year(interval: int) -> date:
    return date(_last_day_of_period(interval).year, 12, 31)


UNIT_RAN = Event("the day that the unit ran", trading_day)
TRADING_DAY = Event("the trading day", trading_day)
PERIOD_END = Event("the end of the billing period", _last_day_of_period)
QUARTER_END = Event("the end of the quarter's last billing period", _last_day_of_quarter)
YEAR_END = Event("the year in review", _last_day_of_year)
DOCUMENTS_RECEIVED = Event("the receipt of complete documents")
PUBLICATION = Event("its publication")
REPORT_RECEIVED = Event("the ERC's receipt of the report")


class Counting(Enum):
    """What a limit's length counts."""

    YEARS = "year"
    WEEKS = "week"
    DAYS = "day"
    WORKING_DAYS = "working day"
    DAY_OF_NEXT_MAY = "day in May"


class Consequence(Enum):
    """What follows if a deadline is missed."""

    NOT_STATED = ""
    WAIVED = "The claim is deemed waived."
    APPROVED = "The claim is deemed approved, and is billed in the next billing period."
    FINAL = "It is final for settlement."
    PENALTY = "A penalty under PDM 9.8.1 may follow."


@dataclass(frozen=True, kw_only=True)
class Deadline:
    """The limit to do `what`: so many units after an event."""

    name: str
    what: str
    standard_length: int
    counted_in: Counting
    after: Event
    clause: Clause
    if_missed: Consequence
    readings: tuple[Reading, ...] = ()

    @cached_property
    def length(self) -> Parameter:
        if self.counted_in is Counting.DAY_OF_NEXT_MAY:
            counted = "as a day in May"
        else:
            counted = f"in {self.counted_in.value}s from {self.after.description}"
        return Parameter(
            f"{self.name}_limit",
            f"The deadline to {self.what}, {counted}.",
            clause=self.clause,
            unit="",
            values=(Dated(HOURLY_START, self.standard_length, str(self.clause)),),
            readings=(working_days, *self.readings),
        )

    def event_for(self, interval: int) -> date:
        """The day that it is counted from, for a claim or a report that begins with this interval."""
        assert self.after.day_for, f"No interval gives {self.after.description}."
        return self.after.day_for(interval)

    def due(self, event: date, rulebook: Rulebook, holidays: Container[date]) -> date:
        length = self.length_on(event, rulebook)
        match self.counted_in:
            case Counting.YEARS:
                return _years_after(event, length)
            case Counting.WEEKS:
                return event + timedelta(weeks=length)
            case Counting.DAYS:
                return event + timedelta(days=length)
            case Counting.WORKING_DAYS:
                return _working_days_after(event, length, holidays)
            case Counting.DAY_OF_NEXT_MAY:
                return date(event.year + 1, 4, 30) + timedelta(days=length)

    def length_on(self, event: date, rulebook: Rulebook) -> int:
        return int(rulebook.parameters[self.length.name].on(max(event, HOURLY_START)) or 0)

    def rule_on(self, event: date, rulebook: Rulebook) -> str:
        """The limit in words, such as `14 working days from the end of the billing period`."""
        length = self.length_on(event, rulebook)
        if self.counted_in is Counting.DAY_OF_NEXT_MAY:
            return f"{length} May after {self.after.description}"
        plural = "" if length == 1 else "s"
        return f"{length} {self.counted_in.value}{plural} from {self.after.description}"


def _years_after(day: date, years: int) -> date:
    year = day.year + years
    _, days_in_month = monthrange(year, day.month)
    return date(year, day.month, min(day.day, days_in_month))


def _working_days_after(day: date, count: int, holidays: Container[date]) -> date:
    for _ in range(count):
        day += timedelta(days=1)
        while day.weekday() >= SATURDAY or day in holidays:
            day += timedelta(days=1)
    return day


MUST_RUN_CLAIM = Deadline(
    name="must_run_claim",
    what="file a must-run claim",
    standard_length=1,
    counted_in=Counting.YEARS,
    after=UNIT_RAN,
    clause=CIRCULAR("2"),
    if_missed=Consequence.WAIVED,
    readings=(older_procedure, claim_deadline_start),
)
ADMINISTERED_CLAIM = Deadline(
    name="administered_claim",
    what="file an administered-price claim",
    standard_length=14,
    counted_in=Counting.WORKING_DAYS,
    after=PERIOD_END,
    clause=APDM("4.2.3.3"),
    if_missed=Consequence.WAIVED,
    readings=(older_procedure, claim_deadline_start),
)
MUST_RUN_DECISION = Deadline(
    name="must_run_decision",
    what="decide a must-run claim",
    standard_length=14,
    counted_in=Counting.WORKING_DAYS,
    after=DOCUMENTS_RECEIVED,
    clause=CIRCULAR("2"),
    if_missed=Consequence.APPROVED,
    readings=(older_procedure, deemed_approval_billing),
)
ADMINISTERED_DECISION = Deadline(
    name="administered_decision",
    what="decide an administered-price claim",
    standard_length=14,
    counted_in=Counting.WORKING_DAYS,
    after=DOCUMENTS_RECEIVED,
    clause=APDM("4.2.3.4"),
    if_missed=Consequence.APPROVED,
    readings=(older_procedure, deemed_approval_billing),
)
MUST_RUN_PUBLICATION = Deadline(
    name="must_run_publication",
    what="publish must-run and must-stop information",
    standard_length=1,
    counted_in=Counting.WEEKS,
    after=TRADING_DAY,
    clause=CIRCULAR("1"),
    if_missed=Consequence.NOT_STATED,
    readings=(older_procedure,),
)
MUST_RUN_CONTEST = Deadline(
    name="must_run_contest",
    what="contest that information",
    standard_length=2,
    counted_in=Counting.WEEKS,
    after=PUBLICATION,
    clause=CIRCULAR("1"),
    if_missed=Consequence.FINAL,
    readings=(older_procedure,),
)
MONTHLY_REPORT = Deadline(
    name="monthly_report",
    what="send the monthly NSS summary to the ERC",
    standard_length=90,
    counted_in=Counting.WORKING_DAYS,
    after=PERIOD_END,
    clause=PDM("9.6.1"),
    if_missed=Consequence.PENALTY,
)
ANNUAL_REPORT = Deadline(
    name="annual_report",
    what="send the annual NSS report",
    standard_length=30,
    counted_in=Counting.DAY_OF_NEXT_MAY,
    after=YEAR_END,
    clause=PDM("9.6.1"),
    if_missed=Consequence.PENALTY,
    readings=(report_deadline_start,),
)
QUARTERLY_AUDIT = Deadline(
    name="quarterly_audit",
    what="send the quarterly NSS audit report",
    standard_length=90,
    counted_in=Counting.WORKING_DAYS,
    after=QUARTER_END,
    clause=PDM("9.6.3"),
    if_missed=Consequence.PENALTY,
    readings=(report_deadline_start,),
)
AUDIT_FINDINGS = Deadline(
    name="audit_findings",
    what="resolve an audit's adverse findings",
    standard_length=90,
    counted_in=Counting.DAYS,
    after=REPORT_RECEIVED,
    clause=PDM("9.8.1"),
    if_missed=Consequence.PENALTY,
)

DEADLINES = {
    deadline.name: deadline
    for deadline in (
        MUST_RUN_CLAIM,
        ADMINISTERED_CLAIM,
        MUST_RUN_DECISION,
        ADMINISTERED_DECISION,
        MUST_RUN_PUBLICATION,
        MUST_RUN_CONTEST,
        MONTHLY_REPORT,
        ANNUAL_REPORT,
        QUARTERLY_AUDIT,
        AUDIT_FINDINGS,
    )
}
LIMITS = tuple(deadline.length for deadline in DEADLINES.values())  # the rulebook gathers the parameters from here

FILING_DEADLINES = {GROUND["must_run"]: MUST_RUN_CLAIM, GROUND["intervention"]: ADMINISTERED_CLAIM}
"""The deadline of each ground that has one (reading `claim_deadline_start`)."""

REPORT_DEADLINES = (MONTHLY_REPORT, QUARTERLY_AUDIT, ANNUAL_REPORT)
"""The reports that each billing period's surplus goes into."""


def is_waived(*, event: date, due: date, filed: date) -> bool | None:
    """Whether a claim is too late. None if it arose before the circular set the limits (reading `claim_procedure`)."""
    if event < CIRCULAR_DATE:
        return None
    return filed > due


def period_billed_if_undecided(due: date) -> int:
    """The billing period of a claim that is deemed approved (reading `deemed_approval_billing`)."""
    period_of_deadline = period_end(to_time(due) + 1)
    return period_end(period_of_deadline + 1)
