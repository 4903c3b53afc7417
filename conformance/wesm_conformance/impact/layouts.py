"""The tables of a comparison."""

from wesm_engine.results import Field, Layout
from wesm_engine.settlement.layouts import WHOSE

_CHANGE = Field("change_php", "money", "Amended less current. Positive is a gain, except in a line that is charged.")
_WHO, _PERIOD = WHOSE
_COMPLETE = Field("complete", "yes/no", "If not, the figures are of what could be computed, and blank if that is nil.")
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
        Field("current_php", "money", "That amount under the current rules."),
        Field("amended_php", "money", "Under the amended ones."),
        Field("change_per_cent", "number", "The change, in per cent of the size of the current amount."),
        Field("energy_mwh", "number", "What its own resources injected and withdrew under the current rules."),
        Field("change_php_per_mwh", "price", "The change for each of those MWh."),
        _COMPLETE,
    ),
)
GROUPS = Layout(
    "totals",
    "The change by kind of resource and region. The rows add up to the participants' changes.",
    (
        Field("kind", "text", "generator or customer; several for a participant's own amount, if it has both."),
        Field("region", "text", "The region; several for a participant's own amount, if it is in more than one."),
        _CHANGE,
        Field("untraced_php", "money", "The part that arises at no one resource, and is put where its participant is."),
        _COMPLETE,
    ),
)
INTERVALS = Layout(
    "intervals",
    "The intervals in which some amount changes, or can be computed under one set of rules only.",
    (
        Field("time_interval", "time", "The interval's end."),
        Field("resources", "count", "How many resources' amounts do."),
        Field("gained_php", "money", "By those that gain."),
        Field("lost_php", "money", "By those that lose."),
        _CHANGE,
        _COMPLETE,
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
NOT_COMPUTED = Layout(
    "not_computed",
    "Each amount that could not be computed. A row with no participant is a step of pricing or dispatch.",
    (
        _WHO,
        _PERIOD,
        Field("line", "text", "The statement's line."),
        Field("blank_under", "text", "Which rules: current, amended or both."),
        Field("reason", "text", "What is missing."),
    ),
)
GUARANTEES = Layout(
    "guarantees",
    "Each guarantee, tested on the case under the amended rules. Failures come first.",
    (
        Field("guarantee", "text", "Its name."),
        Field("clause", "text", "Its clause."),
        Field("statement", "text", "What it promises."),
        Field("status", "text", "held, fails, given_up (it fails, as the draft intends) or not_checkable."),
        Field("detail", "text", "How much was tested, where it fails, or what is missing."),
    ),
)
SWEEP = Layout(
    "sweep",
    "Each participant's change at each value of the parameter.",
    (Field("parameter", "text", "Its name."), Field("value", "number", "Its value."), _WHO, _CHANGE, _COMPLETE),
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
        Field("basis", "text", "The stage that it was run from, and what could not be computed."),
        _COMPLETE,
    ),
)
