"""The tables of a comparison."""

from wesm_engine.results import Field, Layout
from wesm_engine.settlement.layouts import WHOSE

_CHANGE = Field("change_php", "money", "Amended less current. Positive is a gain, except in a line that is charged.")
_WHO = WHOSE[0]
IMPACT = Layout(
    "impact",
    "Each line of each statement under both sets of rules. A blank could not be computed.",
    (
        *WHOSE,
        Field("line", "text", "The statement's line."),
        Field("current_php", "money", "Under the current rules."),
        Field("amended_php", "money", "Under the amended ones."),
        _CHANGE,
    ),
)
WINNERS = Layout(
    "winners",
    "Each participant's change over the whole case, from the largest gain to the largest loss.",
    (
        _WHO,
        _CHANGE,
        Field("basis", "text", "The settlement amount, or where that cannot be computed the lines that can be."),
    ),
)
GROUPS = Layout(
    "totals",
    "The change by kind of resource and region. A last row has what the formulas do not trace to a resource.",
    (Field("kind", "text", "generator or customer."), Field("region", "text", "The region."), _CHANGE),
)
INTERVALS = Layout(
    "intervals",
    "The intervals in which some amount changes.",
    (
        Field("time_interval", "time", "The interval's end."),
        Field("resources", "count", "How many resources' amounts do."),
        Field("gained_php", "money", "By those that gain."),
        Field("lost_php", "money", "By those that lose."),
        _CHANGE,
    ),
)
CHANGES = Layout(
    "changes",
    "What the draft changes.",
    tuple(
        Field(name, "text", text)
        for name, text in {
            "name": "The rule or parameter.",
            "clause": "Its clause.",
            "redline": "With [-deleted-] and {+inserted+}.",
            "chain": "The shortest chain of rules from it to the settlement amount.",
        }.items()
    ),
)
SWEEP = Layout(
    "sweep",
    "Each participant's change at each value of the parameter.",
    (Field("parameter", "text", "Its name."), Field("value", "number", "Its value."), _WHO, _CHANGE),
)
READINGS = Layout(
    "rival_readings",
    "What each rival reading would move, the largest first.",
    (
        Field("reading", "text", "The reading."),
        Field("choice", "text", "Its rival."),
        Field("clause", "text", "Its clause."),
        Field("moved_php", "money", "The larger of all the gains and all the losses. Blank if it cannot be told."),
        Field("largest_gain", "text", "Who gains most."),
        Field("largest_loss", "text", "Who loses most."),
        Field("change_php", "money", "The participants' changes together."),
        Field("basis", "text", "The stage that it was run from, or why it was not."),
    ),
)
