"""PDM 4.6, Appendix A 3.4 and A.3: sharing between equal offers, and between curtailed self-schedules."""

from wesm_spec.dispatch.entities import BLOCK, GROUP_PAIR, TIE, constraint, stand_in
from wesm_spec.dispatch.network import ac_island, alpha, connected_at
from wesm_spec.dispatch.offers import (
    block_award,
    cleared,
    is_self_schedule,
    offered_by,
    price,
    product,
    scheduling,
    size,
)
from wesm_spec.entities import RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    INTERVAL,
    PDM,
    Abs,
    Amount,
    Equal,
    If,
    Input,
    Known,
    Ratio,
    Reading,
    Variable,
    each_interval,
)

tie_pairs = Reading(
    "tie_pairs",
    "A chain of equations leaves the shares open once one block is held back. How is a larger tie written?",
    clause=PDM("A 3.4.1"),
    choices={
        "all_pairs": "Between every two blocks, so that those that are free still share pro rata, and the order of "
        "offers changes nothing. The run that gives the prices leaves tie-breaking out, so it cannot move one."
    },
    evidence=("choice",),
)
lost_drawings = Reading(
    "curtailment_networks",
    "The drawings of the pro-rata examples are lost. What were the networks?",
    clause=PDM("A.3"),
    choices={"smallest": "The smallest that fit the text: three nodes in a row."},
    evidence=("reconstructed",),
)
_TIE = each_interval(TIE)
_PAIR = each_interval(GROUP_PAIR)

pricing_run = Input(
    "pricing_run", "Whether the run is for prices, and not for schedules.", per=INTERVAL, unit=CONDITION, assumed="no"
)
one = Input("tied_block", "One block.", per=_TIE, unit=BLOCK, assumed="1")
other = Input("other_tied_block", "Another with the same product and price.", per=_TIE, unit=BLOCK, assumed="1")
tie_size = Input("tie_size", "The size of all the blocks with that product and price.", per=_TIE, unit="MW")
first = Input("grouped_block", "One self-schedule.", per=_PAIR, unit=BLOCK, assumed="1")
second = Input("other_grouped_block", "Another of the same pro-rata group.", per=_PAIR, unit=BLOCK, assumed="1")
side = Input(
    "side_of_congestion",
    "A label for the signs of the unit's shift factors on the limits that bind.",
    per=RESOURCE_INTERVAL,
    unit="",
)

tie_penalty = stand_in(
    "tie_break_penalty",
    "The cost of an unequal share, and the incentive to serve a tied bid.",
    "A 3.4.1",
    "PHP/MWh",
    0.00005,
)

_node = connected_at[offered_by]
tied = LastingRule(
    "blocks_are_tied",
    "Whether two blocks are equivalent: the same product and price and, for energy, the same island and loss factor.",
    clause=PDM("4.6.1, A 3.4.3, A 3.4.4"),
    per=_TIE,
    unit=CONDITION,
    formula=~pricing_run
    & Known(one)
    & Equal(product[one], product[other])
    & If(
        is_self_schedule[one],
        Equal(scheduling[offered_by][one], scheduling[offered_by][other]),
        Equal(price[one], price[other]),
    )
    & (
        Known(block_award[one])
        | (
            Equal(ac_island[_node][one], ac_island[_node][other])
            & (Abs(alpha[_node][one] - alpha[_node][other]) < Amount(1e-10))
        )
    ),
    readings=(tie_pairs,),
)
above = Variable(
    "tie_slack_above",
    "How far the first block is above its share.",
    clause=PDM("A 3.4.1"),
    per=_TIE,
    unit="MW",
    where=tied,
)
below = Variable(
    "tie_slack_below", "How far it is below its share.", clause=PDM("A 3.4.1"), per=_TIE, unit="MW", where=tied
)
tie_breaking = constraint(
    "tie_breaking",
    "Equivalent blocks are cleared in proportion to their sizes, as far as other limits allow.",
    "4.6.1, A 3.4.1, B; Hourly PDM 2.2.3.6",
    _TIE,
    Equal(Ratio(cleared[one] * size[other] - cleared[other] * size[one], tie_size, at_zero=0), above - below),
    where=tied,
)
pro_rata_curtailment = constraint(
    "pro_rata_curtailment",
    "Self-schedules of one group and priority, on the same side of the congestion, are curtailed in proportion, "
    "whatever the economics.",
    "A 3.4.5, A.3",
    _PAIR,
    Equal(cleared[first] * size[second], cleared[second] * size[first]),
    where=~pricing_run
    & Known(side[offered_by][first])
    & Equal(side[offered_by][first], side[offered_by][second])
    & Equal(scheduling[offered_by][first], scheduling[offered_by][second])
    & (size[first] > 0)
    & (size[second] > 0),
    readings=(lost_drawings,),
)
