"""What a sum over the clock hour or the trading day needs besides its term."""

from wesm_spec.language import CONDITION, INTERVAL, Input

covered_interval = Input(
    "covered_interval",
    "The interval is one of the case's. A sum over an hour or a day that lacks one names this as what is missing.",
    per=INTERVAL,
    unit=CONDITION,
    source="the case must cover the whole of an hour or a day that is summed or averaged",
)
