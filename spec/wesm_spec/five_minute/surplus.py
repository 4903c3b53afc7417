"""PDM 9.2: the net settlement surplus and its parts. A deficit is a negative surplus."""

from wesm_spec.entities import AREA_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.inputs import priced
from wesm_spec.five_minute.resources import area, from_model
from wesm_spec.five_minute.trading_amounts import ETA, amount_at
from wesm_spec.five_minute.zonal_prices import MCC, MEC, MLC, energy_component
from wesm_spec.language import CONDITION, PDM, Count, If, Reading, Rule, Total, Unequal

when_to_split = Reading(
    "when_to_split",
    "When is the surplus left whole, and not split into loss and congestion?",
    clause=PDM("9.2.3"),
    choices={
        "no_model_price_or_component": "When no price in the settlement region came from the model, and also "
        "when every loss and congestion component in it is zero."
    },
    evidence=("text",),
)

ETA_energy = Rule(
    "energy_component_amount",
    "The part of the energy trading amount that the energy component of prices makes.",
    symbol="ETA_energy",
    clause=PDM("9.2.2(a)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=amount_at(MEC),
)
ETA_loss = Rule(
    "loss_component_amount",
    "The part of the energy trading amount that the loss component of prices makes.",
    symbol="ETA_loss",
    clause=PDM("9.2.2(a)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=amount_at(MLC),
)
ETA_congestion = Rule(
    "congestion_component_amount",
    "The part of the energy trading amount that the congestion component of prices makes.",
    symbol="ETA_congestion",
    clause=PDM("9.2.2(a)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=amount_at(MCC),
)

NSS = Rule(
    "net_settlement_surplus",
    "What the operator collects for energy less what it pays out. Collections are the negative trading amounts.",
    symbol="NSS",
    clause=PDM("9.2.1, C 4.1"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=-Total(ETA, by=area, where=priced),
)
is_split = Rule(
    "surplus_is_split",
    "Whether the surplus is split into loss and congestion: some price came from the model, and some price has "
    "a loss or congestion component.",
    clause=PDM("9.2.3"),
    per=AREA_INTERVAL,
    unit=CONDITION,
    formula=(Count(from_model, by=area) > 0) & (Count(priced & (Unequal(MLC, 0) | Unequal(MCC, 0)), by=area) > 0),
    readings=(when_to_split,),
)
NSS_loss = Rule(
    "loss_surplus",
    "The surplus that is due to losses, which takes in the energy component.",
    symbol="NSS_loss",
    clause=PDM("9.2.2(b)"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=If(is_split, -Total(ETA_energy + ETA_loss, by=area, where=priced), 0),
    readings=(energy_component,),
)
NSS_congestion = Rule(
    "congestion_surplus",
    "The surplus that is due to congestion.",
    symbol="NSS_congestion",
    clause=PDM("9.2.2(c)"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=If(is_split, -Total(ETA_congestion, by=area, where=priced), 0),
)
NSS_unsplit = Rule(
    "unsplit_surplus",
    "The whole surplus, in an interval where it is not split.",
    symbol="NSS_unsplit",
    clause=PDM("9.2.3"),
    per=AREA_INTERVAL,
    unit="PHP",
    formula=If(is_split, 0, NSS),
)
