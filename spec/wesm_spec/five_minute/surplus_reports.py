"""PDM 9.6 to 9.8: the figures of the surplus reports, interest on a late return, and penalties."""

from wesm_spec.calendar import FIVE_MINUTE_START
from wesm_spec.entities import PARTICIPANT_PERIOD, RESOURCE
from wesm_spec.five_minute.inputs import counted
from wesm_spec.five_minute.surplus_allocation import (
    billed_member,
    congestion_allocation,
    loss_allocation,
    unsplit_allocation,
)
from wesm_spec.five_minute.surplus_payments import CC, LL
from wesm_spec.language import (
    PDM,
    Amount,
    Dated,
    If,
    Input,
    Max,
    OverPeriod,
    Parameter,
    Reading,
    Round,
    Rule,
    Total,
    each_period,
)

interest_basis = Reading(
    "interest_basis",
    "How does the yearly rate accrue?",
    clause=PDM("9.7.1"),
    choices={
        "actual_360": "As simple interest on the actual days, over a year of 360.",
        "actual_365": "The same over a year of 365.",
    },
    evidence=("choice",),
)


def _monthly(name: str, part: str, share: Rule) -> Rule:
    return Rule(
        name,
        f"A participant's share of the billing period's {part} surplus or deficit.",
        clause=PDM("9.6.1"),
        per=PARTICIPANT_PERIOD,
        unit="PHP",
        formula=OverPeriod(Total(share, by=billed_member, where=counted)),
    )


def _contribution(name: str, part: str, payment: Rule) -> Rule:
    return Rule(
        name,
        f"What a resource paid toward the billing period's {part} surplus; negative toward a deficit.",
        clause=PDM("9.6.1"),
        per=each_period(RESOURCE),
        unit="PHP",
        formula=-OverPeriod(If(counted, payment, 0)),
    )


monthly_loss = _monthly("monthly_loss_share", "loss", loss_allocation)
monthly_congestion = _monthly("monthly_congestion_share", "congestion", congestion_allocation)
monthly_unsplit = _monthly("monthly_unsplit_share", "unsplit", unsplit_allocation)
loss_contribution = _contribution("loss_contribution", "loss", LL)
congestion_contribution = _contribution("congestion_contribution", "congestion", CC)


def _fixed(name: str, description: str, clause: str, unit: str, value: float) -> Parameter:
    values = (Dated(FIVE_MINUTE_START, value, f"PDM {clause}"),)
    return Parameter(name, description, clause=PDM(clause), unit=unit, values=values)


interest_margin = _fixed("interest_margin", "What is added to the bill rate: 300 basis points.", "9.7.1", "", 0.03)
least_penalty = _fixed(
    "least_penalty", "The smallest penalty for a breach of the surplus rules.", "9.8.1", "PHP", 100_000
)
greatest_penalty = _fixed("greatest_penalty", "The largest such penalty.", "9.8.1", "PHP", 50_000_000)

retained = Input(
    "retained_surplus",
    "The share that was not returned on time.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    source="late_returns table, retained_php",
)
days_late = Input(
    "days_late",
    "The days from the due date to the return.",
    per=PARTICIPANT_PERIOD,
    unit="",
    source="late_returns table",
)
bill_rate = Input(
    "bill_rate",
    "The 91-day Treasury bill rate, as a fraction a year.",
    per=PARTICIPANT_PERIOD,
    unit="",
    source="late_returns table, bill_rate_percent",
)

_yearly = retained * (bill_rate + interest_margin) * Max(days_late, 0)
late_interest = Rule(
    "late_return_interest",
    "The interest on a share that the operator, a distributor or a supplier returns late.",
    clause=PDM("9.7.1, 9.7.2"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(interest_basis.select(actual_360=_yearly / Amount(360), actual_365=_yearly / Amount(365)), 2),
)
