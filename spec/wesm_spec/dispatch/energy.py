"""A resource's energy schedule, and the limits on it."""

from wesm_spec.both_eras.compensation import security_minimum
from wesm_spec.dispatch.entities import constraint, given
from wesm_spec.dispatch.offers import (
    available,
    cleared,
    is_bid,
    is_offer,
    is_self_schedule,
    minimum_mw,
    netted,
    nomination,
    offered_by,
    origin,
    size,
)
from wesm_spec.dispatch.tables import LOADS, UNITS
from wesm_spec.entities import EACH_RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    HOURLY_PDM,
    PDM,
    Cases,
    Equal,
    If,
    Input,
    Known,
    Max,
    Min,
    Reading,
    Rule,
    Total,
    Unequal,
    Variable,
    Violation,
)

load_limits = Reading(
    "load_operating_limits",
    "What do the operating and security limits of a load apply to?",
    clause=PDM("4.5, A 4.1.1"),
    choices={
        "all_consumption": "Its firm load and its cleared bids together. Only the bids give way to them, and an "
        "operating limit never makes a load take more than it bids for."
    },
    evidence=("text", "choice"),
)

forecast = Input(
    "load_forecast",
    "The forecast load, positive to consume.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    table=LOADS,
    column="load_mw",
)
maximum_mw = Input(
    "operating_maximum",
    "The unit's greatest output; for a load, its least consumption, negative. Blank is no limit but the offers.",
    per=EACH_RESOURCE,
    unit="MW",
    table=UNITS,
    column="maximum_mw",
    optional=True,
)
security_maximum = Input(
    "security_maximum",
    "The most that the system operator allows the unit.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="security_limits table, the rows whose limit is maximum",
)

_supplies = is_offer | is_self_schedule
offered = LastingRule(
    "offered_output",
    "The output if every offer were taken.",
    clause=PDM("A 3.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=origin + Total(size, by=offered_by, where=_supplies),
)
bid = LastingRule(
    "bid_consumption",
    "The consumption if every bid were met.",
    clause=PDM("A 3.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Total(size, by=offered_by, where=is_bid),
)
committed = LastingRule(
    "committed",
    "Whether the unit has committed itself, by offering or nominating.",
    clause=HOURLY_PDM("2.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=Unequal(offered, 0) | Unequal(origin, 0),
)
demand = LastingRule(
    "firm_demand",
    "The load that is not bid, less any intermittent output that is netted from it.",
    clause=PDM("A 2.1.5"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(available, given(forecast, 0) - If(netted, given(nomination, 0), 0), 0),
)


def _on_output(name: str, limit: Input, what: str) -> Rule:
    return LastingRule(
        name,
        f"The {what} as a limit on output. A load's is on all that it consumes, so its firm load takes up part.",
        clause=PDM("4.5, A 4.1"),
        per=RESOURCE_INTERVAL,
        unit="MW",
        formula=If(committed, limit, Max(limit, Min(limit + demand, 0))),
        readings=(load_limits,),
    )


own_minimum = _on_output("operating_minimum_of_output", minimum_mw, "operating minimum")
own_maximum = _on_output("operating_maximum_of_output", maximum_mw, "operating maximum")
ordered_minimum = _on_output("security_minimum_of_output", security_minimum, "security minimum")
ordered_maximum = _on_output("security_maximum_of_output", security_maximum, "security maximum")
must_run = available & Known(security_minimum)
_own_low = If(Known(minimum_mw), Max(Min(own_minimum, offered), origin - bid), origin - bid)
_allowed_low = If(Known(security_maximum), Min(_own_low, ordered_maximum), _own_low)
low = LastingRule(
    "lowest_output",
    "The operating minimum of a unit or a bidding load, which the system operator's limits override.",
    clause=PDM("4.5, A 4.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(must_run, Max(_allowed_low, ordered_minimum), _allowed_low),
)
_own_high = Cases(
    (committed, given(maximum_mw, offered)),
    (Known(maximum_mw), Max(Min(own_maximum, 0), -bid)),
    otherwise=0,
)
high = LastingRule(
    "highest_output",
    "The operating maximum of a unit or a bidding load, which the system operator's limits override.",
    clause=PDM("4.5, A 4.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Max(If(Known(security_maximum), Min(_own_high, ordered_maximum), _own_high), low),
)
forced = LastingRule(
    "forced_output",
    "What an overriding limit puts outside the unit's offers. It has no price, "
    "so it takes the market's and does not set it.",
    clause=HOURLY_PDM("2.2.3.5"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Max(low - offered, 0) + Min(high - (origin - bid), 0),
)
dispatchable = LastingRule(
    "dispatchable",
    "Whether the model has an output to choose for the resource.",
    clause=PDM("4.2.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=committed | (bid > 0) | must_run,
)

output = Variable(
    "output",
    "The unit's scheduled output, negative for what its bids consume.",
    clause=PDM("A 4.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    lower=low,
    upper=high,
    where=dispatchable,
)
shed = Violation(
    "load_curtailment",
    "Firm load that is not served.",
    clause=PDM("4.4.1"),
    per=RESOURCE_INTERVAL,
    upper=demand,
    where=demand > 0,
)

blocks_make_output = constraint(
    "output_is_what_clears",
    "A unit's output is its cleared offers less its cleared bids.",
    "A 2.1.4, A 3.1",
    RESOURCE_INTERVAL,
    Equal(
        output,
        origin + forced + Total(cleared, by=offered_by, where=_supplies) - Total(cleared, by=offered_by, where=is_bid),
    ),
    where=dispatchable,
)
schedule = LastingRule(
    "energy_schedule",
    "The energy dispatch schedule: positive to inject, negative to withdraw.",
    clause=PDM("4.9, A 2.3"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=output - demand + shed,
)
