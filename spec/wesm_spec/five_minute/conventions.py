"""Conventions that every topic relies on."""

from fractions import Fraction

from wesm_spec.calendar import FIVE_MINUTE_START, HOURLY_START
from wesm_spec.language import PDM, Dated, Node, Parameter, Reading, Round
from wesm_spec.language.nodes import Operand

interval_labels = Reading(
    "interval_labels",
    "Which five minutes does a time stamp mean, and which billing period are they in?",
    clause=PDM("2.1"),
    choices={
        "interval_end": "A time stamp is the interval's end on the Philippine clock (UTC+8), so 00:00 belongs to "
        "the day before. A billing period takes in the 26th of one month to the 25th of the next, and has the "
        "later month's name."
    },
    evidence=("data", "secondary"),
)
signs = Reading(
    "signs",
    "Which way do quantities and amounts count?",
    clause=PDM("8.2.1"),
    choices={
        "injection_positive": "Energy and power put into the grid are positive, and taken from it negative. "
        "The participant receives a positive amount and pays a negative one. A division by customers' "
        "quantities is by their size."
    },
    evidence=("data",),
)
eras = Reading(
    "eras",
    "When was each manual in force?",
    clause=PDM("10.2"),
    choices={
        "one_issue_an_era": "The hourly rules start on 26 June 2006 and the five-minute rules on 26 June 2021. "
        "Mindanao enters on 26 January 2023 and is settled apart through 25 January 2024. The one issue held "
        "of each manual stands for its whole era."
    },
    evidence=("secondary",),
)
model_prices = Reading(
    "model_prices",
    "Which published prices count as determined by the dispatch model?",
    clause=PDM("9.4.2(g)"),
    choices={
        "ok_or_rerun": "Those flagged OK or PEN. The test restricts spot payments and the weighted averages. "
        "It does not restrict line rental."
    },
    evidence=("text", "choice"),
)

interval_length = Parameter(
    "interval_length",
    "The length of an interval.",
    clause=PDM("A 1.2.1"),
    unit="h",
    values=(
        Dated(HOURLY_START, 1, "Hourly PDM 3.2"),
        Dated(FIVE_MINUTE_START, Fraction(1, 12), "PDM Appendix E"),
    ),
    readings=(interval_labels, eras),
)


published_decimals = Reading(
    "published_decimals",
    "To how many decimals is a price or a schedule published, and so settled?",
    clause=PDM("4.12"),
    choices={"four": "Four, as in the operator's files, with a half rounded away from zero."},
    evidence=("data", "choice"),
)


def as_published(figure: Operand) -> Node:
    """A rule that uses this rests on the reading `published_decimals`."""
    return Round(figure, 4)
