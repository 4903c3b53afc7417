"""PDM 8.3.5: a claim's shortfall, spread over its intervals, because an award is charged interval by interval."""

from wesm_spec.both_eras.compensation import (
    claim_quantity,
    claimant,
    eligible_quantity,
    meets_claimed_ground,
    shortfall,
)
from wesm_spec.entities import CLAIM, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    PDM,
    UNDEFINED,
    If,
    Input,
    OverPeriod,
    Ratio,
    Reading,
    Rule,
    Total,
    each_interval,
    each_period,
)

shortfall_spreading = Reading(
    "shortfall_spreading",
    "Customers pay an award by their quantities in each interval. How much of a period's shortfall falls in each?",
    clause=PDM("8.3.5"),
    choices={
        "by_energy": "A part in proportion to the interval's eligible energy. A claim with no such energy, as for a "
        "start-up alone, is spread evenly."
    },
    evidence=("choice",),
)

interval_count = LastingRule(
    "claim_interval_count",
    "How many of the billing period's intervals meet the claim's ground.",
    clause=PDM("8.3.1"),
    per=each_period(CLAIM),
    unit="",
    formula=OverPeriod(If(meets_claimed_ground, 1, 0)),
)


def _in_each_interval(name: str, figure: Rule) -> Input:
    """A formula for an interval cannot read a figure of its billing period, so the figure comes back as an input."""
    return Input(
        name,
        f"The claim's {figure.name}, in the billing period that the interval is in.",
        per=each_interval(CLAIM),
        unit=figure.unit,
        prepared_by="claims",
        source=f"the rule {figure.name}",
    )


shortfall_to_spread = _in_each_interval("shortfall_to_spread", shortfall)
energy_to_spread_over = _in_each_interval("energy_to_spread_over", claim_quantity)
intervals_to_spread_over = _in_each_interval("intervals_to_spread_over", interval_count)
PERIOD_FIGURES = {
    shortfall_to_spread: shortfall,
    energy_to_spread_over: claim_quantity,
    intervals_to_spread_over: interval_count,
}
"""The rule that each of those inputs repeats."""

shortfall_share = LastingRule(
    "shortfall_share",
    "The fraction of a claim's shortfall that falls in one of its intervals.",
    clause=PDM("8.3.5"),
    per=each_interval(CLAIM),
    unit="",
    formula=Ratio(
        eligible_quantity[claimant],
        energy_to_spread_over,
        at_zero=Ratio(1, intervals_to_spread_over, at_zero=UNDEFINED),
    ),
    readings=(shortfall_spreading,),
)
draft_award = LastingRule(
    "draft_award",
    "What a generator is awarded for the interval, if its claim is approved in full.",
    clause=PDM("8.3.5"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=Total(shortfall_to_spread * shortfall_share, by=claimant, where=meets_claimed_ground),
    readings=(shortfall_spreading,),
)
