"""The tables that an audit writes."""

from wesm_engine.results import Field, Layout

FINDINGS = Layout(
    "findings",
    "Each published figure that differs from the rule as read. What follows from another finding is left out.",
    (
        Field("check", "text", "The check."),
        Field("time_interval", "time", "The interval's end."),
        Field("region", "text", "The region, or the area of an average."),
        Field("resource", "text", "The resource; blank where the finding is a region's."),
        Field("published", "price", "The operator's figure."),
        Field("expected", "price", "What the rule gives."),
        Field("difference", "price", "Published less expected."),
        Field("value_php", "money", "The difference on the energy scheduled. Positive favours those who are paid it."),
        Field("note", "text", "What else bears on it."),
    ),
)
COUNTS = Layout(
    "checks",
    "What each check came to.",
    (
        Field("check", "text", "The check."),
        Field("agreed", "count", "Figures within the tolerance."),
        Field("differed", "count", "Figures outside it, with those that follow from another finding."),
        Field("not_checkable", "count", "Figures that the files do not settle."),
        Field("largest_agreed_gap", "number", "The furthest off of those that agreed."),
        Field("reasons", "text", "Why figures were not checkable."),
        Field("description", "text", "What is checked."),
    ),
)
CAUSES = Layout(
    "causes",
    "The findings, with one row for each check and resource, the largest first.",
    (
        Field("check", "text", "The check."),
        Field("resource", "text", "The resource; blank for regional figures."),
        Field("intervals", "count", "In how many intervals."),
        Field("first", "time", "The first."),
        Field("last", "time", "The last."),
        Field("value_php", "money", "Their values together."),
        Field("finding", "text", "The verdict, and the first finding's note."),
    ),
)
