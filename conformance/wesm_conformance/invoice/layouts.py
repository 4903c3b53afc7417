"""The tables of an invoice check."""

from wesm_engine.results import Field, Layout
from wesm_engine.settlement.layouts import WHOSE

_AMOUNTS = (
    Field("line", "text", "The invoice's line."),
    Field("invoiced_php", "money", "What the invoice says."),
    Field("computed_php", "money", "What the rules give."),
    Field("difference_php", "money", "Invoiced less computed."),
)
VERIFICATION = Layout(
    "verification",
    "The verdict on each line of the invoice.",
    (
        *WHOSE,
        *_AMOUNTS,
        Field("status", "text", "agrees, differs or not_checkable."),
        Field("estimate_php", "money", "An estimate from the public schedules, for a share that is not checkable."),
        Field("note", "text", "What is missing, or what else bears on the verdict."),
    ),
)
DIFFERENCES = Layout(
    "differences",
    "Where an invoice with detail goes wrong, largest first. Each figure is a sum of rounded rows.",
    (*WHOSE, *_AMOUNTS, Field("by", "text", "day, interval or resource."), Field("where", "text", "Which one.")),
)
