"""The tables that an audit writes."""

from wesm_engine.results import Field, Layout

_STATUS = Field(
    "status",
    "text",
    "`differs`; or `unexplained`, where the check rests on a regime inferred from averages, or on press reports.",
)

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
        Field(
            "value_php",
            "money",
            "The difference on the energy scheduled, or blank if not valued. Positive favours those who are paid it.",
        ),
        Field("note", "text", "What else bears on it."),
        _STATUS,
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
    "The findings, with one row for each check and resource, or each kind of unexplained figure, the largest first.",
    (
        Field("check", "text", "The check."),
        Field("resource", "text", "The resource; blank for regional figures."),
        Field("intervals", "count", "In how many intervals."),
        Field("first", "time", "The first."),
        Field("last", "time", "The last."),
        Field("value_php", "money", "Their values together; blank if none is valued."),
        Field("finding", "text", "The verdict, and the first finding's note."),
        _STATUS,
        Field("not_valued", "count", "How many of its findings the files give no value for."),
    ),
)
INDICATIONS = Layout(
    "indications",
    "An administered region's GWAP beside that of its similar days. It is an indication, and never a finding.",
    (
        Field("time_interval", "time", "The interval's end."),
        Field("region", "text", "The administered region."),
        Field("published", "price", "Its published GWAP."),
        Field("of_similar_days", "price", "What PDM 7.2 gives if the region is taken as one generator."),
        Field("difference", "price", "Published less that."),
        Field("note", "text", "Why the two cannot be compared, if so."),
    ),
)
REGIMES = Layout(
    "regimes",
    "How each region's prices were set on each day, in intervals. Without nodal prices it is inferred from averages.",
    (
        Field("trading_day", "date", "The day."),
        Field("region", "text", "The region."),
        Field("substituted", "count", "Its prices were substituted."),
        Field("capped", "count", "The secondary cap was in force."),
        Field("administered", "count", "It was administered."),
        Field("some_region_administered", "count", "A region was administered, and the averages do not show which."),
        Field("other", "count", "There is no sign of any of these."),
        Field("not_known", "count", "The files do not tell."),
    ),
)
