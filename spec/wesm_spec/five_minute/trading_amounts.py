"""PDM 8.2: trading amounts, and the line rental that they contain."""

from wesm_spec.entities import CONTRACT_INTERVAL, PARTICIPANT_INTERVAL, RESOURCE, RESOURCE_INTERVAL
from wesm_spec.eras import LastingRule
from wesm_spec.five_minute.conventions import signs
from wesm_spec.five_minute.inputs import BCQ, GESQ, buyer, counted, owner, reference, seller
from wesm_spec.five_minute.zonal_prices import FEDP
from wesm_spec.language import PDM, If, Known, Node, Reading, Rule, Total

contract_signs = Reading(
    "contract_signs",
    "How does one declared quantity enter the seller's and the buyer's trading amounts?",
    clause=PDM("8.2.1"),
    choices={
        "seller_positive": "As an injection for the seller and as a withdrawal for the buyer, both valued at "
        "the reference node. What is left of the difference in prices is the line rental."
    },
    evidence=("text",),
)

reference_node = Rule(
    "reference_node",
    "The node whose price values a contract: the one that it names, or else the seller's.",
    clause=PDM("8.2.1"),
    per=CONTRACT_INTERVAL,
    unit=RESOURCE,
    formula=If(Known(reference), reference, seller),
)
sold = LastingRule(
    "quantity_sold",
    "All that a resource sells under contract.",
    clause=PDM("8.3.4"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=Total(BCQ, by=seller),
)
bought = LastingRule(
    "quantity_bought",
    "All that a resource buys under contract.",
    clause=PDM("9.4.2(a)"),
    per=RESOURCE_INTERVAL,
    unit="MWh",
    formula=Total(BCQ, by=buyer),
)


def amount_at(price: Rule) -> Node:
    """The metered quantity at the resource's own price, net of its contracts at their reference prices."""
    contract_value = price[reference_node] * BCQ
    return price * GESQ - (Total(contract_value, by=seller) - Total(contract_value, by=buyer))


ETA = Rule(
    "energy_trading_amount",
    "What a resource is paid for its energy, less the value of what it sold and plus that of what it bought "
    "under contract. Contracts are settled outside the market.",
    symbol="ETA",
    clause=PDM("8.2.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=amount_at(FEDP),
    readings=(signs, contract_signs),
)
TA = LastingRule(
    "aggregate_trading_amount",
    "A participant's energy trading amounts together. A settlement interval's is the sum of its twelve.",
    symbol="TA",
    clause=PDM("8.2.2"),
    per=PARTICIPANT_INTERVAL,
    unit="PHP",
    formula=Total(ETA, by=owner, where=counted),
)

seller_line_rental = Rule(
    "seller_line_rental",
    "The seller's amount for carrying a contract from its own node to the reference node.",
    clause=PDM("8.2.1"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=-BCQ * (FEDP[reference_node] - FEDP[seller]),
    readings=(contract_signs,),
)
buyer_line_rental = Rule(
    "buyer_line_rental",
    "The buyer's amount for carrying a contract from the reference node to its own.",
    clause=PDM("8.2.1"),
    per=CONTRACT_INTERVAL,
    unit="PHP",
    formula=-BCQ * (FEDP[buyer] - FEDP[reference_node]),
    readings=(contract_signs,),
)
line_rental = Rule(
    "line_rental",
    "The part of a resource's energy trading amount that is line rental. It is negative when the resource pays.",
    clause=PDM("8.2.1"),
    per=RESOURCE_INTERVAL,
    unit="PHP",
    formula=Total(seller_line_rental, by=seller) + Total(buyer_line_rental, by=buyer),
)
