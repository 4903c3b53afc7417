"""The links between the three grids, and the groups of regions that they make."""

from wesm_spec.calendar import ONE_SETTLEMENT_REGION_START
from wesm_spec.entities import INTERCONNECTION, LINK_INTERVAL, REGION
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import eras
from wesm_spec.language import CONDITION, PDM, Abs, Count, If, Input, Is, Known, Node, Reading, Rule, Unequal, each

unknown_flow = Reading(
    "unknown_flow",
    "What does a link carry in an interval for which the case gives no flows?",
    clause=PDM("6.2.5"),
    choices={
        "joined_without_trade": "The regions count as exchanging power, so they are assessed together, and no import "
        "or export enters an administered price. The job says so in a notice."
    },
    evidence=("choice",),
)

# The map. Every case has these values.
this_region = Input(
    "this_region",
    "The region itself.",
    per=each(REGION),
    unit=REGION,
    prepared_by="regions",
    assumed="LUZON,VISAYAS,MINDANAO",
)
north_of = Input(
    "north_of",
    "The next region toward Luzon.",
    per=each(REGION),
    unit=REGION,
    prepared_by="regions",
    assumed="LUZON,LUZON,VISAYAS",
)
south_end = Input(
    "south_end",
    "The region at the link's southern end.",
    per=each(INTERCONNECTION),
    unit=REGION,
    prepared_by="regions",
    assumed="VISAYAS,MINDANAO",
)
north_end = north_of[south_end]

northward_flow = Input(
    "northward_flow",
    "The link's flow toward Luzon: measured where a region is administered, and otherwise scheduled.",
    per=LINK_INTERVAL,
    unit="MW",
    prepared_by="regions",
    source="interconnections table, or the operator's RTDHS file",
)
declared_out = Input(
    "declared_out",
    "Whether the link is out of service, where the case says.",
    per=LINK_INTERVAL,
    unit=CONDITION,
    prepared_by="regions",
    source="interconnections table, out_of_service",
)

linked_before_mindanao = LastingRule(
    "link_is_built",
    "Until Mindanao is interconnected, only Luzon and Visayas are one system.",
    clause=PDM("C 3.1"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=Is(south_end, REGION["VISAYAS"]),
    end=ONE_SETTLEMENT_REGION_START,
    readings=(eras,),
)
link_is_built = Rule(
    "link_is_built",
    "Whether the link makes its two regions one system.",
    clause=PDM("10.3"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=True,
    start=ONE_SETTLEMENT_REGION_START,
    readings=(eras,),
)
exchanges_power = LastingRule(
    "exchanges_power",
    "Whether the link's regions exchange power.",
    clause=PDM("6.2.5"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=If(Known(northward_flow), Unequal(northward_flow, 0), link_is_built),
    readings=(unknown_flow,),
)
SQ_ITC = LastingRule(
    "interconnection_quantity",
    "The size of the link's flow.",
    symbol="SQ_ITC",
    clause=PDM("7.3.2"),
    per=LINK_INTERVAL,
    unit="MW",
    formula=If(Known(northward_flow), Abs(northward_flow), 0),
    readings=(unknown_flow,),
)
flows_north = LastingRule(
    "flows_north",
    "Whether the link carries power toward Luzon.",
    clause=PDM("7.3.2"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=Known(northward_flow) & (northward_flow > 0),
)
exporter = LastingRule(
    "exporter",
    "The region that the link's power leaves.",
    clause=PDM("7.3.3"),
    per=LINK_INTERVAL,
    unit=REGION,
    formula=If(flows_north, south_end, north_end),
)
importer = LastingRule(
    "importer",
    "The region that the link's power enters.",
    clause=PDM("7.3.2"),
    per=LINK_INTERVAL,
    unit=REGION,
    formula=If(flows_north, north_end, south_end),
)


def northmost(joins: Node | Rule) -> Node:
    """For each region, the northmost one that it reaches over the links where `joins` holds."""
    joined = Count(joins, by=south_end) > 0
    return If(joined, If(joined[north_of], north_of[north_of], north_of), this_region)
