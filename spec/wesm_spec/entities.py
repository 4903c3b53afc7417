"""The sets that pricing and settlement range over, and their grains."""

from wesm_spec.language.grains import Entity, each, each_interval, each_period
from wesm_spec.members import PRICING_FLAGS, REGIONS, RESOURCE_KINDS, SETTLEMENT_REGIONS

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

EACH_RESOURCE = each(RESOURCE)
RESOURCE_INTERVAL = each_interval(RESOURCE)
CONTRACT_INTERVAL = each_interval(CONTRACT)
ZONE_INTERVAL = each_interval(ZONE)
REGION_INTERVAL = each_interval(REGION)
AREA_INTERVAL = each_interval(SETTLEMENT_REGION)
PARTICIPANT_INTERVAL = each_interval(PARTICIPANT)
PARTICIPANT_PERIOD = each_period(PARTICIPANT)
