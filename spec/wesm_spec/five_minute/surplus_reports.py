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
    PERIOD,
    Amount,
    Dated,
    If,
    Input,
    Max,
    Node,
    OverPeriod,
    Parameter,
    Reading,
    Round,
    Rule,
    Table,
    Total,
    each_period,
)
from wesm_spec.tables import CLAIMS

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

monthly_total = Rule(
    "monthly_total_share",
    "A participant's share of the billing period's surplus or deficit, in all its parts.",
    clause=PDM("9.6.1"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=monthly_loss + monthly_congestion + monthly_unsplit,
)


def _of_all_participants(name: str, part: str, share: Rule) -> Rule:
    return Rule(
        name,
        f"The billing period's {part} surplus or deficit, as it is shared among all the case's participants.",
        clause=PDM("9.6.1"),
        per=PERIOD,
        unit="PHP",
        formula=Total(share),
    )


reported_loss = _of_all_participants("reported_loss_surplus", "loss", monthly_loss)
reported_congestion = _of_all_participants("reported_congestion_surplus", "congestion", monthly_congestion)
reported_unsplit = _of_all_participants("reported_unsplit_surplus", "unsplit", monthly_unsplit)
reported_total = _of_all_participants("reported_total_surplus", "whole", monthly_total)

interest_margin = Parameter(
    "interest_margin",
    "What is added to the bill rate: 300 basis points.",
    clause=PDM("9.7.1"),
    unit="",
    values=(Dated(FIVE_MINUTE_START, 0.03, "PDM 9.7.1"),),
)
least_penalty = Parameter(
    "least_penalty",
    "The smallest penalty for a breach of the surplus rules.",
    clause=PDM("9.8.1"),
    unit="PHP",
    values=(Dated(FIVE_MINUTE_START, 100_000, "PDM 9.8.1"),),
)
greatest_penalty = Parameter(
    "greatest_penalty",
    "The largest such penalty.",
    clause=PDM("9.8.1"),
    unit="PHP",
    values=(Dated(FIVE_MINUTE_START, 50_000_000, "PDM 9.8.1"),),
)

VAT = Table("vat", "Value added tax on each share of the surplus.", topic=CLAIMS)
LATE_RETURNS = Table("late_returns", "Shares of the surplus that were returned late.", topic=CLAIMS)

surplus_vat = Input(
    "surplus_vat",
    "The tax on a participant's share of the surplus, which the monthly summary shows.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    table=VAT,
    column="vat_php",
)
retained = Input(
    "retained_surplus",
    "The share that was not returned on time.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    table=LATE_RETURNS,
    column="retained_php",
)
days_late = Input(
    "days_late",
    "The days from the due date to the return.",
    per=PARTICIPANT_PERIOD,
    unit="",
    table=LATE_RETURNS,
    column="returned_date",
    prepared_by="late_returns",
    source="late_returns table, returned_date less due_date",
)
bill_rate = Input(
    "bill_rate",
    "The 91-day Treasury bill rate, as a fraction a year.",
    per=PARTICIPANT_PERIOD,
    unit="",
    table=LATE_RETURNS,
    column="bill_rate_percent",
    prepared_by="late_returns",
)


def _interest(days_a_year: int) -> Node:
    return retained * (bill_rate + interest_margin) * Max(days_late, 0) / Amount(days_a_year)


late_interest = Rule(
    "late_return_interest",
    "The interest on a share that the operator, a distributor or a supplier returns late.",
    clause=PDM("9.7.1, 9.7.2"),
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    formula=Round(
        interest_basis.select(actual_360=_interest(days_a_year=360), actual_365=_interest(days_a_year=365)), 2
    ),
)
