"""The sets that pricing and settlement range over, and their grains."""

from wesm_spec.language.grains import Entity, each, each_interval, each_period
from wesm_spec.members import (
    CLAIM_GROUNDS,
    CONSTRAINT_KINDS,
    INTERCONNECTIONS,
    PRICING_FLAGS,
    REGIONS,
    RESOURCE_KINDS,
    SETTLEMENT_REGIONS,
)

RESOURCE = Entity("resource", "A generator or load with a price of its own: a market trading node.")
CONTRACT = Entity("contract", "One declaration of a bilateral contract, from a seller to a buyer.")
PARTICIPANT = Entity("participant", "A trading participant, to whom a statement is addressed.")
ZONE = Entity("zone", "A group of customer resources that share one price.")
REGION = Entity("region", "One of the three grids.", REGIONS)
SETTLEMENT_REGION = Entity(
    "settlement_region", "The part of the market within which a surplus is shared.", SETTLEMENT_REGIONS
)
RESOURCE_KIND = Entity("resource_kind", "How a resource is registered.", RESOURCE_KINDS)
PRICING_FLAG = Entity(
    "pricing_flag",
    "How a price was set: by the model (OK), by a re-run (PEN), substituted (PSM), administered (AP) or capped (SEC).",
    PRICING_FLAGS,
)
ISLAND = Entity("island", "An island grid within a region, which can be under intervention by itself.")
FUEL = Entity("fuel", "A fuel or technology.", nameable=True)
INTERCONNECTION = Entity("interconnection", "A link between two regions.", INTERCONNECTIONS)
CONGESTION = Entity("congestion_record", "A constraint that bound in an interval.")
CONSTRAINT_KIND = Entity("constraint_kind", "Why a constraint is, or is not, network congestion.", CONSTRAINT_KINDS)
CONSTRAINT_EFFECT = Entity("constraint_effect", "One binding constraint, as it bears on one resource's price.")
GROUND = Entity("ground", "A ground for additional compensation.", (*CLAIM_GROUNDS, "no_ground"))
CLAIM = Entity("claim", "One generator's claim on one ground.")
MARGINAL_SHARE = Entity("marginal_share", "One marginal plant's part in serving more load at one resource.")
SUB_HOURLY_RUN = Entity("sub_hourly_run", "One resource in one of an hour's ex-post runs.")

EACH_RESOURCE = each(RESOURCE)
RESOURCE_INTERVAL = each_interval(RESOURCE)
CONTRACT_INTERVAL = each_interval(CONTRACT)
ZONE_INTERVAL = each_interval(ZONE)
REGION_INTERVAL = each_interval(REGION)
AREA_INTERVAL = each_interval(SETTLEMENT_REGION)
PARTICIPANT_INTERVAL = each_interval(PARTICIPANT)
PARTICIPANT_PERIOD = each_period(PARTICIPANT)
ISLAND_INTERVAL = each_interval(ISLAND)
LINK_INTERVAL = each_interval(INTERCONNECTION)
