"""PDM 4.6 and Appendix A 3.4: sharing between equal offers."""

from wesm_spec.dispatch.entities import BLOCK, BLOCK_INTERVAL, HVDC_INTERVAL, NODE_INTERVAL, TIE, constraint, stand_in
from wesm_spec.dispatch.hvdc import in_service, loss_percent
from wesm_spec.dispatch.network import alpha, connected_at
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
from wesm_spec.dispatch.rerun import pricing_run
from wesm_spec.eras import LastingRule
from wesm_spec.language import (
    CONDITION,
    PDM,
    Abs,
    Amount,
    Count,
    Equal,
    If,
    Input,
    Known,
    Ratio,
    Reading,
    Total,
    Variable,
    each_interval,
)

tie_pairs = Reading(
    "tie_pairs",
    "A chain of equations leaves the shares open once one block is held back. How is a larger tie written?",
    clause=PDM("A 3.4.1"),
    choices={
        "all_pairs": "Every two blocks that are free share pro rata, whatever holds the others, so the order of offers "
        "changes nothing. Each block has one equation, against its tie's common share. Where some cannot meet theirs, "
        "the slacks are those whose squares, times tie_slack_weight, have the least sum. The run that gives the prices "
        "leaves tie-breaking out, so it cannot move one."
    },
    evidence=("choice",),
)
_TIE = each_interval(TIE)

one = Input("tied_block", "A block.", per=_TIE, unit=BLOCK, assumed="1")
first_of_tie = Input(
    "other_tied_block", "The first of the blocks with its product and price.", per=_TIE, unit=BLOCK, assumed="1"
)

area = Input(
    "tie_area",
    "A label that nodes share if they are in one island, or in islands that links without losses join.",
    per=NODE_INTERVAL,
    unit="",
    source="the rule link_joins_ties",
    assumed="1",
)

tie_penalty = stand_in(
    "tie_break_penalty",
    "The cost of an unequal share, and the incentive to serve a tied bid.",
    "A 3.4.1",
    "PHP/MWh",
    0.00005,
)

joins_ties = LastingRule(
    "link_joins_ties",
    "Whether equal offers at the link's two ends are equivalent, because it is in service and loses nothing.",
    clause=PDM("4.6.1, A 3.4.4"),
    per=HVDC_INTERVAL,
    unit=CONDITION,
    formula=in_service & Equal(loss_percent, 0),
)
_node = connected_at[offered_by]
tied = LastingRule(
    "blocks_are_tied",
    "Whether two blocks are equivalent: the same product and price and, for energy, the same area and loss factor.",
    clause=PDM("4.6.1, A 3.4.3, A 3.4.4"),
    per=_TIE,
    unit=CONDITION,
    formula=~pricing_run
    & Known(one)
    & Equal(product[one], product[first_of_tie])
    & If(
        is_self_schedule[one],
        Equal(scheduling[offered_by][one], scheduling[offered_by][first_of_tie]),
        Equal(price[one], price[first_of_tie]),
    )
    & (
        Known(block_award[one])
        | (
            Equal(area[_node][one], area[_node][first_of_tie])
            & (Abs(alpha[_node][one] - alpha[_node][first_of_tie]) < Amount(1e-10))
        )
    ),
    readings=(tie_pairs,),
)
tie_size = LastingRule(
    "tie_size",
    "The size of all the blocks of the tie.",
    clause=PDM("4.6.1"),
    per=_TIE,
    unit="MW",
    formula=Total(size[one], by=first_of_tie, where=tied)[first_of_tie],
)

_leads_a_tie = Count(tied, by=first_of_tie) > 0
share = Variable(
    "tie_share",
    "The fraction of a tie that clears. It stands at the tie's first block.",
    clause=PDM("4.6.1"),
    per=BLOCK_INTERVAL,
    unit="",
    where=_leads_a_tie,
)
above = Variable(
    "tie_slack_above", "How far the block is above its share.", clause=PDM("A 3.4.1"), per=_TIE, unit="MW", where=tied
)
below = Variable(
    "tie_slack_below", "How far it is below its share.", clause=PDM("A 3.4.1"), per=_TIE, unit="MW", where=tied
)
share_of_tie = constraint(
    "tie_share_is_what_clears",
    "A tie's share is what clears of its blocks, over their size.",
    "4.6.1",
    BLOCK_INTERVAL,
    Equal(Total(cleared[one], by=first_of_tie, where=tied), share * Total(size[one], by=first_of_tie, where=tied)),
    where=_leads_a_tie,
)
tie_breaking = constraint(
    "tie_breaking",
    "Equivalent blocks are cleared in proportion to their sizes, as far as other limits allow.",
    "4.6.1, A 3.4.1, B; Hourly PDM 2.2.3.6",
    _TIE,
    Equal(cleared[one] - share[first_of_tie] * size[one], above - below),
    where=tied,
)
slack_weight = LastingRule(
    "tie_slack_weight",
    "The weight of the square of a block's slack. Blocks that are free then take up the slack in proportion to size.",
    clause=PDM("4.6.1, A 3.4.1"),
    per=_TIE,
    unit="",
    formula=If(tied, Ratio(tie_size, size[one], at_zero=0), 0),
    readings=(tie_pairs,),
)
