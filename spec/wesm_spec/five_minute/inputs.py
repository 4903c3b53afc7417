"""What a case supplies about resources, prices, meters and contracts."""

from wesm_spec.entities import (
    CONTRACT_INTERVAL,
    EACH_RESOURCE,
    PARTICIPANT,
    PARTICIPANT_PERIOD,
    PRICING_FLAG,
    REGION,
    RESOURCE,
    RESOURCE_INTERVAL,
    RESOURCE_KIND,
    ZONE,
)
from wesm_spec.language import CONDITION, Input

owner = Input(
    "owner",
    "The participant that a resource is registered to.",
    per=EACH_RESOURCE,
    unit=PARTICIPANT,
    source="resources table, participant",
    assumed="1",
)
direct_member = Input(
    "direct_member",
    "The direct member that now acts for the resource's owner, if the owner is an indirect member.",
    per=EACH_RESOURCE,
    unit=PARTICIPANT,
    source="resources or memberships table, direct_member",
    assumed="none",
)
region = Input(
    "region",
    "The grid that a resource is on.",
    per=EACH_RESOURCE,
    unit=REGION,
    source="prices table, REGION_NAME",
    assumed="LUZON",
)
kind = Input(
    "kind",
    "Whether a resource is registered as a generator or as a customer, where the case says.",
    per=EACH_RESOURCE,
    unit=RESOURCE_KIND,
    source="resources table, kind",
    assumed="none",
)
zone = Input(
    "zone",
    "The pricing zone of a customer that is approved for zonal prices.",
    per=EACH_RESOURCE,
    unit=ZONE,
    source="resources table, zone",
    assumed="none",
)

priced = Input(
    "priced",
    "Whether the resource has a price in the interval, and so is part of the market.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    source="prices table",
    assumed="yes",
)
flag = Input(
    "flag",
    "How the resource's final price was set.",
    per=RESOURCE_INTERVAL,
    unit=PRICING_FLAG,
    source="prices table, PRICING_FLAG",
    assumed="OK",
)
nodal_price = Input(
    "nodal_price",
    "The final price at the resource's node, before any zonal averaging.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    source="prices table, LMP",
)
nodal_loss_cost = Input(
    "nodal_loss_cost",
    "The loss component of the nodal price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    source="prices table, LMP_LOSS",
)
nodal_congestion_cost = Input(
    "nodal_congestion_cost",
    "The congestion component of the nodal price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    source="prices table, LMP_CONGESTION",
)
EDS = Input(
    "EDS",
    "The energy dispatch schedule: positive to inject, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    source="prices table, SCHED_MW",
)

GESQ = Input(
    "GESQ",
    "The gross energy settlement quantity, from the meter: positive to inject, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MWh",
    source="meter table, gesq_mwh",
)
counted = Input(
    "counted",
    "Whether the interval is among those that the case settles for the resource.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    source="meter table",
    assumed="yes",
)

BCQ = Input(
    "BCQ",
    "The bilateral contract quantity declared, zero or more.",
    per=CONTRACT_INTERVAL,
    unit="MWh",
    source="contracts table, bcq_mwh",
)
seller = Input(
    "seller",
    "The resource that sells under the contract.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    source="contracts table, seller",
    assumed="1",
)
buyer = Input(
    "buyer",
    "The resource that buys under the contract.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    source="contracts table, buyer",
    assumed="none",
)
reference = Input(
    "reference",
    "The reference node, where the declaration names one.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    source="contracts table, reference",
    assumed="none",
)

OTA = Input(
    "OTA",
    "Other trading amounts of the billing period, as charged.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    source="charges table, other_trading_amount",
)
MF = Input(
    "MF",
    "The market fee of the billing period, positive when the participant pays it.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    source="charges table, market_fee",
)
