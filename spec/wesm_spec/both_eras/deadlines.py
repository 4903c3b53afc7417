"""The time limits on claims and reports. The five-minute PDM leaves claim procedure to a manual that is not held."""

from calendar import monthrange
from collections.abc import Container
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

from wesm_spec.calendar import HOURLY_START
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
        "billing and settlement manual, which is not held and may differ. A claim that arose before the circular "
        "is given the same limit, and is not called waived."
    },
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
class Deadline:
    """So many units after an event. The number is a parameter, which a draft can change."""

    name: str
    what: str
    after: str
    counted_in: Literal["years", "weeks", "days", "working days", "May of the next year"]
    length: Parameter
    if_missed: str

    def due(self, event: date, rulebook: Rulebook, holidays: Container[date]) -> date:
        length = self.length_on(event, rulebook)
        match self.counted_in:
            case "years":
                year = event.year + length
                return date(year, event.month, min(event.day, monthrange(year, event.month)[1]))
            case "May of the next year":
                return date(event.year + 1, 5, 1) + timedelta(length - 1)
            case "working days":
                for _ in range(length):
                    event += timedelta(1)
                    while event.weekday() >= 5 or event in holidays:
                        event += timedelta(1)
                return event
        return event + timedelta(length * (7 if self.counted_in == "weeks" else 1))

    def length_on(self, event: date, rulebook: Rulebook) -> int:
        return int(rulebook.parameters[self.length.name].on(max(event, HOURLY_START)) or 0)

    def rule_on(self, event: date, rulebook: Rulebook) -> str:
        length = self.length_on(event, rulebook)
        if self.counted_in == "May of the next year":
            return f"{length} May after {self.after}"
        return f"{length} {self.counted_in.removesuffix('s' * (length == 1))} from {self.after}"


def _deadline(
    name: str, what: str, length: int, counted_in: str, after: str, clause: Clause, if_missed: str
) -> Deadline:
    readings = (working_days,) if clause.source is PDM else (working_days, older_procedure)
    description = f"The deadline to {what}, " + (
        "as a day in May." if "May" in counted_in else f"in {counted_in} from {after}."
    )
    values = (Dated(HOURLY_START, length, str(clause)),)
    parameter = Parameter(f"{name}_limit", description, clause=clause, unit="", values=values, readings=readings)
    return Deadline(name, what, after, counted_in, parameter, if_missed)  # type: ignore[arg-type]


_WAIVED = "The claim is deemed waived."
_APPROVED = "The claim is deemed approved, and is billed in the next billing period."
_PENALTY = "A penalty under PDM 9.8.1 may follow."
_PERIOD_END, _RECEIPT = "the end of the billing period", "the receipt of complete documents"

DEADLINES = {
    deadline.name: deadline
    for deadline in (
        _deadline(
            "must_run_claim", "file a must-run claim", 1, "years", "the day that the unit ran", CIRCULAR("2"), _WAIVED
        ),
        _deadline(
            "administered_claim",
            "file an administered-price claim",
            14,
            "working days",
            _PERIOD_END,
            APDM("4.2.3.3"),
            _WAIVED,
        ),
        _deadline(
            "must_run_decision", "decide a must-run claim", 14, "working days", _RECEIPT, CIRCULAR("2"), _APPROVED
        ),
        _deadline(
            "administered_decision",
            "decide an administered-price claim",
            14,
            "working days",
            _RECEIPT,
            APDM("4.2.3.4"),
            _APPROVED,
        ),
        _deadline(
            "must_run_publication",
            "publish must-run and must-stop information",
            1,
            "weeks",
            "the trading day",
            CIRCULAR("1"),
            "",
        ),
        _deadline(
            "must_run_contest",
            "contest that information",
            2,
            "weeks",
            "its publication",
            CIRCULAR("1"),
            "It is final for settlement.",
        ),
        _deadline(
            "monthly_report",
            "send the monthly NSS summary to the ERC",
            90,
            "working days",
            _PERIOD_END,
            PDM("9.6.1"),
            _PENALTY,
        ),
        _deadline(
            "annual_report",
            "send the annual NSS report",
            30,
            "May of the next year",
            "the year in review",
            PDM("9.6.1"),
            _PENALTY,
        ),
        _deadline(
            "quarterly_audit",
            "send the quarterly NSS audit report",
            90,
            "working days",
            "the end of the quarter's last billing period",
            PDM("9.6.3"),
            _PENALTY,
        ),
        _deadline(
            "audit_findings",
            "resolve an audit's adverse findings",
            90,
            "days",
            "the ERC's receipt of the report",
            PDM("9.8.1"),
            _PENALTY,
        ),
    )
}
LIMITS = tuple(deadline.length for deadline in DEADLINES.values())
