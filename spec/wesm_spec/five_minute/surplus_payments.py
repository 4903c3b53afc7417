"""PDM 9.4.2 and 9.5.2: the loss and congestion payments by which a surplus or a deficit is shared."""

from wesm_spec.entities import AREA_INTERVAL, CONTRACT_INTERVAL, RESOURCE_INTERVAL
from wesm_spec.five_minute.conventions import model_prices
from wesm_spec.five_minute.inputs import BCQ, EDS, GESQ, buyer, seller
from wesm_spec.five_minute.resources import area, from_model, is_generator
from wesm_spec.five_minute.surplus import NSS_congestion, NSS_loss
from wesm_spec.five_minute.trading_amounts import bought, reference_node
from wesm_spec.five_minute.zonal_prices import MCC, MLC
from wesm_spec.language import CONDITION, PDM, Abs, If, Max, Min, Node, Ratio, Reading, Rule, Total

spot_quantity_reading = Reading(
    "spot_quantity",
    "Does Max(GESQ, BCQ) − BCQ compare the sizes of the two quantities or their signed values?",
    clause=PDM("9.4.2(a)"),
    choices={
        "sizes": "Their sizes. The spot quantity is the withdrawal beyond what the resource bought, whatever it "
        "sold and whichever kind it is. The weighted averages take registered generators, and are zero without any.",
        "signed": "The signed values, as printed, with a purchase negative. Only a buyer that withdraws less than "
        "it bought then has a spot quantity.",
    },
    evidence=("text", "choice"),
)
line_rental_sign = Reading(
    "line_rental_sign",
    "What sign has the contract quantity in the seller's line-rental payment?",
    clause=PDM("9.4.2(b)"),
    choices={
        "both_negative": "Negative, as in the buyer's. The two parts then add up to the component's line rental, "
        "and those who pay it get the surplus back (9.3.1). A gap between regions' system marginal prices is in "
        "neither part. Each part of each declaration is zeroed on its own.",
        "seller_positive": "Positive, as in the trading amount. This moves a large share of the surplus.",
    },
    evidence=("choice",),
)
surplus_or_deficit = Reading(
    "surplus_or_deficit",
    "Can losses leave a surplus while congestion leaves a deficit?",
    clause=PDM("9.5.1"),
    choices={
        "each_on_its_own": "Yes. Negative payments share a component's surplus, and positive ones its deficit. "
        "Clause 9.3.2 prints surplus where it means deficit, and the cross-reference in 9.5.2(e) is one letter early."
    },
    evidence=("text",),
    erratum=True,
)

cleared_generator = Rule(
    "cleared_generator",
    "Whether a resource counts in the weighted averages: a generator with a price from the model and a schedule "
    "of zero or more.",
    clause=PDM("9.4.2(i)"),
    per=RESOURCE_INTERVAL,
    unit=CONDITION,
    formula=from_model & is_generator & (EDS >= 0),
    readings=(model_prices, spot_quantity_reading),
)
_cleared_schedule = Total(EDS, by=area, where=cleared_generator)
GWAMLC = Rule(
    "generation_weighted_loss_cost",
    "The mean of the generators' loss components, weighted by schedule.",
    symbol="GWAMLC",
    clause=PDM("9.4.2(i)"),
    per=AREA_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(Total(MLC * EDS, by=area, where=cleared_generator), _cleared_schedule, at_zero=0),
)
GWAMCC = Rule(
    "generation_weighted_congestion_cost",
    "The mean of the generators' congestion components, weighted by schedule.",
    symbol="GWAMCC",
    clause=PDM("9.4.2(i)"),
    per=AREA_INTERVAL,
    unit="PHP/MWh",
    formula=Ratio(Total(MCC * EDS, by=area, where=cleared_generator), _cleared_schedule, at_zero=0),
)

