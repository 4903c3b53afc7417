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
from wesm_spec.tables import CHARGES, CONTRACTS, METER, PRICES, RESOURCES

owner = Input(
    "owner",
    "The participant that a resource is registered to.",
    per=EACH_RESOURCE,
    unit=PARTICIPANT,
    table=RESOURCES,
    column="participant",
    assumed="1",
)
direct_member = Input(
    "direct_member",
    "The direct member that now acts for the resource's owner, if the owner is an indirect member.",
    per=EACH_RESOURCE,
    unit=PARTICIPANT,
    prepared_by="memberships",
    source="resources or memberships table, direct_member",
    assumed="none",
)
region = Input(
    "region",
    "The grid that a resource is on.",
    per=EACH_RESOURCE,
    unit=REGION,
    prepared_by="regions",
    source="prices table, REGION_NAME",
    assumed="LUZON",
)
kind = Input(
    "kind",
    "Whether a resource is registered as a generator or as a customer, where the case says.",
    per=EACH_RESOURCE,
    unit=RESOURCE_KIND,
    table=RESOURCES,
    assumed="none",
)
zone = Input(
    "zone",
    "The pricing zone of a customer that is approved for zonal prices.",
    per=EACH_RESOURCE,
    unit=ZONE,
    table=RESOURCES,
    assumed="none",
)

priced = Input(
    "priced",
    "Whether the resource has a price in the interval, and so is part of the market.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    prepared_by="settled_prices",
    source="prices table",
    assumed="yes",
)
flag = Input(
    "flag",
    "How the resource's final price was set.",
    per=RESOURCE_INTERVAL,
    unit=PRICING_FLAG,
    table=PRICES,
    column="PRICING_FLAG",
    assumed="OK",
)
nodal_price = Input(
    "nodal_price",
    "The final price at the resource's node, before any zonal averaging.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=PRICES,
    column="LMP",
)
nodal_loss_cost = Input(
    "nodal_loss_cost",
    "The loss component of the nodal price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=PRICES,
    column="LMP_LOSS",
)
nodal_congestion_cost = Input(
    "nodal_congestion_cost",
    "The congestion component of the nodal price.",
    per=RESOURCE_INTERVAL,
    unit="PHP/MWh",
    table=PRICES,
    column="LMP_CONGESTION",
)
EDS = Input(
    "EDS",
    "The energy dispatch schedule: positive to inject, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MW",
    prepared_by="settled_prices",
    source="prices table, SCHED_MW",
)

GESQ = Input(
    "GESQ",
    "The gross energy settlement quantity, from the meter: positive to inject, negative to withdraw.",
    per=RESOURCE_INTERVAL,
    unit="MWh",
    table=METER,
    column="gesq_mwh",
)
counted = Input(
    "counted",
    "Whether the interval is among those that the case settles for the resource.",
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    prepared_by="meter_coverage",
    source="meter table",
    assumed="yes",
)

BCQ = Input(
    "BCQ",
    "The bilateral contract quantity declared, zero or more.",
    per=CONTRACT_INTERVAL,
    unit="MWh",
    table=CONTRACTS,
    column="bcq_mwh",
    missing=0,
)
seller = Input(
    "seller",
    "The resource that sells under the contract.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    table=CONTRACTS,
    assumed="1",
)
buyer = Input(
    "buyer",
    "The resource that buys under the contract.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    table=CONTRACTS,
    assumed="none",
)
reference = Input(
    "reference",
    "The reference node, where the declaration names one.",
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    table=CONTRACTS,
    assumed="none",
)

OTA = Input(
    "OTA",
    "Other trading amounts of the billing period, as charged.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    table=CHARGES,
    column="other_trading_amount",
    missing=0,
)
MF = Input(
    "MF",
    "The market fee of the billing period, positive when the participant pays it.",
    per=PARTICIPANT_PERIOD,
    unit="PHP",
    table=CHARGES,
    column="market_fee",
    missing=0,
)
