"""The tables that a replay writes, besides those of any dispatch."""

from wesm_engine.results import Field, Layout

_FIGURE = Field("figure", "text", "price, flow, or a reserve category for its price.")

REPLAY = Layout(
    "replay",
    "For the operator's files: each result beside the published one.",
    (
        Field("time_interval", "time", "The interval's end."),
        _FIGURE,
        Field("place", "text", "The region or the link."),
        Field("replayed", "price", "A price in PHP/MWh, or a northward flow in MW."),
        Field("published", "price", "For a price, the region's generator-weighted average. Blank if it is not known."),
        Field("difference", "price", "Replayed less published."),
        Field("published_as", "text", "A price's flag, if it is known; or congested, for a flow that is flagged so."),
        Field("compared", "yes/no", "Whether it is in the error figures. An administered or capped price is not."),
    ),
)
ERRORS = Layout(
    "replay_errors",
    "For the operator's files: how far the replay is from what was published.",
    (
        Field("figure", "text", "As in replay.csv; unflagged_flow leaves out the flows that gave a link its limit."),
        Field("place", "text", "The region or the link, or all."),
        Field("trading_day", "date", "Blank is all days."),
        Field("intervals", "count", "How many figures were compared."),
        Field("median_absolute_error", "price", "Half of the differences are smaller."),
        Field("mean_absolute_error", "price", "The mean size of the differences."),
        Field("mean_error", "price", "Positive if the replay is higher."),
        Field("correlation", "price", "Pearson's. Blank if either side does not vary."),
    ),
)
LEFT_OUT = Layout(
    "replay_left_out",
    "For the operator's files: what could not be replayed, by run of intervals and by what is lacking.",
    (
        Field("first_left_out", "time", "The first interval, by its end."),
        Field("last_left_out", "time", "The last."),
        Field("intervals", "count", "How many."),
        Field("place", "text", "The region or the link."),
        Field("lacking", "text", "What the files do not have for it."),
    ),
)
OUTPUTS = (REPLAY, ERRORS, LEFT_OUT)