spot_quantity = Rule(
    "spot_quantity",
    "What a resource withdraws beyond its contracts, as a negative quantity. It is zero for one that injects or "
    "whose price did not come from the model.",
    clause=PDM("9.4.2(e)"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=If(
        from_model & (GESQ < 0),
        spot_quantity_reading.select(sizes=-(Max(Abs(GESQ), bought) - bought), signed=Max(GESQ, -bought) + bought),
        0,
    ),
    readings=(model_prices,),
)
LL_spot = Rule(
    "spot_loss_payment",
    "What a resource's spot purchase costs in losses beyond the generators' average, before zeroing.",
    symbol="LL_spot",
    clause=PDM("9.4.2(a)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=spot_quantity * (MLC - GWAMLC[area]),
)
CC_spot = Rule(
    "spot_congestion_payment",
    "What a resource's spot purchase costs in congestion beyond the generators' average, before zeroing.",
    symbol="CC_spot",
    clause=PDM("9.4.2(c)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=spot_quantity * (MCC - GWAMCC[area]),
)

_seller_quantity = line_rental_sign.select(both_negative=-BCQ, seller_positive=BCQ)
LL_seller = Rule(
    "seller_loss_payment",
    "The seller's part of the losses in a contract's line rental, before zeroing.",
    symbol="LL_seller",
    clause=PDM("9.4.2(b)"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=_seller_quantity * (Max(GWAMLC[area[seller]], MLC[reference_node]) - MLC[seller]),
)
LL_buyer = Rule(
    "buyer_loss_payment",
    "The buyer's part of the losses in a contract's line rental, before zeroing.",
    symbol="LL_buyer",
    clause=PDM("9.4.2(b)"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=-BCQ * (MLC[buyer] - Max(GWAMLC[area[buyer]], MLC[reference_node])),
)
CC_seller = Rule(
    "seller_congestion_payment",
    "The seller's part of the congestion in a contract's line rental, before zeroing.",
    symbol="CC_seller",
    clause=PDM("9.4.2(d)"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=_seller_quantity * (Max(GWAMCC[area[seller]], MCC[reference_node]) - MCC[seller]),
)
CC_buyer = Rule(
    "buyer_congestion_payment",
    "The buyer's part of the congestion in a contract's line rental, before zeroing.",
    symbol="CC_buyer",
    clause=PDM("9.4.2(d)"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=-BCQ * (MCC[buyer] - Max(GWAMCC[area[buyer]], MCC[reference_node])),
)


def _zeroed(keep: type[Node], spot: Rule, as_seller: Rule, as_buyer: Rule) -> Node:
    return keep(spot, 0) + Total(keep(as_seller, 0), by=seller) + Total(keep(as_buyer, 0), by=buyer)


surplus_loss_payment = Rule(
    "surplus_loss_payment",
    "A resource's loss payments toward a surplus: each positive one is set to zero.",
    clause=PDM("9.4.2(f), (h)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=_zeroed(Min, LL_spot, LL_seller, LL_buyer),
)
surplus_congestion_payment = Rule(
    "surplus_congestion_payment",
    "A resource's congestion payments toward a surplus: each positive one is set to zero.",
    clause=PDM("9.4.2(f), (h)"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=_zeroed(Min, CC_spot, CC_seller, CC_buyer),
)
deficit_loss_payment = Rule(
    "deficit_loss_payment",
    "A resource's loss payments toward a deficit: each negative one is set to zero.",
    clause=PDM("9.5.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=_zeroed(Max, LL_spot, LL_seller, LL_buyer),
)
deficit_congestion_payment = Rule(
    "deficit_congestion_payment",
    "A resource's congestion payments toward a deficit: each negative one is set to zero.",
    clause=PDM("9.5.2"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=_zeroed(Max, CC_spot, CC_seller, CC_buyer),
)

LL = Rule(
    "eligible_loss_payment",
    "The loss payments of a resource that count in this interval, which has either a surplus or a deficit.",
    symbol="LL",
    clause=PDM("9.4.1, 9.5.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=If(NSS_loss[area] < 0, deficit_loss_payment, surplus_loss_payment),
    readings=(surplus_or_deficit,),
)
CC = Rule(
    "eligible_congestion_payment",
    "The congestion payments of a resource that count in this interval, which has either a surplus or a deficit.",
    symbol="CC",
    clause=PDM("9.4.1, 9.5.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=If(NSS_congestion[area] < 0, deficit_congestion_payment, surplus_congestion_payment),
    readings=(surplus_or_deficit,),
)
