"""PDM 7.1.2, APDM 4.1: which resources have administered prices, and which of them share the cost."""

from wesm_spec.both_eras.interconnections import (
    SQ_ITC,
    exporter,
    importer,
    link_is_built,
    north_end,
    northmost,
    south_end,
)
from wesm_spec.entities import (
    EACH_RESOURCE,
    ISLAND,
    ISLAND_INTERVAL,
    LINK_INTERVAL,
    PRICING_FLAG,
    REGION,
    REGION_INTERVAL,
    RESOURCE_INTERVAL,
    RESOURCE_KIND,
)
from wesm_spec.eras import HourlyRule, LastingRule
from wesm_spec.five_minute.conventions import interval_length
from wesm_spec.five_minute.inputs import EDS, GESQ, flag, kind, priced, region
from wesm_spec.five_minute.prices.inputs import EDP
from wesm_spec.language import (
    APDM,
    CONDITION,
    PDM,
    UNDEFINED,
    Count,
    Equal,
    If,
    Input,
    Is,
    Known,
    Ratio,
    Reading,
    Rule,
    Table,
)
from wesm_spec.tables import FINAL_PRICES, RESOURCES

administered_sides = Reading(
    "administered_sides",
    "Under administered prices, is a generator that withdraws still a generator?",
    clause=PDM("7.2.1"),
    choices={"by_registration": "Yes. A resource's side follows its registration, and not the sign of its MW."},
    evidence=("data",),
)
administered_neighbours = Reading(
    "administered_neighbours",
    "The manual treats one administered region or all of them. What of two?",
    clause=PDM("7.3.2"),
    choices={
        "pooled_if_linked": "Administered regions that a link joins share one customer price. Imports and exports "
        "are taken link by link, since Visayas can do both at once, and generators by their positive snapshots, "
        "since there is no schedule."
    },
    evidence=("choice",),
)

SNAPSHOTS = Table(
    "snapshots",
    "Measured MW, for the administered intervals and for the similar intervals of their history.",
    topic=FINAL_PRICES,
    long=True,
)

intervened = Input(
    "intervened",
    "Whether an intervention or a suspension is declared for the whole region.",
    per=REGION_INTERVAL,
    unit=CONDITION,
    prepared_by="interventions",
    source="interventions table",
    assumed="no",
)
island = Input(
    "island_grid",
    "The island grid that the resource is on, if any.",
    per=EACH_RESOURCE,
    unit=ISLAND,
    table=RESOURCES,
    column="island",
    assumed="none",
)
island_intervened = Input(
    "island_intervened",
    "Whether an intervention is declared for the island grid alone.",
    per=ISLAND_INTERVAL,
    unit=CONDITION,
    prepared_by="interventions",
    source="interventions table, island",
    assumed="no",
)
SQ = Input(
    "SQ",
    "The snapshot quantity: measured MW, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    table=SNAPSHOTS,
    column="snapshot_mw",
)
history_supplied = Input(
    "history_supplied",
    "Yes where the case has the region's prices for the interval.",
    per=REGION_INTERVAL,
    unit=CONDITION,
    prepared_by="supplied_history",
    source="the price files of the similar intervals",
    assumed="yes",
)

measured_mw = Rule(
    "measured_mw",
    "What a resource was measured at: its snapshot.",
    clause=PDM("7.2.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=SQ,
)
hourly_measured_mw = HourlyRule(
    "measured_mw",
    "What a resource was measured at: its metered quantity over the hour.",
    clause=APDM("4.2.1.1"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=Ratio(GESQ, interval_length, at_zero=UNDEFINED),
)
administered = LastingRule(
    "administered",
    "Whether the resource is in the market while its region, or its island grid, is under intervention or suspension.",
    clause=PDM("4.12.4, 7.1.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=(intervened[region] | (Known(island) & island_intervened[island])) & (priced | Known(measured_mw)),
)
in_market = LastingRule(
    "in_market",
    "Whether the resource gets a final price in the interval.",
    clause=PDM("4.12"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=priced | administered,
)
was_administered = LastingRule(
    "was_administered",
    "Whether the resource's price is administered, here or as it was published.",
    clause=PDM("7.2.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=administered | (Is(flag, PRICING_FLAG["AP"]) & ~Known(EDP)),
)
trading_normally = LastingRule(
    "trading_normally",
    "Whether the resource has a price that is not administered.",
    clause=PDM("7.1.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=priced & ~was_administered,
)
cleared_mw = LastingRule(
    "cleared_mw",
    "The MW that stands beside the final price: the schedule, or the measurement where there is none.",
    clause=PDM("7.1.2"),
    per=RESOURCE_INTERVAL,
    unit="MW",
    formula=If(administered, measured_mw, EDS),
)
generates = LastingRule(
    "registered_generator",
    "Whether the resource is a generator: by its registration, or failing that by its MW.",
    clause=PDM("7.2.1"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=If(Known(kind), Is(kind, RESOURCE_KIND["generator"]), cleared_mw > 0),
    readings=(administered_sides,),
)

region_administered = LastingRule(
    "region_administered",
    "Whether the region has prices, and all of them are administered.",
    clause=PDM("7.1.2"),
    per=REGION_INTERVAL,
    unit=CONDITION,
    formula=(Count(was_administered, by=region) > 0) & Equal(Count(trading_normally, by=region), 0),
)
on_administered_island = LastingRule(
    "on_administered_island",
    "Whether the resource is administered while the rest of its region is not.",
    clause=PDM("7.1.2"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=was_administered & ~region_administered[region],
)
administered_area = LastingRule(
    "administered_area",
    "The regions that share one administered customer price, named by the northmost.",
    clause=PDM("7.3.1, C 3.1"),
    per=REGION_INTERVAL,
    unit=REGION,
    formula=northmost(link_is_built & region_administered[south_end] & region_administered[north_end]),
    readings=(administered_neighbours,),
)
imports_to_administered = LastingRule(
    "imports_to_administered",
    "Whether the link carries power from a normal region to an administered one.",
    clause=PDM("7.3.2"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=(SQ_ITC > 0) & region_administered[importer] & ~region_administered[exporter],
)
exports_from_administered = LastingRule(
    "exports_from_administered",
    "Whether the link carries power from an administered region to a normal one.",
    clause=PDM("7.3.3"),
    per=LINK_INTERVAL,
    unit=CONDITION,
    formula=(SQ_ITC > 0) & region_administered[exporter] & ~region_administered[importer],
)
pool = administered_area[region]
in_pool = was_administered & ~on_administered_island
